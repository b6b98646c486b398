"""How a source was read: what each column was taken for, and the facts that it gave.

A catalogue keeps this, so that a problem can still take a column for a plain resource.
"""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from metaro_problems._tables.table import Mask
from metaro_problems.reliability._catalogue._headers import SETTINGS
from metaro_problems.reliability._catalogue._laws import over_mission, with_repair
from metaro_problems.reliability._catalogue._resource import Floats

# The facts that stand or fall with a role, beside the one of its own name.
_ALSO = {"quantity": "summed", "repair_rate": "mttr", "availability": "outage"}
Rules = dict[str, tuple[Any, ...]]


@attrs.frozen
class Use:
    """What one column is taken for: a role, "resource", "ignore", or "unused" with a doubt."""

    header: str
    key: str
    role: str
    is_stated: bool = False  # By the user.
    is_resource: bool = False
    is_total: bool = False  # An amount for the whole quantity.
    doubt: str = ""
    # Why the cells do not fit the role. It is raised unless the column serves as a resource.
    objection: str = ""


@attrs.frozen(eq=False)
class Reading:
    """`as_read` has the columns' uses in the source, and `uses` those in one problem."""

    as_read: tuple[Use, ...]
    uses: tuple[Use, ...]
    facts: dict[str, Floats]
    rules: dict[str, Rules]  # The settings that each role gives. A later one overrules.
    rows: str = "alternatives"
    row_doubts: tuple[str, ...] = ()
    mission: str = ""  # As the user wrote it, if that was in another unit.

    def select(self, keep: Mask) -> Reading:
        return attrs.evolve(self, facts={role: one[keep] for role, one in self.facts.items()})

    def doubts(self) -> list[str]:
        doubts = (*self.row_doubts, *(use.doubt for use in self.uses))
        return [doubt for doubt in dict.fromkeys(doubts) if doubt]

    def roles(self) -> set[str]:
        return {use.role for use in self.uses}

    def _dropped(self) -> set[str]:
        return {use.role for use in self.as_read} - self.roles()

    def facts_in_use(self) -> dict[str, Floats]:
        dropped = self._dropped()
        dropped |= {_ALSO[role] for role in dropped & _ALSO.keys()}
        dropped |= {"scale"} if "shape" in dropped else set()
        return {role: values for role, values in self.facts.items() if role not in dropped}

    def settings(self, count: int) -> Rules:
        settings: Rules = dict.fromkeys((*SETTINGS, "demand"), (None,) * count)
        dropped = self._dropped()
        for role, rules in self.rules.items():
            for name, values in rules.items() if role not in dropped else ():
                pairs = zip(values, settings[name], strict=True)
                settings[name] = tuple(old if new is None else new for new, old in pairs)
        return settings

    def chances(self, time: float | None, repaired: bool) -> dict[str, Any]:
        """The fields of a catalogue that depend on the mission."""
        facts = self.facts_in_use()
        return (with_repair(facts) if repaired else over_mission(facts, time))._asdict()

    def amounts(self, key: str, column: Floats) -> Floats:
        """What one unit uses of a resource, whose column may be for one of its parts."""
        quantity = self.facts_in_use().get("quantity")
        if quantity is None or any(use.key == key and use.is_total for use in self.uses):
            return column
        # To 15 digits, so that three parts at 0.1 cost exactly 0.3.
        products, codes = np.unique(column * quantity, return_inverse=True)
        exact = np.array([float(f"{product:.15g}") for product in products.tolist()])[codes]
        return np.where(quantity == 1, column, exact)
