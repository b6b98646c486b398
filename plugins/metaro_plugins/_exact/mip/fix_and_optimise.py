"""Large neighbourhood search, in which SCIP searches the neighbourhood."""

from __future__ import annotations

import functools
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

_SMALL_TREE = {"presolving/maxrestarts": 0, "conflict/enable": False, "misc/usesymmetry": 0}
# Where cuts do little for the bound, it pays to search many nodes with none.
_QUICK = {
    **_SMALL_TREE,
    "separating/maxrounds": 0,
    "separating/maxroundsroot": 0,
    "branching/pscost/priority": 100_000,
}
# Under tight capacities, the cheap kinds of cut let SCIP finish a part of twice the size.
_THOROUGH = {
    **_SMALL_TREE,
    **{f"separating/{name}/freq": -1 for name in ("aggregation", "cmir", "flowcover", "mcf")},
    **{f"separating/{name}/freq": -1 for name in ("knapsackcover", "rapidlearning")},
    **{f"separating/{name}/freq": 0 for name in ("gomory", "zerohalf")},
    "separating/maxroundsroot": 20,
    "separating/maxrounds": 3,
    "separating/maxstallrounds": 3,
    "separating/maxbounddist": 1.0,
    "separating/poolfreq": 1,
    "constraints/knapsack/sepafreq": 1,
    "constraints/knapsack/maxcardbounddist": 1.0,
    "branching/relpscost/maxreliable": 1,
    "heuristics/guideddiving/freq": 10,
    "heuristics/guideddiving/freqofs": 0,
    "heuristics/guideddiving/maxlpiterquot": 0.2,
    "heuristics/rounding/freq": 1,
    "heuristics/shifting/freq": 1,
}
_THOROUGH_NODES = 0.25
_THOROUGH_WORK = 3  # the cuts take longer than the pivots that are counted
_FEW_ROWS = 150  # a part with more is given fewer nodes, as each takes longer

_GROWTH = 1.15
_PATIENCE = 8

# These are in the units of an answer's work.
_TRIFLE = 30_000
_TRIAL = 500_000
_MEMORY = 3_000_000


@attrs.frozen(kw_only=True)
class FixAndOptimise(ModelSolver):
    """Improves a solution of a linear model that is too hard to prove, one part at a time.

    It frees some variables of the best solution, fixes the others, and lets SCIP solve that part.
    An iteration is one part. Parts grow while they hold nothing better, and shrink when SCIP cannot
    finish them. A part that has grown to the whole model gives a proof.

    Args:
        size: The number of variables in the first part, 1 or more.
        nodes: The most nodes of SCIP's search tree for one part, 1 or more. It rises by half
            whenever 8 parts have been left unfinished since the last gain. A part with many
            constraints, or one that is solved with cuts, is given a share of it.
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
        parts, size = Parts(run, formulation), self.size
        ways = [
            _Way(parts.promising, size, 1.2, thorough=True, gains=2.5),
            _Way(parts.promising, size, 1.0),
            _Way(parts.linked, size, 0.15),
            _Way(parts.lines, size, 0.15),
        ]
        if model.groups is not None and np.diff(model.groups).max() > 3:
            ways.append(_Way(parts.traded, size, 0.25))
        while not run.should_stop():
            search.step(parts, min(ways, key=lambda way: way.turn))


@attrs.define
class _Way:
    """A way to pick and solve parts, with the size that suits it.

    The way with the lowest `turn` is next, so each has a share of the work that follows its gains
    for its recent work. `hope` counts as gains that are never forgotten.
    """

    pick: Callable[[Floats, Integers, int], Integers]
    size: float
    hope: float
    thorough: bool = False
    gains: float = 0.0
    work: float = 0.0
    turn: float = 0.0

    def learn(self, gained: float, answer: Answer) -> None:
        """A gain of the usual size counts as 1."""
        work = answer.work * (_THOROUGH_WORK if self.thorough and answer.nodes else 1)
        kept = _MEMORY / (_MEMORY + work)
        self.gains, self.work = kept * self.gains + gained, kept * self.work + work
        self.turn += work * (_TRIAL + self.work) / (self.hope + self.gains)
        if not answer.finished:
            self.size = max(self.size / _GROWTH, 1)
        elif not gained:
            self.size *= _GROWTH ** (2 if answer.work < _TRIFLE and answer.nodes <= 1 else 1)


class _Search:
    """Keeps values of its own, since the run's best solution may be one that the model left out."""

    def __init__(self, run: Run, formulation: Formulation, nodes: int) -> None:
        self._run, self._formulation, self._nodes = run, formulation, nodes
        self._values = incumbent_values(run, formulation.model)
        self._prover = Prover(run, formulation)
        self._idle, self._followed = 0, incumbent_cost(run)
        self._answer, self._usual_gain = Answer(), 0.0

    def begin(self) -> None:
        """Find a first feasible solution if there is none."""
        while self._values is None:
            self._prover.attempt(self._first)
            if self._values is None:
                self._values = incumbent_values(self._run, self._formulation.model)
        heed(self._run)

    def step(self, parts: Parts, way: _Way) -> None:
        self._follow()
        run, formulation, values = self._run, self._formulation, self._values
        assert values is not None
        run.count(iterations=1)
        cost = formulation.cost(values)
        least, most = formulation.box(max(cost, incumbent_cost(run)))
        solve = functools.partial(self._limited, way.thorough)
        candidates = parts.candidates(values, least < most)
        if way.size >= len(candidates):
            way.size = max(len(candidates), 1)
            self._prover.attempt(solve)
        else:
            free = parts.freed(values, way.pick(values, candidates, int(way.size)))
            mip = formulation.mip(
                np.where(free, least, values), np.where(free, most, values), values
            )
            referee = Referee(run, formulation, mip)
            self._answer = Answer(finished=True)
            consult(solve, mip, referee)
            if referee.refuted is not None:
                formulation.cut_off(referee.refuted)
        gained = 0.0 if self._values is None else max(cost - formulation.cost(self._values), 0.0)
        if gained:
            self._usual_gain = (gained + (self._usual_gain or gained)) / 2
        way.learn(gained and gained / self._usual_gain, self._answer)
        self._idle = 0 if gained else self._idle + (not self._answer.finished)
        if self._idle == _PATIENCE and self._nodes < 2**53:
            self._idle, self._nodes = 0, math.ceil(1.5 * self._nodes)

    def _follow(self) -> None:
        """Go on from the run's best solution, if a solver beside this one has found a better."""
        run, formulation = self._run, self._formulation
        if incumbent_cost(run) < self._followed:
            self._followed, values = incumbent_cost(run), incumbent_values(run, formulation.model)
            self._keep(values)

    def _keep(self, found: Floats | None) -> None:
        cost = self._formulation.cost
        if found is not None and (self._values is None or cost(found) <= cost(self._values)):
            self._values = found

    def _first(self, mip: Mip, referee: Referee) -> Answer:
        limits = {
            "limits/solutions": 1,
            "limits/totalnodes": self._nodes if referee.rivalled else -1,
        }
        return self._call(mip, referee, lambda scip: scip.setParams(limits))

    def _limited(self, thorough: bool, mip: Mip, referee: Referee) -> Answer:
        from pyscipopt import SCIP_PARAMSETTING

        def configure(scip: Any) -> None:
            scip.setHeuristics(SCIP_PARAMSETTING.OFF)
            scip.setParams(_THOROUGH if thorough else _QUICK)
            share = (
                _FEW_ROWS / max(len(mip.lower), _FEW_ROWS) * (_THOROUGH_NODES if thorough else 1)
            )
            scip.setParam("limits/totalnodes", math.ceil(share * self._nodes))

        return self._call(mip, referee, configure)

    def _call(self, mip: Mip, referee: Referee, configure: Callable[[Any], None]) -> Answer:
        answer = ScipCall(mip, referee, configure=configure).answer(self._run)
        self._run.count(evaluations=answer.nodes)
        self._answer = answer
        self._keep(referee.accepted)
        return answer
