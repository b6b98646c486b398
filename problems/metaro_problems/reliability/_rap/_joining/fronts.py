"""The designs of each module that are reliable enough for what they spend, and that none beats."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np

from metaro import Solution, run_compiled
from metaro_problems.reliability._rap._configurations import front, logarithms, weaknesses
from metaro_problems.reliability._rap._joining.boxes import Wanted, explored
from metaro_problems.reliability._rap._joining.chances import chance
from metaro_problems.reliability._rap._joining.nodes import Node
from metaro_problems.reliability._rap._joining.outlook import MARGIN, Outlook, Tables
from metaro_problems.reliability._rap._network import FAILED, WORKING
from metaro_problems.reliability._rap._subsystems import LEAST_FAILURE, Floats, Integers, Mask

_MOST_DESIGNS = 30_000  # of one module
_PAIRS_A_BATCH = 100_000
_SHARED_MARGIN = 0.01  # A way may be so short that it is mostly rounding.
_WORK_A_DESIGN = 20


@attrs.frozen(eq=False)
class Front:
    """Designs of a module. `picks` has a column for each part, or the subsystem's configurations.

    `levels` is as in `Configurations`, and `amounts` as in `Scale`.
    """

    picks: Integers
    levels: Floats
    amounts: Integers

    def __len__(self) -> int:
        return len(self.picks)

    def take(self, kept: Integers | Mask) -> Front:
        return Front(self.picks[kept], self.levels[kept], self.amounts[kept])


class Listing:
    """One pass through the modules. It stays `whole` unless some had too many designs to keep."""

    def __init__(self, outlook: Outlook, allowed: Tables, wanted: Wanted) -> None:
        self._outlook, self._allowed, self._wanted = outlook, allowed, wanted
        self._shares = outlook.measure.subsystems.shares
        self._fronts: dict[Node, Front] = {}
        self.whole = True

    def __iter__(self) -> Iterator[Front]:
        """Batches of the system's designs, which hold or beat all that are wanted."""
        *modules, system = self._outlook.nodes
        for node in modules:
            if (designs := self._best_of(node, self._designs(node))) is None:
                return
            self._fronts[node] = designs
        yield from self._designs(system)

    def logs(self, designs: Front) -> Floats:
        return logarithms(*(designs.levels @ self._shares).T)

    def solutions(self, designs: Front) -> list[Solution]:
        """Those of a batch, as counts by row."""
        nodes, every = self._outlook.nodes, self._outlook.every
        picks, chosen = {nodes[-1]: designs.picks}, []
        for node in nodes[::-1]:
            for at, part in enumerate(node.parts):
                picks[part] = self._fronts[part].picks[picks[node][:, at]]
            chosen += [] if node.parts else [picks[node]]
        return [every.design(one) for one in np.hstack(chosen)]

    def _designs(self, node: Node) -> Iterator[Front]:
        outlook, parts = self._outlook, [self._fronts[part] for part in node.parts]
        if not parts:
            own = np.arange(*outlook.every.starts[node.subsystems[0] :][:2])
            batches = iter([Front(own[:, None], outlook.every.levels[own], outlook.amounts[own])])
        else:
            picks = self._explored(node, parts) if node.network else self._pairs(node, *parts)
            batches = (_joined(node, parts, some) for some in picks)
        for batch in batches:
            kept = self._fits(node, batch.amounts[:, -1], batch.levels[:, 1].T)
            kept &= (batch.amounts <= self._wanted.room).all(axis=1)
            if kept.any():
                yield batch.take(kept)

    def _fits(self, node: Node, cells: Integers, fails: Floats) -> Mask:
        """Under a demand curve the levels share one leeway, and each is allowed all of it.

        The system's least unreliability is concave in the module's. So a level uses at least the
        share of the leeway that it uses of the way from the best to the allowed.
        """
        allowed, best = self._allowed[node], self._outlook.best[node]
        most = allowed.take(cells, axis=1, mode="clip") * (1 + MARGIN) + LEAST_FAILURE
        fits = (cells < allowed.shape[1]) & (self._outlook.with_joint(fails) <= most).all(axis=0)
        if len(fails) > 1:
            least, most = best[:-1].take(cells[fits], axis=1), most[:-1, fits]
            way = np.where((least < most) & (most < 1), most - least, np.inf)
            fits[fits] = ((fails[:, fits] - least) / way).sum(axis=0) <= 1 + _SHARED_MARGIN
        return np.asarray(fits)

    def _mean_allowed(self, node: Node) -> Floats:
        allowed, rarest = self._allowed[node], self._shares.min()
        mean = self._shares @ allowed[: len(self._shares)]
        return np.where(allowed[-1] < 1, np.minimum(mean, allowed[-1] * rarest), mean)

    def _pairs(self, node: Node, one: Front, other: Front) -> Iterator[Integers]:
        step = _PAIRS_A_BATCH // len(other) + 1
        for first in range(0, len(one), step):
            cells = one.amounts[first : first + step, -1:] + other.amounts[:, -1]
            # The axes are working or failed, the level, and the two parts' designs.
            ours = one.levels[first : first + step].transpose(1, 2, 0)[..., None]
            theirs = other.levels.transpose(1, 2, 0)[:, :, None].copy()
            fails = chance(node, FAILED, *zip(ours, theirs, strict=True))
            picks = np.argwhere(self._fits(node, cells, fails))
            picks[:, 0] += first
            yield picks
            self._outlook.spend(cells.size * len(self._allowed[node]) // 2)

    def _explored(self, node: Node, parts: Sequence[Front]) -> Iterator[Integers]:
        assert node.network is not None
        wanted = self._wanted
        if node is not self._outlook.nodes[-1]:
            allowed = self._mean_allowed(node)
            bars = np.maximum.accumulate(allowed[::-1])[::-1] * (1 + MARGIN) + LEAST_FAILURE
            room = np.append(wanted.room[:-1], min(wanted.room[-1], len(bars) - 1))
            wanted = Wanted(room, bars)
        network = attrs.evolve(node.network, shares=self._shares)
        points = [(part.levels, part.amounts) for part in parts]
        return explored(network, points, wanted, self._outlook.spend)

    def _best_of(self, node: Node, batches: Iterable[Front]) -> Front | None:
        held: list[Front] = []
        for batch in batches:
            held.append(batch)
            if sum(map(len, held)) > 4 * _MOST_DESIGNS:
                held = [self._thinned(node, held)]
        return self._thinned(node, held) if held else None

    def _thinned(self, node: Node, batches: Sequence[Front]) -> Front:
        """Without those that another beats. If too many are left, those with most to spare stay."""
        columns = zip(*(attrs.astuple(batch, recurse=False) for batch in batches), strict=True)
        designs = Front(*map(np.concatenate, columns))
        if node.parts:
            self._outlook.spend(_WORK_A_DESIGN * len(designs) * len(self._shares) ** 2)
            designs = designs.take(_unbeaten(designs, self.logs(designs)))
        if len(designs) > _MOST_DESIGNS:
            self.whole = False
            allowed = self._mean_allowed(node)[designs.amounts[:, -1]]
            used = (designs.levels[:, 1] @ self._shares) / (allowed + 1e-300)
            designs = designs.take(np.argsort(used, kind="stable")[:_MOST_DESIGNS])
        return designs


def _unbeaten(designs: Front, logs: Floats) -> Integers:
    """All that no other matches in everything. With more than two amounts, a few others too."""
    usage = np.column_stack((designs.amounts[:, :-2], weaknesses(designs.levels)))
    # The cost may be a limited resource too.
    repeats = np.append(False, (usage[:, 1:] == usage[:, :1]).all(axis=0))
    usage = usage[:, usage.any(axis=0) & ~repeats]
    order = np.lexsort((designs.amounts[:, -2], -logs))
    if usage.shape[1] <= 2:
        first, second = np.pad(usage[order], ((0, 0), (0, 2))).T[:2].copy()
        kept = np.ones(len(order), np.bool_)
        run_compiled(_sweep, np.unique(first, return_inverse=True)[1], second, kept)
        return order[kept]
    return front(np.zeros(len(designs), np.int64), logs, usage)


def _sweep(ranks: Integers, amounts: Integers, kept: Mask) -> None:
    """Drops each that an earlier one matches in both. `least` is a Fenwick tree over the ranks."""
    least = np.full(len(ranks) + 1, 2**63 - 1)
    for design in range(len(ranks)):
        at = ranks[design] + 1
        while at > 0 and least[at] > amounts[design]:
            at -= at & -at
        kept[design], at = at == 0, ranks[design] + 1
        while kept[design] and at < len(least):
            least[at] = min(least[at], amounts[design])
            at += at & -at


def _joined(node: Node, parts: Sequence[Front], picks: Integers) -> Front:
    levels = [part.levels[own] for part, own in zip(parts, picks.T, strict=True)]
    works, fails = [own[:, 0] for own in levels], [own[:, 1] for own in levels]
    working, failing = (chance(node, end, works, fails) for end in (WORKING, FAILED))
    if (failing < LEAST_FAILURE).any():
        shaky = [np.sign(one) for one in fails]
        least = LEAST_FAILURE * chance(node, FAILED, [1 - one for one in shaky], shaky)
        failing = np.maximum(failing, least)
    amounts = sum(part.amounts[own] for part, own in zip(parts, picks.T, strict=True))
    return Front(picks, np.stack((working, failing), axis=1), np.asarray(amounts))
