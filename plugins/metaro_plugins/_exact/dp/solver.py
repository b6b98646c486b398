"""An exact dynamic programme for models that are one choice a group."""

from __future__ import annotations

import functools
import math
from typing import ClassVar, NoReturn

import attrs
import numpy as np

from metaro import Choice, LinearModel, Run, Solution, UnsupportedError
from metaro._base.knapsack import best_prices
from metaro_plugins import _settings
from metaro_plugins._exact.dp.core import Core
from metaro_plugins._exact.dp.sweep import Sweep, Trail, require_addressable
from metaro_plugins._exact.knapsack.choice import ModelKnapsack, is_choice, resources_of
from metaro_plugins._exact.model import (
    TIE,
    ModelSolver,
    ProvedError,
    StoppedError,
    cost_of,
    has_whole_costs,
    heed,
    incumbent_cost,
    model_of,
    offer,
    prove,
    prove_infeasible,
    sign_of,
    start_somewhere,
)
from metaro_plugins._exact.rigorous.search import Rigorous

_FIRST_WIDTH = 1024
_WIDENING = 16
_STEPS_A_STATE = 250
_NODES_A_STATE = 16
_AGREEMENT = 1e-10
_FIRST_REPORT = 50_000


@attrs.frozen(kw_only=True)
class DynamicProgramme(ModelSolver):
    """Proves the optimum of a linear model that picks one option from each group.

    `LinearModel.choice` makes such a model. It may have up to 32 constraints, each of which limits
    the use of a resource. A price on each resource gives a bound, and shows that most groups have
    only one option worth taking. A sweep then adds the other groups one at a time, and keeps a list
    of partial solutions, called states. It drops a state if another is at least as good and uses no
    more of any resource, or if the state cannot match the best solution so far.

    The first sweep keeps at most 1,024 states, to give a good solution soon. Each further sweep
    keeps 16 times as many, until none that mattered was dropped. An iteration is one sweep. Of
    equally good solutions, the one that uses least of the first constraint wins.

    Args:
        max_states: The most states to keep at once, from 1 to 50,000,000. By default it is
            2,000,000 for one resource, 200,000 for two or three, and 10,000 for more. A sweep may
            take 250 steps for each state of this cap, and always 2,500,000.
    """

    name: ClassVar[str] = "dp"

    max_states: int | None = attrs.field(default=None, validator=_settings.count)

    def __attrs_post_init__(self) -> None:
        require_addressable(self.max_states or 1)

    def search(self, run: Run) -> None:
        """Sweep until the optimum is proved, or a limit ends the run.

        Raises:
            UnsupportedError: The model is of another form, the cap on states or steps was reached,
                or the problem's own evaluation refutes the model's optimum. The error's `result`
                holds the best solution and the bound so far.
        """
        if not isinstance(run.problem.representation, Choice):
            super().search(run)
            return
        # Under one constraint, prices give a design, and often the proof, sooner than `construct`.
        try:
            model = model_of(run, str(self))
            if len(model.constraints) > 1 or not is_choice(model):
                start_somewhere(run)
            self._solve(run, model)
        except ProvedError:
            pass
        except StoppedError:
            start_somewhere(run)
        except (Exception, KeyboardInterrupt, SystemExit):
            raise
        except BaseException:  # The time limit has cut the model off.
            start_somewhere(run)
            raise

    def _solve(self, run: Run, model: LinearModel) -> None:
        sweep_to_proof(run, model, self.max_states)


def sweep_to_proof(run: Run, model: LinearModel, cap: int | None = None) -> NoReturn:
    """Raises ProvedError, StoppedError at a limit, or UnsupportedError."""
    awake = functools.partial(heed, run)
    limits = resources_of(model, model.constraints, awake)
    if (knapsack := ModelKnapsack.of(model, sign_of(run.problem), limits, awake)) is None:
        prove_infeasible(run)
    cap = cap or (2_000_000, 200_000, 200_000, 10_000)[min(len(knapsack.capacities), 4) - 1]
    width = min(_FIRST_WIDTH, cap)
    while True:
        heed(run)
        attempt = _Attempt(run, knapsack, width, cap)
        attempt.sweep()
        if attempt.is_exact() and attempt.is_precise():
            attempt.prove()
        attempt.prove_bound()
        heed(run)
        if not attempt.is_exact():
            if width == cap or attempt.gave_up():
                raise UnsupportedError(
                    f"dp stopped at its cap of {cap:,} states. Raise it with "
                    "dp:max_states=N, or use scip."
                )
            width = min(width * _WIDENING, cap)


class _Attempt:
    """One sweep for the designs that are as good as the incumbent."""

    def __init__(self, run: Run, knapsack: ModelKnapsack, width: int, cap: int) -> None:
        self._run, self._cap = run, cap
        self._knapsack, self._report_at = knapsack, _FIRST_REPORT
        self._reach = self._incumbent()
        knapsack = knapsack.within(self._reach)
        prices, fitting = best_prices(knapsack, run.should_stop)
        if fitting is not None:
            offer(run, knapsack.solution(fitting))
        self._noise, self._prices = prices.noise, prices
        self._bound_at(prices.floor)
        heed(run)
        self._base_cost = float(knapsack.costs[prices.base].sum())
        ceiling = min(self._incumbent(), knapsack.dearest() * (1 + _AGREEMENT)) + prices.noise
        core = Core.of(knapsack, prices, ceiling - prices.floor)
        heed(run)
        self._whole = has_whole_costs(knapsack.model)
        whole = ceiling + self._base_cost < 2**52 and (core.costs == np.rint(core.costs)).all()
        # Whole costs are told apart to the unit, unless floats cannot hold them or their sums.
        self._blurred = self._whole and not (whole and knapsack.model.objective.dtype.kind == "f")
        self._sweep = sweep = Sweep.over(
            core,
            width,
            _NODES_A_STATE * cap,
            floor=prices.floor - self._base_cost,
            ceiling=ceiling - self._base_cost,
            margin=prices.noise,
            tie=0.0 if whole else TIE,
            magnitude=knapsack.magnitude + self._base_cost,
        )
        self._trail = Trail(prices.base, knapsack.starts, sweep.parents, sweep.departures)

    def sweep(self) -> None:
        run, sweep, offered = self._run, self._sweep, -1
        counted = 0
        # Slices follow the clock. Reports fall at fixed steps, so that their counts do not.
        for _ in sweep.slices(lambda: self._report_at):
            if sweep.steps >= self._report_at:
                run.count(evaluations=sweep.steps - counted)
                counted, self._report_at = sweep.steps, sweep.steps * 5 // 4
                if sweep.best_node != offered:
                    offered = sweep.best_node
                    offer(run, self._best())
            self.prove_bound()
            if self.gave_up() or self.is_exact() or run.should_stop():
                break
        run.count(iterations=1, evaluations=sweep.steps - counted)
        if sweep.best_node != offered:
            offer(run, self._best())

    def gave_up(self) -> bool:
        """Whether the sweep has had all the time or memory that goes with the cap on states."""
        return self._sweep.trail_full or self._sweep.steps > _STEPS_A_STATE * max(self._cap, 10_000)

    def is_exact(self) -> bool:
        """Whether no design is better than the best, or as good and lighter."""
        sweep = self._sweep
        if sweep.finished() and sweep.lost > sweep.ceiling:
            return True
        # At the floor nothing is better, and each unit left unused would cost its price.
        at_floor = sweep.best_cost - sweep.floor <= self._noise <= 100 * TIE * self._magnitude()
        sharp = not self._whole or 3 * self._noise < 1
        return at_floor and sharp and sweep.core.prices[0] > 4 * self._noise

    def is_precise(self) -> bool:
        """False if huge costs, which the incumbent now rules out, drowned the ones that matter."""
        return min(self._base_cost, self._reach) <= 4 * self._magnitude()

    def prove_bound(self) -> None:
        self._bound_at(self._base_cost + self._sweep.bound())

    def _bound_at(self, floor: float) -> None:
        cost = self._knapsack.constant + floor - 2 * self._noise
        # A bound that met the incumbent would end the run before ties are broken.
        if cost < incumbent_cost(self._run):
            self._run.prove_bound(sign_of(self._run.problem) * cost)

    def prove(self) -> NoReturn:
        run, sweep = self._run, self._sweep
        if sweep.best_node < 0 and run.objective is None:
            prove_infeasible(run)
        if sweep.best_node >= 0 and run.problem.violation(best := self._best()) == 0:
            cost = self._knapsack.constant + self._base_cost + sweep.best_cost
            allowed = 10 * _AGREEMENT * (sweep.magnitude + abs(sweep.best_cost))
            if abs(cost_of(run, best) - cost) <= allowed:
                if self._blurred:
                    self._confirm()
                prove(run, best)
        raise UnsupportedError(
            f"dp proves nothing, as this {run.problem.name}'s own evaluation refutes the optimum "
            "of its linear model. scip can go on from there."
        )

    def _confirm(self) -> NoReturn:
        """Leave the last units to exact arithmetic."""
        self.prove_bound()
        gap = self._incumbent() - self._prices.floor + 2 * self._noise
        doubted = (self._prices.regrets <= gap).astype(np.float64)
        Rigorous(self._run, self._knapsack.model, np.zeros(len(doubted)), doubted).finish()
        raise UnsupportedError(
            "dp proves nothing, as the objective is in whole numbers whose sums pass 2^52, and a "
            "search in exact arithmetic did not finish. Use a coarser unit for the objective."
        )

    def _best(self) -> Solution:
        return self._knapsack.solution(self._trail.design(self._sweep.best_node))

    def _magnitude(self) -> float:
        return self._knapsack.magnitude + self._incumbent()

    def _incumbent(self) -> float:
        """The incumbent's cost in the knapsack's terms, with room for another order of adding."""
        cost = max(incumbent_cost(self._run) - self._knapsack.constant, 0.0)
        return cost + 1e-12 * (cost + self._knapsack.magnitude) if cost < math.inf else cost
