"""The small moves on lists. Each brings a node next to one that is near it."""

from __future__ import annotations

from typing import Any

from metaro._interfaces.random import Random
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.guide import Guide
from metaro.modelling._lists.layout import BENCH, END_LIST, END_NODE, FIRST_LIST, FIRST_NODE, Layout
from metaro.modelling._lists.tour import Tour

RELOCATE, EXCHANGE, REVERSE, TAILS = range(4)
_AFAR = 16  # one move in so many goes to any list, or to the end of one


@compiled
@unchecked
class Steps:
    """A move has a node, and a *cut*: the place in some list before one of its positions."""

    def __init__(self, layout: Layout, guide: Guide) -> None:
        self._layout, self._guide = layout, guide

    @not_inlined
    def propose(self, state: Any, kind: int, node: int, rng: Random) -> None:
        tour, edit = state._tour, state._edit
        own, position = tour.owners[node], tour.position(node)
        bits = rng.below(1 << 30)
        # With `follows`, the node is to come after the cut's near node, and otherwise before it.
        follows, turned = bits & 1, bits >> 1 & 3 == 0
        other, cut = self._cut(tour, node, follows, bits >> 3 & _AFAR - 1 == 0, rng)
        begin, end, first, last = (
            tour.begins[own],
            tour.ends[own],
            tour.begins[other],
            tour.ends[other],
        )
        if kind == REVERSE or (kind == TAILS and own == other):
            if own == other:
                _reverse(tour, edit, own, position + follows, cut)
            elif kind == REVERSE:
                _cross(tour, edit, own, position + follows, other, cut)
            return
        if kind == TAILS:
            if bits >> 7 & 63 == 0:
                _exchange(tour, edit, own, begin, end, other, first, last, False)
            else:
                _exchange(tour, edit, own, position + 1 - follows, end, other, cut, last, False)
            return
        length, taken = _length(bits >> 7, rng), _length(bits >> 12, rng) if kind == EXCHANGE else 0
        low, high = position, min(position + length, end)
        if follows == turned:
            low, high = max(position + 1 - length, begin), position + 1
        if follows:
            _exchange(tour, edit, own, low, high, other, cut, min(cut + taken, last), turned)
        else:
            _exchange(tour, edit, own, low, high, other, max(cut - taken, first), cut, turned)

    def _cut(self, tour: Tour, node: int, follows: int, afar: bool, rng: Random) -> tuple[int, int]:
        """A list and a cut."""
        family, spans = self._layout.families[node], self._layout.spans
        reach = self._guide.reach[family]
        if afar:
            way, number = rng.below(8), tour.owners[node]
            lists = spans[family, END_LIST] - spans[family, FIRST_LIST]
            if way < 2:
                spare = tour.spare(family, rng.below(lists) if way else 0)
                number = spare if spare >= 0 else number
            elif way < 4 and spans[family, BENCH] >= 0:
                number = spans[family, BENCH]
            elif way < 7:
                first, end = spans[family, FIRST_NODE], spans[family, END_NODE]
                number = tour.owners[first + rng.below(end - first)]
            if way == 6:
                return number, tour.begins[number] + rng.below(tour.size(number) + 1)
            return number, tour.begins[number] if follows else tour.ends[number]
        if reach:
            share = rng.random()
            other = self._guide.near[node, int(share * share * min(reach, 32))]
        elif rng.below(2):
            first, end = spans[family, FIRST_NODE], spans[family, END_NODE]
            other = first + rng.below(end - first)
        else:
            number, away = tour.owners[node], 1 + rng.below(2 << rng.below(5))
            position = tour.position(node) + (away if follows else -away)
            other = tour.nodes[min(max(position, tour.begins[number]), tour.ends[number] - 1)]
        return tour.owners[other], tour.position(other) + follows


def _length(bits: int, rng: Random) -> int:
    """Mostly 1, and seldom more than 3."""
    draw = bits & 31
    return (
        1 if draw < 18 else 2 if draw < 25 else 3 if draw < 29 else 4 + rng.below(2 << rng.below(5))
    )


def _exchange(
    tour: Tour,
    edit: Edit,
    own: int,
    low: int,
    high: int,
    other: int,
    first: int,
    last: int,
    turned: bool,
) -> None:
    """Two stretches, which may be empty, trade places. The first may be reversed."""
    ends = (high - 1, low) if turned else (low, high - 1)
    if own != other:
        if high > low or last > first:
            edit.open(own)
            edit.take(tour.begins[own], low)
            edit.take(first, last)
            edit.take(high, tour.ends[own])
            edit.open(other)
            edit.take(tour.begins[other], first)
            edit.add(ends[0], ends[1], high - low)
            edit.take(last, tour.ends[other])
    elif high <= first and high < last:
        edit.open(own)
        edit.take(tour.begins[own], low)
        edit.take(first, last)
        edit.take(high, first)
        edit.add(ends[0], ends[1], high - low)
        edit.take(last, tour.ends[own])
    elif last <= low and first < low:
        edit.open(own)
        edit.take(tour.begins[own], first)
        edit.add(ends[0], ends[1], high - low)
        edit.take(last, low)
        edit.take(first, last)
        edit.take(high, tour.ends[own])


def _reverse(tour: Tour, edit: Edit, number: int, one: int, other: int) -> None:
    low, high = min(one, other), max(one, other)
    if high - low > 1:
        edit.open(number)
        edit.take(tour.begins[number], low)
        edit.turn(low, high)
        edit.take(high, tour.ends[number])


def _cross(tour: Tour, edit: Edit, own: int, at: int, other: int, cut: int) -> None:
    """The two fronts become one list, and the two backs the other."""
    if at < tour.ends[own] or cut > tour.begins[other]:
        edit.open(own)
        edit.take(tour.begins[own], at)
        edit.turn(tour.begins[other], cut)
        edit.open(other)
        edit.turn(at, tour.ends[own])
        edit.take(cut, tour.ends[other])
