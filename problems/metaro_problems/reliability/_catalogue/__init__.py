"""Catalogues of alternatives, from files, DataFrames and arrays."""

from metaro_problems.reliability._catalogue._model import Catalogue
from metaro_problems.reliability._catalogue._records import read_records
from metaro_problems.reliability._catalogue._resource import Resource
from metaro_problems.reliability._catalogue._words import kind_name

__all__ = ["Catalogue", "Resource", "kind_name", "read_records"]
