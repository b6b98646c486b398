"""Optimises ranked objectives one after the other, with any solver."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

import attrs

from metaro._base.errors import UnsupportedError
from metaro._interfaces.problem import Problem
from metaro._interfaces.ranking import order
from metaro._interfaces.termination import Termination, fraction_of
from metaro._solving.launch import Launch
from metaro._solving.proofs import Incumbent
from metaro._solving.solver import Solver

if TYPE_CHECKING:
    from metaro._solving.run import Run

# What an objective may use of the limit that is left, in each round. The last objective has it all.
# A further round comes only if the later ones needed little, or no solution was there for them.
_SHARES = (0.5, 0.9, 0.9)
_USED_UP = 0.9  # of a share, as a solver may leave a rest that is too short for another step
_WORTH_A_ROUND = 0.02  # of the limit


@attrs.frozen
class InRanks(Solver):
    """`solver_for` gives the solver of each objective's problem, as a preset may depend on it."""

    composite: ClassVar[bool] = True

    solver_for: Callable[[Problem], Solver]

    def search(self, run: Run) -> None:
        _Ranks(run, self.solver_for).optimise()


class _Ranks:
    """Objectives are numbered from 0. `_proofs` has the costs of each one's proved solution."""

    def __init__(self, run: Run, solver_for: Callable[[Problem], Solver]) -> None:
        self._run, self._ledger, self._solver_for = run, run._ledger, solver_for
        self._count = self._ledger.ranks
        self._proofs: dict[int, tuple[float, ...]] = {}

    def optimise(self) -> None:
        for share in _SHARES:
            is_cut_short = False
            for rank in range(self._count):
                if not self._is_proved(rank) and (rank == 0 or self._can_go_on()):
                    is_last = rank == self._count - 1
                    is_cut_short |= self._optimise(rank, 1.0 if is_last else share) and not is_last
            used = self._run.fraction_used
            if not is_cut_short or used is None or used > 1 - _WORTH_A_ROUND:
                break
        if all(map(self._is_proved, range(self._count))):
            self._ledger.proofs.awaits_ranks = False

    def _can_go_on(self) -> bool:
        """Whether there is a solution to improve in a later objective, and leave to do so."""
        ledger = self._ledger
        if ledger.objective is None or ledger.is_abandoned():
            return False
        return ledger.progress().fraction != 1

    def _optimise(self, rank: int, share: float) -> bool:
        """Whether it used up its share."""
        ledger, session = self._ledger, self._ledger.session
        scale, problem = session.scale, self._problem(rank)
        shared = ledger.stop and ledger.stop._share(ledger.progress, share, share)
        try:
            ended = self._run._prepare(self._launch(rank, problem, shared))()
        except UnsupportedError as refusal:
            if rank == 0:
                raise
            ledger.note(f"Objective {rank + 1} was not optimised: {refusal}")
            return False
        finally:
            if rank:
                session.scale = scale
        if ended.proofs.verdict == "optimal" and rank and ended.incumbent is not None:
            self._proofs[rank] = self._costs(ledger.judge(ended.incumbent.solution))[: rank + 1]
        if ended.proofs.verdict or shared is None:
            return False
        return (fraction_of(shared, ended.progress()) or 0.0) >= _USED_UP

    def _launch(self, rank: int, problem: Problem, shared: Termination | None) -> Launch:
        ledger, solver = self._ledger, self._solver_for(problem)
        if rank == 0:
            return Launch(ledger, solver, problem, shared, None, False)
        solver.require(problem)
        shared = shared and shared._for_later_rank(ledger.progress)
        # Under a target alone, which is about the first objective, this one would never end.
        launch = Launch(ledger, solver, problem, shared, None, ledger.progress().fraction is None)
        launch.ledger.serve(ledger, f" (objective {rank + 1})")
        return launch

    def _problem(self, rank: int) -> Problem:
        """Made from the best solution of the moment, which each objective's search may change."""
        problem, best = self._ledger.problem, self._ledger.incumbent
        for _ in range(rank):
            assert best is not None
            following = problem._next_rank(best.solution)
            assert following is not None
            problem = following
        return problem

    def _is_proved(self, rank: int) -> bool:
        """A proof holds for any solution that ties with its own, up to that objective."""
        if rank == 0:
            return self._ledger.proofs.verdict is not None
        best, proved = self._ledger.incumbent, self._proofs.get(rank)
        if best is None or proved is None:
            return False
        return order(self._costs(best)[: rank + 1], proved) == 0

    def _costs(self, found: Incumbent) -> tuple[float, ...]:
        return found.cost, *self._ledger.problem._later_costs(found.solution)
