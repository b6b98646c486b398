"""From what a MIP solver finds to what is true: the problem's own evaluation has the last word."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from metaro import Run
from metaro_plugins._exact.mip.formulation import Formulation, Mip
from metaro_plugins._exact.mip.trust import safe_bound
from metaro_plugins._exact.model import Floats, incumbent_cost, judge, sign_of, tightened

CALL_WORK = 8000


class Answer(NamedTuple):
    """A solver's bound, in its own terms, whether it searched to the end, and through how much.

    A search that is finished with a bound of minus infinity found the model unbounded. `failure`
    is the solver's message if it broke down. `work` is counted, so that it does not depend on the
    clock, in units of about a microsecond.
    """

    bound: float = -math.inf
    finished: bool = False
    nodes: int = 0
    failure: str | None = None
    work: int = CALL_WORK


class Referee:
    """Judges a solver's findings on one MIP, and hands them to the run.

    The solver's bounds count only if it is `trusted`. If it is `rivalled`, the exact search waits
    for a turn, so the solver should not go on for long.
    """

    def __init__(
        self,
        run: Run,
        formulation: Formulation,
        mip: Mip,
        *,
        trusted: bool = False,
        rivalled: bool = False,
    ) -> None:
        self._run, self._formulation, self._mip = run, formulation, mip
        self._ceiling = incumbent_cost(run)
        self._trusted, self.rivalled = trusted, rivalled
        self.last: Floats | None = None
        self.accepted: Floats | None = None
        self.refuted: Floats | None = None

    def found(self, found: Floats) -> None:
        """Take a solution. Once one is `refuted`, the solver may as well stop."""
        values = self._mip.values(found)
        if self.last is not None and np.array_equal(values, self.last):
            return
        self.last = values
        if judge(self._run, self._formulation.model, values)[1] < math.inf:
            self.accepted = tightened(self._formulation.model, values)
        else:
            self.refuted = values

    def bounded(self, bound: float) -> None:
        if self._trusted:
            cost = safe_bound(self._formulation, self._mip, bound)
            # Solutions that were cut off or left out are no better than the incumbent was.
            if cost < min(self._ceiling, incumbent_cost(self._run)):
                self._run.prove_bound(sign_of(self._run.problem) * cost)


Backend = Callable[[Mip, Referee], Answer]


def consult(backend: Backend, mip: Mip, referee: Referee) -> Answer:
    """Solve a MIP, sparing the solver those with nothing to decide."""
    if (np.diff(mip.matrix.indptr) == 0).any() or (mip.lower > mip.upper).any():
        return Answer(math.inf, finished=True)
    if len(mip.free) == 0:
        referee.found(np.zeros(0))
        return Answer(0.0, finished=True)
    return backend(mip, referee)
