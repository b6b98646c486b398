"""Holds one neighbourhood's moves against the problem's full evaluation."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import PluginError
from metaro._checking._calls import call, case, fault, show
from metaro._checking._indices import negative_index
from metaro._checking._snapshot import Difference, Snapshot
from metaro._checking._tolerance import Tolerance
from metaro._interfaces.neighbourhood import Neighbourhood, overrides
from metaro._interfaces.problem import Problem
from metaro._interfaces.random import Random
from metaro._interfaces.weighted import appraises

_SAMPLES_FOR_SCALE = 3


def evaluate(problem: Problem, solution: Solution, tolerance: Tolerance) -> tuple[float, float]:
    """The objective and the violation, each checked to be a number that a search can use."""
    fixed = solution.copy()
    fixed.flags.writeable = False
    figures = []
    for method in ("objective", "violation"):
        value = call(problem, method, fixed, where=lambda: case(solution=fixed))
        if not _is_number(value) or (method == "violation" and value < 0):
            wanted = "a number" if method == "objective" else "0 or more"
            raise fault(
                problem, method, f"gives {show(value)}, not {wanted}.", case(solution=fixed)
            )
        tolerance.see(method, value)
        figures.append(float(value))
    return figures[0], figures[1]


def tolerance_for(problem: Problem) -> Tolerance:
    """A tolerance that knows the size of this problem's numbers."""
    tolerance, rng = Tolerance(), Random(0)
    for _ in range(_SAMPLES_FOR_SCALE):
        solution = problem.representation.draw(rng)
        evaluate(problem, solution, tolerance)
        snapshot = Snapshot(fresh_state(problem, solution))
        list(snapshot.differences(snapshot, tolerance))
    return tolerance


def fresh_state(problem: Problem, solution: Solution) -> Any:
    """A refreshed state that holds a copy of the solution."""
    own = solution.copy()
    state = call(problem, "new_state", own, where=lambda: case(solution=solution))
    if getattr(state, "solution", None) is not own:
        text = "must give a metaro.State that holds the very array it was given, not a copy."
        raise fault(problem, "new_state", text)
    call(state, "refresh", problem, where=lambda: case(solution=solution))
    return state


def is_total(difference: Difference) -> bool:
    """A field with a leading underscore may be scratch space, or depend on the path taken."""
    return not any(part.startswith("_") for part in difference.place.split("."))


class Audit:
    """`incremental` says that the search trusts `apply` to keep the state's totals."""

    def __init__(self, problem: Problem, source: Neighbourhood, incremental: bool) -> None:
        self.problem, self.source, self.incremental = problem, source, incremental
        self._tolerance = tolerance_for(problem)
        priced = ("delta", "violation", "guide") if overrides(source, "delta") else ()
        self.prices = tuple(method for method in priced if overrides(source, method))

    def ask(self, method: str, state: Any, *arguments: Any) -> Any:
        """Call a method of the neighbourhood that must leave the solution as it is."""
        before = state.solution.copy()

        def where() -> str:
            named = "index" if method == "move" else "move"
            given = {} if method in ("sample", "size") else {named: arguments[0]}
            return case(solution=before, **given)

        answer = call(self.source, method, self.problem, state, *arguments, where=where)
        if not np.array_equal(before, state.solution):
            text = "changes the solution. Only `apply` may: most moves are priced and not made."
            raise fault(self.source, method, text, where() + case(after=state.solution))
        return answer

    def make(self, state: Any, move: Any) -> None:
        """Apply a move, and see that the solution is still well formed."""
        array, before = state.solution, state.solution.copy()

        def where() -> str:
            return case(solution=before, move=move)

        returned = call(self.source, "apply", self.problem, state, move, where=where)
        copied = isinstance(returned, np.ndarray | list) and np.array_equal(array, before)
        if state.solution is not array or (copied and not np.array_equal(returned, before)):
            text = "must change `state.solution` in place, as with `state.solution[:] = ...`."
            raise fault(self.source, "apply", text, where())
        if flaw := self.problem.representation.flaw(array):
            text = f"breaks the solution: {flaw}."
            raise fault(self.source, "apply", text, where() + case(after=array))

    def advance(self, state: Any, move: Any) -> None:
        """Make a move for good, as a search would."""
        self.make(state, move)
        if not self.incremental:
            call(state, "refresh", self.problem, where=lambda: case(solution=state.solution))

    def verify(self, state: Any, move: Any) -> None:
        """Price the move, make it, compare with the full evaluation, and take it back."""
        snapshot, before = Snapshot(state), state.solution.copy()
        try:
            self._verify(state, move, snapshot, before)
        except PluginError as error:
            if found := self.negative_index(before, move):
                hint = f"`{found[0]}` uses {found[1]}, which counts from the end."
                error.args = (f"{error}\n  hint:     {hint}",)
            raise
        finally:
            snapshot.restore()

    def negative_index(self, solution: Solution, move: Any) -> tuple[str, str] | None:
        """The method that uses a negative index on this move, and where."""
        methods = (*self.prices, "added", "dropped", "apply")
        return negative_index(self.problem, self.source, solution, move, methods)

    def _verify(self, state: Any, move: Any, snapshot: Snapshot, before: Solution) -> None:
        claims = {method: self.ask(method, state, move) for method in self.prices}
        if claims and any(snapshot.differences(Snapshot(state), self._tolerance)):
            self._verify_pricing(state, move, snapshot)
        for method in ("added", "dropped"):
            if overrides(self.source, method):
                self._verify_attributes(method, state, move)
        weighted = appraises(self.source, state)
        appraised = self.ask("appraise", state, move) if weighted else ()
        strain = call(state, "weighted_violation", self.problem) if weighted else 0.0
        self.make(state, move)
        stale = self._stale_totals(state)
        truths = self._truths(state, before)
        for method, claim in claims.items():
            if text := self._dispute(method, claim, truths):
                where = case(solution=before, move=move, after=state.solution)
                raise self._blame(method, text, where, before, move, truths, snapshot)
        if weighted:
            after = call(state, "weighted_violation", self.problem)
            wanted = [claims.get(method, 0.0) for method in ("delta", "violation", "guide")]
            if not _agree(appraised, [*wanted, after - strain], max(after, strain)):
                text = (
                    f"gives {show(appraised)}. The move's delta, violation and guide, and its "
                    f"change in the weighted violation, are {show((*wanted, after - strain))}."
                )
                raise fault(self.source, "appraise", text, case(solution=before, move=move))
        if self.incremental and (wrong := next(filter(is_total, stale), None)):
            text = (
                f"leaves state.{wrong.place} at {show(wrong.first)}, but `refresh` makes it "
                f"{show(wrong.second)}. With a `delta`, `apply` must keep the totals up to date."
            )
            where = case(solution=before, move=move, after=state.solution)
            raise fault(self.source, "apply", text, where)

    def _stale_totals(self, state: Any) -> list[Difference]:
        """Refresh the state, and say what that changed."""
        kept = Snapshot(state)
        call(state, "refresh", self.problem, where=lambda: case(solution=state.solution))
        return list(kept.differences(Snapshot(state), self._tolerance))

    def _verify_pricing(self, state: Any, move: Any, snapshot: Snapshot) -> None:
        """Pricing wrote to the state, which is harmless only if it spared the totals."""
        for method in self.prices:
            snapshot.restore()
            self.ask(method, state, move)
            written = {one.place for one in snapshot.differences(Snapshot(state), self._tolerance)}
            for wrong in filter(is_total, self._stale_totals(state)):
                if wrong.place in written:
                    text = (
                        f"changes state.{wrong.place}. Only `apply` may: most moves are priced and "
                        "not made. If it is scratch space, start its name with an underscore."
                    )
                    raise fault(self.source, method, text, case(solution=state.solution, move=move))
        snapshot.restore()
        for method in self.prices:
            self.ask(method, state, move)

    def _verify_attributes(self, method: str, state: Any, move: Any) -> None:
        attributes = self.ask(method, state, move)
        if not isinstance(attributes, tuple | list | np.ndarray) or not all(
            map(_is_attribute, attributes)
        ):
            text = (
                f"gives {show(attributes)}, not a tuple of attributes. Each is a whole number or a "
                "tuple of them, as in `return ((position, value),)`."
            )
            raise fault(self.source, method, text, case(solution=state.solution, move=move))

    def _truths(self, state: Any, before: Solution) -> dict[str, float]:
        objective, violation = evaluate(self.problem, state.solution, self._tolerance)
        truths = {"after": objective, "violation": violation}
        if self.prices:
            truths["before"] = evaluate(self.problem, before, self._tolerance)[0]
        if "guide" in self.prices:
            truths["guide"] = call(state, "guide", self.problem)
        return truths

    def _dispute(self, method: str, claim: Any, truths: dict[str, float]) -> str | None:
        """What is wrong with one of a move's prices, if anything."""
        before, after, same = truths["before"], truths["after"], self._tolerance.same
        if method == "delta" and math.inf in (abs(before), truths["violation"]):
            return None
        if not _is_number(claim):
            return f"gives {show(claim)}, not a number."
        if method == "delta":
            self._tolerance.see("objective", claim)
            if same("objective", before + float(claim), after):
                return None
            negated = same("objective", before - float(claim), after)
            return (
                f"gives {show(claim)}, but the objective goes from {before} to {after}, a change "
                f"of {after - before}."
            ) + (" A delta is after less before, whatever the sense." if negated else "")
        truth = truths[method]
        if not same(method, float(claim), truth):
            return (
                f"gives {show(claim)}, but after the move the {method} is {show(truth)}. It is the "
                "level after the move, not the change."
            )
        if method == "violation" and (claim == 0) != (truth == 0):
            return (
                f"gives {show(claim)} where the full evaluation gives {truth}, so rounding decides "
                "whether the solution is feasible. Keep the amounts as integers."
            )
        return None

    def _blame(
        self,
        method: str,
        text: str,
        where: str,
        before: Solution,
        move: Any,
        truths: dict[str, float],
        snapshot: Snapshot,
    ) -> PluginError:
        """A price is wrong. If it is right on a fresh state, the fault lies in an earlier move."""
        fresh = fresh_state(self.problem, before)
        stale = next(snapshot.differences(Snapshot(fresh), self._tolerance), None)
        if stale and not self._dispute(method, self.ask(method, fresh, move), truths):
            text += (
                f" It is right on a fresh state, where state.{stale.place} is {show(stale.second)} "
                f"and not {show(stale.first)}: an earlier `apply` did not keep that up to date."
            )
        return fault(self.source, method, text, where)


def _agree(given: Any, wanted: list[float], strain: float) -> bool:
    if not isinstance(given, tuple) or len(given) != len(wanted) or not all(map(_is_number, given)):
        return False
    return np.allclose(given, wanted, rtol=1e-6, atol=1e-6 * strain + 1e-9)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real | np.bool_) and not math.isnan(value)


def _is_attribute(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_attribute, value))
    return _is_number(value)
