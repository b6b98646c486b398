"""JSON: records, records nested under their subsystems, and the tables that pandas writes."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, repeat
from operator import itemgetter
from typing import Any

import attrs

from metaro import InputError
from metaro_problems._tables.table import Table, check_cells, check_size, tabulate
from metaro_problems.reliability._catalogue._headers import SURVIVAL, column_keys, normalise
from metaro_problems.reliability._catalogue._roles import Roles

Record = dict[str, Any]
_NESTED = (list, dict)
_WRAPPERS = ("subsystem", "alternative", "catalogue", "catalog", "system", "data", "components")
_LISTS_OF_ALTERNATIVES = ("alternative", "options", "choices", "components", "parts")


def read_json(text: str, source: str) -> Table:
    check_size(source, text.count("{") // 2, 1)  # A row and its subsystem are at most two objects.
    check_cells(source, text.count(","))
    try:
        return _table(_load(text, source), source)
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested too deeply.") from None


def _load(text: str, source: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> Record:
        record = dict(pairs)
        if len(record) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{source}: a duplicate: one object has the key {key!r} twice.")
        return record

    decoder = json.JSONDecoder(object_pairs_hook=unique)
    documents, at = [], 0
    try:
        while at < len(text):  # More than one document makes JSON Lines.
            if text[at].isspace():
                at += 1
            else:
                document, at = decoder.raw_decode(text, at)
                documents.append(document)
    except json.JSONDecodeError as error:
        place = f"{source}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg}).") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{source}: a number has too many digits.") from None
    return documents[0] if len(documents) == 1 else documents


def _table(document: Any, source: str) -> Table:
    if isinstance(document, dict) and _is_rows(document.get("data")):
        header = document.get("columns")
        document = [header if isinstance(header, list) else [], *document["data"]]
    if _is_rows(document):
        return attrs.evolve(tabulate(source, document), usual_decimal=".")
    records = list(_system(document, source))
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    if not keys:
        raise InputError(
            f"{source} holds no alternatives. Write a list of objects such as "
            '{"subsystem": "pump", "alternative": "A", "reliability": 0.99, "cost": 40}.'
        )
    check_size(source, len(records), len(keys))
    whole = itemgetter(*keys)
    rows = (
        whole(record) if len(record) == len(keys) > 1 else list(map(record.get, keys, repeat("")))
        for record in records
    )
    table = tabulate(source, chain([keys], rows), first_number=0)
    return attrs.evolve(table, row_name=lambda n: f"record {n or 1}", usual_decimal=".")


def _is_rows(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(row, list) for row in node)


def _system(node: Any, source: str) -> Iterator[Record]:
    """One record an alternative. A record that lacks something is kept, to be named later."""
    if isinstance(node, dict):
        nested = _nested(node)
        if any(map(_is_survival, nested)) or _are_columns(nested):
            node = _transposed(nested, source)
        elif any(map(_is_survival, node)):
            node = [node]
        elif wrapper := next((key for key in nested if _wraps(key, nested[key])), None):
            yield from _system(nested[wrapper], source)
        elif nested and all(map(_is_whole_record, nested.values())):  # pandas' orient="index"
            yield from nested.values()
        elif nested and all(map(_is_part, nested.values())):
            yield from ({"part": name, **child} for name, child in nested.items())
        else:
            for name, child in nested.items():
                yield from _subsystem({"subsystem": name}, child, source)
    for number, item in enumerate(node if isinstance(node, list) else (), 1):
        if not isinstance(item, dict):
            raise InputError(f"{source}, record {number}: {item!r:.40} is not an object.")
        key = _survival_key(tuple(item))
        if _nested(item) if key is None else isinstance(item[key], _NESTED):
            yield from _subsystem({"subsystem": number}, item, source)
        else:
            yield item


def _are_columns(nested: Record) -> bool:
    """Whether the members are lists of plain values, or of values by a row's number."""
    return len(nested) > 1 and all(
        (isinstance(one, list) or all(map(str.isdigit, one)))
        and not any(
            isinstance(v, _NESTED) for v in (one.values() if isinstance(one, dict) else one)
        )
        for one in nested.values()
    )


def _is_whole_record(node: Any) -> bool:
    return isinstance(node, dict) and _names_subsystem(tuple(node)) and not _nested(node)


def _is_part(node: Any) -> bool:
    return isinstance(node, dict) and _survival_key(tuple(node)) is not None and not _nested(node)


def _wraps(key: str, child: Any) -> bool:
    """Whether a member holds the whole catalogue, rather than the subsystem of that name."""
    first = child[0] if child and isinstance(child, list) else None
    if isinstance(first, dict) and "subsystem" in map(normalise, first):
        return normalise(key) in _WRAPPERS or key not in map(str, first.values())
    return normalise(key) in _WRAPPERS


def _subsystem(shared: Record, node: Any, source: str) -> Iterator[Record]:
    """The alternatives of one subsystem, each with the members that it gives to them all."""
    if isinstance(node, dict):
        nested = _nested(node)
        scalars = {key: value for key, value in node.items() if key not in nested}
        for wanted in "id", "name", "subsystem":  # The last that is there names the subsystem.
            for key in [key for key in scalars if normalise(key) == wanted]:
                shared = shared | {"subsystem": scalars.pop(key)}
        shared = shared | scalars
        if any(map(_is_survival, nested)):
            node = _transposed(nested, source)
        elif member := next((k for k in nested if normalise(k) in _LISTS_OF_ALTERNATIVES), None):
            yield from _subsystem(shared, nested[member], source)
            return
        else:
            node = [
                {"alternative": k, **v} if isinstance(v, dict) else v for k, v in nested.items()
            ]
    place = f"{source}: subsystem {shared['subsystem']!r:.40}"
    if not node:
        raise InputError(f"{place} has no alternatives.")
    for number, item in enumerate(node, 1):
        if not isinstance(item, dict):
            raise InputError(f"{place} has {item!r:.40} where an alternative's object belongs.")
        unnamed = {} if _names_alternative(tuple(item)) else {"alternative": item.get("id", number)}
        yield shared | unnamed | item


def _nested(node: Record) -> Record:
    return {key: value for key, value in node.items() if isinstance(value, _NESTED)}


def _is_survival(key: str) -> bool:
    return normalise(key) in SURVIVAL


@lru_cache(maxsize=64)
def _survival_key(keys: tuple[str, ...]) -> str | None:
    return next(filter(_is_survival, keys), None)


@lru_cache(maxsize=64)
def _names_subsystem(keys: tuple[str, ...]) -> bool:
    return "subsystem" in Roles(lenient=True).slots(keys)


@lru_cache(maxsize=64)
def _names_alternative(keys: tuple[str, ...]) -> bool:
    return "alternative" in column_keys(["subsystem", *keys])


def _transposed(members: Record, source: str) -> list[Record]:
    """{"cost": [1, 2], ...} or {"cost": {"0": 1, "1": 2}, ...} as one object a row."""
    columns = {k: v if isinstance(v, dict) else dict(enumerate(v)) for k, v in members.items()}
    first = next(filter(_is_survival, columns), next(iter(columns)))
    for key, column in columns.items():
        if column.keys() != columns[first].keys():
            raise InputError(
                f"{source}: {key!r} has {len(column)} values, which do not match the "
                f"{len(columns[first])} of {first!r}."
            )
    return [{key: column[row] for key, column in columns.items()} for row in columns[first]]
