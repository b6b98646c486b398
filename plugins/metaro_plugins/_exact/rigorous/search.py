"""Proofs that rest on no tolerance: the exact search, as a run sees it."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from metaro import LinearModel, Run, Solution
from metaro_plugins._exact.model import (
    EXACT_FLOATS,
    TIE,
    Floats,
    has_whole_costs,
    heed,
    incumbent_cost,
    judge,
    prove,
    prove_infeasible,
    sign_of,
)
from metaro_plugins._exact.rigorous.programme import Programme, programme_of
from metaro_plugins._exact.rigorous.simplex import ENDLESS, Work
from metaro_plugins._exact.rigorous.tree import search

ITERATION = 200_000
"""The steps that count as one iteration: about a tenth of a second."""

_MOST_ITERATIONS = 200
_ASKING_STEPS = 10_000
_AGREEMENT = 1e-10
_CONTINUOUS_AGREEMENT = 1e-7


class Rigorous:
    """An exact search within bounds that hold for all solutions as good as the incumbent."""

    def __init__(self, run: Run, model: LinearModel, least: Floats, most: Floats) -> None:
        self._run, self._model = run, model
        self._goal: _Goal | None = None
        self._steps = self._search(least, most)
        self.spent = 0

    @property
    def unbounded(self) -> bool:
        """Whether the linear relaxation was found to have no least cost."""
        return self._goal is not None and self._goal.doubt <= -ENDLESS

    def advance(self, steps: float) -> None:
        """Search on for so many steps. A proof raises ProvedError, and a limit StoppedError."""
        run, until = self._run, self.spent + steps
        self._report()
        asked = self.spent
        for work in self._steps:
            self.spent += work
            if self.spent >= asked + _ASKING_STEPS:
                run.count(iterations=self.spent // ITERATION - asked // ITERATION)
                asked = self.spent
                self._report()
            if self.spent >= until:
                break
        self._report()

    def finish(self) -> None:
        """Search until the time limit or, if there is none, for a fixed amount of work."""
        timed = self._run.seconds_left < math.inf
        if timed or self.spent < _MOST_ITERATIONS * ITERATION:
            self.advance(math.inf if timed else _MOST_ITERATIONS * ITERATION - self.spent)

    def _search(self, least: Floats, most: Floats) -> Work[None]:
        sign = int(sign_of(self._run.problem))
        programme = yield from programme_of(self._model, sign, least, most)
        self._goal = _Goal(self._run, self._model, programme)
        yield from search(programme, self._goal)

    def _report(self) -> None:
        if self._goal is not None:
            self._goal.report()
        heed(self._run)


class _Goal:
    """Turns the search's solutions and costs into the run's, and back."""

    def __init__(self, run: Run, model: LinearModel, programme: Programme) -> None:
        self._run, self._model, self._programme = run, model, programme
        self._whole_costs = has_whole_costs(model)
        self._best: tuple[float, Solution] | None = None
        self.top, self.floor, self.doubt, self.nodes = ENDLESS**2, -(ENDLESS**2), math.inf, 0
        self._follow()

    def judge(self, values: list[tuple[int, int]]) -> None:
        run, model, programme = self._run, self._model, self._programme
        exact = [Fraction(*value) for value in values]
        units = sum(cost * exact[at] for at, cost in programme.costs.items())
        pairs = zip(exact, programme.whole, strict=True)
        if any(value > (EXACT_FLOATS if whole else 1e300) for value, whole in pairs):
            # `decode` takes floats, which would drop digits.
            self.doubt = min(self.doubt, math.ceil(units))
            return
        self.report()
        heed(run)
        point = programme.settled.copy()
        point[programme.free] = [float(value) for value in exact]
        solution, cost = judge(run, model, point)
        terms = float(np.abs(model.objective) @ point) + abs(model.offset)
        share = _AGREEMENT if all(programme.whole) else _CONTINUOUS_AGREEMENT
        modelled = programme.constant + programme.unit * units
        if cost - float(modelled) <= (TIE if self._whole_costs else share) * terms:
            tie = 0 if self._whole_costs else int(Fraction(TIE * terms) / programme.unit)
            self.top, self._best = min(self.top, math.ceil(units) - 1 - tie), (cost, solution)
        self._follow()

    def report(self) -> None:
        """Hand the run the nodes, and the bound or the proof."""
        run, programme = self._run, self._programme
        run.count(evaluations=self.nodes)
        self.nodes = 0
        self._follow()
        cost, floor = incumbent_cost(run), min(self.floor, self.doubt)
        if floor > self.top and cost == math.inf:
            prove_infeasible(run)
        elif floor > self.top:
            # Past 2^53, the run cannot tell the best solution from others that are as good.
            prove(run, self._best[1] if self._best and self._best[0] <= cost else run.solution)
        elif abs(floor) < ENDLESS:
            # A unit less, as bounds are rounded up and continuous variables can lie between.
            least = programme.constant + programme.unit * (int(floor) - (not all(programme.whole)))
            bound = float(least) - TIE * (abs(float(least)) + abs(float(programme.constant)))
            if bound < cost:
                run.prove_bound(sign_of(run.problem) * bound)

    def _follow(self) -> None:
        """Look only for solutions that are better than the run's."""
        cost, programme = incumbent_cost(self._run), self._programme
        if abs(cost) < math.inf:
            margin = -TIE * abs(cost)
            if self._whole_costs:
                margin = math.ulp(cost) if abs(cost) >= EXACT_FLOATS else 0
            units = (Fraction(cost) + Fraction(margin) - programme.constant) / programme.unit
            self.top = min(self.top, math.ceil(units) - 1)
