"""Hypothesis strategies for solutions, and for small problems to try a solver on."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import numpy as np
from hypothesis import strategies as st
from numpy.typing import NDArray

from metaro._base.arrays import Solution, frozen_array
from metaro._base.errors import InputError
from metaro._interfaces.linear import Constraint, LinearModel
from metaro._interfaces.problem import Problem
from metaro._interfaces.random import Random
from metaro._interfaces.representation import Choice, Counts, Permutation, Representation
from metaro._jit import compiled

# Hypothesis is slow to draw, and to shrink, a long list number by number.
_LONGEST_DRAWN = 40
_KINDS = (Choice, Counts, Permutation)
SEEDS = st.integers(0, 2**32)


def solutions(source: Problem | Representation) -> st.SearchStrategy[Solution]:
    """A Hypothesis strategy of well-formed solutions, feasible or not."""
    shape = source._settled().representation if isinstance(source, Problem) else source
    if not isinstance(shape, Representation):
        raise InputError(f"solutions takes a problem or a representation, not {source!r}.")
    if len(shape) > _LONGEST_DRAWN or type(shape) not in _KINDS:
        return SEEDS.map(lambda seed: shape.draw(Random(seed)))
    values: st.SearchStrategy[Any]
    if isinstance(shape, Choice):
        values = st.tuples(*(st.integers(0, size - 1) for size in shape.sizes.tolist()))
    elif isinstance(shape, Counts):
        values = st.tuples(*map(st.integers, shape.least.tolist(), shape.most.tolist()))
    else:
        values = st.permutations(range(len(shape)))
    return values.map(lambda numbers: np.array(numbers, np.int64))


@compiled
@attrs.frozen(eq=False, repr=False)
class _Tabled(Problem):
    """Position i adds `values[i, solution[i]]` to the objective, and likewise a weight."""

    representation: Representation
    sense: Literal["min", "max"]
    values: NDArray[np.float64]
    weights: NDArray[np.int64]
    capacity: int

    def __repr__(self) -> str:
        return (
            f"<{self.sense} of {self.values.tolist()} over a {type(self.representation).__name__}, "
            f"with {self.weights.tolist()} at most {self.capacity}>"
        )

    def objective(self, solution: Solution) -> float:
        total = 0.0
        for position in range(len(solution)):
            total += self.values[position, solution[position]]
        return total

    def violation(self, solution: Solution) -> float:
        weight = 0
        for position in range(len(solution)):
            weight += self.weights[position, solution[position]]
        return float(max(weight - self.capacity, 0))

    def linear_model(self) -> LinearModel | None:
        if not isinstance(self.representation, Choice):
            return None
        sizes = self.representation.sizes
        offered = np.arange(self.values.shape[1]) < sizes[:, None]
        limit = Constraint(self.weights[offered], upper=self.capacity, name="weight")
        return LinearModel.choice(sizes, self.values[offered], [limit])


def problems(*representations: type[Representation]) -> st.SearchStrategy[Problem]:
    """A Hypothesis strategy of small compiled problems with one constraint, fit for brute force.

    They are minimised or maximised, with ties, and with negative, tiny or huge objectives. Some
    have no feasible solution. Those on a `Choice` have a linear model.

    Args:
        *representations: Any of the classes `Choice`, `Counts` and `Permutation`. By default, all.
    """
    if not set(representations) <= set(_KINDS):
        raise InputError("problems takes the classes metaro.Choice, Counts and Permutation.")
    return st.sampled_from(representations or _KINDS).flatmap(_tabled)


@st.composite
def _tabled(draw: st.DrawFn, kind: Any) -> Problem:
    size = draw(st.integers(1, 5))
    options = draw(st.lists(st.integers(1, 4), min_size=size, max_size=size))
    shape = kind(size if kind is Permutation else np.array(options) - (kind is Counts))
    width = size if kind is Permutation else max(options)

    def table(least: int) -> NDArray[np.int64]:
        cells = st.lists(st.integers(least, 9), min_size=size * width, max_size=size * width)
        return np.reshape(draw(cells), (size, width))

    values = frozen_array(table(-9) * draw(st.sampled_from([1.0, 0.1, 1e-9, 1e9])))
    weights = frozen_array(table(0))
    capacity = 9 * size - draw(st.integers(0, 9 * size))
    return _Tabled(shape, draw(st.sampled_from(["min", "max"])), values, weights, capacity)
