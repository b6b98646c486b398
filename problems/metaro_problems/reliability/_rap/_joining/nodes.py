"""A system's modules in the order in which they are joined, and easier stand-ins for large ones."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from metaro import run_compiled
from metaro_problems._time_limit import require_time
from metaro_problems.reliability._rap._modules import Block, Module, modules_of, upwards
from metaro_problems.reliability._rap._network import FAILED, WORKING, Network
from metaro_problems.reliability._rap._subsystems import Floats

# The most parts that a module may have if its designs are to be listed in a moment.
FEW_PARTS = 6


@attrs.frozen(eq=False)
class Node:
    """One subsystem, two parts in `series` or else in parallel, or the parts of a `network`."""

    subsystems: list[int]
    parts: Sequence[Node] = ()
    series: bool = False
    network: Network | None = None


@functools.lru_cache(maxsize=4)
def structure(network: Network, count: int) -> Block:
    return modules_of(network, count)


def widest(root: Block) -> int:
    """The most parts in any module that is neither a series nor a parallel."""
    modules = (block for block in upwards(root) if isinstance(block, Module) and block.network)
    return max((len(module.parts) for module in modules), default=0)


def nodes_of(root: Block) -> list[Node]:
    """Each comes after its parts, so the last is the system."""
    nodes: list[Node] = []
    open_: list[Node] = []
    for block in upwards(root):
        if isinstance(block, int):
            nodes.append(Node([block]))
        else:
            parts = open_[-len(block.parts) :]
            del open_[-len(parts) :]
            if block.network:
                network = attrs.evolve(block.network, drawing=None, shares=np.ones(1))
                nodes.append(Node(block.subsystems(), parts, network=network))
            else:
                joined, series = parts[0], block.kind == "series"
                for part in parts[1:]:
                    joined = Node(joined.subsystems + part.subsystems, (joined, part), series)
                    nodes.append(joined)
        open_.append(nodes[-1])
    return nodes


def loosened(root: Block, fails: Floats) -> Block:
    """A structure that works whenever this one does, and whose tables are quick to work out.

    A cut is a set of parts whose failure brings a module down. Some cuts that share no part are
    kept, and the rest are ignored. `fails` are the unreliabilities in a good design.
    """
    done: list[tuple[Block, float]] = []
    for block in upwards(root):
        if isinstance(block, int):
            done.append((block, float(fails[block])))
            continue
        parts, own = zip(*done[-len(block.parts) :], strict=True)
        chances, looser = np.array(own), attrs.evolve(block, parts=parts)
        if block.network is None:
            failing = 1 - np.prod(1 - chances) if block.kind == "series" else np.prod(chances)
        else:
            values = np.empty(len(block.network.asks))
            network = attrs.evolve(block.network, shares=np.ones(1))
            failing = run_compiled(Network.chance, network, FAILED, 1 - chances, chances, values)
            if len(parts) > FEW_PARTS or block is root:
                cuts = (tuple(parts[at] for at in cut) for cut in _best_cuts(network, chances))
                looser = Module("series", tuple(Module("parallel", cut) for cut in cuts))
        done[-len(parts) :] = [(looser, float(failing))]
    return done[0][0]


def _best_cuts(network: Network, fails: Floats) -> list[list[int]]:
    """The more cuts there are, the thinner the budget is spread, and the sharper the bound.

    A diagram asks for the parts about in their order along the system. So to take cuts from either
    end leaves room for most others.
    """
    rarity = -np.log(np.maximum(fails, 1e-300))
    places = np.empty(len(fails))
    places[network.asks[2:]] = np.arange(2, len(network.asks))
    places = places.argsort().argsort() / len(fails)
    rankings = rarity, np.ones(len(fails)), np.exp(30 * places), np.exp(-30 * places)
    return max(
        (_disjoint_cuts(network, weights) for weights in rankings),
        key=lambda cuts: (len(cuts), sum(fails[cut].prod() for cut in cuts)),
    )


def _disjoint_cuts(network: Network, weights: Floats) -> list[list[int]]:
    """The lightest cut, then the lightest of the remaining parts, and so on."""
    nodes = np.column_stack((network.asks, network.low, network.high)).tolist()
    costs = (weights + 1e-20).tolist()
    cuts: list[list[int]] = []
    while True:
        require_time(len(nodes))
        lightest = [0.0, math.inf]
        for asked, low, high in nodes[2:]:
            lightest.append(min(costs[asked] + lightest[low], lightest[high]))
        if lightest[-1] == math.inf:
            return cuts
        cut, node = [], len(nodes) - 1
        while node > WORKING:
            asked, low, high = nodes[node]
            if lightest[high] > lightest[node]:
                cut.append(asked)
                costs[asked], high = math.inf, low
            node = high
        cuts.append(cut)
