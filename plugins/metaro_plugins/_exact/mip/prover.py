"""The road to a proof: a MIP solver where its word can be trusted, and else the exact search."""

from __future__ import annotations

import contextlib
import functools
import importlib
import math

import attrs
import numpy as np

from metaro import LinearModel, PluginError, Run, UnsupportedError
from metaro._base.knapsack import Prices, best_prices
from metaro_plugins._exact.dp.solver import sweep_to_proof
from metaro_plugins._exact.knapsack.choice import ModelKnapsack, resources_of
from metaro_plugins._exact.mip import trust
from metaro_plugins._exact.mip.formulation import Formulation, Mip
from metaro_plugins._exact.mip.referee import Answer, Backend, Referee, consult
from metaro_plugins._exact.model import (
    StoppedError,
    heed,
    incumbent_cost,
    incumbent_values,
    offer,
    prove,
    prove_infeasible,
    require_agreement,
    sign_of,
)
from metaro_plugins._exact.rigorous.search import ITERATION, Rigorous
from metaro_plugins._exact.rigorous.tree import MOST_REDUCED

_UNBOUNDED = "the linear model is unbounded. Give its variables an `upper`."
_UNCUT = (
    "Nothing is proved: this {}'s own evaluation refutes the optimum of its linear model, and a "
    "solution with continuous or very wide variables cannot be cut off. Check that the two agree."
)

_FIRST_TURN = 5 * ITERATION
_CHECK = ITERATION // 2
_CHECKED_VARIABLES = 32
_RUNNERS_UP = 5
_UNTRUSTED_CUTS = 50


def formulate(run: Run, model: LinearModel) -> Formulation:
    """The problem's model for a MIP solver. The run may get a solution and a bound."""
    with run.off_the_clock():
        importlib.import_module("scipy.sparse")
    if (values := incumbent_values(run, model)) is not None:
        require_agreement(run, model, values)
    prices = _prices(run, model)
    return Formulation(model, sign_of(run.problem), prices, functools.partial(heed, run))


def _prices(run: Run, model: LinearModel) -> Prices | None:
    """In a model that is one choice a group, prices rule out most variables in no time."""
    sign, knapsack, awake = sign_of(run.problem), None, functools.partial(heed, run)
    with contextlib.suppress(UnsupportedError):
        limits = resources_of(model, model.constraints, awake)
        knapsack = ModelKnapsack.of(model, sign, limits, awake)
    if knapsack is None:
        return None
    prices, fitting = best_prices(knapsack, run.should_stop)
    if fitting is not None:
        offer(run, knapsack.solution(fitting))
    floor = knapsack.constant + prices.floor
    if floor - 2 * prices.noise < incumbent_cost(run):
        run.prove_bound(sign * (floor - 2 * prices.noise))
    return attrs.evolve(prices, floor=floor)


class Prover:
    """Solves and checks, again with a cut or a finer scale if need be.

    It ends by raising ProvedError or StoppedError. The latter comes at a limit, or with a note
    when all means are spent.
    """

    def __init__(self, run: Run, formulation: Formulation) -> None:
        self._run, self._formulation = run, formulation
        self._doubt: str | None = None
        self._uncut = False
        self._turn = _FIRST_TURN
        self._runners_up = self._untrusted_cuts = 0

    def attempt(self, backend: Backend) -> None:
        """Returns only if the back end stopped at a limit of its own, and may be tried again."""
        try:
            while self._consult(backend):
                pass
        except StoppedError:
            self.explain()
            raise

    def explain(self) -> None:
        """Say why there is no proof, if the numbers are the cause."""
        if self._doubt is not None:
            self._run.note(
                f"The MIP solver's word is no proof here, as {self._doubt}, and a search in "
                "exact arithmetic did not finish. Use coarser units or smaller bounds, so that "
                "six digits hold each constraint and eight the objective."
            )
        elif self._uncut:
            self._run.note(_UNCUT.format(self._run.problem.name))

    def _consult(self, backend: Backend) -> bool:
        """Ask the back end once, and act on its answer. True if it should be asked again."""
        run, formulation = self._run, self._formulation
        heed(run)
        start, box = incumbent_values(run, formulation.model), formulation.box(incumbent_cost(run))
        mip = formulation.mip(*box, start)
        heed(run)
        self._doubt = trust.doubt_about_rows(formulation, box[1], start)
        small = int((box[0] < box[1])[formulation.whole].sum()) <= MOST_REDUCED
        rivalled = small and bool(self._doubt or trust.doubt_about_ranges(mip))
        # On large numbers a solver can take for ever, while a small exact search is often quick.
        if self._turn and (rivalled or (small and not trust.is_plain(mip))):
            self._exact.advance(self._turn)
            self._turn = 0
            return True
        referee = Referee(run, formulation, mip, trusted=not self._doubt, rivalled=rivalled)
        answer = consult(backend, mip, referee)
        referee.bounded(answer.bound)
        if answer.failure or (answer.finished and answer.bound == -math.inf):
            self._recover(mip, answer)
        if answer.finished and self._is_too_coarse(mip):
            return True
        self._doubt = self._doubt or trust.doubt_about_bound(mip, answer.bound)
        if answer.finished and not self._doubt:
            self._conclude(mip, answer, referee)
        heed(run)
        if not answer.finished and referee.refuted is None:
            self._turn = max(self._exact.spent, _FIRST_TURN) if rivalled else 0
            return False
        if not self._cut(referee):
            self._end()
        return True

    def _conclude(self, mip: Mip, answer: Answer, referee: Referee) -> None:
        """Take a trusted solver's word, if that settles the matter."""
        run, formulation = self._run, self._formulation
        cost, values = incumbent_cost(run), incumbent_values(run, formulation.model)
        if cost == math.inf:
            if referee.last is None:
                self._doubt = trust.doubt_about_ranges(mip)
            settled = referee.last is None
        else:
            least, most = formulation.box(cost)
            self._doubt = trust.doubt_about_rows(formulation, most, values)
            terms = abs(cost - formulation.constant)
            if values is not None:
                terms = float(np.abs(formulation.costs) @ values)
            settled = formulation.is_least(cost, least, most) or trust.settles(
                formulation, mip, answer.bound, cost, terms
            )
        if self._doubt or not settled:
            return
        if cost == math.inf or len(mip.free) <= _CHECKED_VARIABLES:
            # Solvers have slips of their own even on tame numbers.
            self._check()
        if incumbent_cost(run) < cost - (1e-12 * abs(cost) if cost < math.inf else 0):
            self._doubt = trust.MISSED
        elif cost == math.inf:
            prove_infeasible(run)
        else:
            prove(run, run.solution)

    def _check(self) -> None:
        """Give the exact search a short turn, if it has had none and the limit allows."""
        if not (self._run.should_stop() or self._exact.spent):
            with contextlib.suppress(StoppedError):
                self._exact.advance(_CHECK)

    def _is_too_coarse(self, mip: Mip) -> bool:
        """Whether the incumbent now rules out the costs that set the scale."""
        least, most = self._formulation.box(incumbent_cost(self._run))
        largest = np.abs(self._formulation.costs[least < most]).max(initial=0)
        return bool(0 < 100 * largest * mip.scale < mip.largest_cost)

    def _cut(self, referee: Referee) -> bool:
        """Cut off the solution that stands in the way of a proof. False if that would not help."""
        formulation = self._formulation
        if referee.refuted is not None:
            self._untrusted_cuts += self._doubt is not None
            if self._untrusted_cuts <= _UNTRUSTED_CUTS and formulation.cut_off(referee.refuted):
                return True
            self._uncut = True
            return False
        if self._doubt or referee.last is None:
            return False
        # A bound that is blurred by some units still proves a solution that has no close rival.
        self._runners_up += 1
        return self._runners_up <= _RUNNERS_UP and formulation.cut_off(referee.last)

    def _recover(self, mip: Mip, answer: Answer) -> None:
        """The solver broke down, or called the model unbounded."""
        if not self._doubt and answer.failure:
            self._exact.advance(_FIRST_TURN)
            raise PluginError(answer.failure)
        if not mip.is_bounded():
            self._exact.advance(ITERATION)
            if self._exact.unbounded or not (self._doubt or answer.failure):
                raise PluginError(_UNBOUNDED)
        self._end()

    def _end(self) -> None:
        """The solver has done what it can, so all is left to exact arithmetic."""
        run = self._run
        if not (self._doubt or self._uncut):
            self._doubt = trust.OBJECTIVE
        self._exact.advance(ITERATION)
        with contextlib.suppress(UnsupportedError):
            sweep_to_proof(run, self._formulation.model)
        self._exact.finish()
        raise StoppedError

    @functools.cached_property
    def _exact(self) -> Rigorous:
        box = self._formulation.box(incumbent_cost(self._run))
        return Rigorous(self._run, self._formulation.model, *box)
