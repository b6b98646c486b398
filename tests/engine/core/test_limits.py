"""Limits and Ctrl-C are heard within a few calls of the objective, whatever the solver."""

import math
import time

import attrs
import numpy as np
import pytest

import metaro
from metaro import Evaluations, Iterations, Seconds
from metaro._local.alarm import Alarm
from metaro._local.slice import Slice
from metaro._solving import registry
from metaro._solving.run import ledger_of
from metaro._solving.session import Clock
from metaro._solving.solver import Composite
from metaro_plugins import Descent, SimulatedAnnealing, TabuSearch
from tests.engine.core.toys import Script
from tests.problems.permutations.test_tsp import scattered

FEW = 4
SIZES = [6] * 40  # so that one scan is far more than a few calls
VALUES, WEIGHTS = np.random.default_rng(0).integers(1, 1000, (2, sum(SIZES)))
ROOM = 8000
STARTS = np.arange(0, sum(SIZES), SIZES[0])


class Dear(metaro.Problem):
    """A knapsack that keeps the value of each feasible solution that it is asked about."""

    sense = "max"
    representation = metaro.Choice(SIZES)

    def __init__(self):
        self.calls, self.feasible = 0, []

    def objective(self, solution):
        value = float(VALUES[STARTS + solution].sum())
        self.feasible += [value] * (self.excess(solution) == 0)
        return value

    def violation(self, solution):
        self.calls += 1  # here, as a move that is refused never reaches the objective
        return self.excess(solution)

    def excess(self, solution):
        return max(int(WEIGHTS[STARTS + solution].sum()) - ROOM, 0)

    def construct(self, rng):
        return WEIGHTS.reshape(len(SIZES), -1).argmin(axis=1)

    def linear_model(self):
        return metaro.LinearModel.choice(SIZES, VALUES, [metaro.Constraint(WEIGHTS, upper=ROOM)])


@attrs.frozen(kw_only=True)
class Endless(metaro.Strategy):
    """A user's strategy whose first step never ends."""

    def walk(self, search, moves):
        return Browsing(moves)


@metaro.compiled
@attrs.frozen
class Browsing(metaro.Walk):
    moves: metaro.Moves

    def step(self, search):
        while search.iterations == 0:
            move = self.moves.sample(search)
            if move is not None:
                self.moves.price(search, move)


def every_solver():
    solvers = {"endless": Endless(), "steepest": Descent(candidates=10**6)}
    for name, kind in registry.solvers().items():
        composite = isinstance(kind, type) and issubclass(kind, Composite)
        solvers[name] = kind(TabuSearch(), SimulatedAnnealing()) if composite else kind()
    return solvers


@pytest.mark.parametrize("calls", [3, 60])
@pytest.mark.parametrize("limit", ["evaluations", "seconds"])
@pytest.mark.parametrize("solver", every_solver().values(), ids=every_solver())
def test_every_solver_ends_within_a_few_calls_of_its_limit(solver, limit, calls, monkeypatch):
    problem = Dear()
    monkeypatch.setattr(Clock, "now", lambda clock: 60.0 * problem.calls)  # a minute a call
    stop = Evaluations(calls) if limit == "evaluations" else Seconds(60 * calls)
    result = metaro.solve(problem, solver, seed=1, stop=stop)
    assert problem.calls <= calls + FEW
    assert result.feasible


@pytest.mark.parametrize(
    ("solver", "stop", "counts"),
    [
        ("ts", Evaluations(100), (1, 100)),
        (Endless(), Evaluations(100), (0, 100)),
        ("ts", Seconds(6000), (0, 98)),
        (Endless(), Seconds(6000), (0, 98)),
    ],
)
def test_a_scan_that_is_cut_short_gives_the_best_solution_that_it_evaluated(
    solver, stop, counts, monkeypatch
):
    problem = Dear()
    monkeypatch.setattr(Clock, "now", lambda clock: 60.0 * problem.calls)
    result = metaro.solve(problem, solver, seed=1, stop=stop)
    assert (result.iterations, result.evaluations) == counts
    assert result.objective == max(problem.feasible) > problem.feasible[0]


@pytest.mark.parametrize(
    "solver",
    [
        TabuSearch(neighbourhood="2-opt", candidates=9999, descend=False),
        Descent(neighbourhood="2-opt", candidates=9999),
    ],
)
def test_the_last_scan_makes_its_move_within_the_evaluation_limit(solver):
    problem, start = scattered(60), np.arange(60)
    result = metaro.solve(problem, solver, start=start, seed=1, stop=Evaluations(400))
    assert (result.iterations, result.evaluations) == (1, 400)
    assert result.objective < problem.objective(start)


def test_a_limit_is_heard_when_a_quick_objective_turns_slow(monkeypatch):
    class Tiring(Dear):
        def objective(self, solution):
            if self.calls > 5000:
                time.sleep(0.1)
            return super().objective(solution)

    problem = Tiring()
    monkeypatch.setattr(Clock, "now", lambda clock: max(problem.calls - 5000, 0))
    metaro.solve(problem, Endless(), seed=1, stop=Seconds(2))
    assert problem.calls < 5100  # the pace alone would allow tens of thousands


def test_a_compiled_step_that_never_ends_hears_the_limit_and_ctrl_c(monkeypatch):
    class Impatient(metaro.Observer):
        def progressed(self, progress):
            if progress.evaluations > 10_000:
                raise KeyboardInterrupt

    monkeypatch.delenv("METARO_COMPILE")
    problem = metaro.define(metaro.Choice([9] * 5), metaro.compiled(lambda digits: digits.sum()))
    given = {"start": [8] * 5, "seed": 1, "compiled": True}
    result = metaro.solve(problem, Endless(), stop=Evaluations(5000), **given)
    assert (result.evaluations, result.objective) == (5000, 24)  # a move redraws two digits
    with pytest.raises(metaro.Interrupted) as caught:
        metaro.solve(problem, Endless(), stop=Iterations(1), observers=[Impatient()], **given)
    assert caught.value.result.objective == 24


@pytest.fixture
def spent(monkeypatch):
    """A list whose sum is the time."""
    seconds = []
    monkeypatch.setattr(Clock, "now", lambda clock: sum(seconds))
    return seconds


def test_a_quick_search_gets_back_to_long_strides_after_a_hold_up(spent):
    def listen(run):
        slice_ = Slice()
        slice_.alarm[0] = 0
        alarm, evaluations = Alarm(slice_, ledger_of(run)), 0
        spent.append(1)
        for _ in range(10):
            mark = int(slice_.alarm[0])
            spent.append(1e-4 + 1e-7 * (mark - evaluations))
            alarm(mark)
            evaluations = mark + 1  # the step ends, and with it the slice
            spent.append(1e-4)
            alarm.wind(evaluations, math.inf)
        strides.append(slice_.alarm[0] - evaluations)

    strides = []
    metaro.solve(Dear(), Script(listen), stop=Seconds(100))
    assert strides[0] == pytest.approx(500_000, rel=0.01)  # a twentieth of a second


def test_a_construction_can_ask_how_long_it_has(spent):
    class Careful(Dear):
        def construct(self, rng):
            while metaro.seconds_left() > 0:
                spent.append(1)
            return super().construct(rng)

    assert metaro.seconds_left() == math.inf
    assert metaro.solve(Careful(), "sa", stop=Seconds(5)).seconds == 5


def dawdle(spent):
    spent.append(10)
    while True:
        time.sleep(0.001)


def test_a_construction_that_never_asks_is_cut_off(spent):
    solver = SimulatedAnnealing(construction=lambda problem, rng: dawdle(spent))
    result = metaro.solve(metaro.define(metaro.Choice([2]), sum), solver, stop=Seconds(5))
    assert result.feasible
    assert result.notes == ("The time limit passed while sa was still setting up.",)


@pytest.mark.parametrize("solver", ["scip", "cvxpy", "dp", "fix-and-optimise"])
def test_a_model_that_gives_up_at_the_time_limit_leaves_a_note_and_no_refusal(solver, spent):
    class Late(Dear):
        def linear_model(self):
            spent.append(5)
            raise metaro.UnsupportedError("There was no time for the model.")

    result = metaro.solve(Late(), solver, start=[0] * len(SIZES), stop=Seconds(5))
    assert "There was no time for the model." in result.notes


def test_the_cut_passes_through_a_solve_within_the_set_up(spent):
    def inner():
        metaro.solve(Dear(), Script(lambda run: dawdle(spent)))

    result = metaro.solve(Dear(), Script(lambda run: run.set_up(inner)), stop=Seconds(5))
    assert "still setting up" in result.notes[0]


def test_a_frontier_that_never_asks_is_cut_off(spent):
    class Slow(Dear):
        def frontier(self):
            return dawdle(spent)

    with pytest.raises(metaro.UnsupportedError, match="not ready within 5 s"):
        metaro.frontier(Slow(), stop=Seconds(5))
