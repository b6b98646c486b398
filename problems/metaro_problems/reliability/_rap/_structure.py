"""Reads how subsystems are connected: minimal path sets, or a block diagram as an edge list."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import attrs
import numpy as np

from metaro import InputError, InputFile
from metaro_problems._numbers import naming
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._names import Names
from metaro_problems.reliability._rap import _decisions
from metaro_problems.reliability._rap._network import FAILED, Network

Lines: TypeAlias = str | os.PathLike[str] | Iterable[Iterable[object]]
"""The path of a file, or its lines as lists of names."""

Blocks: TypeAlias = Any

_SOURCES = ("in", "input", "source", "start", "s")
_SINKS = ("out", "output", "sink", "end", "target", "t")
_ONE_WAY, _BOTH_WAYS = "->", ("<->", "--")
_FIELD = re.compile(r'"([^"]*)"|(<->|->|--)|((?:(?!<->|->|--)[^,;\t"])+)')
_HEADERS = {("from", "to"), ("source", "target"), ("u", "v")}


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
    if paths is not None and edges is not None:
        raise InputError("give the structure as --paths or as --edges, not both.")
    if paths is not None:
        return _of_paths(catalogue, _Text(catalogue, paths, "paths"))
    if edges is not None:
        return _of_edges(catalogue, _Text(catalogue, edges, "edges"))
    return Network.in_series()


class _Text:
    """The lines that hold something, each as its place for messages and its words."""

    def __init__(self, catalogue: Catalogue, given: Any, what: str) -> None:
        self.known = set(catalogue.subsystems)
        self._names = Names(catalogue)
        given = Encoded(given) if isinstance(given, str | os.PathLike) else given
        if isinstance(given, Encoded):
            self.name, given = os.fspath(given.path), given.text().split("\n")
        elif isinstance(given, Iterable):
            self.name = what
        else:
            raise InputError(f"{what} is a file's path or a list of lists of names, not {given!r}.")
        self.lines = [
            (f"{self.name}, line {number}", words)
            for number, line in enumerate(given, start=1)
            if (words := list(self._words(line)))
        ]
        if not self.lines:
            raise InputError(f"{self.name} holds no {what}. Write one a line.")

    def subsystem(self, place: str, name: str) -> int:
        with naming(place):
            return self._names.subsystem(name)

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


def _of_paths(catalogue: Catalogue, text: _Text) -> Network:
    paths = [
        [text.subsystem(place, word) for word in words if word != _ONE_WAY]
        for place, words in text.lines
    ]
    for (place, _), path in zip(text.lines, paths, strict=True):
        if not path:
            raise InputError(f"{place}: a path needs at least one subsystem.")
    network = _decisions.from_paths(paths, len(catalogue.subsystems))
    return _checked(catalogue, network, text.name, "minimal path")


def _of_edges(catalogue: Catalogue, text: _Text) -> Network:
    count, lines = len(catalogue.subsystems), text.lines
    first = lines[0][1]
    if tuple(word.lower() for word in first[:2]) in _HEADERS and not text.known & set(first):
        lines = lines[1:]
    arrows: list[set[int]] = [set() for _ in range(count + 2)]
    junctions: dict[str, int] = {}
    linked: dict[int, str] = {}

    def point(place: str, name: str, on_link: bool) -> int:
        if on_link or name not in text.known:
            if name.lower() in _SOURCES + _SINKS:
                return count + (name.lower() in _SINKS)
            if on_link and name not in junctions:
                junctions[name] = len(arrows)
                arrows.append(set())
        return junctions[name] if on_link else text.subsystem(place, name)

    edges = [(place, *_edge(place, words)) for place, words in lines]
    for place, names, both_ways in edges:
        if len(names) != len(edges[0][1]):
            raise InputError(
                f"{place} has {len(names)} names, and the first edge has {len(edges[0][1])}. Write "
                "every line as two blocks, or every line as two junctions and a subsystem."
            )
        route = [point(place, name, len(names) == 3) for name in names[:2]]
        if len(names) == 3:
            route.insert(1, subsystem := text.subsystem(place, names[2]))
            if linked.setdefault(subsystem, place) != place:
                raise InputError(
                    f"{place}: subsystem {names[2]!r} is a link already ({linked[subsystem]}). "
                    "For a subsystem that serves in several places, use --paths."
                )
        for tail, head in itertools.pairwise(route):
            arrows[tail].add(head)
            if both_ways:
                arrows[head].add(tail)
    _require_route(arrows, count, text.name)
    network = _decisions.from_arrows(arrows, count)
    return _checked(catalogue, network, text.name, "route from 'in' to 'out' that needs it")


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


def _require_route(arrows: list[set[int]], count: int, name: str) -> None:
    source, sink = count, count + 1
    if sink in arrows[source]:
        raise InputError(f"{name}: an edge leads straight from 'in' to 'out'. Remove it.")
    reached, waiting = {source}, [source]
    while waiting:
        onward = arrows[waiting.pop()] - reached
        reached |= onward
        waiting += onward
    if sink not in reached:
        remedy = "Check the edges' direction: each leads from its first name to its second."
        if not arrows[source] or not any(sink in heads for heads in arrows):
            remedy = "Start the diagram at a point named 'in', and end it at one named 'out'."
        raise InputError(f"{name}: no route leads from 'in' to 'out'. {remedy}")


def _checked(catalogue: Catalogue, network: Network | None, name: str, way: str) -> Network:
    if network is None:
        raise InputError(
            f"{name}: this structure is too tangled to evaluate exactly. List the catalogue's "
            "subsystems in the order from 'in' to 'out', and prefer --edges to many paths."
        )
    idle = np.setdiff1d(np.arange(len(catalogue.subsystems)), network.asks[2:])
    if len(idle):
        more = f", and nor are {len(idle) - 1} more" if len(idle) > 1 else ""
        raise InputError(
            f"{name}: subsystem {catalogue.subsystems[idle[0]]!r} is on no {way}{more}. "
            f"Connect it, or remove it from {catalogue.source}."
        )
    return Network.in_series() if (network.low[2:] == FAILED).all() else network
