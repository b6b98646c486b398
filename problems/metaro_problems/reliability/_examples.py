"""The catalogues of Kim, Bae, Kim and Son (2007), by name."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

import attrs

from metaro import InputError
from metaro_problems.reliability._catalogue import Catalogue

_FOLDER = Path(__file__).parent / "examples"


def read_catalogue(source: Any, **options: Any) -> Catalogue:
    """As `Catalogue.read`, with "example3" to "example6" built in unless a file has the name."""
    if (
        not isinstance(source, str)
        or not re.fullmatch(r"example\d", source)
        or os.path.isfile(source)
    ):
        return Catalogue.read(source, **options)
    path = _FOLDER / f"{source}.csv"
    if not path.is_file():
        raise InputError(
            f"{source} is not available: the paper prints no data for examples 1 and 2. "
            "The built-in ones are example3, example4, example5 and example6."
        )
    return attrs.evolve(Catalogue.read(path, **options), source=source)
