"""The derived moves of a model that has lists."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from metaro._interfaces.random import Random
from metaro._jit import Part, compiled, not_inlined, unchecked
from metaro.modelling._graph.measures import Makespan, Scan
from metaro.modelling._graph.node import in_order
from metaro.modelling._graph.statement import Statement
from metaro.modelling._lists.plan import Plan
from metaro.modelling._lists.reinsertion import Reinsertion
from metaro.modelling._lists.steps import Steps
from metaro.modelling._search.moves import CURSOR, Drawing
from metaro.modelling._search.proposals import KINDS

# The kinds of a ticket after those of other variables. Each serves the name of `Derived` here.
LIST_KINDS = ("relocate", "swap", "reverse", "tails", "reinsert", "schedule")
_FIRST = len(KINDS)
_REINSERT, _SCHEDULE = _FIRST + 4, _FIRST + 5
_SHARES = (0.06, 0.03, 0.03, 0.03, 1.0, 10.0)  # of the work
# Reinsertion keeps this much of its share if it must run a scan for each place, unless nodes have
# mates, which no other move keeps together.
_SCANNED = 0.07


def list_kinds(statement: Statement) -> Sequence[str]:
    """The names to offer. Only a model with a makespan has the last."""
    shops = any(isinstance(node.detail, Makespan) for node in in_order(statement._roots()))
    return LIST_KINDS if shops else LIST_KINDS[:-1]


@compiled
class _NoProposals(Part):
    def __init__(self, options: Any) -> None:
        self.options, self.rng = options, Random(0)

    def draw(self, state: Any, kind: int, cursor: int, seed: int) -> None:
        pass


@compiled
@unchecked
class ListDrawing(Drawing):
    """A kind draws its node from those of the families that it suits, which are in `_nodes`."""

    def __init__(
        self, plan: Plan, options: Any, proposals: Any, own: Sequence[str], kinds: Sequence[str]
    ) -> None:
        """`own` has the kinds for the other variables, and `kinds` all that are wanted."""
        layout, guide = plan.layout, plan.guide
        several = np.array([array.gaps > 0 for array in layout.arrays])
        lively = np.array([len(np.unique(array.tokens)) > 1 for array in layout.arrays])
        suited = {"tails": several, "reinsert": guide.sketched, "schedule": guide.shopped}
        self._nodes = np.zeros((len(LIST_KINDS), layout.count), np.int64)
        self._counts = np.zeros(len(LIST_KINDS), np.int64)
        for index, kind in enumerate(LIST_KINDS):
            nodes = np.flatnonzero((suited.get(kind, True) & lively)[layout.families])
            self._nodes[index, : len(nodes)] = nodes
            self._counts[index] = len(nodes) * (kind in kinds)
        shares = np.multiply(_SHARES, self._counts)
        if any(isinstance(one.measure, Scan) for one in plan.wired) and not guide.mates.size:
            shares[_REINSERT - _FIRST] *= _SCANNED
        rest = np.isin(KINDS, own) * len(options.free) / max(len(own), 1)
        shares *= self._counts.max() / (shares.sum() or 1.0)
        super().__init__(proposals or _NoProposals(options), np.append(rest, shares))
        self._shopped, self._turns = np.flatnonzero(guide.shopped & lively), 0
        self._steps, self._reinsertion = Steps(layout, guide), Reinsertion(layout, guide)
        self._variety += 20 * layout.count

    def _cursor_for(self, state: Any, kind: int, rng: Random) -> int:
        if kind == _SCHEDULE:
            self._turns += 1
            count = len(self._shopped)
            family, turn = self._shopped[self._turns % count], self._turns // count
            aimed = state._figures.shops.aim(state, family, turn, rng) % (CURSOR // count)
            return int(aimed * count + self._turns % count)
        return super()._cursor_for(state, kind, rng)

    @not_inlined
    def _draw(self, state: Any, ticket: int) -> None:
        kind, cursor, rng = ticket & 15, ticket >> 4 & CURSOR, self._proposals.rng
        state._changes.count = state._edit.count = 0
        rng._restart(ticket)
        if kind < _FIRST:
            self._proposals.draw(state, kind, cursor, ticket >> 30)
            state._edit.count = 0  # They may have priced some changes on the way.
        elif kind == _SCHEDULE:
            count = len(self._shopped)
            state._figures.shops.propose(state, self._shopped[cursor % count], cursor // count, rng)
        else:
            node = self._nodes[kind - _FIRST, rng.below(self._counts[kind - _FIRST])]
            if kind == _REINSERT:
                self._reinsertion.propose(state, node, rng)
            else:
                self._steps.propose(state, kind - _FIRST, node, rng)
        state._weigh_edit()
