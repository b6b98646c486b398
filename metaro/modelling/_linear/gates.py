"""The linear form of each operator on numbers. It has only the rows that the pressure calls for."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from metaro.modelling._circuit.sums import Sums, ranges
from metaro.modelling._graph.variables import Floats, Mask
from metaro.modelling._linear.links import Links
from metaro.modelling._linear.programme import Forms, Programme
from metaro.modelling._linear.spans import NOISE, Span, common_step


@attrs.frozen(eq=False)
class Pressure:
    """Which results need rows that keep them from going `down` too far, and which from `up`."""

    down: Mask
    up: Mask

    def __getitem__(self, index: Any) -> Pressure:
        return Pressure(self.down[index], self.up[index])


def largest(programme: Programme, forms: Forms, given: Span, width: int, press: Pressure) -> Forms:
    """Of each `width` forms."""
    span, count = given.largest(width), len(forms) // width
    owners = np.arange(count).repeat(width)
    rising = given.most > span.least[owners]
    rivals = rising.copy()
    rivals[np.arange(count) * width + given.least.reshape(-1, width).argmax(1)] = True
    contested = rivals.reshape(-1, width).sum(1) > 1
    rivals, sole = rivals & contested[owners], rivals & ~contested[owners]
    made = programme.quantities(
        span[contested], lambda values: forms.at(values).reshape(-1, width).max(1)[contested]
    )
    found = Forms.placed(count, (contested, made), (~contested, forms[sole]))
    below = rivals & rising & press.down[owners]
    programme.require(found[owners[below]] - forms[below], lower=0)

    # The largest of some conditions is at most their sum. Otherwise a switch says which is largest.
    level = (~rising | (given.least == span.least[owners])).reshape(-1, width).all(1)
    summed = contested & press.up & level & (span.steps == 1)
    above = ((forms - given.least) * rising).totals(np.full(count, width))
    programme.require((found - above)[summed], upper=span.least[summed])
    chosen = rivals & (press.up & ~summed)[owners]

    def is_largest(values: Floats) -> Any:
        best = np.where(chosen, forms.at(values), -math.inf).reshape(-1, width).argmax(1)
        return (np.arange(len(forms)) % width == best[owners])[chosen]

    switches = programme.switches(chosen.sum(), is_largest)
    lengths = chosen.reshape(-1, width).sum(1)
    programme.require(switches.totals(lengths[lengths > 0]), 1, 1)
    big = (span.most[owners] - given.least)[chosen]
    programme.require(found[owners[chosen]] - forms[chosen] - (1 - switches) * big, upper=0)
    return found


def overshoot(
    programme: Programme, forms: Forms, given: Span, limits: Floats, press: Pressure
) -> Forms:
    """By how much each form passes its limit, or 0."""
    paired = Sums.interleaved([(forms - limits).sums, Sums.constant(np.zeros(len(forms)))])
    return largest(programme, Forms(paired), given.beside_zero(limits), 2, press)


def reaches(
    links: Links,
    forms: Forms,
    given: Span,
    limits: tuple[Floats, Floats],
    press: Pressure,
) -> Forms:
    """Whether each form is at least its limit, which is given with its slack and as rows take it.

    A form with no step may count either way when it is at its limit, as a row cannot be strict.
    """
    first = given.ceiling(limits[0])
    stepped = ~np.isnan(first)
    first = np.where(stepped, first, limits[1])
    last = np.where(stepped, first - given.step, first)
    edge = np.where(stepped, (first + last) / 2, limits[0])
    always, never = edge <= given.least, edge > given.most
    plain = (given.steps == 1) & ~always & ~never
    left = ~(plain | always | never)
    itself = ((forms - given.least) * (1 / given.step))[plain]
    forms, given, press, edge = forms[left], given[left], press[left], edge[left]
    switches = links.switches(forms, edge)
    down, up = press.down, press.up
    links.unless(switches[down], forms[down], last[left][down], given.most[down])
    links.unless(1 - switches[up], -forms[up], -first[left][up], -given.least[up])
    return Forms.placed(len(left), (left, switches), (plain, itself)) + always


def rounded_down(programme: Programme, forms: Forms, given: Span, press: Pressure) -> Forms:
    noise = np.minimum(NOISE * np.maximum(-given.least, given.most), 0.01)
    span = Span.of(np.floor(given.least), np.floor(given.most))
    found = programme.quantities(span, lambda values: np.floor(forms.at(values)))
    step = common_step(given.pace, 1.0)
    gap = np.nan_to_num(step - (given.least + noise) % step)
    lower, upper = np.where(press.up, 0, -math.inf), np.where(press.down, 1 - gap / 2, math.inf)
    programme.require(forms - found, lower, upper, exact=True)
    return found


def tabled(programme: Programme, forms: Forms, given: Span, table: Floats) -> Forms:
    """The table has an entry for each step of each form, and a switch says which is taken."""
    counts, steps = given.steps.astype(np.int64) + 1, (forms - given.least) * (1 / given.step)
    ranks = ranges(np.zeros_like(counts), counts)
    switches = programme.switches(
        len(ranks), lambda values: np.rint(steps.at(values)).repeat(counts) == ranks
    )
    programme.require(switches.totals(counts), 1, 1)
    programme.require((switches * ranks).totals(counts) * given.step - forms + given.least, 0, 0)
    return (switches * table).totals(counts)


def product(programme: Programme, forms: Forms, given: Span, width: int, press: Pressure) -> Forms:
    """Of each `width` forms. The one with the most values is multiplied by the others' bits."""
    count = len(forms) // width
    mixed = (given.least < 0).reshape(-1, width).any(1)
    inner = Pressure(press.down | mixed, press.up | mixed)
    order = np.argsort(-given.steps.reshape(-1, width)).T + np.arange(count) * width
    found, span = forms[order[0]], given[order[0]]
    for place, factors in enumerate(order[1:], 2):
        bits, lengths = _bits(programme, forms[factors], given[factors])
        owners, own = np.arange(count).repeat(lengths), press if place == width else inner
        weights = given.step[factors][owners] * 2.0 ** ranges(np.zeros_like(lengths), lengths)
        terms = switched(programme, bits, found[owners], span[owners], own[owners])
        found = found * given.least[factors] + (terms * weights).totals(lengths)
        span = span.times(given[factors])
    return found


def _bits(programme: Programme, forms: Forms, given: Span) -> tuple[Forms, Any]:
    """The binary digits of each form's steps, and how many it has."""
    lengths = np.ceil(np.log2(given.steps + 1)).astype(np.int64)
    steps, long = (forms - given.least) * (1 / given.step), lengths > 1
    places = ranges(np.zeros_like(lengths[long]), lengths[long])

    def digits(values: Floats) -> Any:
        return np.rint(steps.at(values)[long]).astype(np.int64).repeat(lengths[long]) >> places & 1

    bits = programme.switches(len(places), digits)
    spelt = (bits * 2.0**places).totals(lengths[long]) * given.step[long] + given.least[long]
    programme.require(spelt - forms[long], 0, 0)
    made = long.repeat(lengths)
    return Forms.placed(len(made), (made, bits), (~made, steps[lengths == 1])), lengths


def switched(
    programme: Programme, switches: Forms, forms: Forms, given: Span, press: Pressure
) -> Forms:
    """Each form times its switch, by McCormick's rows."""
    span = given.times(Span.of(np.zeros(len(forms)), 1.0))
    found = programme.quantities(span, lambda values: switches.at(values) * forms.at(values))
    ways = (1, press.down, given.least, given.most), (-1, press.up, given.most, given.least)
    for sign, pressed, near, far in ways:
        programme.require((found - forms + (1 - switches) * far)[pressed] * sign, lower=0)
        programme.require((found - switches * near)[pressed & (near != 0)] * sign, lower=0)
    return found
