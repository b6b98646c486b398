"""A design as a reliability block diagram."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from metaro._interfaces.picture import BlockDiagram, Box, Group, Stack
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap import _wiring
from metaro_problems.reliability._rap._junctions import links_from
from metaro_problems.reliability._rap._modules import Block, Module, modules_of, upwards
from metaro_problems.reliability._rap._network import Network
from metaro_problems.reliability._rap._sketch import Nesting, Sketch

_MOST_BOXES, _MOST_PATHS, _MOST_DRAWN_PATHS = 150, 500, 30

_Part: TypeAlias = Box | Group


def block_diagram(
    catalogue: Catalogue,
    counts: ArrayLike,
    figures: Sequence[str],
    weights: ArrayLike,
    *,
    caption: str = "reliability",
    network: Network | None = None,
    arrangements: Sequence[str] = (),
    k: ArrayLike = (),
) -> BlockDiagram:
    """`counts` are the units of each row of the catalogue. The other lists go by subsystem.

    Args:
        figures: What to write below the units. `caption` says what that is.
        weights: Of a system that is too large to draw whole, the heaviest subsystems are drawn.
        network: By default the subsystems are in series.
        arrangements: How the units combine. In "standby", all but the best `k` are spares.
    """
    count, network = len(catalogue.subsystems), network or Network.in_series()
    units, needed = np.asarray(counts).tolist(), np.asarray(k).tolist() or [1] * count
    boxes = []
    for at, (first, end) in enumerate(itertools.pairwise(catalogue.starts.tolist())):
        rows = [row for row in range(first, end) if units[row]]
        arrangement = arrangements[at] if len(arrangements) else ""
        running = sum(units[first:end])
        if "standby" in arrangement:
            rows.sort(key=catalogue.unreliability.__getitem__)
            vote = re.match(r"(\d+) of ", arrangement)  # A demand may need more than k.
            running = int(vote[1]) if vote else needed[at]
        stacks = _with_spares([_stack(catalogue.alternatives[r], units[r]) for r in rows], running)
        notes = [arrangement, figures[at]] if rows else ["left out"]
        boxes.append(Box(catalogue.subsystems[at], stacks, [note for note in notes if note]))

    sketch = network.drawing or Sketch()
    root = _as_written(sketch.nesting) if sketch.nesting else modules_of(network, count)
    drawing = _Drawing(boxes, root, sketch, catalogue._assemblies, weights)
    legend = [
        "Each block is a subsystem, and the boxes in it are its units.",
        f"The figure below them is the subsystem's {caption}.",
    ]
    if any(stack.dashed for box in boxes for stack in box.stacks):
        legend.append("Dashed units wait on standby.")
    return BlockDiagram("block diagram", drawing.whole(), [*legend, *drawing.remarks])


def _stack(alternative: str, count: int) -> Stack:
    """A bare number would read as a count."""
    return Stack(f"type {alternative}" if alternative.isdigit() else alternative, count)


def _with_spares(stacks: Sequence[Stack], running: int) -> list[Stack]:
    split: list[Stack] = []
    for name, number, _ in stacks:
        first = min(number, running)
        split += Stack(name, first), Stack(name, number - first, dashed=True)
        running -= first
    return [stack for stack in split if stack.number]


def _as_written(nesting: Nesting) -> Block:
    """Unlike true modules, these may share subsystems."""
    done: list[Block] = []
    for step in nesting:
        if isinstance(step, int):
            done.append(step)
        elif step[1] > 1:
            k, size = step
            kind: Literal["series", "parallel", "vote"]
            kind = "series" if k == size else "parallel" if k == 1 else "vote"
            parts: list[Block] = []
            for part in done[-size:]:
                is_alike = isinstance(part, Module) and part.kind == kind != "vote"
                parts += part.parts if isinstance(part, Module) and is_alike else [part]
            done[-size:] = [Module(kind, tuple(parts), k)]
    return done[0]


class _Drawing:
    """Turns modules into groups of boxes. `remarks` gets what the legend must say of them."""

    def __init__(
        self,
        boxes: Sequence[Box],
        root: Block,
        sketch: Sketch,
        assemblies: dict[str, tuple[int, ...]],
        weights: ArrayLike,
    ) -> None:
        self._boxes, self._root, self._sketch = boxes, root, sketch
        self._assemblies: dict[Block, tuple[str, tuple[int, ...]]] = {
            one: (name, own) for name, own in assemblies.items() for one in own if len(own) > 1
        }
        self._rank: dict[Block, int] = {one: at for at, one in enumerate(sketch.order)}
        self.remarks: dict[str, None] = {}
        for block in (blocks := upwards(root)):
            if isinstance(block, Module):
                self._rank[block] = min(self._rank[part] for part in block.parts)
            else:
                self._rank.setdefault(block, block)
        self._shown = set(blocks)
        if sum(isinstance(block, int) for block in blocks) > _MOST_BOXES:
            self._shown = _heaviest(blocks, weights)
            remark = "Of so many subsystems, only those that matter most are drawn one by one."
            self.remarks[remark] = None

    def whole(self) -> _Part:
        drawn: dict[Block, _Part] = {}
        for block in upwards(self._root):
            if isinstance(block, Module) and block in self._shown:
                drawn[block] = self._group(block, drawn)
            elif isinstance(block, int) and block in self._shown:
                drawn[block] = self._boxes[block]
        return drawn.get(self._root) or self._summary([self._root], "")

    def _group(self, module: Module, drawn: dict[Block, _Part]) -> _Part:
        order = list(range(len(module.parts)))
        if not self._sketch.nesting:
            order.sort(key=lambda at: self._rank[module.parts[at]])
        if module.kind == "network":
            parts = [drawn.get(part) or self._summary([part], "") for part in module.parts]
            return self._network(module, parts, order)
        parts, blocks = [], [module.parts[at] for at in order]
        for is_shown, run in itertools.groupby(blocks, key=drawn.__contains__):
            some = list(run)
            if not is_shown:
                parts.append(self._summary(some, module.kind))
            elif module.kind == "series":
                parts += self._assembled(some, drawn)
            else:
                parts += [drawn[block] for block in some]
        if module.kind == "vote":
            self.remarks["A circle k/n needs k of the n branches that end in it."] = None
            return Group("parallel", parts, gate=f"{module.k}/{len(blocks)}")
        return Group(module.kind, parts) if len(parts) > 1 else parts[0]

    def _assembled(self, blocks: Sequence[Block], drawn: dict[Block, _Part]) -> list[_Part]:
        """The parts of a series, with a frame round those that make up an assembly."""
        parts: list[_Part] = []
        left = Counter(blocks)
        for block in blocks:
            name, own = self._assemblies.get(block, ("", ()))
            if own and all(left[one] for one in own):
                parts.append(Group("series", [drawn[one] for one in own], name))
                left.subtract(own)
            elif left[block]:
                parts.append(drawn[block])
                left[block] -= 1
        return parts

    def _summary(self, blocks: Sequence[Block], kind: str) -> _Part:
        """One box for a run of blocks within a module of this kind."""
        inside = [one for block in blocks for one in upwards(block) if isinstance(one, int)]
        if len(inside) == 1:
            return self._boxes[inside[0]]
        ends = f"{self._boxes[inside[0]].name} to {self._boxes[inside[-1]].name}"
        name = f"{len(set(inside)):,} subsystems"
        if len(blocks) == 1:
            return Box(name, notes=[ends])
        how = "in series" if kind == "series" else f"in {len(blocks):,} branches"
        is_plain = kind != "series" or len(blocks) == len(inside)
        return Box(name, notes=[how if is_plain else f"in {len(blocks):,} stages", ends])

    def _network(self, module: Module, parts: Sequence[_Part], order: Sequence[int]) -> Group:
        assert module.network is not None
        paths = _wiring.minimal_paths(module.network, _MOST_PATHS)
        if paths and (bridge := _wiring.as_bridge(paths, order)):
            return Group("bridge", [parts[at] for at in bridge])
        if self._sketch.edges:
            links = _wiring.links_of(module, self._root, self._sketch.edges)
            return Group("mesh", parts, links=links)
        if paths and (found := links_from(paths, order)):
            return Group("mesh", parts, links=found)
        if paths is None or len(paths) > _MOST_DRAWN_PATHS:
            label = "a network of too many paths to draw; give its edges to see its lines"
            return Group("heap", [parts[at] for at in order], label)
        routes = sorted(
            (sorted(map(order.index, path)) for path in paths), key=lambda r: (len(r), r)
        )
        rows = [Group("series", [parts[order[at]] for at in route]) for route in routes]
        return Group("parallel", rows, f"a network, drawn as its {len(rows)} minimal paths")


def _heaviest(blocks: Sequence[Block], weights: ArrayLike) -> set[Block]:
    """As many of the heaviest subsystems as there is room for, and the modules round them."""
    holder = {part: one for one in blocks if isinstance(one, Module) for part in one.parts}
    shown: set[Block] = set()
    room = _MOST_BOXES // 2
    for subsystem in np.argsort(-np.asarray(weights, float), kind="stable").tolist():
        chain: list[Block] = [subsystem]
        while chain[-1] in holder and holder[chain[-1]] not in shown and len(chain) <= room:
            chain.append(holder[chain[-1]])
        # Each may cut a run of the others in two, and a network shows all of its parts.
        boxes = sum(
            len(one.parts) if isinstance(one, Module) and one.kind == "network" else 2
            for one in chain
        )
        if boxes <= room:
            shown.update(chain)
            room -= boxes
    return shown
