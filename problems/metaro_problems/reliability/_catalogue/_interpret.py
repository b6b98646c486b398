"""From a table's entries to a reading: the use of each column, and the facts and rules it gives."""

from __future__ import annotations

import attrs
import numpy as np

from metaro import InputError
from metaro_problems._tables.notation import Notation
from metaro_problems.reliability._catalogue import _chances
from metaro_problems.reliability._catalogue._entries import Column, Entries
from metaro_problems.reliability._catalogue._headers import SURVIVAL
from metaro_problems.reliability._catalogue._laws import (
    LIFETIMES,
    is_timed,
    over_mission,
    with_repair,
)
from metaro_problems.reliability._catalogue._numbers import parse
from metaro_problems.reliability._catalogue._reading import Rules
from metaro_problems.reliability._catalogue._resource import Floats
from metaro_problems.reliability._catalogue._roles import KEYED, RULES, Roles, option
from metaro_problems.reliability._catalogue._settings import Settings, is_bare_k
from metaro_problems.reliability._catalogue._shares import capacities
from metaro_problems.reliability._catalogue._signs import sample
from metaro_problems.reliability._catalogue._spellings import is_total, suggested
from metaro_problems.reliability._catalogue._times import Span
from metaro_problems.reliability._catalogue._uses import (
    REPAIR,
    cast,
    has_only_availabilities,
    unused,
)

_OF_A_ROW = (
    *("reliability", "unreliability", "afr", "quantity", "duty", "shape"),
    *("common_cause", "capacity", *REPAIR),
)
# In this order, N+1 finds its N, and a vote the bounds that it must lie within.
_OF_A_SUBSYSTEM = (
    *("k", "required", "min_units", "max_units", "switch", "demand"),
    *("redundancy", "voting", "standby"),
)
_SHORT_HOURS = 100


@attrs.frozen
class Request:
    """What the user says of a source."""

    mission: Span | None
    decimal: str | None
    roles: Roles
    rows: str | None
    distribution: str | None
    availability: bool


class Interpretation:
    """Making one reads the columns that have a role. Its arrays are in the source's order."""

    def __init__(self, entries: Entries, request: Request, notation: Notation) -> None:
        self._entries, self._notation, self._source = entries, notation, entries.table.source
        pairs = cast(entries, request.distribution)
        self.uses = [use for _, use in pairs]
        self._places = {use.role: place for place, use in enumerate(self.uses)}
        self._columns = columns = {column.role: column for column, _ in pairs}
        self.repaired = request.availability or has_only_availabilities(set(columns))
        is_untimed = request.mission is None and not self.repaired
        if is_untimed and _chances.needs_no_time(columns):
            self._leave_lives()

        self.facts, self.mission = _chances.read_lives(columns, notation, request.mission)
        for role in (role for role in _OF_A_ROW if role in columns):
            self._read(role)
        self.rules = self._rules()
        self.time = None
        if self.mission is not None and not self.repaired:
            self.time = self.mission.counted_in(self.facts.unit, self._source)
        arrays = self.facts.arrays
        if not self._objects("shape") and not columns.keys().isdisjoint(LIFETIMES):
            self.facts.distribute(columns, request.distribution, self._hint_of_shape())
        elif request.distribution not in (None, "exponential") and not self._objects("shape"):
            raise InputError(
                f"{self._source}: --distribution {request.distribution} needs lifetimes: a column "
                "mtbf, failure_rate or scale, a column shape, and --mission-time."
            )
        if "quantity" in arrays:
            self._find_totals([column for column, _ in pairs])
            self._multiply()
        if self.repaired:
            _chances.check_repair(arrays, columns)
        else:
            _chances.check_mission(arrays, columns, self.time)
        self._raise_doubts()

    def _change(self, role: str, /, **changes: object) -> None:
        place = self._places[role]
        self.uses[place] = attrs.evolve(self.uses[place], **changes)  # type: ignore[arg-type]

    def _leave(self, role: str, reason: str, remedy: str) -> None:
        place = self._places[role]
        self.uses[place] = unused(self._source, self.uses[place], reason, remedy)
        del self._columns[role]

    def _objects(self, role: str) -> bool:
        return role in self._places and bool(self.uses[self._places[role]].objection)

    def _leave_lives(self) -> None:
        for role in self._columns.keys() & {*LIFETIMES, "shape", "distribution", "mission_time"}:
            if role in KEYED or role == "distribution":
                self._change(role, role="ignore")
                del self._columns[role]
            else:
                self._leave(role, "there is no mission time", "Give --mission-time")

    def _read(self, role: str) -> None:
        try:
            self._change(role, doubt=self.facts.add(self._columns[role]))
        except InputError as error:
            self._object(role, error)

    def _object(self, role: str, error: InputError) -> None:
        """Raise now, unless the problem may yet have no need of the role."""
        column = self._columns[role]
        is_needed = self._columns.keys().isdisjoint(SURVIVAL) or (self.repaired and role in REPAIR)
        if role in KEYED or column.is_stated:
            raise error
        remedy = f"If the column is no {role}, give {option(column.header, 'ignore')}."
        if (is_needed and role not in (*RULES, "capacity")) or not (
            role in (*REPAIR, "capacity", "demand") or self._amounts(column) is not None
        ):
            raise InputError(f"{error} {remedy}") from None
        self._change(role, objection=f"{error} {remedy}")

    def _amounts(self, column: Column) -> Floats | None:
        try:
            values = parse(column, self._notation).values
        except InputError:
            return None
        return None if (values < 0).any() else values

    def _rules(self) -> dict[str, Rules]:
        entries, columns = self._entries, self._columns
        settings = Settings(entries, self._notation)
        spread = {column.header: (column, owners) for column, owners in entries.settings}
        for role in (role for role in _OF_A_SUBSYSTEM if role in columns):
            column, owners = spread.get(columns[role].header, (columns[role], entries.owners))
            try:
                settings.add(attrs.evolve(column, role=role), owners)
            except InputError as error:
                self._object(role, error)
        if "capacity" not in self.facts.arrays:
            return settings.rules
        own = self.facts.capacity_unit
        if "demand" in settings.rules:
            unit = capacities(columns["demand"], self._notation)[1]
            if own and unit and own != unit:
                fault = f"the demand is in {unit}, but the capacity in {own}. Use one unit."
                self._object("demand", columns["demand"].error(0, fault))
        if own != "%":
            return settings.rules
        rated = np.bincount(entries.owners, ~np.isnan(self.facts.arrays["capacity"])) > 0
        whole = tuple(100.0 if one else None for one in rated.tolist())
        return {"capacity": {"demand": whole}, **settings.rules}

    def _hint_of_shape(self) -> str:
        if "shape" in self._columns:
            return "Fill the cell."
        k = self._columns.get("k")
        header = k.header if k and is_bare_k(k) else "HEADER"
        return f"Add a column shape, or name it with {option(header, 'shape')}."

    def _find_totals(self, columns: list[Column]) -> None:
        """A column is for the whole quantity if it says so, or is another times the quantity."""
        arrays = self.facts.arrays
        quantity = arrays["quantity"]

        def is_summed(column: Column, kind: str) -> bool:
            own = self._amounts(column)
            if is_total(column.header) or own is None or not own[quantity != 1].any():
                return is_total(column.header)
            others = (self._amounts(one) for one in columns if suggested(one.header) == kind)
            return any(
                np.allclose(own, other * quantity, rtol=0.005, atol=0)
                for other in others
                if other is not None and len(other) == len(own)
            )

        for place, column in enumerate(columns):
            kind = suggested(column.header)
            if self.uses[place].is_resource and (
                is_summed(column, kind) if kind in ("cost", "weight") else is_total(column.header)
            ):
                self.uses[place] = attrs.evolve(self.uses[place], is_total=True)
        if "failure_rate" in arrays and is_summed(self._columns["failure_rate"], "failure_rate"):
            arrays["summed"] = quantity
            self._change("failure_rate", is_total=True)
        if "mtbf" in arrays and is_total(self._columns["mtbf"].header):
            arrays["mtbf"] = arrays["mtbf"] * quantity
            self._change("mtbf", is_total=True)

    def _multiply(self) -> None:
        """A part's quantity is for one of its assembly, of which there may be several."""
        multiples = self._entries.multiples
        if multiples is None or (multiples == 1).all():
            return
        for use in (use for use in self.uses if use.is_total and use.key in KEYED):
            raise InputError(
                f"{self._source}: the totals in the column {use.header!r} may be for one assembly "
                "or for all of its kind. Give the figures of one part in their place."
            )
        self.facts.arrays["quantity"] = self.facts.arrays["quantity"] * multiples

    def _doubt(self, role: str, sentence: str) -> None:
        column = self._columns[role]
        if not column.is_stated:
            self._change(role, doubt=f"{self._source}: the column {column.header!r} {sentence}.")

    def _raise_doubts(self) -> None:
        arrays, columns, time = self.facts.arrays, self._columns, self.time

        def risk(facts: dict[str, Floats]) -> Floats:
            return (
                with_repair(facts) if self.repaired else over_mission(facts, time)
            ).unreliability

        overruled = {
            "mtbf": ("scale",),
            "failure_rate": ("scale",),
            "afr": ("scale", "failure_rate", "mtbf"),
            **({"availability": ("mttr",)} if self.repaired else {}),
            **({} if self.repaired else {"unreliability": ("reliability", *LIFETIMES)}),
        }
        for role, others in overruled.items():
            if _chances.disagrees(arrays, role, others, risk):
                first = next(
                    columns[one].header for one in (*others, "repair_rate") if one in columns
                )
                ignore = option(first, "ignore"), option(columns[role].header, "ignore")
                self._doubt(
                    role, f"disagrees with {first!r}, which is used. Give {' or '.join(ignore)}"
                )
        if "shape" in arrays and "failure_rate" in arrays and "scale" not in arrays:
            is_weibull = (np.nan_to_num(arrays["shape"], nan=1) != 1) & (
                arrays.get("erlang", 0) == 0
            )
            if (is_weibull & ~np.isnan(arrays["failure_rate"])).any():
                accept = option(columns["failure_rate"].header, "failure_rate")
                self._doubt(
                    "failure_rate",
                    "is read as one over a Weibull's mean life. For the rate of one stage give "
                    f"--distribution erlang, and otherwise a column scale or {accept}",
                )
        if (
            "shape" in arrays
            and (~is_timed(arrays) & (np.nan_to_num(arrays["shape"], nan=1) != 1)).any()
        ):
            accept = option(columns["shape"].header, "shape")
            self._doubt(
                "shape", f"is not used in rows that have no lifetime. Give them one, or {accept}"
            )
        is_bare = self.mission is not None and not self.mission.unit
        if columns.keys() & LIFETIMES == {"afr"} and is_bare and time and time < _SHORT_HOURS:
            hint = f"Give --mission-time {time:g}y for years, or {time:g}h"
            self._doubt("afr", f"is for a year, and the mission is read as {time:g} h. {hint}")
        rate = columns.get("failure_rate")
        if rate and rate.unit == "%" and not is_bare and self.facts.unit == "hours":
            self._doubt(
                "failure_rate",
                "names no unit of time, and is read as a percentage an hour. Write the unit in "
                f"its header, or give {option(rate.header, 'afr')} if it is for a year, or else "
                f"{option(rate.header, 'failure_rate')}",
            )
        if {"duty", "standby"} <= columns.keys() and all(
            set(sample(columns[role])) <= {"0", "1"} for role in ("duty", "standby")
        ):
            self._doubt(
                "standby",
                "is read as yes or no. If it counts the spares, write a column redundancy with "
                f"cells like '1+1 standby', or else give "
                f"{option(columns['standby'].header, 'standby')}",
            )
        if "quantity" in arrays and self._may_count_units(arrays["quantity"]):
            header = columns["quantity"].header
            self._doubt(
                "quantity",
                "is read as the parts of one unit, all of which must work. If it counts the "
                f"redundant units, give {option(header, 'ignore')}, and otherwise "
                f"{option(header, 'quantity')}",
            )

    def _may_count_units(self, quantity: Floats) -> bool:
        """Whether some row has several parts and a rule of redundancy that they would fit."""
        capacity = self.facts.arrays.get("capacity")
        if capacity is not None and (~np.isnan(capacity) & (quantity > 1)).any():
            return True
        for role in self.rules.keys() & {"k", "required", "redundancy", "voting", "standby"}:
            rules, owners = self.rules[role], self._entries.owners
            if "max_units" in rules:
                fits = np.array(rules["max_units"], np.float64)[owners] == quantity
            elif "k" in rules:
                k = np.array(rules["k"], np.float64)[owners]
                fits = (k <= quantity) & ((k > 1) | (role == "required"))
            else:
                fits = np.array([kind not in (None, "active") for kind in rules["redundancy"]])[
                    owners
                ]
            if (fits & (quantity > 1)).any():
                return True
        return False
