"""Writes a file so that a reader, or a crash, sees the old content or the new, never a part."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from metaro._base.errors import InputError


def write_atomically(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Replace the file that `path` names or links to. Raises OSError."""
    pieces = [content] if isinstance(content, bytes) else content
    if path.exists() and not path.is_file():  # a pipe or device must not be replaced by a file
        with path.open("wb") as file:
            file.writelines(pieces)
        return
    path = Path(os.path.realpath(path))
    draft = _draft(path)
    try:
        with draft.open("xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def writable(given: str | os.PathLike[str]) -> Path:
    """The path, if `write_atomically` could write it now. Raises InputError. Changes nothing."""
    if not isinstance(given, str | os.PathLike) or not (name := os.fsdecode(given)) or "\0" in name:
        raise InputError(f"expected the path of a file, not {given!r:.60}.")
    path = Path(os.path.expanduser(name))
    with failure_named(name):
        if path.is_dir() or name.endswith(("/", os.sep)):
            raise InputError(f"{name} is a folder. Name a file in it.")
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        if path.is_file() or not path.exists():
            draft = _draft(Path(os.path.realpath(path)))
            if not draft.parent.is_dir():
                raise OSError(errno.ENOENT, f"there is no folder {draft.parent}")
            draft.touch(exist_ok=False)
            draft.unlink()
    return path


@contextlib.contextmanager
def failure_named(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turns an OSError into an InputError that names the file."""
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"{os.fsdecode(path)} cannot be written: {reason}.") from None


def _draft(path: Path) -> Path:
    # A name holds 255 bytes, and a character takes up to four.
    return path.with_name(f".{path.name[:50]}.{os.urandom(6).hex()}.tmp")
