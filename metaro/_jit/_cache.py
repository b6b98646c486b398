"""Machine code on disk, one file a program, so that processes can share the folder freely.

The cache is only ever an aid: a folder that cannot be written, or a damaged file, costs a compile.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib
import os
import pickle
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import compiler, serialize
from numba.core.registry import cpu_target

from metaro._base.cache_folder import cache_folder
from metaro._base.writing import write_atomically

_MOST_FILES = 1000
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def kinds(family: str) -> Iterator[int]:
    """The `read_only` of each stored program of this family."""
    with contextlib.suppress(OSError):
        for path in cache_folder().glob(f"{family}-*-{_toolchain()}.kernel"):
            with contextlib.suppress(ValueError):
                yield int(path.name.split("-")[1], 16)


def load(family: str, read_only: int) -> Any:
    """The program's compile result, or None."""
    try:
        path = _path(family, read_only)
        content = path.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if hashlib.sha256(payload).digest() != checksum:
        return None
    with contextlib.suppress(OSError):
        path.touch()
    # Of all that Numba loads in order to compile, only this defines symbols for machine code.
    importlib.import_module("numba.cpython.hashing")
    try:
        parts = pickle.loads(payload)
    except (AttributeError, ImportError):  # it returns a named tuple that has since moved
        return None
    return compiler.CompileResult._rebuild(cpu_target.target_context, *parts)


def store(family: str, read_only: int, result: Any) -> None:
    # Numba reaches a global array of over a megabyte by its address in this process.
    if result.library.has_dynamic_globals:
        return
    try:
        payload = serialize.dumps(result._reduce())
    except (TypeError, pickle.PicklingError):
        return
    with contextlib.suppress(OSError):
        path = _path(family, read_only)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(path, hashlib.sha256(payload).digest() + payload)
        files = sorted(path.parent.glob("*.kernel"), key=os.path.getmtime)
        for unused in files[:-_MOST_FILES]:
            unused.unlink()


def _path(family: str, read_only: int) -> Path:
    return cache_folder() / f"{family}-{read_only:x}-{_toolchain()}.kernel"


@functools.cache
def _toolchain() -> str:
    """Everything but the program that shapes the machine code."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    options = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    facts = (sys.version, numba.__version__, np.__version__, processor, options, sources)
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
