"""Lowers an objective that few moves change, by turning its next value into a rule."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import attrs
import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import UnsupportedError
from metaro._interfaces.problem import Problem
from metaro._interfaces.random import Random
from metaro._interfaces.termination import Evaluations, Stall, Target, Termination
from metaro._solving.run import Run
from metaro._solving.solver import Solver
from metaro.modelling._graph.evaluation import Evaluator
from metaro.modelling._graph.making import along, constant, gather, make
from metaro.modelling._graph.measures import ItemSum, Used
from metaro.modelling._graph.node import Node
from metaro.modelling._graph.statement import Rule, Statement

_FIRST_CUT = 0.25  # of the way down to the least that the objective can be
_FIRST_WORK = 300  # evaluations for each variable
_BOLDER, _WARIER, _SMALL_CUT = 1.3, 3.0, 0.005
_GROWTH, _MOST_WORK = 3.0, 1e15
_FINEST = 1e-7  # share of an objective that is not whole


@attrs.frozen(eq=False)
class Goal:
    """The cost rises with the number of `terms` that hold or, if they are no truths, their most."""

    terms: Node
    counted: bool

    def room(self, solution: Solution) -> tuple[float, float]:
        """How far the measure could fall at most, and the least step."""
        values, terms = Evaluator([self.terms])(solution)[0], self.terms
        if self.counted:
            return float(values.sum()), 1.0
        most = float(values.max())
        room = most - max(float(terms.least.max()), most - max(abs(most), np.ptp(values), 1.0))
        return room, 1.0 if terms.whole else _FINEST * max(abs(most), room)

    def rule(self, solution: Solution, cut: float, rng: Random) -> Node:
        """The breach of a rule that holds only if the measure is lower by this much."""
        terms = self.terms
        values = Evaluator([terms])(solution)[0].ravel()
        if not self.counted:
            return make("excess", terms, -math.inf, values.max() - cut)
        # The groups to empty are the smallest, with some luck so that a failure is not repeated.
        sizes, most = terms, np.zeros(terms.shape)
        if terms.operator == "along":
            lists = terms.arguments[0]
            sizes = along(lists, ItemSum(np.ones((1, lists.detail.items))))
        elif terms.operator == "within" and (terms.arguments[2].detail == math.inf).all():
            sizes, lower = terms.arguments[0], terms.arguments[1].detail
            most = np.ceil(lower) - 1 if sizes.whole else np.nextafter(lower, -math.inf)
            sizes = gather(
                sizes, np.broadcast_to(np.arange(sizes.size).reshape(sizes.shape), terms.shape)
            )
        found = Evaluator([sizes])(solution)[0].ravel() * rng.numpy().lognormal(0, 0.3, terms.size)
        held = np.flatnonzero(values)
        kept = held[np.argsort(found[held], kind="stable")[int(cut) :]]
        closed = np.setdiff1d(np.arange(terms.size), kept)
        limits = np.broadcast_to(most, terms.shape).ravel()[closed]
        return make("excess", gather(sizes, closed), -math.inf, limits)


def goal_of(statement: Statement) -> Goal | None:
    """Through constants and reshaping, to a count of groups in use or to a maximum."""
    node, sign = statement.objective, 1.0 if statement.sense == "min" else -1.0
    summed = False
    while True:
        operator, given = node.operator, node.arguments
        fixed = [one.detail for one in given if one.is_constant]
        varying = [one for one in given if not one.is_constant]
        if len(varying) != 1:
            return None
        if summed and sign > 0 and node.condition and operator != "gather":
            return Goal(node, counted=True) if _is_use(node) else None
        if operator == "max" and sign > 0 and node.size == 1:
            return Goal(varying[0], counted=False)
        scales = operator == "multiply" or (operator == "divide" and given[1].is_constant)
        if scales and np.ptp(fixed[0]) == 0 and varying[0].size == node.size:
            sign *= float(np.sign(np.max(fixed[0])))
        elif operator == "sum":
            summed = True
        elif operator == "gather":
            if fixed or not np.array_equal(np.sort(node.detail, None), np.arange(given[0].size)):
                return None
        elif operator != "add":
            return None
        node = varying[0]


def _is_use(condition: Node) -> bool:
    """Whether it says that a sum is above a limit, as a group's is when the group is in use."""
    if isinstance(condition.detail, Used):
        return True
    if condition.operator != "within" or (condition.arguments[2].detail < math.inf).any():
        return False
    sums = condition.arguments[0]
    while sums.operator == "gather":
        sums = sums.arguments[0]
    return sums.operator in ("group", "sum", "combine") or isinstance(sums.detail, ItemSum)


@attrs.frozen(kw_only=True)
class Tighten(Solver):
    """Demands a better objective as a hard rule, anneals until all rules hold, and repeats.

    It takes long strides while they succeed, and then gives single steps ever more work.
    """

    name: ClassVar[str] = "tighten"

    def require(self, problem: Problem) -> None:
        statement = getattr(problem, "statement", None)
        if statement is None or goal_of(statement) is None:
            raise UnsupportedError(
                "tighten needs a model that minimises a count of groups in use, or a maximum."
            )

    def default_stop(self, problem: Problem) -> Termination:
        return Stall(max(50_000 * len(problem.representation), 1_000_000))

    def search(self, run: Run) -> None:
        problem: Any = run.problem
        goal, share = goal_of(problem.statement), _FIRST_CUT
        assert goal is not None
        work = _FIRST_WORK * len(problem.representation) + 1000.0
        if run.solution is None:
            run.offer(run.set_up(lambda: problem.construct(run.rng)))
        while not run.should_stop():
            rules: tuple[Rule, ...] = ()
            best, cut, step = run.solution, 0.0, 0.0
            assert best is not None
            if run.objective is not None:
                room, step = goal.room(best)
                if room < step:
                    return
                cut = max(share * room // step, 1) * step
                rules = (Rule(problem.objective_name, goal.rule(best, cut, run.rng)),)
            if self._repair(run, best, rules, int(work)):
                share = min(share * _BOLDER, _FIRST_CUT)
            else:
                share = cut / room / _WARIER if rules else share
                if cut <= step or share < _SMALL_CUT:
                    work = min(work * _GROWTH, _MOST_WORK)

    def _repair(self, run: Run, best: Solution, rules: tuple[Rule, ...], work: int) -> bool:
        problem: Any = run.problem
        statement = attrs.evolve(
            problem.statement,
            rules=(*problem.statement.rules, *rules),
            objective=constant(0),
            has_objective=False,
            scale="plain",
            later=(),
        )
        part = type(problem)(statement)
        start = run.set_up(lambda: part._derived().mended(best, run.rng))
        outcome = run.solve("sa", problem=part, start=start, stop=Evaluations(work) | Target(0))
        if outcome.solution is None:
            return False
        run.count(evaluations=1)
        return run.offer(outcome.solution) and outcome.feasible
