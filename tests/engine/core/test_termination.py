"""Stop rules, alone and shared by the stages of a chain."""

import pytest

import metaro
from metaro import Chain, Evaluations, Gap, InputError, Iterations, Seconds, Stall, Target
from tests.engine.core.toys import Script, knapsack, offering, sorting
from tests.plugins import scripted


def run(stop, solver="sa", problem=None):
    return metaro.solve(problem or sorting(12), solver, seed=1, stop=stop)


@pytest.mark.parametrize(
    ("rule", "counted"),
    [
        (Iterations(5), "iterations"),
        (Evaluations(5), "evaluations"),
        (Seconds(5), "seconds"),
        (Stall(5), "stalled"),
    ],
)
def test_a_limit_is_reached_when_its_own_count_comes_to_it(rule, counted):
    def reached(count):
        counts = dict.fromkeys(("iterations", "evaluations", "seconds", "stalled"), 99)
        unknown = dict.fromkeys(("objective", "bound", "fraction"))
        fields = counts | unknown | {counted: count}
        return rule.reached(metaro.Progress(problem=sorting(), stage="sa", **fields))

    assert [reached(count) for count in (4, 5, 6)] == [False, True, True]


@pytest.mark.parametrize(
    ("stop", "iterations"),
    [
        (Iterations(0), 0),
        (Iterations(137), 137),
        (Iterations(50) | Iterations(80), 50),
        (Iterations(50) & Iterations(80), 80),
        (Iterations(90) | Seconds(1e6), 90),
        (Seconds(0), 0),
    ],
)
def test_a_run_stops_at_exactly_its_limit(stop, iterations):
    result = run(stop)
    assert result.iterations == iterations
    assert result.feasible


def test_evaluations_include_those_that_calibrate():
    assert run(Evaluations(500)).evaluations == 500


def test_a_count_of_evaluations_ends_a_search_that_has_no_move():
    assert run(Evaluations(50), problem=metaro.define(metaro.Choice([1]), sum)).design == [0]


def test_a_stall_is_counted_from_the_last_improvement():
    flat = metaro.define(metaro.Permutation(5), lambda order: 1.0)
    assert run(Stall(40), problem=flat).iterations == 40
    assert run(Stall(40), "ts").iterations > 40


def test_a_target_stops_at_the_first_solution_that_reaches_it():
    result = run(Target(20))
    assert result.trace[-1].objective <= 20 < result.trace[-2].objective


def test_a_gap_is_measured_from_a_proved_bound():
    bound = Script(lambda run: run.prove_bound(100))
    result = run(Gap(0.1), bound >> "sa", sorting(12, offset=100))
    assert result.gap <= 0.1 < 1 - 100 / result.trace[-2].objective


def march(stop, height, before=(), **options):
    """Go to 1, 2, 3 ... along a line, one an iteration. Gives the progress at each."""
    judge = scripted.Judge(True)
    solver = metaro.LocalSearch(judge, neighbourhood=scripted.Steps(1), stop=Iterations(5000))
    scripted.run(scripted.line(height, **options), Chain(*before, solver), stop)
    return judge.progress


@pytest.mark.parametrize("patience", [1, 30, 100])
def test_a_stall_stops_exactly_so_long_after_the_last_improvement(patience):
    assert len(march(Stall(patience), lambda place: max(13 - place, 0))) == 13 + patience


@pytest.mark.parametrize(("sense", "slope"), [("min", -1), ("max", 1)])
@pytest.mark.parametrize(("distance", "iterations"), [(37, 37), (37.5, 38), (0, 0)])
def test_a_target_is_met_in_the_problems_own_sense(sense, slope, distance, iterations):
    stop = Target(100 + slope * distance)
    assert len(march(stop, lambda place: 100 + slope * place, sense=sense)) == iterations


def test_an_infeasible_solution_meets_no_target():
    stop = Target(-3)
    assert len(march(stop, lambda place: -place, violation=lambda x: float(x[0] < 9))) == 9


@pytest.mark.parametrize(
    ("sense", "height", "iterations"),
    [
        # (128 - 96) / 128 and (96 - 72) / 96 are both a quarter.
        ("min", lambda place: max(165 - place, 96), 165 - 128),
        ("max", lambda place: min(35 + place, 96), 72 - 35),
    ],
)
def test_a_gap_is_a_share_of_the_larger_of_bound_and_objective(sense, height, iterations):
    bound = Script(lambda run: run.prove_bound(96))
    assert len(march(Gap(0.25), height, [bound], sense=sense)) == iterations


@pytest.mark.parametrize(
    ("stop", "limit"),
    [(Iterations(50) | Iterations(80), 50), (Iterations(50) & Iterations(80), 80)],
)
def test_a_schedule_is_fitted_to_the_limit_that_will_end_the_run(stop, limit):
    assert march(stop, float) == pytest.approx([done / limit for done in range(limit)])


def test_both_rules_must_hold_even_if_one_has_no_limit_known_ahead():
    assert len(march(Iterations(10) & Target(-25), lambda place: -place)) == 25
    assert len(march(Iterations(40) & Target(-25), lambda place: -place)) == 40


def test_a_chain_divides_the_evaluations_that_are_left():
    spent = []

    def spend(run):
        while not run.should_stop():
            run.count(evaluations=1)
        spent.append(run.evaluations)

    stages = offering([1, 0, 0, 0, 0]), Script(spend), Script(spend), Script(spend)
    run(Evaluations(120), Chain(*stages, shares=(1, 1, 1, 2)), knapsack())
    assert spent == [30, 30, 60]


def test_a_chain_divides_the_time_that_is_left():
    left = []
    note = Script(lambda run: left.append(run.seconds_left))
    run(Seconds(6e6), offering([1, 0, 0, 0, 0]) >> note >> note >> note, knapsack())
    assert left == pytest.approx([2e6, 3e6, 6e6], rel=1e-3)


def test_a_rule_of_ones_own_is_asked():
    class Enough(metaro.Termination):
        def reached(self, progress):
            return progress.iterations > 100

    assert run(Enough()).iterations > 100


@pytest.mark.parametrize(
    ("chain", "iterations"),
    [
        ("sa,sa,sa", [30, 30, 30]),
        (Chain("sa", "sa", shares=(1, 2)), [30, 60]),
        ("sa:iterations=10,sa", [10, 80]),
    ],
)
def test_a_chain_divides_one_limit_and_hands_on_what_is_left(chain, iterations):
    assert [stage.iterations for stage in run(Iterations(90), chain).stages] == iterations


def test_a_chain_hands_on_the_solution_and_the_bound_and_ends_at_a_proof():
    seen = []
    chain = (
        offering([1, 0, 0, 0, 0])
        >> Script(lambda run: run.prove_bound(20))
        >> Script(lambda run: seen.append(run.objective))
        >> Script(lambda run: run.prove([0, 1, 1, 0, 0]))
        >> Script(lambda run: seen.append("too late"))
    )
    assert [stage.bound for stage in run(None, chain, knapsack()).stages] == [None, 20, 20, 14]
    assert seen == [10]


@pytest.mark.parametrize(
    "make",
    [lambda: Iterations(-1), lambda: Iterations(1.5), lambda: Seconds("5"), lambda: Stall(0)],
)
def test_a_senseless_limit_is_refused(make):
    with pytest.raises(InputError, match="takes a"):
        make()
