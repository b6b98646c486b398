"""Large neighbourhood search, in which SCIP searches the neighbourhood."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np

from metaro import LinearModel, Problem, Run, Stall, Termination
from metaro_plugins import _settings
from metaro_plugins._exact.mip.formulation import Formulation, Mip
from metaro_plugins._exact.mip.parts import Parts
from metaro_plugins._exact.mip.prover import Prover, formulate
from metaro_plugins._exact.mip.referee import Answer, Referee, consult
from metaro_plugins._exact.mip.scip import ScipCall, load_scip
from metaro_plugins._exact.model import (
    Floats,
    Integers,
    ModelSolver,
    heed,
    incumbent_cost,
    incumbent_values,
)

# In a small tree, cuts, restarts and heuristics cost more than they save.
_QUICK = {
    "separating/maxrounds": 0,
    "separating/maxroundsroot": 0,
    "presolving/maxrestarts": 0,
    "conflict/enable": False,
    "branching/pscost/priority": 100_000,
    "misc/usesymmetry": 0,
}
_GROWTH = 1.15
_MEMORY = 0.8
_LEAST_MERIT = 0.05
_PATIENCE = 20


@attrs.frozen(kw_only=True)
class FixAndOptimise(ModelSolver):
    """Improves a solution of a linear model that is too hard to prove, one part at a time.

    It frees some variables of the best solution, fixes the others, and lets SCIP solve that part.
    An iteration is one part. Parts grow while they hold nothing better, and shrink when SCIP cannot
    finish them. A part that has grown to the whole model gives a proof.

    Args:
        size: The number of variables in the first part, 1 or more.
        nodes: The most nodes of SCIP's search tree for one part, 1 or more. It rises by half for
            about every 20 parts in a row that bring no gain.
    """

    name: ClassVar[str] = "fix-and-optimise"

    size: int = attrs.field(default=40, validator=_settings.count)
    nodes: int = attrs.field(default=2000, validator=_settings.count)

    def default_stop(self, problem: Problem) -> Termination:
        """With no limit given, stop after 50 parts in a row that bring no gain."""
        return Stall(50)

    def _solve(self, run: Run, model: LinearModel) -> None:
        formulation = formulate(run, model)
        load_scip(run)
        search = _Search(run, formulation, self.nodes)
        search.begin()
        parts = Parts(run, formulation)
        ways = [_Way(parts.promising, self.size, 1.0), _Way(parts.linked, self.size, 0.25)]
        while not run.should_stop():
            draw = run.rng.random() * (ways[0].merit + ways[1].merit)
            search.step(parts, ways[draw >= ways[0].merit])


@attrs.define
class _Way:
    """A way to pick parts, with the size that suits it and how often it has lately gained."""

    pick: Callable[[Floats, Integers, int], Integers]
    size: float
    merit: float

    def learn(self, gained: bool, finished: bool) -> None:
        self.merit = max(_MEMORY * self.merit + (1 - _MEMORY) * gained, _LEAST_MERIT)
        if not finished:
            self.size = max(self.size / _GROWTH, 1)
        elif not gained:
            self.size *= _GROWTH


class _Search:
    """Keeps values of its own, since the run's best solution may be one that the model left out."""

    def __init__(self, run: Run, formulation: Formulation, nodes: int) -> None:
        self._run, self._formulation, self._nodes = run, formulation, nodes
        self._values = incumbent_values(run, formulation.model)
        self._prover = Prover(run, formulation)
        self._idle = 0
        self._finished = False

    def begin(self) -> None:
        """Find a first feasible solution if there is none."""
        while self._values is None:
            self._prover.attempt(self._first)
            if self._values is None:
                self._values = incumbent_values(self._run, self._formulation.model)
        heed(self._run)

    def step(self, parts: Parts, way: _Way) -> None:
        run, formulation, values = self._run, self._formulation, self._values
        assert values is not None
        run.count(iterations=1)
        cost = formulation.cost(values)
        least, most = formulation.box(max(cost, incumbent_cost(run)))
        candidates = parts.candidates(values, least < most)
        if way.size >= len(candidates):
            way.size = max(len(candidates), 1)
            self._prover.attempt(self._limited)
        else:
            free = parts.freed(values, way.pick(values, candidates, int(way.size)))
            mip = formulation.mip(
                np.where(free, least, values), np.where(free, most, values), values
            )
            referee = Referee(run, formulation, mip)
            self._finished = True
            consult(self._limited, mip, referee)
            if referee.refuted is not None:
                formulation.cut_off(referee.refuted)
        gained = self._values is not None and formulation.cost(self._values) < cost
        way.learn(gained, self._finished)
        self._idle = 0 if gained else self._idle + 1
        if self._idle % _PATIENCE == _PATIENCE - 1 and self._nodes < 2**53:
            self._nodes = math.ceil(1.5 * self._nodes)

    def _first(self, mip: Mip, referee: Referee) -> Answer:
        limits = {
            "limits/solutions": 1,
            "limits/totalnodes": self._nodes if referee.rivalled else -1,
        }
        return self._call(mip, referee, lambda scip: scip.setParams(limits))

    def _limited(self, mip: Mip, referee: Referee) -> Answer:
        from pyscipopt import SCIP_PARAMSETTING

        def configure(scip: Any) -> None:
            scip.setHeuristics(SCIP_PARAMSETTING.OFF)
            scip.setParams({**_QUICK, "limits/totalnodes": self._nodes})

        return self._call(mip, referee, configure)

    def _call(self, mip: Mip, referee: Referee, configure: Callable[[Any], None]) -> Answer:
        answer = ScipCall(mip, referee, configure=configure).answer(self._run)
        self._run.count(evaluations=answer.nodes)
        self._finished = answer.finished
        cost, found = self._formulation.cost, referee.accepted
        if found is not None and (self._values is None or cost(found) <= cost(self._values)):
            self._values = found
        return answer
