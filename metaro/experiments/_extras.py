"""Libraries that only some users need."""

from __future__ import annotations

import importlib
from typing import Any

from metaro._base.errors import InputError


def import_extra(module: str, *, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the package {module}, which cannot be imported ({error}). "
            f"Install it with: pip install 'metaro[{extra}]'"
        ) from None
