"""What is asked of a design: the most reliability within limits, or the least cost for a floor."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Mapping
from decimal import Context, Decimal
from typing import Literal, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import InputError
from metaro_problems.reliability._assumptions import assumptions
from metaro_problems.reliability._catalogue import Catalogue, Resource
from metaro_problems.reliability._catalogue._resource import EXACT
from metaro_problems.reliability._display import format_amount, format_reliability

Amount: TypeAlias = float | str | Decimal
Limits: TypeAlias = Mapping[str, Amount] | Iterable[str]

# A floor on reliability is met within this share of its logarithm, so 0.9 x 0.9 reaches 0.81.
_TOLERANCE = 1e-12
# The exponential of anything lower is exactly 0.
UNDERFLOW = -746.0


class Limit(NamedTuple):
    """At most `amount` of a resource, which is `capacity` of its whole units."""

    resource: Resource
    amount: float
    capacity: int


@attrs.frozen(eq=False)
class Goal:
    """Limits on a catalogue's resources, the cost first, and perhaps a floor on reliability.

    Without a floor the objective is the log reliability. With one it is the cost, in whole units.
    """

    catalogue: Catalogue
    limits: tuple[Limit, ...]
    min_reliability: float | None
    # The least log reliability that meets the floor.
    least_log: float

    @classmethod
    def of(
        cls,
        catalogue: Catalogue,
        budget: Amount | None,
        limits: Limits | None,
        min_reliability: Amount | None,
        min_availability: Amount | None = None,
    ) -> Goal:
        """Validate what a user gave. `limits` may also be texts like "weight=191"."""
        if min_availability is not None and min_reliability is not None:
            raise InputError("give --min-reliability or --min-availability, not both.")
        if catalogue.availability and min_reliability is not None:
            raise InputError(
                f"{catalogue.source} is read for availability, so give --min-availability in "
                "place of --min-reliability."
            )
        if min_availability is not None and not catalogue.availability:
            raise InputError("min_availability needs a catalogue read with availability=True.")
        if min_availability is not None:
            min_reliability = min_availability
        given = [] if budget is None else [("cost", budget)]
        found: dict[str, Limit] = {}
        for name, amount in given + limit_pairs(limits):
            resource = catalogue.resource(name)
            if resource.name in found:
                raise InputError(f"there are two limits on {resource.name}. Give one.")
            capacity = resource.to_units(amount)
            found[resource.name] = Limit(resource, float(amount), capacity)
        ordered = sorted(found.values(), key=lambda limit: limit.resource.name != "cost")
        if min_reliability is None:
            return cls(catalogue, tuple(ordered), None, -math.inf)
        floor = _probability(min_reliability, _quality(catalogue))
        least_log = float(EXACT.ln(floor)) * (1 + _TOLERANCE)
        return cls(catalogue, tuple(ordered), float(floor), least_log)

    def unfloored(self) -> Goal:
        """The most reliability within the same limits."""
        return attrs.evolve(self, min_reliability=None, least_log=-math.inf)

    def floored(self) -> Goal:
        """The least cost within the same limits, for this floor or else for a floor of 0."""
        return attrs.evolve(self, min_reliability=self.min_reliability or 0.0)

    def within(self, units: int) -> Goal:
        """The most reliability for this many units of the cost, within the other limits."""
        cost = self.cost
        others = (limit for limit in self.limits if limit.resource.name != cost.name)
        limits = (Limit(cost, cost.to_amount(units), units), *others)
        return attrs.evolve(self.unfloored(), limits=limits)

    def __str__(self) -> str:
        terms = [f"{limit.resource.name} <= {format_amount(limit.amount)}" for limit in self.limits]
        if self.min_reliability is not None:
            terms.append(f"{self.quality} >= {self.min_reliability}")
        return ", ".join(terms) or "no limit"

    def assumptions(self) -> list[tuple[str, str]]:
        """What every output states: the objective, the mission, and each column's meaning."""
        objective = f"the highest {self.quality}"
        if self.min_reliability is not None:
            objective = (
                f"the least {self.cost.name} for {self._a_quality} of {self.min_reliability}"
            )
        return assumptions(self.catalogue, objective)

    def doubts(self) -> list[str]:
        """What the user was warned of, which results keep as notes."""
        reading = self.catalogue._reading
        return reading.doubts() if reading else []

    def fingerprint(self, *more: object) -> str:
        """Of the data and the goal, whatever file they came from, and of the reprs of `more`.

        Checkpoints hold this, so what goes into it must stay as it is.
        """
        catalogue = self.catalogue
        resources = [limit.resource for limit in self.limits]
        if self.min_reliability is not None:
            resources.append(self.cost)
        capacities = [(limit.resource.name, limit.capacity) for limit in self.limits]
        names = (catalogue.subsystems, catalogue.alternatives)
        hashed = hashlib.sha256(ascii((names, capacities, self.min_reliability, more)).encode())
        for array in catalogue.starts, catalogue.reliability, *(one.units for one in resources):
            hashed.update(array.tobytes())
        # Only what a catalogue has is added, so a plain one's hash does not depend on these.
        demands = catalogue.settings.get("demand", ())
        if catalogue.availability or any(demand is not None for demand in demands):
            hashed.update(ascii((catalogue.availability, demands)).encode())
        facts = catalogue._reading.facts if catalogue._reading else {}
        if catalogue.availability or ("unreliability" in facts and "reliability" not in facts):
            hashed.update(catalogue.unreliability.tobytes())
        for name, values in sorted(catalogue.traits.items()):
            hashed.update(name.encode() + values.tobytes())
        return hashed.hexdigest()[:32]

    @property
    def cost(self) -> Resource:
        """The resource that a floor minimises and a frontier trades: `cost`, or else the first."""
        resources = self.catalogue.resources
        try:
            return self.catalogue.resource("cost")
        except InputError as error:
            if not resources or "has no column" not in str(error):
                raise
        return next(iter(resources.values()))

    @property
    def sense(self) -> Literal["min", "max"]:
        return "max" if self.min_reliability is None else "min"

    @property
    def quality(self) -> str:
        """What a design's chance is called: "reliability", or with repair "availability"."""
        return _quality(self.catalogue)

    @property
    def _a_quality(self) -> str:
        return "an availability" if self.catalogue.availability else "a reliability"

    @property
    def objective_name(self) -> str:
        return self.quality if self.min_reliability is None else self.cost.name

    def report(self, objective: float) -> float:
        if self.min_reliability is None:
            return math.exp(min(objective, 0.0))
        return float(objective / 10**self.cost.decimals)

    def unreport(self, value: float) -> float:
        if self.min_reliability is None:
            return math.log(value) if value > 0 else -math.inf
        return float(value * 10**self.cost.decimals)

    def format(self, value: float) -> str:
        return format_reliability(value) if self.min_reliability is None else format_amount(value)

    def risks(self, logs: NDArray[np.float64]) -> tuple[NDArray[np.int64], int]:
        """The floor as one more resource of a series system: whole units for each of these log
        reliabilities, and the most that one a subsystem may add up to.
        """
        if self.least_log == -math.inf:
            return np.zeros(len(logs), np.int64), 0
        if self.least_log == 0:
            return (logs < 0).astype(np.int64), 0
        terms = len(self.catalogue.subsystems)
        whole = 2 ** min(50, 59 - terms.bit_length())
        # Rounding down errs toward admitting a design, by less than one unit a subsystem.
        return (np.minimum(logs / self.least_log, 2.0) * whole).astype(np.int64), whole

    def shortfall(self, least: Mapping[str, int], best_log: float) -> str | None:
        """Why no design exists, from each resource's least total and the best log reliability."""
        for resource, amount, capacity in self.limits:
            if least[resource.name] > capacity:
                what = "the budget" if resource.name == "cost" else f"the limit on {resource.name}"
                needed = format_amount(resource.to_amount(least[resource.name]))
                return (
                    f"No design fits {what} of {format_amount(amount)}: "
                    f"the least that works is {needed}."
                )
        if self.min_reliability is not None and best_log < self.least_log:
            best = format_reliability(math.exp(best_log), -math.expm1(best_log))
            most = "available" if self.catalogue.availability else "reliable"
            return (
                f"No design reaches {self._a_quality} of {self.min_reliability}: "
                f"the most {most} one has {best}."
            )
        return None


def limit_pairs(limits: Limits | None) -> list[tuple[str, Amount]]:
    if isinstance(limits, Mapping):
        return list(limits.items())
    texts = limits if isinstance(limits, Iterable) and not isinstance(limits, str) else [limits]
    pairs: list[tuple[str, Amount]] = []
    for text in () if limits is None else texts:
        name, _, amount = str(text).rpartition("=")
        if not name.strip():
            raise InputError(f"a limit is a resource and an amount, like weight=191, not {text!r}.")
        pairs.append((name.strip(), amount.strip()))
    return pairs


def _quality(catalogue: Catalogue) -> str:
    return "availability" if catalogue.availability else "reliability"


def _probability(value: Amount, name: str) -> Decimal:
    """As a decimal, since the float nearest to 0.999999999 has lost digits of its unreliability."""
    text = str(value).strip()
    try:
        number = Decimal(text.removesuffix("%"))
        if text.endswith("%"):
            number = number.scaleb(-2, Context(prec=len(text)))
        if 0 <= number <= 1:
            return number
    except ArithmeticError:
        pass
    raise InputError(f"the least {name} must be from 0 to 1, like 0.995 or 99.5%, not {value!r}.")
