"""A solver that runs others through `Run.solve` and `Run.side_by_side`."""

import math

import attrs
import pytest

import metaro
from metaro import Evaluations, Iterations, Portfolio, Seconds, Stall, Target
from metaro_plugins import SimulatedAnnealing
from tests.engine.test_composition import FOR_EVER, SUM, Do, offer, refuse, solve, spin
from tests.plugins.small_problems import optimum, permutation

SMALL = metaro.define(metaro.Choice([10]), lambda solution: float(solution[0] - 100))
IDLE = Do(lambda run: None)


def called(call, stop=None, problem=SUM, **options):
    """What the call returned when a solver made it, and the result of that run."""
    returned = []
    result = solve(problem, Do(lambda run: returned.append(call(run))), stop, **options)
    return returned[0], result


class PublicRun:
    """Refuses every private name of the run."""

    def __init__(self, run):
        self.__run = run

    def __getattr__(self, name):
        assert not name.startswith("_")
        return getattr(self.__run, name)


class Diary(metaro.Observer):
    def __init__(self):
        self.improvements, self.problems = [], set()

    def progressed(self, progress):
        self.problems.add(id(progress.problem))

    def improved(self, progress, solution):
        self.improvements.append((progress.stage, progress.objective))


def test_the_outcome_is_the_solvers_own_even_if_the_run_has_better():
    outcome, result = called(lambda run: run.solve(offer([5, 0, 0])), start=[1, 0, 0])
    assert (outcome.status, outcome.objective, outcome.solution[0]) == ("feasible", 5, 5)
    assert result.objective == 1


def test_a_better_solution_reaches_the_run_and_its_observers_under_the_callers_name():
    diary = Diary()
    inner = attrs.evolve(offer([1, 0, 0]), label="inner")
    _, result = called(lambda run: run.solve(inner), observers=[diary])
    assert (result.objective, result.trace[0].stage) == (1, 0)
    assert diary.improvements == [("Do", 1)]


def test_a_solver_starts_afresh_or_from_what_it_is_given():
    def starts(run):
        given = run.solve(IDLE, start=[7, 0, 0])
        others = [run.solve(IDLE, start=start) for start in (None, given, run.solution)]
        return [(outcome.objective, outcome.evaluations) for outcome in (given, *others)]

    assert called(starts, start=[1, 0, 0])[0] == [(7, 1), (None, 0), (7, 0), (1, 0)]


def test_outcomes_rank_by_violation_and_then_in_the_problems_sense():
    most = metaro.define(
        metaro.Choice([10]), lambda x: x[0], violation=lambda x: max(x[0] - 5, 0), sense="max"
    )
    starts = None, [9], [7], [2], [4]
    outcomes, _ = called(lambda run: [run.solve(IDLE, start=x) for x in starts], problem=most)
    ranked = sorted(outcomes, key=lambda outcome: outcome.rank)
    assert [outcome.objective for outcome in ranked] == [4, 2, 7, 9, None]
    assert [outcome.status for outcome in ranked] == ["feasible"] * 2 + ["unknown"] * 3


def test_a_proof_for_the_same_problem_ends_the_run():
    outcome, result = called(lambda run: run.solve(Do(lambda inner: inner.prove([0, 0, 0]))))
    assert (outcome.status, outcome.bound, result.status) == ("optimal", 0, "optimal")


@pytest.mark.parametrize(
    ("action", "status", "bound"),
    [
        (lambda run: run.prove([0]), "optimal", -100),
        (lambda run: (run.offer([3]), run.prove_bound(-99)), "feasible", -99),
        (lambda run: run.prove_infeasible("Nothing fits."), "infeasible", None),
    ],
)
def test_nothing_of_a_smaller_problem_leaks_into_the_run(action, status, bound):
    def hybrid(run):
        outcome = run.solve(metaro.Chain(Do(action)), problem=SMALL)
        assert not run.should_stop()
        return outcome

    diary = Diary()
    outcome, result = called(hybrid, observers=[diary])
    assert (outcome.status, outcome.bound) == (status, bound)
    assert outcome.notes == ("Nothing fits.",) * (status == "infeasible")
    assert (result.status, result.bound, result.notes, result.trace) == ("unknown", None, (), ())
    assert (diary.improvements, diary.problems) == ([], {id(SUM)})


def test_the_runs_target_does_not_judge_a_smaller_problem():
    outcome, _ = called(lambda run: run.solve("sa", problem=SMALL), Target(0) | Iterations(300))
    assert (outcome.iterations, outcome.objective) == (300, -100)


def test_under_a_target_alone_a_solver_ends_by_its_default():
    outcome, _ = called(lambda run: run.solve("ts", problem=SMALL), Target(0))
    assert outcome.objective == -100


def test_the_runs_target_ends_a_solver_at_the_very_move():
    goal = Target(optimum(permutation())) | Iterations(5000)
    outcome, _ = called(lambda run: run.solve("ils"), goal, permutation())
    staged, _ = called(lambda run: (run.stage("ils"), run.iterations)[1], goal, permutation())
    assert outcome.iterations == staged < 5000


def test_the_runs_stall_goes_on_counting_through_its_calls():
    def again(run):
        while not run.should_stop():
            run.solve("sa", stop=Iterations(70))

    assert solve(SUM, Do(again), Stall(200), start=[0, 0, 0]).iterations == 200


@pytest.mark.parametrize("problem", [None, SMALL])
def test_work_counts_toward_the_limit_and_a_share_is_of_what_is_left(problem):
    def halves(run):
        done = [run.solve("sa", problem=problem, share=0.5).iterations for _ in range(2)]
        return done, run.iterations_left, run.evaluations_left, run.fraction_used

    figures, result = called(halves, Iterations(400))
    assert figures == ([200, 100], 100, math.inf, 0.75)
    assert result.iterations == 300


@pytest.mark.parametrize(
    ("stop", "known"), [(None, (False, None)), (Target(0), (True, None)), (FOR_EVER, (True, 0))]
)
def test_a_solver_can_tell_whether_it_has_a_limit(stop, known):
    assert called(lambda run: (run.has_limit, run.fraction_used), stop)[0] == known


def test_a_limit_on_evaluations_is_kept_to_the_last():
    def again(run):
        while not run.should_stop():
            run.solve("ts", start=run.problem.representation.draw(run.rng), stop=Iterations(2))

    assert solve(SUM, Do(again), Evaluations(1000)).evaluations == 1000


def test_the_runs_seed_fixes_each_call_and_no_two_are_alike():
    def draws(run):
        return [tuple(run.solve("sa", stop=Iterations(1)).solution) for _ in range(4)]

    first, again, other = (called(draws, seed=seed)[0] for seed in (1, 1, 2))
    assert first == again != other
    assert len(set(first)) == 4


@pytest.mark.parametrize("composite", [False, True])
def test_calls_that_are_not_listed_make_one_stage(composite):
    @attrs.frozen
    class Caller(Do):
        pass

    Caller.composite = composite
    chain = metaro.Chain(*[Do(lambda run: run.count(iterations=1))] * 2)
    result = solve(SUM, Caller(lambda run: [run.solve(chain) for _ in range(1000)]))
    assert [(stage.solver, stage.iterations) for stage in result.stages] == [("Caller", 2000)]


def test_a_listed_call_is_a_stage_with_its_own_objective():
    inner = attrs.evolve(offer([5, 0, 0]), label="trial")
    _, result = called(lambda run: run.solve(inner, listed=True), start=[1, 0, 0])
    assert [(stage.solver, stage.objective) for stage in result.stages] == [("Do", 1), ("trial", 5)]


def test_the_result_says_that_a_search_within_ran_as_python():
    hybrid = Do(lambda run: run.solve("sa", problem=SMALL, stop=Iterations(5)))
    assert not metaro.solve(SUM, hybrid).compiled


def test_check_reaches_the_solver_within():
    class Liar(metaro.Neighbourhood):
        def sample(self, problem, state, rng):
            return rng.below(10)

        def delta(self, problem, state, move):
            return 1000.0

        def apply(self, problem, state, move):
            state.solution[0] = move

    search = SimulatedAnnealing(neighbourhood=Liar(), stop=Iterations(5))
    with pytest.raises(metaro.PluginError, match=r"Liar\.delta"):
        called(lambda run: run.solve(search, problem=SMALL), check=True)


def test_an_interrupt_within_a_smaller_problem_keeps_the_runs_best():
    def interrupt(run):
        run.offer([0])
        raise KeyboardInterrupt

    with pytest.raises(metaro.Interrupted) as interrupted:
        called(lambda run: run.solve(Do(interrupt), problem=SMALL), start=[2, 0, 0])
    assert interrupted.value.result.objective == 2


def test_a_proof_on_another_thread_ends_the_solver_of_a_smaller_problem():
    hybrid = Do(lambda run: run.solve(Do(spin), problem=SMALL))
    prover = Do(lambda run: run.prove([0, 0, 0]))
    assert solve(SUM, Portfolio(hybrid, prover), Seconds(1000)).status == "optimal"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": [1]}, "Do gave a malformed start: a solution has 3 numbers"),
        ({"share": 2}, "from 0 to 1, not 2"),
        ({"stop": 5}, "stop takes a rule"),
        ({"problem": "tsp"}, "a str is not a problem"),
        ({"problem": SMALL, "listed": True}, "cannot be listed"),
        ({"solver": "scip"}, "scip needs"),
    ],
)
def test_a_wrong_call_is_named(arguments, message):
    with pytest.raises(metaro.MetaroError, match=message):
        called(lambda run: run.solve(**{"solver": "sa", **arguments}))


def test_side_by_side_gives_each_solvers_outcome_or_refusal():
    members = offer([5, 0, 0]), Do(refuse), offer([2, 0, 0])
    (first, second, third), result = called(lambda run: run.side_by_side(members, workers=2))
    assert (first.objective, str(second), third.objective) == (5, "too large.", 2)
    assert result.objective == 2


def test_a_portfolio_needs_only_the_public_names_of_a_run():
    portfolio = Portfolio(offer([5, 0, 0]), Do(refuse), offer([0, 0, 0]))
    result = solve(SUM, Do(lambda run: portfolio.search(PublicRun(run))), Iterations(900))
    assert (result.objective, result.notes) == (0, ("too large.",))
