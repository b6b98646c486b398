"""Makes the same moves as plain Python and as machine code, and compares every answer.

Python goes first at each step, as it says the most about a fault.
"""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro._base.arrays import Solution
from metaro._base.errors import PluginError, explain
from metaro._checking import Audit, Snapshot, case, fault, fresh_state, show, tolerance_for
from metaro._interfaces.neighbourhood import overrides
from metaro._interfaces.random import Random
from metaro._jit import Mode, compiled, digest, is_compiled, present, run_compiled, running

_STEPS = 24
_PLAIN = Mode(compiled=False)
_OF_MOVE = ("delta", "violation", "guide", "added", "dropped")
_OF_PROBLEM = ("objective", "violation")
_CAUSES = (
    "Compiled integers overflow at 64 bits, a field keeps the type that it starts with, and a "
    "global variable keeps the value that it has when the search starts."
)


@compiled
@attrs.frozen
class _Unpriced:
    def price(self, source: Any, problem: Any, state: Any, move: Any, figures: Any) -> None:
        pass


@compiled
@attrs.frozen
class _Priced:
    def price(self, source: Any, problem: Any, state: Any, move: Any, figures: Any) -> None:
        figures[0] = source.delta(problem, state, move)
        figures[1] = source.violation(problem, state, move)
        figures[2] = source.guide(problem, state, move)


@compiled
@attrs.define(eq=False)
class _Side:
    """One of the two walks. `figures` holds the answers of `_OF_MOVE`, then of `_OF_PROBLEM`."""

    problem: Any
    source: Any
    state: Any
    rng: Random
    pricer: _Priced | _Unpriced
    listed: bool
    incremental: bool
    figures: NDArray[np.float64]

    @classmethod
    def of(cls, audit: Audit, start: Solution, seed: int) -> _Side:
        problem, source = audit.problem, audit.source
        pricer = _Priced() if audit.prices else _Unpriced()
        state, listed = fresh_state(problem, start), overrides(source, "move")
        figures = np.zeros(len(_OF_MOVE) + len(_OF_PROBLEM))
        return cls(problem, source, state, Random(seed), pricer, listed, audit.incremental, figures)

    def step(self, number: int) -> Any:
        problem, source, state, figures = self.problem, self.source, self.state, self.figures
        size = source.size(problem, state)
        if self.listed and size > 0 and number % 2 == 1:
            found = source.move(problem, state, self.rng.below(size))
        else:
            found = source.sample(problem, state, self.rng)
        if found is not None:
            move = present(found)
            self.pricer.price(source, problem, state, move, figures)
            figures[3] = _digests(source.added(problem, state, move))
            figures[4] = _digests(source.dropped(problem, state, move))
            source.apply(problem, state, move)
        if not self.incremental or number == _STEPS - 1:
            state.refresh(problem)
        figures[5] = problem.objective(state.solution)
        figures[6] = problem.violation(state.solution)
        return found


def _digests(attributes: Any) -> int:
    total = 0
    for attribute in attributes:
        total += digest(attribute)
    return total


def is_marked(audit: Audit) -> bool:
    return is_compiled(type(audit.problem)) and is_compiled(type(audit.source))


def check_compiled(audits: tuple[Audit, Audit], start: Solution, seed: int, mode: Mode) -> bool:
    """True if the two sides agree to the last bit, and False if only to within rounding."""
    plain, fast = (_Side.of(audit, start, seed) for audit in audits)
    problem, source = plain.problem, plain.source
    owners = [(source, name) for name in _OF_MOVE] + [(problem, name) for name in _OF_PROBLEM]
    tolerance, exact = tolerance_for(problem), True
    for number in range(_STEPS):
        before = plain.state.solution.copy()
        move, other = _step(plain, number, _PLAIN, before), _step(fast, number, mode, before)
        if show(move) != show(other):
            method = "sample" if overrides(source, "sample") else "move"
            raise _apart(source, method, move, other, case(solution=before))
        where = case(solution=before, move=move)
        for wrong in Snapshot(plain.state).differences(Snapshot(fast.state), tolerance):
            where = f"\n  in:       state.{wrong.place}{where}"
            raise _apart(source, "apply", wrong.first, wrong.second, where)
        for (owner, method), one, two in zip(owners, plain.figures, fast.figures, strict=True):
            if not tolerance.same("objective" if method == "delta" else method, one, two):
                shown = where if owner is source else case(solution=plain.state.solution)
                raise _apart(owner, method, one, two, shown)
        exact = exact and np.array_equal(plain.figures, fast.figures)
    return exact


def _step(side: _Side, number: int, mode: Mode, before: Solution) -> Any:
    try:
        with running(mode):
            return run_compiled(_Side.step, side, number)
    except (ArithmeticError, AssertionError, LookupError, TypeError, ValueError) as error:
        how = "compiled" if mode.compiled else "as plain Python"
        text = f"{type(side.source).__name__}, run {how}, raised {explain(error)}."
        raise PluginError(text + case(solution=before)) from error


def _apart(owner: object, method: str, plain: Any, fast: Any, where: str) -> PluginError:
    text = f"gives {show(plain)} as plain Python, but {show(fast)} compiled. {_CAUSES}"
    return fault(owner, method, text, where)
