"""A finished model, as an ordinary problem."""

from __future__ import annotations

from metaro._jit import compiled
from metaro.modelling._search.problem import DerivedProblem


@compiled
class ModelProblem(DerivedProblem):
    """What results need of a model: its solutions in the user's terms."""

    name = "model"
