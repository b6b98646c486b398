"""Settings of solvers and rules."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np


def plain_settings(value: Any) -> Any:
    """Settings as JSON can hold them. Stored runs are found by this, so it must not change."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, list | tuple):
        return [plain_settings(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain_settings(item) for key, item in value.items()}
    if attrs.has(type(value)):
        names = [field.name for field in attrs.fields(type(value)) if field.name[0] != "_"]
        fields = {name: plain_settings(getattr(value, name)) for name in names}
        return {"type": type(value).__name__.lstrip("_"), **fields}
    return getattr(value, "__name__", type(value).__name__)
