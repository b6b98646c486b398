"""The parts of a search, watched from a strategy of the test's own."""

import math
from collections.abc import Callable

import attrs
import numpy as np
import pytest

import metaro
from metaro import (
    AdaptivePenalty,
    Evaluations,
    FeasibleOnly,
    Iterations,
    PacedPenalty,
    PluginError,
    Stall,
)

FEASIBLE, INFEASIBLE = np.array([2]), np.array([8])


class Ramp(metaro.Problem):
    """Each unit gains 3, and each unit past 5 adds 2 to the violation."""

    sense = "max"
    representation = metaro.Counts([10**6])

    def objective(self, solution):
        return 3.0 * solution[0]

    def violation(self, solution):
        return 2.0 * max(solution[0] - 5, 0)


@attrs.frozen
class Shift(metaro.Neighbourhood):
    by: int = 1

    def sample(self, problem, state, rng):
        return self.by

    def apply(self, problem, state, move):
        state.solution[0] += move


@attrs.frozen
class PricedShift(Shift):
    def delta(self, problem, state, move):
        return 3.0 * move

    def violation(self, problem, state, move):
        return problem.violation(state.solution + move)


@attrs.frozen
class Steps(metaro.Walk):
    act: Callable
    moves: metaro.Moves
    seen: list

    def step(self, search):
        self.seen.append(self.act(search, self.moves))


@attrs.frozen
class Watching(metaro.Strategy):
    act: Callable
    seen: list

    def walk(self, search, moves):
        return Steps(self.act, moves, self.seen)


ONWARD = Shift()


def watch(act, stop, *, start=INFEASIBLE, problem=None, move=ONWARD, **settings):
    """What `act(search, moves)` gave in each iteration, and the result."""
    solver = Watching(act, [], neighbourhood=move, **settings)
    return solver.seen, metaro.solve(problem or Ramp(), solver, start=start, seed=1, stop=stop)


def make(search, moves):
    price = moves.price(search, move := moves.sample(search))
    moves.apply(search, move)
    return price


def weights(path, **penalty):
    """The weight before each jump along the path, as a multiple of the first."""

    def act(search, moves):
        search.jump(path[search.iterations])
        return (search.evaluate(INFEASIBLE) + 24) / 6

    seen, _ = watch(act, Iterations(len(path)), constraints=AdaptivePenalty(**penalty))
    return np.array(seen) / seen[0]


def test_the_first_weight_makes_a_breach_cost_what_it_gains():
    (energy,), _ = watch(lambda search, moves: search.energy, Iterations(1))
    assert energy == pytest.approx(-24 + 3 / 2 * 6)


def test_the_weight_grows_by_the_factor_over_a_period_of_infeasible_iterations():
    assert weights([INFEASIBLE] * 21, factor=3, period=10)[::10] == pytest.approx([1, 3, 9])


def test_the_weight_is_level_at_the_feasible_share():
    seen = weights(([FEASIBLE] * 4 + [INFEASIBLE]) * 2, factor=16, period=1, feasible_share=0.8)
    assert seen[:6] == pytest.approx([1, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1])


@pytest.mark.parametrize(("where", "limit"), [(FEASIBLE, 1e-9), (INFEASIBLE, 1e15)])
def test_the_weight_neither_vanishes_nor_overflows(where, limit):
    assert limit / 2 <= weights([where] * 100, factor=2, period=1)[-1] <= 2 * limit


def paced_growth(path, by=None, limit=10**6):
    """The log of the weight's growth over 2,560 iterations, once the speed of the run is known.

    They go round this path. Each prices a shift by `by`, or else one toward the other side.
    """

    class Long(Ramp):
        representation = metaro.Counts([99] * 100)

    def at(place):
        return np.array([place] + [0] * 99)

    def act(search, moves):
        search.jump(at(path[search.iterations % len(path)]))
        moves.price(search, by or (1 if search.violation == 0 else -1))
        if search.iterations == 7680:
            search.pace(1.0)
        return (search.evaluate(at(8)) + 24) / 6

    settings = {"start": at(8), "problem": Long(), "constraints": PacedPenalty()}
    seen, _ = watch(act, Iterations(limit), **settings)
    return math.log(seen[7680] / seen[5120])


def test_a_paced_weight_grows_however_long_the_limit():
    assert paced_growth([8], -1, 10**15) == pytest.approx(2560 / (2000 * 100))


def test_a_paced_weight_grows_by_the_share_of_the_limit_that_is_used():
    quick, slow = (paced_growth([8], -1, limit) for limit in (500_000, 2_000_000))
    assert quick == pytest.approx(4 * slow)
    assert slow > 0.1


def test_a_paced_weight_creeps_if_it_holds_no_repair_back():
    assert paced_growth([8], 1) == pytest.approx(paced_growth([8], -1) / 10)


def test_a_paced_weight_falls_only_while_it_keeps_the_search_from_a_breach():
    assert paced_growth([2], 1) == 0
    assert paced_growth([5], 1) < -1


def test_a_paced_weight_is_level_at_first_if_a_fifth_of_the_iterations_are_feasible():
    fewer, fifth, more = (paced_growth([5] + [8] * rest, limit=2_000_000) for rest in (9, 4, 2))
    assert more < 0 < fewer
    assert abs(fifth) < fewer / 50


@pytest.mark.parametrize("move", [Shift(), PricedShift()])
def test_a_move_past_the_limit_on_violation_is_forbidden_and_its_objective_is_spared(move):
    calls = []

    class Counting(Ramp):
        def objective(self, solution):
            calls.append(solution[0])
            return super().objective(solution)

    def act(search, moves):
        search.limit_violation([0, 7.9, 8, math.inf][search.iterations])
        calls.clear()
        return moves.price(search, 1), 9 in calls  # to the violation 8

    seen, _ = watch(act, Iterations(4), problem=Counting(), move=move)
    assert seen[:2] == [(math.inf, False)] * 2
    assert [(price < math.inf, called) for price, called in seen[2:]] == [
        (True, move == Shift())
    ] * 2


@pytest.mark.parametrize("move", [Shift(), PricedShift()])
def test_a_price_is_the_change_in_cost_and_penalty(move):
    level = AdaptivePenalty(factor=1)
    prices, _ = watch(
        lambda search, moves: (search.jump(np.array([4 + search.iterations])), make(search, moves)),
        Iterations(3),
        move=move,
        constraints=level,
    )
    assert [price for _, price in prices] == pytest.approx([-3, 0, 0])


@pytest.mark.parametrize("move", [Shift(), PricedShift()])
@pytest.mark.parametrize(("start", "refused"), [(4, False), (5, True), (6, False)])
def test_feasible_only_refuses_just_the_step_out_of_the_feasible_region(move, start, refused):
    (price,), _ = watch(
        lambda search, moves: moves.price(search, moves.sample(search)),
        Iterations(1),
        start=[start],
        move=move,
        constraints=FeasibleOnly(),
    )
    assert (price == math.inf) is refused


def test_a_guide_counts_in_prices_but_not_in_the_result():
    class Steering(metaro.State):
        def guide(self, problem):
            return 10.0 * self.solution[0]

    class Steered(Ramp):
        def new_state(self, solution):
            return Steering(solution)

    class GuidedShift(PricedShift):
        def guide(self, problem, state, move):
            return state.guide(problem) + 10.0 * move

    prices, result = watch(make, Iterations(2), start=[1], problem=Steered(), move=GuidedShift())
    assert (prices, result.objective) == ([7, 7], 9)


def test_a_mix_samples_in_proportion_to_its_weights():
    mix = metaro.Mix(Shift(1), Shift(2), Shift(3), weights=[6, 3, 1])
    prices, _ = watch(
        lambda search, moves: moves.price(search, moves.sample(search)),
        Iterations(3000),
        start=[0],
        move=mix,
    )
    shares = [prices.count(-3 * by) / 3000 for by in (1, 2, 3)]
    assert shares == pytest.approx([0.6, 0.3, 0.1], abs=0.03)


class Free(Ramp):
    def violation(self, solution):
        return 0.0

    def neighbourhoods(self):
        return {"idle": Shift(0), "onward": Shift(1)}


@pytest.mark.parametrize("mix", [metaro.Mix("idle", "onward", adaptive=True), None])
def test_an_adaptive_mix_such_as_the_default_turns_to_the_move_that_gains(mix):
    prices, _ = watch(make, Iterations(12_000), start=[0], problem=Free(), move=mix)
    # Five lessons of 2,000 draws each take a fifth of the idle move's share.
    assert prices[-2000:].count(0) / 2000 == pytest.approx(0.5 * 0.8**5, abs=0.03)


def test_progress_is_the_share_of_an_iteration_limit():
    seen, _ = watch(lambda search, moves: search.progress, Iterations(100))
    assert seen == pytest.approx(np.arange(100) / 100)


def test_progress_is_the_share_of_an_evaluation_limit():
    def act(search, moves):
        make(search, moves)
        return search.progress, (search.evaluations - 1) / 200

    seen, _ = watch(act, Evaluations(200))
    assert len(seen) > 100
    assert all(progress == pytest.approx(share) for progress, share in seen)


def test_with_no_limit_ahead_progress_starts_again_over_spans_that_double():
    seen, _ = watch(lambda search, moves: search.progress, Stall(7500))
    starts = np.flatnonzero(np.diff(seen) < 0)
    assert np.diff(starts, prepend=0) == pytest.approx([1000, 2000, 4000], abs=16)


def test_a_strategy_that_paces_itself_ends_at_one():
    def act(search, moves):
        before = search.progress
        search.pace((search.iterations + 1) / 4)
        return before

    assert watch(act, Iterations(1000))[0] == [0, 0.25, 0.5, 0.75]


@pytest.mark.parametrize("move", [Shift(), PricedShift()])
def test_the_best_solution_is_kept_when_the_search_moves_on(move):
    def act(search, moves):
        if search.iterations == 6:
            search.return_to_best()
        else:
            make(search, moves)
        return search.state.solution[0]

    path, result = watch(act, Iterations(7), start=[2], move=move)
    assert (path, result.design) == ([3, 4, 5, 6, 7, 8, 5], [5])


def test_stalled_counts_the_iterations_since_the_last_best():
    def act(search, moves):
        stalled = search.stalled
        make(search, moves)
        return stalled

    assert watch(act, Iterations(6), start=[3])[0] == [0, 0, 0, 1, 2, 3]


def test_a_wrong_violation_is_blamed_on_its_neighbourhood():
    class Lenient(PricedShift):
        def violation(self, problem, state, move):
            return 0.99 * super().violation(problem, state, move)

    with pytest.raises(PluginError, match="Lenient is at fault"):
        watch(make, Iterations(10), move=Lenient())


def test_a_wrong_delta_ends_a_long_search_early():
    class Generous(PricedShift):
        def delta(self, problem, state, move):
            return 3.001 * move

    with pytest.raises(PluginError, match="Generous is at fault") as caught:
        watch(make, Iterations(100_000), move=Generous())
    assert caught.value.result.iterations < 20_000


def test_rounding_in_deltas_is_corrected_and_not_blamed():
    class Rounded(PricedShift):
        def delta(self, problem, state, move):
            return 3.0 * move + 1e-6

    def act(search, moves):
        make(search, moves)
        return abs(search.cost + 3 * search.state.solution[0])

    errors, _ = watch(act, Iterations(20_000), move=Rounded())
    assert errors[-1] < max(errors) / 2
