"""SCIP, through PySCIPOpt."""

from __future__ import annotations

import contextlib
import functools
import importlib
import itertools
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar, TypeVar

import attrs
import numpy as np

from metaro import LinearModel, Run
from metaro_plugins._exact.mip.formulation import Mip
from metaro_plugins._exact.mip.prover import Prover, formulate
from metaro_plugins._exact.mip.referee import CALL_WORK, Answer, Referee
from metaro_plugins._exact.model import ModelSolver

_Item = TypeVar("_Item")

_LINGER_SECONDS = 1.0
_FIRST_TURN_NODES = 5000
_HEAVIEST_KNAPSACK = 2**16
_EXPECTED = ("optimal", "userinterrupt", "timelimit", "totalnodelimit", "sollimit")
_PARAMETERS = {
    "misc/catchctrlc": False,
    # Any tighter, and SoPlex prints complaints that cannot be turned off.
    "numerics/feastol": 1e-7,
    "timing/clocktype": 2,
}


@attrs.frozen(kw_only=True)
class Scip(ModelSolver):
    """Proves the optimum of any linear model with SCIP, a solver for mixed-integer programmes.

    SCIP starts from the best solution so far, and an iteration is one node of its search tree. The
    problem's own evaluation judges each solution that SCIP finds. One that it refuses is ruled out
    by a new constraint, and the search goes on.

    SCIP works in floats, with tolerances. Where the model's numbers are too large or too fine for
    those, the proof comes from a slower search in exact arithmetic. If that does not finish, a note
    on the result names the cause.
    """

    name: ClassVar[str] = "scip"

    def _solve(self, run: Run, model: LinearModel) -> None:
        prover = Prover(run, formulate(run, model))
        load_scip(run)
        for turn in itertools.count():
            prover.attempt(functools.partial(_tree, run, _FIRST_TURN_NODES << min(turn, 40)))


def _tree(run: Run, nodes: int, mip: Mip, referee: Referee) -> Answer:
    def solved_node(bound: float) -> bool:
        run.count(iterations=1, evaluations=1)
        referee.bounded(bound)
        return run.should_stop()

    def configure(scip: Any) -> None:
        if referee.rivalled:
            scip.setParam("limits/totalnodes", nodes)

    return ScipCall(mip, referee, solved_node, configure).answer(run)


def load_scip(run: Run) -> None:
    with run.off_the_clock():
        importlib.import_module("pyscipopt")


class _CancelledError(Exception):
    pass


class ScipCall:
    """One MIP in SCIP, on a thread of its own.

    `solved_node` is told the bound after each node, and returns True to stop. `configure` may
    set the parameters of PySCIPOpt's model.
    """

    def __init__(
        self,
        mip: Mip,
        referee: Referee,
        solved_node: Callable[[float], bool] = lambda bound: False,
        configure: Callable[[Any], None] = lambda scip: None,
    ) -> None:
        self._mip, self._referee, self._solved_node = mip, referee, solved_node
        self._configure = configure
        self._variables: list[Any] = []
        self._solving: Any = None
        self._lock = threading.Lock()
        self._cancelled = False
        self._error: Exception | None = None

    def answer(self, run: Run) -> Answer:
        return run.wait(lambda: self._solve(run), self._cancel) or Answer()

    def _cancel(self) -> None:
        with self._lock:
            self._cancelled = True
            if self._solving is not None:
                _interrupt(self._solving)

    def _solve(self, run: Run) -> Answer:
        import pyscipopt

        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.setParams(_PARAMETERS)
        if np.abs(self._mip.matrix.data).max(initial=0) > _HEAVIEST_KNAPSACK:
            # SCIP's methods for knapsacks take time in proportion to the weights.
            scip.setParam("constraints/linear/upgrade/knapsack", False)
        self._configure(scip)
        try:
            self._build(scip)
            self._listen(run, scip)
            scip.setParam("limits/time", min(run.seconds_left, 1e19))
            with self._lock:
                self._solving = scip
            try:
                scip.optimizeNogil()
            except Exception as error:  # PySCIPOpt has no class of its own for these
                return Answer(failure=f"SCIP failed: {error}")
            return self._conclude(scip)
        except _CancelledError:
            return Answer()
        finally:
            with self._lock:
                self._solving = None
            # The handler and the model refer to each other, so they would wait for the collector.
            # Freeing a large model holds the GIL, so a run that is ending gets its result first.
            if self._cancelled or run.seconds_left == 0:
                later = threading.Timer(_LINGER_SECONDS, scip.free)
                later.daemon = True
                later.start()
            else:
                scip.free()

    def _build(self, scip: Any) -> None:
        from pyscipopt.scip import Expr, ExprCons, Term

        mip = self._mip
        kinds = np.where(mip.whole, np.where((mip.least == 0) & (mip.most == 1), "B", "I"), "C")
        columns = zip(*(a.tolist() for a in (kinds, mip.least, mip.most, mip.costs)), strict=True)
        terms = []
        for kind, least, most, cost in self._until_cancelled(columns):
            self._variables.append(scip.addVar("", kind, least, _finite(most), cost))
            terms.append(Term(self._variables[-1]))
        indices, coefficients = mip.matrix.indices.tolist(), mip.matrix.data.tolist()
        spans = itertools.pairwise(mip.matrix.indptr.tolist())
        for (first, end), lower, upper in zip(spans, mip.lower, mip.upper, strict=True):
            entries = self._until_cancelled(range(first, end))
            row = Expr({terms[indices[entry]]: coefficients[entry] for entry in entries})
            if lower > -math.inf or upper < math.inf:
                scip.addCons(ExprCons(row, _finite(lower), _finite(upper)))
        if mip.start is not None:
            unknown = np.isnan(mip.start)
            start = scip.createPartialSol() if unknown.any() else scip.createSol()
            for index in np.flatnonzero(~unknown if unknown.any() else mip.start):
                scip.setSolVal(start, self._variables[index], mip.start[index])
            scip.addSol(start)

    def _until_cancelled(self, items: Iterable[_Item]) -> Iterator[_Item]:
        for item in items:
            if self._cancelled:
                raise _CancelledError
            yield item

    def _listen(self, run: Run, scip: Any) -> None:
        from pyscipopt import SCIP_EVENTTYPE

        def heard(scip: Any, event: Any) -> None:
            # An exception cannot cross SCIP's C code.
            try:
                if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
                    # The objective may be slow, so after the end only the last find is judged.
                    if not (stop := run.should_stop()):
                        self._report(scip)
                        stop = self._referee.refuted is not None or run.should_stop()
                else:
                    stop = self._solved_node(self._bound(scip))
            except Exception as error:
                self._error, stop = error, True
            if stop or self._cancelled or self._error:
                _interrupt(scip)

        scip.attachEventHandlerCallback(
            heard, [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.NODESOLVED]
        )

    def _report(self, scip: Any) -> None:
        best = scip.getBestSol()
        self._referee.found(np.array([scip.getSolVal(best, each) for each in self._variables]))

    def _bound(self, scip: Any) -> float:
        bound: float = scip.getDualbound()
        return math.copysign(math.inf, bound) if scip.isInfinity(abs(bound)) else bound

    def _conclude(self, scip: Any) -> Answer:
        if self._error is not None:
            raise self._error
        status = scip.getStatus()
        if status == "infeasible" or (status == "inforunbd" and self._mip.is_bounded()):
            return Answer(math.inf, finished=True)
        if status in ("unbounded", "inforunbd"):
            return Answer(finished=True)
        if scip.getNSols():
            self._report(scip)
        if status not in _EXPECTED:
            return Answer(failure=f"SCIP stopped with the status {status}.")
        nodes, matrix = scip.getNTotalNodes(), self._mip.matrix
        pivots = nodes and scip.getNLPIterations() + scip.getNStrongbranchLPIterations()
        work = CALL_WORK + 12 * matrix.nnz + 50 * nodes + (18 + matrix.shape[0] // 25) * pivots
        return Answer(self._bound(scip), status == "optimal", nodes, work=work)


def _interrupt(scip: Any) -> None:
    """SCIP refuses this between presolving and solving. Callers ask again until it has stopped."""
    from pyscipopt import SCIP_STAGE

    # The check keeps SCIP's complaint off the terminal, but its thread may move on just after it.
    if scip.getStage() != SCIP_STAGE.INITSOLVE:
        with contextlib.suppress(Exception):
            scip.interruptSolve()


def _finite(limit: float) -> float | None:
    return None if math.isinf(limit) else float(limit)
