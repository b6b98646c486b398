"""`auto` on a problem with no linear model."""

import attrs
import numpy as np
import pytest

import metaro
from metaro import Evaluations, Gap, Iterations, Stall, Target
from tests.engine.core.toys import Script, sorting
from tests.plugins.scripted import Flips
from tests.plugins.small_problems import choice, optimum, permutation

pytestmark = pytest.mark.usefixtures("interpreted")


def auto(problem, stop=None, seed=1, **options):
    return metaro.solve(problem, "auto", seed=seed, stop=stop, **options)


def course(result):
    return result.design, result.iterations, result.evaluations


def test_the_trials_are_stages_and_annealing_has_most_of_the_limit():
    result = auto(choice(), Evaluations(5000))
    assert [stage.solver for stage in result.stages[:3]] == ["sa", "ts", "ils"]
    work = [stage.evaluations for stage in result.stages]
    assert all(50 < trial < 300 for trial in work[:3])
    assert sum(work) == result.evaluations
    assert sum(stage.evaluations for stage in result.stages if stage.solver == "sa") > 2500
    assert (result.status, result.objective) == ("feasible", optimum(choice()))


@pytest.mark.parametrize(("height", "is_cut"), [(lambda x: 0.0, True), (lambda x: -x[0], False)])
def test_a_cooling_is_cut_short_only_if_its_trial_found_nothing_late(height, is_cut):
    class Climbing(metaro.Problem):
        representation = metaro.Counts([10**9])

        def objective(self, solution):
            return float(height(solution))

        def neighbourhoods(self):
            return {"step": self.representation.neighbourhoods()["step"]}

    stages = auto(Climbing(), Evaluations(10_000), start=[5]).stages
    longest = max(stage.evaluations for stage in stages)
    assert longest / 10_000 == pytest.approx(0.35 * 0.86 if is_cut else 0.8, abs=0.12)


@attrs.frozen
class Rigged(metaro.Problem):
    """Its presets use up their limit, and all but the winner's find 5."""

    winner: str | None
    sense = "min"
    representation = metaro.Counts([9])

    def objective(self, solution):
        return float(solution[0])

    def presets(self):
        def preset(name):
            def act(run):
                run.offer([1 if name == self.winner else 5])
                run.count(evaluations=int(run.evaluations_left))

            return lambda problem: Script(act, label=name)

        return {name: preset(name) for name in ("sa", "ts", "ils")}


@pytest.mark.parametrize(
    ("winner", "further"), [("ts", ["ts"]), ("ils", ["ils"]), ("sa", []), (None, [])]
)
def test_a_rival_that_wins_its_trial_has_a_further_run(winner, further):
    stages = auto(Rigged(winner), Evaluations(10_000)).stages
    assert [stage.solver for stage in stages] == ["sa", "ts", "ils", *further, "sa", "ts"]
    assert stages[3].evaluations > 1000


@pytest.mark.parametrize("count", [1, 7, 60, 1500])
def test_a_limit_on_iterations_is_met_exactly(count):
    assert auto(choice(), Iterations(count)).iterations == count


@pytest.mark.parametrize("count", [1, 7, 60, 1500])
def test_a_limit_on_evaluations_is_met_exactly(count):
    assert auto(choice(), Evaluations(count)).evaluations == count


def test_a_stall_alone_ends_it():
    flat = metaro.define(metaro.Permutation(5), lambda order: 1.0)
    assert 3000 <= auto(flat, Stall(3000)).iterations <= 3001


def test_a_target_alone_keeps_it_going_for_longer_than_no_limit_would(clock):
    def needle():
        # Nothing leads to the best, which is there only once the search has asked long enough.
        calls = []

        def objective(order):
            calls.append(1)
            return float(len(calls) < 50_000 or order[0] != 3)

        return objective

    assert auto(metaro.define(metaro.Permutation(4), needle())).objective == 1
    assert auto(metaro.define(metaro.Permutation(4), needle()), Target(0)).objective == 0


def test_a_target_alone_ends_it_as_soon_as_it_is_met():
    start, target = np.arange(12)[::-1], 40
    result = auto(sorting(12), Target(target), start=start)
    assert 0 < result.objective <= target


@pytest.mark.parametrize("limit", [Evaluations(20_000), metaro.Seconds(20)])
def test_a_target_ends_it_long_before_its_other_limit(clock, limit):
    def objective(order):
        clock[0] += 0.001
        return float(np.abs(order - np.arange(8)).sum())

    problem = metaro.define(metaro.Permutation(8), objective)
    result = auto(problem, limit | Target(0), start=np.arange(8)[::-1])
    assert result.objective == 0
    assert result.seconds < 2


def test_a_gap_alone_ends_it_once_a_known_bound_is_near():
    bounded = Script(lambda run: (run.prove_bound(100), run.stage("auto")))
    result = metaro.solve(sorting(12, offset=100), bounded, seed=1, stop=Gap(0.2))
    assert 100 < result.objective <= 125


def test_with_no_limit_a_seed_fixes_the_course_and_a_tiny_problem_ends_early(clock):
    first, again, other = (auto(permutation(size=4), seed=seed) for seed in (1, 1, 2))
    assert course(first) == course(again) != course(other)
    assert first.objective == optimum(permutation(size=4))
    assert first.evaluations < 50_000


@pytest.mark.parametrize("stop", [None, Gap(0.1)])
@pytest.mark.parametrize("seconds", [0.001, 0.004, 0.1])
def test_with_no_limit_or_no_bound_a_dear_problem_takes_five_seconds(clock, seconds, stop):
    def objective(order):
        clock[0] += seconds
        return float(np.abs(order - np.arange(30)).sum())

    result = auto(metaro.define(metaro.Permutation(30), objective), stop)
    assert result.seconds == pytest.approx(5, abs=0.3)


@attrs.frozen
class Ones(metaro.Problem):
    flips: type
    sense = "max"
    representation = metaro.Choice([2] * 6)

    def objective(self, solution):
        return float(solution.sum())

    def neighbourhoods(self):
        return {"flip": self.flips(range(6))}


def test_it_goes_on_without_a_rival_that_cannot_use_the_neighbourhood():
    class Unmarked(Flips):
        def added(self, problem, state, move):
            raise ValueError("no attributes")

    result = auto(Ones(Unmarked), Evaluations(10_000))
    assert (result.objective, result.evaluations) == (6, 10_000)
    (note,) = result.notes
    assert "without ts" in note
    assert "no attributes" in note


@pytest.mark.parametrize(("wrong", "message"), [(lambda: 7, "at fault"), (lambda: 1 / 0, "Zero")])
def test_a_fault_in_a_delta_ends_it_though_only_a_rival_meets_that(wrong, message):
    class Careless(Flips):
        """Only a scan gives the last bit."""

        def sample(self, problem, state, rng):
            return rng.below(5)

        def delta(self, problem, state, move):
            return wrong() if move == 5 else super().delta(problem, state, move)

    with pytest.raises(metaro.PluginError, match=message):
        auto(Ones(Careless), Evaluations(10_000))


@pytest.mark.parametrize("stop", [None, Iterations(100), Evaluations(100), Stall(100)])
def test_it_ends_on_a_problem_with_one_solution(stop):
    assert auto(metaro.define(metaro.Choice([1]), lambda solution: 3.0), stop).objective == 3
