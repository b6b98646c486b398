"""The default search: it tries several strategies, and gives the limit to the one that works."""

from __future__ import annotations

import math
import traceback
from typing import ClassVar

import attrs

from metaro import (
    CompileError,
    Evaluations,
    Iterations,
    Outcome,
    PluginError,
    Problem,
    Progress,
    Run,
    Seconds,
    Solver,
    Stall,
    Termination,
    UnsupportedError,
)

# Names, so that a problem's own presets hold.
_FAVOURITE, _RIVALS, _POLISH = "sa", ("ts", "ils"), "ts"
# Shares of what is left of the limit.
_TRIAL, _RIVAL, _WINNER, _ANNEALING = 0.04, 0.03, 0.2, 0.96
_IDLE = 10_000  # draws that found no move, after which there is taken to be none
_LEAST_LEFT = 0.1  # of the limit, for another cooling
# Shares of one cooling.
_EARLIEST_CUT, _MARGIN = 0.35, 0.1

_SCANNING = ("size", "move", "added", "dropped")  # methods of a neighbourhood

_SECONDS = 5.0  # with no limit
_FIRST_ROUND, _LEAST_ROUND = 50, 500  # evaluations for each position of a solution, and in all
_GROWTH = 4
_IDLE_ROUNDS = 3


@attrs.frozen(kw_only=True)
class Race(Solver):
    """Short trials from the same start, a long run for the winner, and a polish.

    Annealing gains most from a longer limit, so a short trial underrates it. It therefore has a
    long run even if it loses. All this needs a limit whose end is known.
    """

    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    listed: bool = True

    def search(self, run: Run) -> None:
        start = run.solution
        favourite = self._run(run, _FAVOURITE, start, _TRIAL)
        if favourite.iterations > _IDLE and favourite.evaluations <= 2:  # those of the start
            return
        trials = {}
        # While nothing is feasible a trial says little, and annealing is the way to a solution.
        for name in _RIVALS if favourite.feasible else ():
            if outcome := self._try(run, name, start, _RIVAL):
                trials[name] = outcome
        winner = min(trials, key=lambda name: trials[name].rank, default=None)
        if winner and trials[winner].rank < favourite.rank:
            self._try(run, winner, run.solution, _WINNER)
        if favourite.feasible:
            self._anneal(run, start, favourite)
        else:
            self._run(run, _FAVOURITE, run.solution, _ANNEALING)
        if _POLISH in trials or not favourite.feasible:
            self._try(run, _POLISH, run.solution, 1.0)
        if not run.should_stop():
            self._run(run, _FAVOURITE, run.solution, 1.0)

    def _anneal(self, run: Run, start: object, trial: Outcome) -> None:
        """If the trial found nothing when cold, cut a cooling short there and begin another."""
        cut = max(1 - trial.stalled / max(trial.iterations, 1) + _MARGIN, _EARLIEST_CUT)
        left = math.inf
        while not run.should_stop():
            before, left = left, 1 - (run.fraction_used or 0.0)
            if not _LEAST_LEFT < left < before:
                break
            length = trial.iterations / _TRIAL * left * _ANNEALING
            # No schedule follows these, as the two together have no known end.
            frozen = Iterations(int(cut * length)) & Stall(int(_MARGIN * length) + 1)
            self._run(run, _FAVOURITE, start, _ANNEALING, frozen if cut < 1 else None)

    def _run(
        self, run: Run, name: str, start: object, share: float, stop: Termination | None = None
    ) -> Outcome:
        return run.solve(name, start=start, share=share, stop=stop, listed=self.listed)

    def _try(self, run: Run, name: str, start: object, share: float) -> Outcome | None:
        """None if it cannot work, as it may ask more of a neighbourhood than annealing does."""
        # Its iteration may be a whole scan, where annealing's is one move.
        moves = share * run.iterations_left
        stop = Evaluations(int(moves)) if moves < math.inf else None
        try:
            return self._run(run, name, start, share, stop)
        except (CompileError, PluginError, UnsupportedError) as error:
            if isinstance(error, PluginError) and not _is_of_scanning(error):
                raise
            run.note(f"auto went on without {name}: {error}")
            return None


def _is_of_scanning(error: PluginError) -> bool:
    """Whether it was raised in a method that annealing never calls.

    Any other fault, such as a wrong delta, misleads annealing too, so the user must hear of it.
    """
    frames = traceback.walk_tb(getattr(error.__cause__, "__traceback__", None))
    return any(frame.f_code.co_name in _SCANNING for frame, _ in frames)


@attrs.frozen(kw_only=True)
class Races(Solver):
    """Ever longer races, for a run whose end is not known.

    They are limited by evaluations, so a seed fixes their path. With no limit at all they end when
    several have found nothing better, or else with one that fills the default time.
    """

    name: ClassVar[str] = "auto"

    limited: bool

    def default_stop(self, problem: Problem) -> Termination:
        return _Overdue()

    def search(self, run: Run) -> None:
        work = max(_FIRST_ROUND * len(run.problem.representation), _LEAST_ROUND)
        idle, rank = 0, None
        while not run.should_stop():
            outcome = run.solve(Race(listed=False), start=run.solution, stop=Evaluations(work))
            idle, rank = idle + 1 if outcome.rank == rank else 0, outcome.rank
            settled = outcome.feasible and idle >= _IDLE_ROUNDS and not self.limited
            if settled or outcome.evaluations < work / 2:  # or there is no move to price
                return
            work *= _GROWTH
            left = _SECONDS - run.seconds
            if not self.limited and 0 < left < 2 * _GROWTH * outcome.seconds:
                run.solve(Race(listed=False), start=run.solution, stop=Seconds(left))
                return


@attrs.frozen
class _Overdue(Termination):
    """A limit on time that no schedule follows, so that the clock cannot alter a path."""

    def reached(self, progress: Progress) -> bool:
        return progress.seconds >= _SECONDS
