"""The settings of adaptive destroy-and-repair, and one round of it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from metaro import Acceptance, InputError, Moves, Problem, Search, Solution, Walk, compiled
from metaro_plugins import _settings
from metaro_plugins._accept import to_acceptance
from metaro_plugins._accept.metropolis import Metropolis
from metaro_plugins._search.alns.operators import DESTROYS, Destroy, Repair, repairs_for
from metaro_plugins._search.alns.wheel import Wheel
from metaro_plugins._search.descent import Rebuilding
from metaro_plugins._search.rounds import Disturbance, Rounds


def _listed(value: Any) -> tuple[Any, ...] | None:
    if isinstance(value, str):
        return tuple(value.split("+"))
    return None if value is None else tuple(value) if isinstance(value, list | tuple) else (value,)


@attrs.frozen(kw_only=True)
class DestroyAndRepair(Rebuilding):
    """Adaptive destroy-and-repair: build a part anew, with the operators that have lately paid.

    This is adaptive large neighbourhood search (Ropke and Pisinger, 2006). In a round, a destroy
    operator frees some positions, which get random values, and a repair operator settles them one
    by one. An iteration settles one position, or is one step of a descent.

    Operators are drawn in proportion to their weights, which follow the scores of their rounds: 30
    for a new best solution, 10 for a better one, 4 for a worse one that is taken, 1 for one that is
    refused, and 0.5 for no change.

    Args:
        destroy: One or more `Destroy` objects or names. `"scatter"` frees positions anywhere, and
            `"stretch"` a run of them. By default both.
        repair: One or more `Repair` objects or names. `"greedy"` takes the best value, or in a
            permutation the best freed element. `"blinking"` does so too, but overlooks each with
            the chance 0.3. `"insertion"` moves a permutation's element to its best place. A
            model's lists count as permutations. Each tries at most 64. By default all that fit the
            problem.
        size: The most positions that a round asks its destroy operator for, from 1.
        reaction: The share of the way from its weight to the round's score that an operator's
            weight moves, between 0 and 1.
        acceptance: The rule that judges each round, or its name, as for `IteratedLocalSearch`.
        descend: Whether a descent follows each repair.
    """

    name: ClassVar[str] = "alns"

    destroy: tuple[Destroy | str, ...] | None = attrs.field(default=None, converter=_listed)
    repair: tuple[Repair | str, ...] | None = attrs.field(default=None, converter=_listed)
    size: int = attrs.field(default=12, validator=_settings.count)
    reaction: float = attrs.field(default=0.02, validator=_settings.fraction)
    acceptance: Acceptance = attrs.field(default=Metropolis(), converter=to_acceptance)

    def require(self, problem: Problem) -> None:
        """Refuse a problem that the operators do not fit.

        Raises:
            UnsupportedError: The representation is not a `Choice`, `Counts` or `Permutation`,
                nor that of a model.
            InputError: An operator is unknown, or is not one for this representation.
        """
        _look_up(self.destroy, DESTROYS, Destroy)
        _look_up(self.repair, repairs_for(problem), Repair)

    def walk(self, search: Search, moves: Moves) -> Walk:
        built_in = repairs_for(search.problem)
        destroys = Wheel(_look_up(self.destroy, DESTROYS, Destroy), self.reaction)
        repairs = Wheel(_look_up(self.repair, built_in, Repair), self.reaction)
        rebuild = _Rebuild(search, destroys, repairs, built_in["greedy"], self.size)
        return Rounds(search, rebuild, self._descent(search, moves), self.acceptance)


def _look_up(wanted: tuple[Any, ...] | None, known: Mapping[str, Any], kind: type) -> list[Any]:
    operators = [
        known.get(item, item) if isinstance(item, str) else item
        for item in (known if wanted is None else wanted)
    ]
    for operator in operators or [wanted]:
        if not isinstance(operator, kind):
            raise InputError(
                f"on this problem {kind.__name__.lower()} takes {', '.join(known)} or instances of "
                f"metaro_plugins.{kind.__name__}, not {operator!r}."
            )
    return operators


@compiled
class _Rebuild(Disturbance):
    """A step settles one position. The search jumps to the draft when all are settled."""

    def __init__(
        self, search: Search, destroys: Wheel, repairs: Wheel, scrambler: Any, size: int
    ) -> None:
        self._destroys, self._repairs, self._scrambler = destroys, repairs, scrambler
        self._draft: Solution = search.state.solution.copy()
        self._freed = np.zeros(len(self._draft), np.int64)
        self._most = min(size, len(self._draft))
        self._count = self._settled = 0

    def begin(self, search: Search, outcome: int) -> None:
        self._destroys.spin(search, outcome)
        self._repairs.spin(search, outcome)
        search.store(self._draft)
        wanted = min(2 + search.rng.below(max(self._most - 1, 1)), self._most)
        freed = self._destroys.operators.pick_by(self._destroys.chosen, search, self._draft, wanted)
        self._count, self._settled = min(len(freed), len(self._freed)), 0
        for index in range(self._count):
            if not 0 <= freed[index] < len(self._draft):
                raise IndexError("a Destroy picked a position outside the solution")
            self._freed[index] = freed[index]
        self._scrambler.scramble(search, self._draft, self._freed[: self._count])

    def step(self, search: Search) -> bool:
        if self._settled < self._count:
            freed = self._freed[self._settled : self._count]
            self._repairs.operators.place_by(self._repairs.chosen, search, self._draft, freed)
            self._settled += 1
        if self._settled == self._count:
            search.jump(self._draft)
        return self._settled < self._count
