"""The one call that checks an author's code, and shrinks a fault to a small case."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import attrs
import hypothesis
from hypothesis import strategies as st

from metaro._base.arrays import Solution
from metaro._base.errors import InputError, MetaroError, PluginError, UnsupportedError
from metaro._checking import Audit, call, case, fault, tolerance_for
from metaro._interfaces.define import is_constrained
from metaro._interfaces.neighbourhood import Mix, Neighbourhood, missing_methods, overrides
from metaro._interfaces.problem import Problem, settled
from metaro._jit import Mode, by_default, running
from metaro._local.binding import bind, look_up
from metaro._results.observer import Observer
from metaro._solving.solver import Solver
from metaro.testing import _instance, _lockstep, _runs, _walks
from metaro.testing._strategies import SEEDS, solutions

# Code whose data is global or in a closure is compiled anew for each instance.
_MOST_COMPILES = 3


def check(
    problem: Problem | st.SearchStrategy[Problem],
    neighbourhood: Neighbourhood | str | None = None,
    *,
    solver: Solver | str | None = None,
    compiled: bool = True,
    negative_indices: bool = True,
    examples: int = 25,
    seed: int = 0,
) -> None:
    """Test a problem and its moves on many small cases, against the full evaluation.

    Args:
        problem: An instance, or a Hypothesis strategy of instances, which are then shrunk too.
        neighbourhood: The moves to check, or their name. By default, all of the problem's own.
        solver: If given, short runs of it are checked in the place of the default neighbourhoods.
        compiled: Whether to compare marked code with its machine code, which takes a compile.
        negative_indices: If False, it is a fault for a move to count from the end of an array.
        examples: The number of cases to try.
        seed: Fixes the cases.

    Raises:
        PluginError: A case fails. The message has the smallest such case and the method at fault.
        UnsupportedError: The solver or neighbourhood takes none of the cases.
    """
    __tracebackhide__ = True
    if not isinstance(problem, st.SearchStrategy):
        problem = st.just(settled(problem))
    if not isinstance(examples, int) or examples < 1:
        raise InputError(f"examples is a whole number from 1, not {examples!r}.")
    trial = _Trial(neighbourhood, solver, negative_indices)
    cases = problem.flatmap(_cases)
    # Plain Python goes first, as it says the most about a fault.
    _search(cases, trial.interpreted, examples, seed)
    trial.require_work()
    if compiled and by_default(None) is not False:
        _search(cases, trial.compiled, min(examples, 10), seed)


def _cases(problem: Problem) -> st.SearchStrategy[tuple[Problem, Solution, int]]:
    problem = settled(problem)
    return st.tuples(st.just(problem), solutions(problem), SEEDS)


def _search(cases: st.SearchStrategy[Any], test: Any, examples: int, seed: int) -> None:
    __tracebackhide__ = True
    faults: list[PluginError] = []
    refusals: list[MetaroError] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(cases)
    def attempt(drawn: tuple[Problem, Solution, int]) -> None:
        if refusals:
            return
        try:
            test(*drawn)
        except PluginError as error:
            named = type(drawn[0]).__repr__ is not object.__repr__
            faults.append(PluginError(f"{error}{case(problem=drawn[0]) if named else ''}"))
            faults[-1].__cause__ = error.__cause__
            raise _FaultError from None
        except MetaroError as error:  # nothing to shrink, and a failed compile is slow to repeat
            refusals.append(error)

    # Hypothesis calls a case flaky if it fails only sometimes, as unseeded randomness does.
    with contextlib.suppress(_FaultError, hypothesis.errors.Flaky):
        attempt()
    for error in (*faults[-1:], *refusals):
        raise error


class _FaultError(Exception):
    """Tells Hypothesis that a case failed, and keeps its notes off the message."""


class _Watcher(Observer):
    compiled = False

    def compiling(self) -> None:
        self.compiled = True


@attrs.define
class _Trial:
    """What to check in each case."""

    _neighbourhood: Neighbourhood | str | None
    _solver: Solver | str | None
    _negative_indices: bool
    _moves: int = 0
    _solved: int = 0
    _compiles: int = 0
    _refusal: UnsupportedError | None = None

    def interpreted(self, problem: Problem, solution: Solution, seed: int) -> None:
        with running(Mode(compiled=False)):
            _instance.made(problem.representation, "draw", problem, seed)
            tolerance = tolerance_for(problem)
            _instance.check_solution(problem, solution, tolerance)
            built = _instance.made(problem, "construct", problem, seed)
            _instance.check_solution(problem, built, tolerance)
            _instance.check_crossovers(problem, (solution, built), seed)
            # A random solution is seldom feasible, and a constructed one is seldom anything else.
            start = built if seed % 3 == 2 else solution
            for audits in self._audits(problem, self._wanted(problem)):
                _walks.check_replay(audits, start, seed)
                self._walk(audits[0], start, seed)
        if self._solver is not None:
            try:
                _runs.check_solver(problem, self._solver, solution, seed)
                self._solved += 1
            except UnsupportedError as error:
                self._refusal = error

    def compiled(self, problem: Problem, solution: Solution, seed: int) -> None:
        if self._compiles >= _MOST_COMPILES:
            return
        watcher = _Watcher()
        mode = Mode(compiled=True, compiling=watcher.compiling)

        def in_lockstep(wanted: list[Any]) -> bool:
            with running(Mode(compiled=False)):
                marked = (
                    pair for pair in self._audits(problem, wanted) if _lockstep.is_marked(pair[0])
                )
                verdicts = [_lockstep.check_compiled(pair, solution, seed, mode) for pair in marked]
            return all(verdicts)

        try:
            exact = in_lockstep(self._wanted(problem))
            if self._solver is not None:
                text = _runs.compiled_difference(problem, self._solver, solution, seed, watcher)
                # Where numpy and machine code round a sum apart, two searches rightly part ways.
                if text and exact and in_lockstep([problem.default_neighbourhood()]):
                    raise PluginError(text)
        except UnsupportedError as error:
            self._refusal = error
        finally:
            self._compiles += watcher.compiled

    def require_work(self) -> None:
        """A check that could try nothing must not pass."""
        idle = self._neighbourhood is not None and not self._moves
        if self._refusal and (idle or (self._solver is not None and not self._solved)):
            raise self._refusal
        if idle:
            raise PluginError(
                f"{self._neighbourhood!r} gave no move in any case, so nothing was checked. "
                "Mend its `sample` or `move`, or give a larger instance."
            )

    def _walk(self, audit: Audit, start: Solution, seed: int) -> None:
        def verify(state: Any, move: Any) -> None:
            audit.verify(state, move)
            if not self._negative_indices and (found := audit.negative_index(state.solution, move)):
                where = case(solution=state.solution, move=move)
                raise fault(audit.source, found[0], f"uses {found[1]}.", where)

        self._moves += _walks.check_moves(audit, start, seed, verify)

    def _wanted(self, problem: Problem) -> list[Any]:
        if self._neighbourhood is not None:
            return [self._neighbourhood]
        if self._solver is not None:
            return []
        own = list(call(problem, "neighbourhoods").values())
        # A problem may be meant for exact solvers alone, and have no neighbourhood at all.
        if own or problem.representation.neighbourhoods():
            own.append(call(problem, "default_neighbourhood"))
        return own

    def _audits(self, problem: Problem, wanted: list[Any]) -> Iterator[tuple[Audit, Audit]]:
        """Each neighbourhood, bound twice as two runs would bind it."""
        found = {id(one): one for each in wanted for one in _members(look_up(each, problem))}
        for one in found.values():
            try:
                twice = [
                    [_audit(part, problem) for part in _members(bind(one, problem))]
                    for _ in range(2)
                ]
            except UnsupportedError as error:
                self._refusal = error
            else:
                yield from zip(*twice, strict=True)


def _members(neighbourhood: Any) -> Iterator[Neighbourhood]:
    if isinstance(neighbourhood, Mix):
        for member in neighbourhood.neighbourhoods:
            yield from _members(member)
    else:
        yield neighbourhood


def _audit(source: Neighbourhood, problem: Problem) -> Audit:
    if missing := missing_methods(source):
        raise PluginError(missing)
    incremental = overrides(source, "delta")
    if incremental and is_constrained(problem) and not overrides(source, "violation"):
        text = "is never used: on a problem with constraints it needs a `violation` beside it."
        raise fault(source, "delta", text)
    return Audit(problem, source, incremental)
