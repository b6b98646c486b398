"""Tells one release of metaro from another, even if the two have the same version number."""

from __future__ import annotations

import functools
import hashlib
import importlib.util
import re
from pathlib import Path

from metaro._base.version import VERSION

PACKAGES = ("metaro", "metaro_plugins", "metaro_problems")
FIRST_RELEASE = "0.1.0"  # which did not sign what it stored


@functools.cache
def this_release() -> str:
    """The version with a hash of the source, such as 0.1.0+3fa9c1d2."""
    hashed = hashlib.sha256()
    for spec in map(importlib.util.find_spec, PACKAGES):
        for folder in (spec and spec.submodule_search_locations) or ():
            for path in sorted(Path(folder).rglob("*.py"), key=Path.as_posix):
                hashed.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{hashed.hexdigest()[:8]}"


def is_older(release: str) -> bool:
    """Whether it is known to have come before this one."""

    def numbers(version: str) -> list[int]:
        return [int(number) for number in re.findall(r"\d+", version.partition("+")[0])]

    return release == FIRST_RELEASE or numbers(release) < numbers(VERSION)
