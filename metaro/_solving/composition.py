"""Solvers made of solvers. They nest with each other and with chains."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import ClassVar

import attrs

from metaro._base.errors import UnsupportedError
from metaro._base.validators import count_up_to
from metaro._interfaces.problem import Problem
from metaro._interfaces.termination import (
    Evaluations,
    Iterations,
    Marks,
    Seconds,
    Termination,
    either,
)
from metaro._solving.launch import Launch
from metaro._solving.run import Run, ledger_of
from metaro._solving.solver import Chain, Composite, Solver

_DEFAULT_TIMES = 10


@attrs.frozen(init=False)
class Repeat(Composite):
    """Run a solver again and again, each time from the best solution so far.

    Args:
        *solvers: Solvers, or their names. Several make a chain, which is repeated as a whole.
        times: The number of rounds, which divide the limit. If None, rounds go on until the limit
            is reached: each ends by its solvers' own `stop` or, if they have none, after at most a
            tenth of the limit. With no limit either, there are ten rounds.
    """

    name: ClassVar[str] = "repeat"
    _fresh: ClassVar[bool] = False

    times: int | None = attrs.field(
        default=None, kw_only=True, validator=count_up_to(10**6, "{name} is")
    )

    def search(self, run: Run) -> None:
        body = self.solvers[0] if len(self.solvers) == 1 else Chain(*self.solvers)
        ledger = ledger_of(run)
        if self.times is None and ledger.stop is not None and not ledger.finite:
            self._fill_the_limit(run, body, ledger.stop)
            return
        times = self.times or _DEFAULT_TIMES
        for done in range(times):
            run.stage(body, share=1 / (times - done), fresh=self._fresh and done > 0)
            if run.should_stop():
                break

    def _fill_the_limit(self, run: Run, body: Solver, stop: Termination) -> None:
        ledger = ledger_of(run)
        budget = ledger.budget()
        tenth = _tenth(budget)
        if tenth and not _ends_itself(self):
            body = Chain(body, stop=tenth)
        for done in itertools.count():
            before, used = _used(run, budget), run.fraction_used
            share = 1.0
            if used is not None and tenth is None and not _ends_itself(self):
                share = 1 / max(_DEFAULT_TIMES * (1 - used), 1.0)
            # Under a target alone, a round must end by its own default, or it never would.
            launch = Launch.stage(ledger, body, share, share, finite=used is None)
            if self._fresh and done > 0:
                launch.ledger.incumbent = None
            run._prepare(launch)()
            if run.should_stop() or (budget.seconds == math.inf and _used(run, budget) == before):
                break
            if done + 1 >= _DEFAULT_TIMES and stop._lacks_bound(ledger.progress()):
                break


def _tenth(budget: Marks) -> Termination | None:
    iterations, evaluations, seconds = (limit / _DEFAULT_TIMES for limit in budget[:3])
    return either(
        Iterations(math.ceil(iterations)) if iterations < math.inf else None,
        Evaluations(math.ceil(evaluations)) if evaluations < math.inf else None,
        Seconds(seconds) if seconds < math.inf else None,
    )


def _used(run: Run, budget: Marks) -> int:
    """The work that brings the limit nearer. Rounds that do none would go on for ever."""
    if budget.evaluations == math.inf:
        return run.iterations
    return run.evaluations + (run.iterations if budget.iterations < math.inf else 0)


def _ends_itself(composite: Composite) -> bool:
    return all(
        solver.stop is not None or (isinstance(solver, Composite) and _ends_itself(solver))
        for solver in composite.solvers
    )


@attrs.frozen(init=False)
class Restart(Repeat):
    """Run a solver again and again, each round after the first from a new start. The best wins.

    Args:
        *solvers: Solvers, or their names. Several make a chain, which is restarted as a whole.
        times: The number of rounds, as for `Repeat`.
    """

    name: ClassVar[str] = "restart"
    _fresh: ClassVar[bool] = True


@attrs.frozen(init=False)
class Fallback(Composite):
    """Run the first solver that can take the problem, and leave a note on each that cannot.

    Args:
        *solvers: Solvers, or their names, in the order in which to try them.
    """

    name: ClassVar[str] = "fallback"

    def require(self, problem: Problem) -> None:
        refusals = []
        for solver in self.solvers:
            try:
                return solver.require(problem)
            except UnsupportedError as refusal:
                refusals.append(refusal)
        raise _all_refused(refusals)

    def search(self, run: Run) -> None:
        refusals = []
        for solver in self.solvers:
            try:
                solver.require(run.problem)
                return run.stage(solver)
            except UnsupportedError as refusal:
                run.note(str(refusal))
                refusals.append(refusal)
        raise _all_refused(refusals)


def _all_refused(refusals: Sequence[UnsupportedError]) -> UnsupportedError:
    return UnsupportedError(" ".join(dict.fromkeys(map(str, refusals))))


@attrs.frozen(init=False)
class Portfolio(Composite):
    """Run solvers side by side on threads, each with its own seed. The best result wins.

    The members share a limit on iterations or evaluations equally. A proof, a target reached or a
    failure in one ends all, but one that cannot take the problem only leaves a note. Only compiled
    searches and exact solvers gain from threads, as plain Python runs on one core at a time.

    Args:
        *solvers: Solvers, or their names.
        workers: The number of threads, from 1 to 1024. By default there is one for each solver.
            Spare threads run the solvers again, with other seeds.
    """

    name: ClassVar[str] = "portfolio"

    workers: int | None = attrs.field(
        default=None, kw_only=True, validator=count_up_to(1024, "{name} is")
    )

    def _with_workers(self, workers: int) -> Solver:
        return self._with(workers=workers)

    def search(self, run: Run) -> None:
        workers = self.workers or len(self.solvers)
        count = max(workers, len(self.solvers))
        members = list(itertools.islice(itertools.cycle(self.solvers), count))
        outcomes = run.side_by_side(members, workers=workers)
        refusals = [outcome for outcome in outcomes if isinstance(outcome, UnsupportedError)]
        if len(refusals) == count:
            raise _all_refused(refusals)
        for refusal in refusals:
            run.note(str(refusal))
