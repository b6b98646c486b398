"""A catalogue from Python lists and NumPy arrays."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metaro import InputError
from metaro_problems._tables.cells import name_of
from metaro_problems.reliability._catalogue._headers import distinct_keys
from metaro_problems.reliability._catalogue._reading import Reading, Use
from metaro_problems.reliability._catalogue._resource import Floats, Integers, Resource, on_grid
from metaro_problems.reliability._catalogue._survival import complement

_SOURCE = "the catalogue"
_TRAITS = {
    "quantity": (1e-300, 1e300, "above 0"),
    "duty": (0, 1, "from 0 to 1"),
    "common_cause": (0, 1, "from 0 to 1"),
    "capacity": (0, 1e300, "0 or more"),
}


def fields_of_arrays(
    reliability: Any,
    subsystems: Iterable[object] | None,
    alternatives: Iterable[Iterable[object]] | None,
    resources: Mapping[str, Any],
    traits: Mapping[str, Any] | None,
) -> dict[str, Any]:
    """The arguments of `Catalogue`, by name."""
    values, sizes = _flatten("reliability", reliability)
    starts = np.concatenate(([0], np.cumsum(sizes)))
    _require("reliability", values, (values >= 0) & (values <= 1), starts, "from 0 to 1")
    if traits is not None and not isinstance(traits, Mapping):
        resources, traits = {**resources, "traits": traits}, None
    facts = {"reliability": values, "risk": complement(values)}
    for role, nested in (traits or {}).items():
        if role not in _TRAITS:
            raise InputError(f"there is no trait {role!r}. Known: {', '.join(_TRAITS)}.")
        facts[role], found = _flatten(role, nested)
        _same_shape(role, found, sizes)
        least, most, wanted = _TRAITS[role]
        _require(role, facts[role], (facts[role] >= least) & (facts[role] <= most), starts, wanted)
    uses = tuple(Use(role, role, role) for role in facts if role != "risk")
    uses += tuple(
        Use(key, key, "resource", is_resource=True) for key in distinct_keys(list(resources))
    )
    reading = Reading(uses, uses, facts, {})
    columns = {"reliability": values}
    grids: dict[str, Resource] = {}
    for name, (argument, nested) in zip(
        distinct_keys(list(resources)), resources.items(), strict=True
    ):
        if name in columns:
            raise InputError(f"{name} is given twice.")
        amounts, found = _flatten(argument, nested)
        _same_shape(argument, found, sizes)
        _require(argument, amounts, np.isfinite(amounts) & (amounts >= 0), starts, "0 or more")
        resource = on_grid(name, reading.amounts(name, amounts), starts)
        if resource is None:
            place = _place(argument, int(amounts.argmax()), starts)
            raise InputError(f"{place} is {amounts.max():g}, too large to add up exactly.")
        columns[name], grids[name] = amounts, resource
    return {
        "source": _SOURCE,
        "subsystems": _subsystem_names(subsystems, len(sizes)),
        "starts": starts,
        "alternatives": _alternative_names(alternatives, sizes),
        **reading.chances(None, False),
        "reading": reading,
        "resources": grids,
        "columns": columns,
    }


def _listed(argument: str, items: Any, wanted: str) -> list[Any]:
    """`items` as a list, unless iterating over it would give letters, keys or no order."""
    if not isinstance(items, str | bytes | Mapping | set | frozenset):
        try:
            return list(items)
        except TypeError:
            pass
    raise InputError(f"{argument} must be {wanted}, not {items!r:.60}.")


def _flatten(argument: str, nested: Any) -> tuple[Floats, Integers]:
    """All numbers in one new array, and how many each subsystem has."""
    if isinstance(nested, np.ma.MaskedArray):
        nested = nested.tolist()
    elif hasattr(nested, "__array__"):
        nested = np.asarray(nested)
    if isinstance(nested, np.ndarray) and nested.ndim == 2 and nested.dtype.kind in "fiu":
        flat: Any = nested.ravel()
        sizes = np.full(len(nested), nested.shape[1], dtype=np.int64)
    else:
        rows = [
            row if type(row) is list else _listed(f"{argument}[{i}]", row, "a list of numbers")
            for i, row in enumerate(_listed(argument, nested, "one list of numbers a subsystem"))
        ]
        sizes = np.fromiter(map(len, rows), np.int64, len(rows))
        flat = list(chain.from_iterable(rows))
    if not len(sizes):
        raise InputError(f"{argument} is empty: a system needs at least one subsystem.")
    if not sizes.all():
        raise InputError(
            f"{argument}[{sizes.argmin()}] is empty: a subsystem needs an alternative."
        )
    kinds = {flat.dtype.type} if isinstance(flat, np.ndarray) else set(map(type, flat))
    if bad := {k for k in kinds if k is bool or not issubclass(k, numbers.Real | Decimal)}:
        index = next(i for i, value in enumerate(flat) if type(value) in bad)
        place = _place(argument, index, np.concatenate(([0], np.cumsum(sizes))))
        raise InputError(f"{place} must be a number, not {flat[index]!r:.60}.")
    if kinds & {np.float16, np.float32}:
        flat = [str(value) for value in flat]  # Widening would turn 0.1 into 0.10000000149.
    try:
        return np.array(flat, dtype=np.float64) + 0.0, sizes
    except (OverflowError, ValueError) as error:
        raise InputError(f"{argument} holds a number that cannot be used: {error}.") from None


def _place(argument: str, index: int, starts: Integers) -> str:
    subsystem = int(np.searchsorted(starts, index, side="right")) - 1
    return f"{argument}[{subsystem}][{index - starts[subsystem]}]"


def _require(
    argument: str, values: Floats, good: NDArray[np.bool_], starts: Integers, wanted: str
) -> None:
    if not good.all():
        index = int(good.argmin())
        place = _place(argument, index, starts)
        raise InputError(f"{place} is {values[index]}, but must be a finite number, {wanted}.")


def _same_shape(argument: str, found: Integers, sizes: Integers) -> None:
    if len(found) != len(sizes):
        raise InputError(
            f"{argument} has {len(found)} subsystems, but reliability has {len(sizes)}."
        )
    for i in np.flatnonzero(found != sizes):
        raise InputError(
            f"{argument}[{i}] has {found[i]} alternatives, but reliability[{i}] has {sizes[i]}."
        )


def _names(argument: str, given: Any) -> list[str]:
    names = list(map(name_of, _listed(argument, given, "a list of names")))
    if "" in names:
        raise InputError(f"{argument}[{names.index('')}] is empty, but must be a name.")
    if len(set(names)) < len(names):
        raise InputError(f"{argument} has the name {Counter(names).most_common(1)[0][0]!r} twice.")
    return names


def _subsystem_names(given: Iterable[object] | None, count: int) -> tuple[str, ...]:
    if given is None:
        return tuple(map(str, range(1, count + 1)))
    names = _names("subsystems", given)
    if len(names) != count:
        raise InputError(f"subsystems has {len(names)} names, but reliability has {count} lists.")
    return tuple(names)


def _alternative_names(
    given: Iterable[Iterable[object]] | None, sizes: Integers
) -> tuple[str, ...]:
    if given is None:
        counted = list(map(str, range(1, int(sizes.max()) + 1)))
        return tuple(chain.from_iterable(counted[:size] for size in sizes.tolist()))
    rows = _listed("alternatives", given, "one list of names a subsystem")
    names = [_names(f"alternatives[{i}]", row) for i, row in enumerate(rows)]
    _same_shape("alternatives", np.array(list(map(len, names)), dtype=np.int64), sizes)
    return tuple(chain.from_iterable(names))
