"""Rows that tie switches to the forms that they compare, as tightly as they can."""

from __future__ import annotations

import math

import numpy as np

from metaro.modelling._circuit.sums import Sums
from metaro.modelling._graph.variables import Floats, Integers, Mask
from metaro.modelling._linear.programme import Forms, Programme

_ROOM = 1 - 1e-9
_SAME_EDGE = 1e-14


class Links:
    """`groups` gives the first column of each column's group, of which at most one is 1."""

    def __init__(self, programme: Programme, groups: Integers) -> None:
        self._programme, self._groups = programme, groups
        self._waiting: list[tuple[Sums, Forms]] = []
        self._compared: list[tuple[Sums, Sums]] = []

    def switches(self, forms: Forms, edges: Floats) -> Forms:
        """New switches, which say whether each form is at least its edge."""
        switches = self._programme.switches(len(forms), lambda values: forms.at(values) >= edges)
        self._compared.append(((forms - edges).sums, switches.sums))
        return switches

    def unless(self, switches: Forms, forms: Forms, limits: Floats, most: Floats) -> None:
        """Each form is at most its limit, unless its switch is 1. It is never above its most.

        If the limit leaves no room for any one term, as when it says that a group is unused, each
        term is tied to the switch. That is far tighter than one row with a big-M.
        """
        programme, sums = self._programme, forms.sums.tidied()
        rows, count = sums.rows, len(sums)
        lows = np.minimum(sums.factors, 0) * programme.upper[sums.atoms]
        room = limits - sums.constants - np.bincount(rows, lows, count)
        least = np.where(programme.whole[sums.atoms], _ROOM * np.abs(sums.factors), math.ulp(0))
        tied = (np.bincount(rows, least <= room[rows], count) == 0) & (room >= 0)
        loose = (forms - switches * (most - limits))[~tied]
        programme.require(loose, upper=limits[~tied])
        self._waiting.append((sums.take(np.flatnonzero(tied)), switches[tied]))

    def finish(self, costs: Floats) -> None:
        """Add the rows that wait for all others. `costs` are the objective's coefficients."""
        self._programme.name = "link"
        self._tie(costs)
        if self._compared:
            sums, switches = map(Sums.joined, zip(*self._compared, strict=True))
            self._order(sums.tidied(), Forms(switches))

    def _order(self, sums: Sums, switches: Forms) -> None:
        """Switches on one form must come on in the order of their edges.

        Without these rows, a solver could count both `x < 1` and `x >= 1` as false at 1.
        """
        varying = np.flatnonzero(sums.lengths)
        sums, switches = sums.take(varying), switches[varying]
        leads = sums.factors[sums.starts[:-1]]
        forms, switches = Forms(sums) * (1 / leads), switches * np.sign(leads) + (leads < 0)
        edges = -forms.sums.constants
        marks = (forms + edges).at(np.sqrt(np.arange(len(self._programme.upper)) + math.pi))
        order = np.lexsort((edges, marks.astype(np.float32)))
        lower, higher = order[:-1], order[1:]
        same = (forms[lower] - forms[higher]).sums.tidied().lengths == 0
        same &= marks[lower].astype(np.float32) == marks[higher].astype(np.float32)
        level = edges[higher] - edges[lower] <= _SAME_EDGE * np.abs(edges[lower])
        steps = (switches[lower] - switches[higher])[same]
        self._programme.require(steps, 0, np.where(level[same], 0, math.inf))

    def _tie(self, costs: Floats) -> None:
        """Tie the terms. A capacity on terms of one switch is made to carry their links.

        Terms that have a cost of their own keep a link each as well, which tightens the bound.
        """
        programme = self._programme
        terms = Sums.joined([Sums.constant(()), *(sums for sums, _ in self._waiting)])
        if not len(terms.atoms):
            return
        switches = Forms(Sums.joined([forms.sums for _, forms in self._waiting]))
        rising, owners = terms.factors > 0, np.full(len(programme.upper), -1)
        owners[terms.atoms[rising]] = terms.rows[rising]
        carried = self._carry(owners, switches) & (costs == 0)
        terms = terms.keep(~(rising & carried[terms.atoms] & (owners[terms.atoms] == terms.rows)))
        columns, rising = terms.atoms, terms.factors > 0
        groups = np.append(self._groups, np.arange(len(self._groups), len(owners)))[columns]
        joins = (np.diff(groups) == 0) & (np.diff(terms.rows) == 0) & rising[1:] & rising[:-1]
        firsts = np.flatnonzero(np.append(True, ~joins)[: len(columns)])
        upper = programme.upper[columns]
        used = Forms.of(columns) * np.where(rising, 1, -1) + upper * ~rising
        used = used.totals(np.diff(firsts, append=len(columns)))
        programme.require(
            used - switches[terms.rows[firsts]] * np.maximum(upper[firsts], 1), upper=0
        )

    def _carry(self, owners: Integers, switches: Forms) -> Mask:
        """Turn `load <= capacity` into `load <= capacity * switch`, and say for which columns."""
        programme = self._programme
        rows = programme.take_rows()
        sums, count = rows.forms.sums, len(rows.forms)
        owner = np.append(owners[sums.atoms], -1)[sums.starts[:-1]]
        alien = (owners[sums.atoms] != owner[sums.rows]) | (sums.factors < 0)
        fits = (np.bincount(sums.rows, alien, count) == 0) & (sums.lengths > 0) & (owner >= 0)
        fits &= (rows.lower <= 0) & (rows.upper > 0) & (rows.upper < math.inf)
        capacities = rows.forms[fits] - switches[owner[fits]] * rows.upper[fits]
        programme.require(capacities, upper=0, names=rows.names[fits])
        rest = rows.forms[~fits], rows.lower[~fits], rows.upper[~fits]
        programme.require(*rest, exact=True, names=rows.names[~fits])
        carried = np.zeros(len(owners), bool)
        carried[sums.atoms[fits[sums.rows]]] = True
        return carried
