"""Ranked objectives, on a problem whose every solution can be listed."""

import itertools
import json

import attrs
import numpy as np
import pytest

import metaro
from metaro import Gap, Iterations, Seconds, Stall, Target
from tests.engine.core.toys import Script

# Few values, so that many solutions tie in each objective.
COSTS = np.random.default_rng(3).integers(0, 2, (3, 5, 4))
EVERY = [np.array(picks) for picks in itertools.product(range(4), repeat=5)]


def costs(solution, tables=COSTS):
    return tuple(float(table[np.arange(len(solution)), solution].sum()) for table in tables)


BEST = min(map(costs, EVERY))


@attrs.frozen(eq=False)
class Ranked(metaro.Problem):
    """Minimises each table's sum in turn. `limits` hold the earlier sums down."""

    tables: np.ndarray = COSTS
    limits: tuple = ()
    is_linear: bool = True

    @property
    def representation(self):
        return metaro.Choice([self.tables.shape[2]] * self.tables.shape[1])

    def objective(self, solution):
        return costs(solution, self.tables)[len(self.limits)]

    def violation(self, solution):
        pairs = zip(costs(solution, self.tables), self.limits, strict=False)
        return float(sum(max(cost - limit - 1e-12 * limit, 0) for cost, limit in pairs))

    def linear_model(self):
        pairs = zip(self.tables, self.limits, strict=False)
        rows = [metaro.Constraint(table.ravel(), upper=limit) for table, limit in pairs]
        if self.limits and not self.is_linear:
            return None
        objective = self.tables[len(self.limits)].ravel()
        return metaro.LinearModel.choice(self.representation.sizes, objective, rows)

    def _later_costs(self, solution):
        return costs(solution, self.tables)[len(self.limits) + 1 :]

    def _next_rank(self, solution):
        if not self._later_costs(solution):
            return None
        return attrs.evolve(self, limits=(*self.limits, self.objective(solution)))


def having(*wanted):
    return next(one for one in EVERY if costs(one) == wanted)


# As good as the best in the first objective, and as bad as can be in the second.
TIED = having(*max(one for one in map(costs, EVERY) if one[0] == BEST[0]))


class Log(metaro.Observer):
    def __init__(self):
        self.seen = []

    def improved(self, progress, solution):
        assert progress.objective == costs(solution)[0]
        self.seen.append(costs(solution))


@pytest.mark.parametrize("solver", ["sa", "descent,sa", "portfolio(sa,threshold)"])
def test_a_search_reaches_the_best_in_every_rank_and_proves_nothing(solver):
    log = Log()
    result = metaro.solve(Ranked(), solver, seed=1, stop=Iterations(3000), observers=[log])
    assert (costs(result.solution), result.objective) == (BEST, BEST[0])
    assert (result.status, result.bound, result.solver) == ("feasible", None, solver)
    assert log.seen == sorted(set(log.seen), reverse=True)
    assert log.seen[-1] == BEST
    assert result.iterations <= 3000


def test_each_rank_has_half_of_what_is_left_and_is_a_stage_in_the_terms_of_the_first():
    result = metaro.solve(Ranked(), "sa", seed=1, stop=Iterations(2000))
    assert [(it.solver, it.iterations, it.objective) for it in result.stages] == [
        ("sa", 1000, BEST[0]),
        ("sa (objective 2)", 500, BEST[0]),
        ("sa (objective 3)", 500, BEST[0]),
    ]


@pytest.mark.parametrize("solver", ["auto", "scip", "sa:iterations=50,dp"])
def test_a_proof_of_every_rank_is_optimal(solver):
    result = metaro.solve(Ranked(), solver, seed=1, start=TIED)
    assert (result.status, result.bound, costs(result.solution)) == ("optimal", BEST[0], BEST)


def test_a_proof_of_the_first_alone_gives_its_bound_and_passes_its_share_on():
    result = metaro.solve(Ranked(is_linear=False), "fallback(dp,sa)", seed=1, stop=Iterations(2000))
    assert (result.status, result.bound, costs(result.solution)) == ("feasible", BEST[0], BEST)
    assert result.iterations == 2000
    assert "The first objective is proved optimal, but not every later one." in result.notes


def test_what_a_proof_of_a_later_rank_leaves_goes_back_to_the_first():
    script = Script(lambda run: run.stage("dp" if run.problem.limits else "sa"))
    result = metaro.solve(Ranked(), script, seed=1, stop=Iterations(2000))
    assert (result.status, costs(result.solution)) == ("feasible", BEST)
    assert sum(it.iterations for it in result.stages if it.solver == "sa") > 1900


def test_a_solver_that_cannot_take_a_later_rank_says_so():
    result = metaro.solve(Ranked(is_linear=False), "dp")
    assert (result.status, result.objective) == ("feasible", BEST[0])
    assert result.notes[0].startswith("Objective 2 was not optimised: ")


def test_a_proof_of_the_first_does_not_replace_a_start_that_is_better_later():
    script = Script(lambda run: run.problem.limits or run.prove(TIED))
    assert costs(metaro.solve(Ranked(), script, start=having(*BEST)).solution) == BEST


@pytest.mark.parametrize("order", [1, -1])
def test_of_a_checkpoint_and_a_start_that_tie_in_the_first_the_better_stays(tmp_path, order):
    path, stop = tmp_path / "run.json", Iterations(0)
    for start in [TIED, having(*BEST)][::order]:
        result = metaro.solve(Ranked(), "sa", start=start, stop=stop, checkpoint=path)
    assert costs(result.solution) == costs(json.loads(path.read_text())["solution"]) == BEST


def test_a_run_does_not_write_over_a_shared_checkpoint_that_is_better_later(tmp_path):
    path = tmp_path / "run.json"

    def overtaken(run):
        if not run.problem.limits:
            metaro.solve(Ranked(), "dp", checkpoint=path)
            run.offer(TIED)

    metaro.solve(Ranked(), Script(overtaken), checkpoint=path)
    assert costs(json.loads(path.read_text())["solution"]) == BEST


def test_an_interrupt_in_a_later_rank_keeps_what_that_had_found(tmp_path):
    def search(run):
        run.offer(having(*BEST) if run.problem.limits else TIED)
        if run.problem.limits:
            raise KeyboardInterrupt

    with pytest.raises(metaro.Interrupted) as caught:
        metaro.solve(Ranked(), Script(search), checkpoint=tmp_path / "run.json")
    stored = json.loads((tmp_path / "run.json").read_text())["solution"]
    assert costs(caught.value.result.solution) == costs(stored) == BEST


def test_a_later_rank_cannot_give_back_what_it_has_gained_in_the_first():
    tables = np.array([[[5, 4, 5]], [[9, 8, 1]]])
    script = Script(
        lambda run: [run.offer([one]) for one in ((1, 2) if run.problem.limits else (0,))]
    )
    assert metaro.solve(Ranked(tables), script).design == [1]


def test_a_proof_of_a_later_rank_counts_only_for_a_solution_that_ties_with_it():
    def search(run):
        if run.problem.limits:
            run.offer([1])
            run.prove([2])
        else:
            run.offer([0])
            run.prove_bound(4)

    result = metaro.solve(Ranked(np.array([[[5, 4, 5]], [[9, 8, 1]]])), Script(search))
    assert (result.design, result.status, result.bound) == ([1], "feasible", 4)


def test_rounding_in_the_first_does_not_hide_the_second():
    tables = np.array([[[0.3, 0.1], [0.0, 0.2]], [[1, 0], [1, 0]]])
    assert costs([1, 1], tables)[0] > costs([0, 0], tables)[0]
    script = Script(lambda run: run.offer([1, 1] if run.problem.limits else [0, 0]))
    assert metaro.solve(Ranked(tables), script).design == [1, 1]


def test_the_first_rank_goes_on_while_there_is_no_solution():
    class Impossible(Ranked):
        def violation(self, solution):
            return 1.0 + solution[0]

    result = metaro.solve(Impossible(), "sa", seed=1, stop=Iterations(1000))
    assert (result.status, {it.solver for it in result.stages}) == ("unknown", {"sa"})
    assert result.iterations > 990


def test_a_target_is_about_the_first_objective():
    reached = metaro.solve(Ranked(), "sa", seed=1, stop=Target(BEST[0]) | Iterations(3000))
    assert [stage.solver for stage in reached.stages] == ["sa"]
    # The later objectives are below this target from the start, and the first never gets there.
    tables = COSTS + np.array([9, 0, 0])[:, None, None]
    missed = metaro.solve(Ranked(tables), "sa", seed=1, stop=Target(20) | Iterations(3000))
    assert (costs(missed.solution), missed.iterations) == (BEST, 3000)


@pytest.mark.parametrize(("solver", "stop"), [("sa", Stall(500)), ("dp", Gap(0) | Seconds(600))])
def test_a_stall_or_a_gap_ends_each_rank_in_turn(solver, stop):
    assert costs(metaro.solve(Ranked(), solver, start=TIED, seed=1, stop=stop).solution) == BEST


@pytest.mark.parametrize(("is_linear", "status"), [(True, "optimal"), (False, "feasible")])
def test_a_solver_can_have_another_solve_a_ranked_problem(is_linear, status):
    outcomes, problem = [], Ranked(is_linear=is_linear)
    script = Script(lambda run: outcomes.append(run.solve("fallback(dp,sa)", problem=problem)))
    metaro.solve(metaro.define(metaro.Choice([2]), sum), script, seed=1, stop=Iterations(2000))
    assert (outcomes[0].status, costs(outcomes[0].solution)) == (status, BEST)


def test_workers_go_to_a_preset_that_uses_them_itself_in_every_rank():
    calls = []

    @attrs.frozen
    class Threaded(metaro.Solver):
        rank: int
        workers: int = 1

        def search(self, run):
            calls.append((self.rank, self.workers))
            run.offer(TIED)

        def _with_workers(self, workers):
            return attrs.evolve(self, workers=workers)

    class WithPreset(Ranked):
        @classmethod
        def presets(cls):
            return {"auto": lambda problem: Threaded(len(problem.limits))}

    assert metaro.solve(WithPreset(), workers=3).solver == "auto"
    assert calls == [(0, 3), (1, 3), (2, 3)]
