"""What a little more budget would buy: the next few better designs, each found by a solve."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import attrs
import numpy as np

from metaro import InputError, Problem, Result, Seconds, Solution, Table, solve
from metaro._interfaces.review import Section
from metaro_problems.reliability._digits import require_traded_digits
from metaro_problems.reliability._display import format_amount, format_reliability
from metaro_problems.reliability._goal import UNDERFLOW, Goal
from metaro_problems.reliability._review._design import Design, words

_EXTRAS = (0.0, 0.02, 0.05, 0.1, 0.2)  # shares of the design's cost
# Shares of the log reliability: what the first row must gain, and each later one over the last.
_LEAST_GAIN, _NOTABLE_GAIN = 1e-6, 0.01
_SECONDS, _SECONDS_A_SOLVE = 8.0, 1.0
_CHANGES = "what changes"


class _Step(NamedTuple):
    solution: Solution
    design: Design
    is_proved: bool = False
    least_gain: float = _NOTABLE_GAIN

    def above(self) -> float:
        """The least log reliability that counts as better. Nothing beats never failing."""
        return max(self.design.log, UNDERFLOW) * (1 - self.least_gain) or math.inf


@attrs.define
class Upgrades:
    """`aimed` gives the same system with another goal, and `inspect` the design of a solution."""

    _goal: Goal
    _aimed: Callable[[Goal], Problem]
    _inspect: Callable[[Solution], Design]
    _seconds_spent: float = 0.0
    _sentences: list[str] = attrs.Factory(list)

    def section(self, solution: Solution) -> Section:
        first, steps = _Step(solution, self._inspect(solution), least_gain=_LEAST_GAIN), []
        try:
            require_traded_digits(self._goal, max(int(first.design.counts.sum()), 1))
            if self._aimed(self._goal.within(self._spent(first))).violation(solution):
                self._sentences.append(
                    "This is left out, as the design breaks a rule or a limit other than the "
                    "budget. Mend that first."
                )
            else:
                steps = list(self._steps(first))
        except InputError as refusal:
            self._sentences.append(f"This is left out: {refusal}")
        sentences = [*self._legend(first, steps), *self._sentences]
        table = self._table(first, steps) if steps else None
        return Section("upgrades", "what more budget would buy", sentences, table, listing=_CHANGES)

    def _steps(self, first: _Step) -> Iterator[_Step]:
        """For each extra, the best design within it or else the cheapest that is better."""
        last = first
        for extra in _EXTRAS:
            if self._seconds_spent >= _SECONDS:
                self._sentences.append("The search for better designs stopped at its time limit.")
                return
            budget = int(self._spent(first) * (1 + extra)) if extra else self._spent(first)
            step = None
            if last is first or budget > self._spent(last):
                step = self._best(budget, last.solution)
            if step is None or step.design.log < last.above():
                cheapest = self._cheapest_above(last, self._others())
                if cheapest is None or cheapest.solution is None:
                    self._sentences.append(self._why_no_more(last, cheapest, last is first))
                    return
                found = _Step(cheapest.solution, self._inspect(cheapest.solution))
                step = self._best(self._spent(found), found.solution)
            yield (last := step)

    def _best(self, budget: int, start: Solution) -> _Step:
        result = self._solve(self._goal.within(budget), start)
        assert result.solution is not None  # the start is feasible
        return _Step(result.solution, self._inspect(result.solution), result.status == "optimal")

    def _cheapest_above(self, last: _Step, limited: list[str]) -> Result | None:
        """Within the limits on these resources. None if the design never fails."""
        if last.design.log == 0:
            return None
        limits = tuple(one for one in self._goal.limits if one.resource.name in limited)
        least = last.above()
        floored = attrs.evolve(self._goal, min_reliability=math.exp(least), least_log=least)
        return self._solve(attrs.evolve(floored, limits=limits))

    def _solve(self, goal: Goal, start: Solution | None = None) -> Result:
        result = solve(self._aimed(goal), start=start, seed=0, stop=Seconds(_SECONDS_A_SOLVE))
        self._seconds_spent += result.seconds
        return result

    def _why_no_more(self, last: _Step, cheapest: Result | None, is_first: bool) -> str:
        which, much = ("this design", "") if is_first else ("the last of these", "notably ")
        if cheapest is None:
            return f"No budget improves on {which}, which never fails."
        if cheapest.status != "infeasible":
            return f"A short search found nothing {much}better than {which}, but it may exist."
        proved, others = f"No budget {much}improves on {which} (proved)", self._others()

        def helps(limited: list[str]) -> Result:
            result = self._cheapest_above(last, limited)
            assert result is not None
            return result

        if not others or helps([]).status == "infeasible":
            return f"{proved}: the catalogue and the numbers of units allow no more."
        binding = others[: len(others) == 1] or [
            name for name in others if helps([one for one in others if one != name]).feasible
        ]
        if not binding:
            return f"{proved} within the limits on {' and '.join(others)}."
        return f"{proved}. It would take a higher limit on {' or on '.join(binding)}."

    def _others(self) -> list[str]:
        """The limited resources other than the cost."""
        names = (limit.resource.name for limit in self._goal.limits)
        return [name for name in names if name != self._goal.cost.name]

    def _spent(self, step: _Step) -> int:
        return int(self._goal.cost.units @ step.design.counts)

    def _legend(self, first: _Step, steps: list[_Step]) -> Iterator[str]:
        if not steps:
            return
        cost, others = self._goal.cost.name, self._others()
        kept = f" All keep to the limit on {' and on '.join(others)}." if others else ""
        yield (
            f"Each row is a better design, compared with this one. A proved row is the best there "
            f"is for its {cost}; any other is the best that a short search found.{kept}"
        )
        if self._spent(steps[0]) <= self._spent(first):
            yield f"The first row is better for no extra {cost}."

    def _table(self, first: _Step, steps: list[_Step]) -> Table:
        cost, (good, bad) = self._goal.cost, words(self._goal.catalogue)
        resources = [cost, *map(self._goal.catalogue.resource, self._others())]
        failing = -math.expm1(first.design.log)
        rows = []
        for step in steps:
            gain = failing + math.expm1(step.design.log)
            rows.append(
                (
                    cost.to_amount(self._spent(step) - self._spent(first)),
                    *(one.to_amount(int(one.units @ step.design.counts)) for one in resources),
                    math.exp(step.design.log),
                    gain,
                    gain / failing,
                    "yes" if step.is_proved else "no",
                    _changes(first.design, step.design),
                )
            )
        amounts = [f"extra {cost.name}", *(one.name for one in resources)]
        figures: dict[str, Callable[[float], str]]
        figures = {good: format_reliability, "gain": "{:#.3g}".format, f"cut in {bad}": _percent}
        return Table(
            (*amounts, *figures, "proved", _CHANGES),
            rows,
            formats={**dict.fromkeys(amounts, format_amount), **figures},
        )


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else f"{100 * share:.1g}%"


def _changes(before: Design, after: Design) -> str:
    catalogue = before.catalogue
    differs = np.logical_or.reduceat(before.counts != after.counts, catalogue.starts[:-1])
    changed = np.flatnonzero(differs).tolist()
    texts = [
        f"{catalogue.subsystems[at]}: {before.units(at)} → {after.units(at)}" for at in changed
    ]
    return "; ".join(texts)
