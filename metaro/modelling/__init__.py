"""State a problem once, and metaro derives its deltas, its moves and its linear model."""

from metaro.modelling._graph.distances import Distances
from metaro.modelling._model import Model
from metaro.modelling._search.reassignment import Reassignment
from metaro.modelling._stating.expression import Expression
from metaro.modelling._stating.lists import Lists
from metaro.modelling._stating.operators import (
    all_different,
    apply,
    count_by,
    distinct,
    runs,
    sum_by,
    windows,
)

__all__ = [
    "Distances",
    "Expression",
    "Lists",
    "Model",
    "Reassignment",
    "all_different",
    "apply",
    "count_by",
    "distinct",
    "runs",
    "sum_by",
    "windows",
]
