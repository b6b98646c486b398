"""Reads how subsystems are connected: as nested blocks, as an edge list, or as minimal paths."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from metaro import InputError, InputFile
from metaro_problems._numbers import naming
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._names import Names
from metaro_problems.reliability._rap import _decisions
from metaro_problems.reliability._rap._blocks import BlockReader, holds_blocks
from metaro_problems.reliability._rap._nesting import from_nesting
from metaro_problems.reliability._rap._network import FAILED, Network
from metaro_problems.reliability._rap._sketch import ENTRY, EXIT, Edge, Sketch

Lines: TypeAlias = str | os.PathLike[str] | Iterable[Iterable[object]]
"""The path of a file, or its lines as lists of names."""

Blocks: TypeAlias = str | os.PathLike[str]
"""Nested blocks as text, or the path of a file that holds them."""

_SOURCES = ("in", "input", "source", "start", "s")
_SINKS = ("out", "output", "sink", "end", "target", "t")
_ONE_WAY, _BOTH_WAYS = "->", ("<->", "--")
_FIELD = re.compile(r'"([^"]*)"|(<->|->|--)|((?:(?!<->|->|--)[^,;\t"])+)')
_HEADERS = {("from", "to"), ("source", "target"), ("u", "v")}
_REORDER = (
    "List the catalogue's subsystems in the order from 'in' to 'out', and prefer --blocks or "
    "--edges to many paths."
)


@attrs.frozen
class Encoded:
    """A file's path, with the encoding to read it in unless it is UTF-8."""

    path: str | os.PathLike[str]
    encoding: str | None = None

    def text(self) -> str:
        file = InputFile.read(self.path)
        with contextlib.suppress(InputError):
            return file.text(self.encoding and "utf-8")
        return file.text(self.encoding)


def read_structure(
    catalogue: Catalogue, paths: Lines | None, edges: Lines | None, blocks: Blocks | None = None
) -> Network:
    ways: dict[str, Any] = {"blocks": blocks, "paths": paths, "edges": edges}
    given = [what for what, value in ways.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"give the structure as --{given[0]} or as --{given[1]}, not both.")
    if not given:
        return Network.in_series()
    text = _Text(catalogue, ways[given[0]], given[0])
    if text.whole is not None and (blocks is not None or holds_blocks(text.whole, text.known)):
        return _of_blocks(catalogue, text, text.whole)
    if blocks is not None:
        raise InputError(
            f"blocks is text like 'series(a, b)', or a file's path, not {blocks!r:.60}."
        )
    return _of_paths(catalogue, text) if paths is not None else _of_edges(catalogue, text)


def _is_expression(given: object, what: str) -> bool:
    """Whether it is the blocks themselves, and not the name of a file, even of a missing one."""
    if not isinstance(given, str) or os.path.exists(os.path.expanduser(given)):
        return False
    is_like_text = re.search("[(,]", given) and not re.search(r"\.[a-zA-Z]{1,6}$", given)
    return holds_blocks(given, ()) or (what == "blocks" and bool(is_like_text))


class _Text:
    """What the user gave. `whole` is its text, unless it came as a list of lines."""

    def __init__(self, catalogue: Catalogue, given: Any, what: str) -> None:
        self.known = {*catalogue.subsystems, *catalogue._assemblies}
        self._names, self._what, self._given = Names(catalogue), what, given
        self.name, self.whole = what, None
        given = Encoded(given) if isinstance(given, str | os.PathLike) else given
        if isinstance(given, Encoded) and _is_expression(given.path, what):
            self.whole = os.fspath(given.path)
        elif isinstance(given, Encoded):
            self.name, self.whole = os.fspath(given.path), given.text()

    def lines(self) -> list[tuple[str, list[str]]]:
        """The lines that hold something, each as its place for messages and its words."""
        given = self._given if self.whole is None else self.whole.split("\n")
        if not isinstance(given, Iterable):
            raise InputError(
                f"{self._what} is a file's path or a list of lists of names, not {given!r}."
            )
        lines = [
            (f"{self.name}, line {number}", words)
            for number, line in enumerate(given, start=1)
            if (words := list(self._words(line)))
        ]
        if not lines:
            raise InputError(f"{self.name} holds no {self._what}. Write one a line.")
        return lines

    def subsystems(self, name: str) -> tuple[int, ...]:
        """One subsystem, or the parts of an assembly, which are in series."""
        return self._names.subsystems(name)

    def _words(self, line: Any) -> Iterator[str]:
        if not isinstance(line, str):
            if not isinstance(line, Iterable):
                raise InputError(f"each of the {self.name} is a list of names, not {line!r}.")
            yield from (str(name).strip() for name in line)
            return
        for quoted, arrow, bare in _FIELD.findall(line):
            # A space or a # is part of a name only where the catalogue has that name.
            whole = (quoted or arrow or bare).strip()
            for word in [whole] if quoted or whole in self.known else whole.split():
                if word.startswith("#") and not quoted and word not in self.known:
                    return
                yield word


def _of_blocks(catalogue: Catalogue, text: _Text, whole: str) -> Network:
    nesting = BlockReader(whole, text.name, text.known, text.subsystems).nesting()
    named = [step for step in nesting if isinstance(step, int)]
    _require_all(catalogue, named, text.name, "in no block")
    network = _built(from_nesting(nesting), text.name, "Name fewer subsystems twice.")
    lack = "in no block where it can matter, as other blocks decide without it"
    return _checked(catalogue, network, text.name, lack, Sketch(nesting=nesting))


def _of_paths(catalogue: Catalogue, text: _Text) -> Network:
    count, paths = len(catalogue.subsystems), []
    for place, words in text.lines():
        with naming(place):
            paths.append(
                [one for word in words if word != _ONE_WAY for one in text.subsystems(word)]
            )
        if not paths[-1]:
            raise InputError(f"{place}: a path needs at least one subsystem.")
    network = _built(_decisions.from_paths(paths, count), text.name, _REORDER)
    sketch = Sketch(tuple(_decisions.by_place(paths, count)))
    return _checked(catalogue, network, text.name, "on no minimal path", sketch)


def _of_edges(catalogue: Catalogue, text: _Text) -> Network:
    count, edges = len(catalogue.subsystems), _Edges(text).edges
    arrows: list[set[int]] = [set() for _ in range(count + 2 * len(edges) + 2)]
    for tail, head, subsystem, one_way in edges:
        route = [count + tail, *([] if subsystem is None else [subsystem]), count + head]
        for before, after in itertools.pairwise(route):
            arrows[before].add(after)
            if not one_way:
                arrows[after].add(before)
    order = _reached(arrows, count, text.name)
    network = _built(_decisions.from_arrows(arrows, count), text.name, _REORDER)
    sketch = Sketch(tuple(point for point in order if point < count), tuple(edges))
    lack = "on no route from 'in' to 'out' that needs it"
    return _checked(catalogue, network, text.name, lack, sketch)


class _Edges:
    """Both forms of a diagram as edges between junctions. A block lies between two of its own."""

    def __init__(self, text: _Text) -> None:
        self.edges: list[Edge] = []
        self._text, self._fresh = text, itertools.count(EXIT + 1)
        self._ends: dict[object, tuple[int, int]] = {}
        self._places: dict[int, str] = {}
        lines = text.lines()
        first = lines[0][1]
        if tuple(word.lower() for word in first[:2]) in _HEADERS and not text.known & set(first):
            lines = lines[1:]
        parsed = [(place, *_edge(place, words)) for place, words in lines]
        for place, names, both_ways in parsed:
            if len(names) != len(parsed[0][1]):
                raise InputError(
                    f"{place} has {len(names)} names, and the first edge has {len(parsed[0][1])}. "
                    "Write every line as two blocks, or every line as two junctions and a link."
                )
            with naming(place):
                if len(names) == 3:
                    tail, head = map(self._junction, names[:2])
                    self._link(place, tail, head, names[2], "a link", not both_ways)
                    continue
                one, other = (self._block(place, name) for name in names)
            self.edges.append(Edge(one[1], other[0], None, one_way=True))
            self.edges += [Edge(other[1], one[0], None, one_way=True)] * both_ways

    def _junction(self, name: str) -> int:
        if name.lower() in _SOURCES + _SINKS:
            return EXIT if name.lower() in _SINKS else ENTRY
        if name not in self._ends:
            self._ends[name] = (junction := next(self._fresh)), junction
        return self._ends[name][0]

    def _block(self, place: str, name: str) -> tuple[int, int]:
        """The junctions before it and after it."""
        if name not in self._text.known and name.lower() in _SOURCES + _SINKS:
            return self._junction(name), self._junction(name)
        if (parts := self._text.subsystems(name)) not in self._ends:
            self._ends[parts] = ends = next(self._fresh), next(self._fresh)
            self._link(place, *ends, name, "in a block", one_way=True)
        return self._ends[parts]

    def _link(self, place: str, tail: int, head: int, name: str, role: str, one_way: bool) -> None:
        parts = self._text.subsystems(name)
        junctions = [tail, *(next(self._fresh) for _ in parts[1:]), head]
        for subsystem, ends in zip(parts, itertools.pairwise(junctions), strict=True):
            if subsystem in self._places:
                raise InputError(
                    f"subsystem {name!r} is {role} already ({self._places[subsystem]}). "
                    "For a subsystem that serves in several places, use --blocks or --paths."
                )
            self._places[subsystem] = place
            self.edges.append(Edge(*ends, subsystem, one_way))


def _edge(place: str, words: list[str]) -> tuple[list[str], bool]:
    """The names on a line, and whether the edge goes both ways."""
    sign = words[1] if len(words) > 1 and words[1] in (_ONE_WAY, *_BOTH_WAYS) else None
    names = [words[0], *words[2:]] if sign else words
    if len(names) not in (2, 3) or {_ONE_WAY, *_BOTH_WAYS} & set(names):
        raise InputError(
            f"{place}: an edge is two blocks, like 'in pump', or two junctions and the subsystem "
            f"between them, like 'in a pump', not {' '.join(words)!r:.80}. "
            "Put commas between names that hold spaces."
        )
    return names, sign in _BOTH_WAYS or (sign is None and len(names) == 3)


def _reached(arrows: list[set[int]], count: int, name: str) -> list[int]:
    """The points that the source leads to, the nearest first. The sink must be among them."""
    source, sink = count + ENTRY, count + EXIT
    if sink in arrows[source]:
        raise InputError(f"{name}: an edge leads straight from 'in' to 'out'. Remove it.")
    order, reached = [source], {source}
    for point in order:
        order += sorted(onward := arrows[point] - reached)
        reached |= onward
    if sink not in reached:
        remedy = "Check the edges' direction: each leads from its first name to its second."
        if not arrows[source] or not any(sink in heads for heads in arrows):
            remedy = "Start the diagram at a point named 'in', and end it at one named 'out'."
        raise InputError(f"{name}: no route leads from 'in' to 'out'. {remedy}")
    return order


def _built(network: Network | None, name: str, remedy: str) -> Network:
    if network is None:
        raise InputError(f"{name}: this structure is too tangled to evaluate exactly. {remedy}")
    return network


def _require_all(catalogue: Catalogue, used: Sequence[int], name: str, lack: str) -> None:
    idle = np.setdiff1d(np.arange(len(catalogue.subsystems)), used)
    if len(idle):
        more = f", and nor are {len(idle) - 1} more" if len(idle) > 1 else ""
        raise InputError(
            f"{name}: subsystem {catalogue.subsystems[idle[0]]!r} is {lack}{more}. "
            f"Connect it, or remove it from {catalogue.source}."
        )


def _checked(catalogue: Catalogue, network: Network, name: str, lack: str, way: Sketch) -> Network:
    _require_all(catalogue, network.asks[2:].tolist(), name, lack)
    is_series = (network.low[2:] == FAILED).all()
    return attrs.evolve(Network.in_series() if is_series else network, drawing=way)
