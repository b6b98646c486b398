"""The constraints that a solution breaks, as a table and in words."""

from __future__ import annotations

import collections
from collections.abc import Sequence

from metaro._interfaces.breach import Breach
from metaro._interfaces.table import Table

_LEAST_SHOWN = 3  # of each constraint, however many constraints there are


def table(breaches: Sequence[Breach], most: int | None = None) -> Table:
    """A row for each breach. Past `most` rows, each constraint shows its largest and sums the rest.

    So a thousand breaches of one constraint cannot hide the single breach of another.
    """
    groups = collections.defaultdict(list)
    for breach in breaches:
        groups[breach.name, "hard" if breach.hard else "soft"].append(breach)
    is_long = most is not None and len(breaches) > most
    room = max((most or 0) // max(len(groups), 1), _LEAST_SHOWN) if is_long else len(breaches)
    rows = []
    for (name, kind), group in groups.items():
        rest: list[Breach] = []
        if len(group) > room:
            group.sort(key=lambda breach: -breach.amount)
            group[:], rest = group[: room - 1], group[room - 1 :]
        rows += [(name, ", ".join(map(str, it.index)), it.amount, kind) for it in group]
        if rest:
            rows.append((name, f"{len(rest):,} more", sum(it.amount for it in rest), kind))
    return Table(("broken", "index", "amount", "kind"), rows, formats={"amount": "{:.6g}".format})


def count(breaches: Sequence[Breach]) -> str:
    """Such as "2 hard constraints and 1 soft"."""
    hard = sum(breach.hard for breach in breaches)
    counts = [(n, kind) for n, kind in ((hard, "hard"), (len(breaches) - hard, "soft")) if n]
    (number, kind), *others = counts
    first = f"{number:,} {kind} constraint{'s' * (number != 1)}"
    return " and ".join([first, *(f"{n:,} {kind}" for n, kind in others)])
