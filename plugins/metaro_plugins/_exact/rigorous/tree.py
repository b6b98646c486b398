"""Branch and bound in exact arithmetic: slow beside a MIP solver, but right at any scale."""

from __future__ import annotations

import heapq
import itertools
import operator
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from metaro_plugins._exact.rigorous.lattice import thin_directions
from metaro_plugins._exact.rigorous.programme import Programme
from metaro_plugins._exact.rigorous.simplex import ENDLESS, Form, Simplex, Work

MOST_REDUCED = 64
"""The most variables that a lattice reduction is given."""

_HEAD_START = 5_000
_FIRST_TRY = 5_000
_SEARCH_TO_SET_UP = 12
_NARROWING_BITS = 4
_MOST_NODES = 1_000_000
_ANY = (-(ENDLESS**2), ENDLESS**2)

_Changes = Sequence[tuple[int, tuple[int, int]]]


class Goal(Protocol):
    """What the searches of one programme share. Costs are in the programme's units."""

    top: int
    """The highest cost that would still be a gain."""
    floor: int
    """No solution that is yet to be found costs less, but for those in `doubt`."""
    doubt: float
    """The least cost in the regions that could be neither searched nor ruled out."""
    nodes: int

    def judge(self, values: list[tuple[int, int]]) -> None:
        """Take a solution, as numerators and denominators, and lower `top` if it is a gain."""


def search(programme: Programme, goal: Goal) -> Work[None]:
    """Raise the goal's floor above its top. Two searches take equal turns at that.

    One branches on the variables. The other branches in thin directions, which is far quicker
    for equalities and wide variables, and far slower for most other models.
    """
    plain = _Tree(programme, goal, programme.bounds, _ANY[1]).explore()
    reduced, lead = _in_windows(programme, goal), -_HEAD_START
    while goal.floor <= goal.top:
        turn = plain if lead <= 0 else reduced
        work = next(turn, None)
        if work is None and turn is plain:
            return
        if work is None:
            reduced = plain
        else:
            lead += work if turn is plain else -work
            yield work


def _in_windows(programme: Programme, goal: Goal) -> Work[None]:
    """Search the costs from the floor upwards, in windows that narrow while they prove too hard.

    What is thin depends on the window, so each has directions of its own.
    """
    whole = [at for at, whole in enumerate(programme.whole) if whole]
    if len(whole) > MOST_REDUCED:
        whole = [at for at in whole if programme.bounds[at][1] > MOST_REDUCED]
    bounds = programme.bounds
    dearest = sum(cost * bounds[at][cost > 0] for at, cost in programme.costs.items())
    allowance, bits = _FIRST_TRY, 0
    while 0 < len(whole) <= MOST_REDUCED:
        gap = max(min(goal.top, dearest) - goal.floor, 0)
        bits = bits if gap >> bits else 0
        most = goal.floor + (gap >> bits) if bits else goal.top
        tree, spent = yield from _counted(_reduced_tree(programme, goal, whole, most))
        left = allowance = max(allowance, _SEARCH_TO_SET_UP * spent)
        for work in tree.explore() if tree else ():
            yield work
            if (left := left - work) < 0:
                allowance, bits = allowance * 3 // 2, bits + _NARROWING_BITS
                break
        else:
            if tree and tree.overgrown:
                return
            goal.floor, bits = max(goal.floor, most + 1), max(bits - 2, 0)
        yield 1


def _counted(work: Work[_Tree | None]) -> Work[tuple[_Tree | None, int]]:
    spent = 0
    while True:
        try:
            steps = next(work)
        except StopIteration as end:
            return end.value, spent
        spent += steps
        yield steps


def _reduced_tree(
    programme: Programme, goal: Goal, whole: list[int], most: int
) -> Work[_Tree | None]:
    """A tree for the costs up to `most`, or None if the relaxation shows that there are none."""
    simplex, _ = yield from programme.relaxation(programme.bounds, most)
    chosen = set(whole)
    sums = [programme.costs, *(row.form for row in programme.rows)]
    parts = [{at: amount for at, amount in form.items() if at in chosen} for form in sums]
    measured = [(simplex.constrain(part, *_ANY), part) for part in parts if len(part) > 1]
    bounds, spans = list(programme.bounds), []
    for variable, form in [*((at, {at: 1}) for at in whole), *measured]:
        ends = []
        for sign in 1, -1:
            simplex.aim(variable, sign)
            if not (yield from simplex.solve()):
                return _Tree(programme, goal, bounds, most) if simplex.leaned else None
            ends.append(
                simplex.bounds[variable][sign < 0] if simplex.leaned else sign * simplex.least()
            )
        low, high = ends
        if low > high:
            return None
        simplex.bound(variable, (low, high))
        if variable in chosen:
            bounds[variable] = low, high
        # No solution can be handed over whose values are past 2^53.
        spans.append((form, min(high - low, 2**53 * max(map(abs, form.values())))))
    free = [at for at in whole if bounds[at][0] < bounds[at][1]]
    directions = (yield from thin_directions(free, spans)) if free else []
    return _Tree(programme, goal, bounds, most, directions)


class _Node(NamedTuple):
    """The region of its parent, with some bounds changed."""

    parent: _Node | None
    changes: _Changes


class _Tree:
    """A search of the costs up to `most`: it dives, and goes on from the lowest bound.

    It branches on `directions`, from the last, in place of the variables that they hold.
    """

    def __init__(
        self,
        programme: Programme,
        goal: Goal,
        bounds: list[tuple[int, int]],
        most: int,
        directions: Sequence[Form] = (),
    ) -> None:
        self._programme, self._goal, self._most = programme, goal, most
        self._bounds, self._directions = bounds, directions
        self._whole = {at for at, whole in enumerate(programme.whole) if whole}
        self._ranks = dict.fromkeys(self._whole.difference(*directions), 0)
        self._open: list[tuple[int, int, _Node]] = [(goal.floor, 0, _Node(None, ()))]
        self._order = itertools.count(-1, -1)
        self.overgrown = False

    def explore(self) -> Work[None]:
        goal, waiting = self._goal, self._open
        simplex, cost = yield from self._programme.relaxation(self._bounds, _ANY[1])
        for rank, form in enumerate(reversed(self._directions), 1):
            self._ranks[simplex.constrain(form, *_ANY)] = rank
        simplex.aim(cost)
        root = list(simplex.bounds)
        while waiting and waiting[0][0] <= self._top():
            goal.floor = max(goal.floor, waiting[0][0])
            if len(waiting) > _MOST_NODES:
                self.overgrown = True
                return
            bound, _, node = heapq.heappop(waiting)
            yield _enter(simplex, root, node)
            yield from self._dive(simplex, node, bound)
        goal.floor = max(goal.floor, self._top() + 1)

    def _top(self) -> int:
        return min(self._goal.top, self._most)

    def _dive(self, simplex: Simplex, node: _Node, bound: int) -> Work[None]:
        goal = self._goal
        for _ in range(2 * len(self._ranks) + 1):
            goal.nodes += 1
            feasible = yield from simplex.solve()
            if simplex.leaned:
                goal.doubt = min(goal.doubt, bound)
            if simplex.leaned or not feasible or (bound := simplex.least()) > self._top():
                return
            if node.parent is None:
                goal.floor = max(goal.floor, bound)
            branches = self._split(simplex) or self._leaf(simplex, bound)
            yield 30 + len(self._bounds)
            if not branches:
                return
            # These bounds leave the relaxation's solution in, so each branch keeps some values.
            tighter = {at: span for at, span in simplex.within(self._top()) if at in self._whole}
            tighter.pop(branches[0][0], None)
            if tighter:
                node = _Node(node, list(tighter.items()))
            for branch in branches[1:]:
                heapq.heappush(self._open, (bound, next(self._order), _Node(node, [branch])))
            node = _Node(node, branches[:1])
            for change in [*tighter.items(), branches[0]]:
                simplex.bound(*change)
        heapq.heappush(self._open, (bound, next(self._order), node))

    def _split(self, simplex: Simplex) -> _Changes:
        """The two sides of a value that should be whole, the nearer first. None if all are."""

        def urgency(variable: int) -> tuple[int, int, float]:
            (low, high), (total, scale) = simplex.bounds[variable], simplex.value(variable)
            return self._ranks[variable], high - low, abs(total % scale / scale - 0.5)

        broken = [variable for variable in simplex.fractional() if variable in self._ranks]
        if not broken:
            return ()
        variable = min(broken, key=urgency)
        (low, high), (total, scale) = simplex.bounds[variable], simplex.value(variable)
        below, rest = divmod(total, scale)
        sides = [(variable, (low, below)), (variable, (below + 1, high))]
        return sides if 2 * rest < scale else sides[::-1]

    def _leaf(self, simplex: Simplex, bound: int) -> _Changes:
        """Hand over a solution. If the problem does not bear it out, branch around it."""
        goal = self._goal
        values = [simplex.value(variable) for variable in range(len(self._bounds))]
        goal.judge(values)
        if bound > self._top():
            return ()
        if not all(self._programme.whole):
            # Other values of the continuous variables might be borne out.
            goal.doubt = min(goal.doubt, bound)
        for variable in sorted(self._whole):
            (low, high), value = simplex.bounds[variable], operator.floordiv(*values[variable])
            if low < high:
                spans = (value, value), (low, value - 1), (value + 1, high)
                return [(variable, span) for span in spans if span[0] <= span[1]]
        return ()


def _enter(simplex: Simplex, root: list[tuple[int, int]], node: _Node | None) -> int:
    """Give the relaxation the bounds of a node."""
    bounds: dict[int, tuple[int, int]] = {}
    work = len(root)
    while node is not None:
        for variable, span in node.changes:
            bounds.setdefault(variable, span)
        work += 1 + len(node.changes) // 4
        node = node.parent
    for variable, span in enumerate(root):
        if (wanted := bounds.get(variable, span)) != simplex.bounds[variable]:
            simplex.bound(variable, wanted)
    return work
