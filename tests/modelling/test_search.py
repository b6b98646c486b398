"""The moves that follow from a model, a user's own, and every strategy on them."""

import itertools

import numpy as np
import pytest

import metaro
from metaro.modelling import Model, Reassignment, all_different, apply, sum_by
from metaro_plugins import SimulatedAnnealing

RNG = np.random.default_rng(5)
COST, USE = RNG.integers(1, 30, (2, 3, 7))
CAPACITY = np.array([34, 30, 36])
JOB = np.arange(7)
BEST = min(
    COST[agents, JOB].sum()
    for agents in itertools.product(range(3), repeat=7)
    if (np.bincount(agents, USE[agents, JOB], 3) <= CAPACITY).all()
)


def assignment(cost=COST, use=USE, capacity=CAPACITY):
    model, job = Model(), np.arange(cost.shape[1])
    agent = model.choice("agent", len(job), options=len(cost))
    model.require(sum_by(agent, model.data(use)[agent, job]) <= capacity, "capacity")
    model.minimise(model.data(cost)[agent, job].sum())
    return model, agent


def changes_made(model, kind, start, draws=300):
    """For each draw from this start, the positions that change and their new numbers."""
    problem, rng, found = model._settled(), metaro.Random(1), []
    moves = problem.neighbourhoods()[kind].bind(problem)
    for _ in range(draws):
        state = problem.new_state(np.array(start).ravel())
        state.refresh(problem)
        if (move := moves.sample(problem, state, rng)) is not None:
            moves.apply(problem, state, move)
            changed = np.flatnonzero(state.solution != np.ravel(start))
            found.append({int(at): int(state.solution[at]) for at in changed})
    assert found
    return found


@metaro.compiled
class Rotate(Reassignment):
    def sample(self, problem, state, rng):
        return rng.below(7), rng.below(7), rng.below(3)

    def changes(self, problem, state, move):
        first, second, agent = move
        return (first, agent), (second, state.solution[first])


@pytest.mark.usefixtures("interpreted")
class TestInPlainPython:
    @pytest.mark.parametrize(
        "solver",
        ["sa", "ts", "late-acceptance", "threshold", "deluge", "ils", "vns", "alns", "ants", "ga"],
    )
    def test_every_strategy_finds_the_optimum_of_a_small_assignment(self, solver):
        result = metaro.solve(assignment()[0], solver, seed=2, stop=metaro.Evaluations(2500))
        assert result.objective == BEST

    def test_ants_take_narrow_ranges_that_do_not_begin_at_0(self):
        model = Model()
        model.minimise(abs(model.integer("x", 3, least=-4, most=3) - [-4, 3, -1]).sum())
        result = metaro.solve(model, "ants:descend=false", seed=1, stop=metaro.Iterations(500))
        assert result["x"].tolist() == [-4, 3, -1]
        model.real("wide", most=1)
        with pytest.raises(metaro.UnsupportedError, match="at most 10,000 values"):
            metaro.solve(model, "ants")

    def test_no_move_takes_a_value_that_is_pinned_forbidden_or_too_large(self):
        model = Model()
        x = model.choice("x", (2, 4), options=4)
        model.pin(x[0, 0], 1)
        model.forbid(x[1], 2)
        model.require(model.data([0, 1, 1, 9])[x[0]].sum() <= 8, "room")
        for kind in model._settled().neighbourhoods().keys() - {"repair"}:
            for changes in changes_made(model, kind, [[1, 0, 2, 1], [0, 3, 1, 0]], 60):
                assert all(at != 0 and number != (3, 2)[at // 4] for at, number in changes.items())

    def test_a_repair_takes_a_job_from_the_agent_that_has_too_much(self):
        model = assignment(COST, np.ones_like(USE), [2, 5, 5])[0]
        repairs = changes_made(model, "repair", [0, 0, 0, 1, 1, 2, 2])
        assert {at for changes in repairs for at in changes} == {0, 1, 2}

    def test_a_chain_keeps_an_equality_that_no_single_change_can(self):
        model = Model()
        amount = model.integer("amount", 3, most=1000)
        model.require(amount.sum() == 900, "all")
        chains = changes_made(model, "chain", [300, 300, 300])
        kept = [sum(one.values()) == 300 * len(one) for one in chains]
        assert sum(kept) > len(kept) / 2

    def test_the_best_option_is_the_one_with_fewest_clashes(self):
        model = Model()
        colour = model.choice("colour", 5, options=4)
        model.require(colour[0] != colour[1:], "edge")
        moves = changes_made(model, "best", [0, 0, 1, 1, 3])
        assert {changes[0] for changes in moves if 0 in changes} == {2}

    def test_a_whole_group_can_move_at_once(self):
        model = Model()
        model.minimise(model.choice("site", 6, options=3).sum())
        assert {3: 2, 4: 2, 5: 2} in changes_made(model, "regroup", [0, 0, 0, 1, 1, 1])

    def test_two_rows_trade_a_stretch(self):
        model = Model()
        model.minimise(model.choice("shift", (2, 4), options=3).sum())
        assert {1: 2, 2: 2, 5: 1, 6: 1} in changes_made(model, "trade", [[1] * 4, [2] * 4])

    def test_a_search_begins_among_the_options_that_the_relaxation_prices_low(self):
        cost = np.random.default_rng(1).integers(1, 1000, (40, 60))
        problem = assignment(cost, np.ones_like(cost), [4] * 40)[0]._settled()
        assert problem.objective(problem.construct(metaro.Random(1))) < cost.mean(0).sum() / 4

    def test_prices_that_a_short_limit_left_no_time_for_are_sought_again(self, monkeypatch):
        cost = np.random.default_rng(1).integers(1, 1000, (40, 60))
        problem = assignment(cost, np.ones_like(cost), [2] * 40)[0]._settled()
        with monkeypatch.context() as patch:
            patch.setattr("metaro.modelling._search.prices.seconds_left", lambda: 0.0)
            hurried = problem.objective(problem.construct(metaro.Random(1)))
        assert problem.objective(problem.construct(metaro.Random(1))) < hurried / 4

    @pytest.mark.parametrize("change", [(7, 0), (-1, 0), (0, 3), (0, -1)])
    def test_a_users_move_cannot_leave_the_variables(self, change):
        class Wild(Rotate):
            def changes(self, problem, state, move):
                return [change]

        with pytest.raises(
            metaro.PluginError, match=rf"Wild\.changes gives .*position {change[0]}"
        ):
            metaro.solve(assignment()[0], SimulatedAnnealing(neighbourhood=Wild()))

    def test_a_users_move_that_changes_the_solution_itself_is_refused(self):
        class Hasty(Rotate):
            def changes(self, problem, state, move):
                state.solution[move[0]] = move[2]
                return ()

        with pytest.raises(metaro.PluginError, match=r"Hasty changes state\.solution"):
            metaro.solve(assignment()[0], SimulatedAnnealing(neighbourhood=Hasty()))

    def test_a_function_that_gives_no_number_in_a_search_is_named_with_its_row(self):
        def fickle(row):
            return np.nan if row[0] == 2 else 1.0

        model = Model()
        model.minimise(apply(fickle, model.choice("x", 1, options=3)))
        with pytest.raises(metaro.PluginError, match=r"fickle gave nan for the row \[2\]"):
            metaro.solve(model, "sa", start=[0], seed=1)

    def test_a_reassignment_needs_a_model_and_its_changes(self):
        plain = metaro.define(metaro.Choice([3] * 7), sum)
        with pytest.raises(metaro.UnsupportedError, match="needs a Model"):
            metaro.solve(plain, SimulatedAnnealing(neighbourhood=Rotate()))
        with pytest.raises(metaro.InputError, match="needs a method changes"):
            metaro.solve(assignment()[0], SimulatedAnnealing(neighbourhood=Reassignment()))

    def test_an_ordinary_move_with_a_delta_does_not_spoil_the_totals(self):
        class Shift(metaro.Neighbourhood):
            def sample(self, problem, state, rng):
                return rng.below(7), rng.below(3)

            def apply(self, problem, state, move):
                state.solution[move[0]] = move[1]

            def delta(self, problem, state, move):
                raise AssertionError("it cannot keep a model's totals, so it is evaluated in full")

            violation = delta

        solver = SimulatedAnnealing(neighbourhood=metaro.Mix("derived", Shift()))
        result = metaro.solve(assignment()[0], solver, seed=1, stop=metaro.Iterations(1500))
        assert result.objective == BEST


@pytest.mark.xdist_group("models")
class TestCompiled:
    def test_the_path_is_that_of_plain_python(self):
        results = [
            metaro.solve(assignment()[0], "sa", seed=3, stop=metaro.Iterations(900), compiled=mode)
            for mode in (True, False)
        ]
        assert results[0].evaluations == results[1].evaluations
        assert results[0].solution.tolist() == results[1].solution.tolist()

    def test_models_of_any_built_in_operators_share_one_program(self):
        from metaro._jit._kernel import _loaded

        metaro.solve(assignment()[0], "sa", stop=metaro.Iterations(10), compiled=True)
        programs, model = len(_loaded), Model()
        size, side = model.real("size", 3, least=1, most=2), model.boolean("side", 3)
        model.maximise(np.log(size).prod() + (side[1:] != side[:-1]).sum())
        assert metaro.solve(model, "sa", stop=metaro.Iterations(10), compiled=True).compiled
        assert len(_loaded) == programs

    def test_weights_lead_to_a_solution_of_a_hundred_queens(self):
        model, column = Model(), np.arange(100)
        row = model.choice("row", 100, options=100)
        for name, slope in ("rows", 0), ("rising", 1), ("falling", -1):
            model.require(all_different(row + slope * column), name)
        rows = metaro.solve(model, "sa", seed=1, stop=metaro.Iterations(2_000_000))["row"]
        assert [len(set(rows + slope * column)) for slope in (0, 1, -1)] == [100] * 3

    def test_a_users_move_and_function_run_as_machine_code(self):
        model, agent = assignment()
        first = metaro.compiled(lambda row: float(row[0]))
        model.require(apply(first, agent) >= 0, "always")
        solver = SimulatedAnnealing(neighbourhood=Rotate())
        result = metaro.solve(model, solver, seed=1, stop=metaro.Iterations(20_000), compiled=True)
        assert (result.objective, result.compiled) == (BEST, True)

    def test_machine_code_refuses_a_solution_that_would_lead_it_outside_its_tables(self):
        problem = assignment()[0]._settled()
        problem.new_state(np.zeros(7, int))
        for solution in np.full(7, 10**9), np.zeros(8, int):
            with pytest.raises(ValueError, match="a solution"):
                metaro.run_compiled(type(problem).objective, problem, solution)
