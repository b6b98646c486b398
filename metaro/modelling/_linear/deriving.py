"""From a circuit to its linear model."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import UnsupportedError
from metaro._interfaces.linear import LinearModel
from metaro.modelling._circuit.circuit import Circuit
from metaro.modelling._circuit.sums import Sums
from metaro.modelling._graph.variables import Floats, Mask
from metaro.modelling._linear import gates
from metaro.modelling._linear.batches import Batch
from metaro.modelling._linear.columns import Columns
from metaro.modelling._linear.gates import Pressure
from metaro.modelling._linear.links import Links
from metaro.modelling._linear.pairs import Pairs
from metaro.modelling._linear.programme import Forms, Programme
from metaro.modelling._linear.rounding import Rounding
from metaro.modelling._linear.spans import Span
from metaro.modelling._linear.survey import MOST_NONZEROS, Survey, binding, limits_of, varying

_MOST_KNAPSACK_ROWS = 32  # that `dp` takes


def linear_size(circuit: Circuit, sense: str = "min") -> float:
    """About how many nonzeros the linear model has, or infinity if there is no such model."""
    try:
        return Survey(circuit, sense).size
    except UnsupportedError:
        return math.inf


def linear_model(circuit: Circuit, sense: str) -> LinearModel:
    """Raises `UnsupportedError` if an operator has no linear form, or if the model is too large."""
    survey = Survey(circuit, sense)
    if survey.size > MOST_NONZEROS:
        raise UnsupportedError(
            f"the linear form of this model would have about {survey.size:,.0f} nonzeros, and "
            f"exact solvers take at most {MOST_NONZEROS:,}. Give the variables fewer options, or "
            "use a search such as sa or auto."
        )
    with np.errstate(all="ignore"):
        return _Derivation(survey, 2 if _is_knapsack(survey) else 3).model()


def _is_knapsack(survey: Survey) -> bool:
    """Whether `dp` can take the model, once a yes or no is a group of two columns."""
    circuit, pressed, rows = survey.circuit, survey.down | survey.up, 0
    for batch in survey.batches:
        hard = survey.hard[batch.gates]
        if batch.operator == "excess":
            hard = hard & np.logical_or(*binding(survey.inputs[batch], *batch.detail[:2]))
        if batch.operator != "number" and pressed[batch.gates].any():
            return False
        rows += hard.sum()
    return rows <= _MOST_KNAPSACK_ROWS and bool((circuit.literals >= 0)[circuit.sizes > 1].all())


class _Derivation:
    def __init__(self, survey: Survey, smallest_group: int) -> None:
        self._survey, self._circuit = survey, survey.circuit
        self._programme = Programme()
        self._columns = Columns(self._circuit, self._programme, smallest_group)
        self._links = Links(self._programme, self._columns.leaders())
        self._pairs = Pairs(self._programme, self._circuit, self._translate)
        # The forms of the atoms, and each atom's place there. A gate that is not needed is 0.
        literals, gate_count = self._circuit.literal_count, self._circuit.gate_count
        self._forms = Sums.joined([Sums.constant(0), self._columns.literals.sums])
        self._places = np.append(1 + np.arange(literals), np.zeros(gate_count, np.int64))
        self._names = np.full(gate_count, "", object)
        for layer in self._circuit.layers:
            self._names[layer.gates] = self._circuit.names.get(layer.first, "")

    def model(self) -> LinearModel:
        survey, programme, columns = self._survey, self._programme, self._columns
        for batch in survey.batches:
            if (hard := survey.hard[batch.gates]).any():
                self._require_zero(batch.only(hard), survey.inputs[batch][batch.rows(hard)])
            if (pressed := (survey.down | survey.up)[batch.gates]).any():
                self._places[~batch.gates[pressed]] = len(self._forms) + np.arange(pressed.sum())
                self._forms = Sums.joined([self._forms, self._formulate(batch, pressed).sums])
        objective = self._translate(self._circuit.objective).sums
        costs = np.bincount(objective.atoms, objective.factors, len(programme.upper)).astype(float)
        self._links.finish(costs)
        self._forbid_literals()
        own, count, recipes = len(columns.positions), len(costs), programme.recipes
        rows, offset, rounding = programme.take_rows(), float(objective.constants[0]), None
        if not programme.whole[:own].all():
            rounding = Rounding(self._circuit.statement, columns, programme, rows, costs, offset)

        def encode(solution: Solution) -> Floats | None:
            values = np.zeros(count)
            values[:own] = columns.encode(solution)
            for made, recipe in recipes:
                values[made] = recipe(values)
            return None if rounding and recipes and rounding.misreads(solution, values) else values

        return LinearModel(
            costs,
            programme.constraints(rows),
            decode=rounding or columns.decode,
            encode=encode,
            groups=columns.groups if len(columns.groups) > 1 else None,
            upper=programme.upper,
            continuous=None if programme.whole.all() else np.flatnonzero(~programme.whole),
            auxiliary=np.arange(own, count) if count > own else None,
            offset=offset,
        )

    def _translate(self, sums: Sums) -> Forms:
        terms = self._forms.take(self._places[sums.atoms]).scaled(sums.factors)
        return Forms(terms.merged(sums.starts).tidied()) + sums.constants

    def _forbid_literals(self) -> None:
        """By a bound where the literal is a column."""
        violation, programme = self._circuit.violation, self._programme
        literals = self._columns.literals[violation.atoms[violation.atoms >= 0]]
        plain = literals.sums.constants == 0
        programme.upper[literals[plain].sums.atoms] = 0
        programme.name = "forbidden"
        programme.require(literals[~plain], upper=0)
        programme.require(Forms.constant(violation.constants > 0), upper=0)

    def _require_zero(self, batch: Batch, given: Span) -> None:
        names = self._names[batch.gates]
        if batch.operator == "pair":
            self._pairs.forbid(batch, names)
            return
        low, high = binding(given, *batch.detail[:2])
        lower, upper = limits_of(batch, given)
        limits = np.where(low, lower, -math.inf), np.where(high, upper, math.inf)
        self._programme.require(self._translate(batch.inputs), *limits, exact=True, names=names)

    def _formulate(self, whole: Batch, chosen: Mask) -> Forms:
        """The forms of the chosen gates."""
        survey, programme, batch = self._survey, self._programme, whole.only(chosen)
        given, forms = survey.inputs[whole][whole.rows(chosen)], self._translate(batch.inputs)
        press = Pressure(survey.down[batch.gates], survey.up[batch.gates])
        programme.name = f"for the {batch.operator} in {batch.node.place or 'the model'}"
        match batch.operator:
            case "number":
                return self._columns.numbers[batch.detail[0]]
            case "pair":
                return self._pairs.values(batch, press)
            case "excess" | "within":
                return self._compare(batch, forms, given, press)
            case "max":
                return gates.largest(programme, forms, given, batch.width, press)
            case "prod":
                return gates.product(programme, forms, given, batch.width, press)
            case "floor":
                return gates.rounded_down(programme, forms, given, press)
        every = survey.inputs[whole]
        entries = chosen.repeat(every[varying(whole, every)].steps.astype(np.int64) + 1)
        inputs = varying(batch, given)
        return gates.tabled(programme, forms[inputs], given[inputs], survey.values[whole][entries])

    def _compare(self, batch: Batch, forms: Forms, given: Span, press: Pressure) -> Forms:
        """Each of the two limits is taken on its own."""
        programme, count = self._programme, len(forms)
        (low, high), (lower, upper) = binding(given, *batch.detail[:2]), limits_of(batch, given)
        parts: list[tuple[Any, Forms]] = []
        if batch.operator == "excess":
            for side, one, span, limit in (
                (low, -forms, -given, -lower),
                (high, forms, given, upper),
            ):
                found = gates.overshoot(programme, one[side], span[side], limit[side], press[side])
                parts.append((side, found))
            return Forms.placed(count, parts[0]) + Forms.placed(count, parts[1])
        sides = (
            (low, forms, given, batch.detail[0], lower),
            (high, -forms, -given, -batch.detail[1], -upper),
        )
        for side, one, span, slack, stated in sides:
            limits = slack[side], stated[side]
            met = gates.reaches(self._links, one[side], span[side], limits, press[side])
            parts.append((side, met - 1))
        found = Forms.placed(count, parts[0]) + Forms.placed(count, parts[1]) + 1
        possible: Mask = batch.detail[0] <= batch.detail[1]
        programme.require(found[low & high & possible], lower=0)
        return found * possible
