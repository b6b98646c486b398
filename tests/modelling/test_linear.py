"""The linear forms of models that users write: their shape, their proofs, and their refusals."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize

import metaro
from metaro.modelling import Model, apply, distinct, sum_by
from metaro.modelling._linear.deriving import linear_size
from tests.modelling.random_models import brute_force
from tests.modelling.test_linear_random import rows_of

pytestmark = pytest.mark.usefixtures("interpreted")


@pytest.fixture
def no_exact_search(monkeypatch):
    """SCIP's word must be trusted."""

    def refuse(*arguments):
        raise AssertionError("the proof was left to exact arithmetic")

    monkeypatch.setattr("metaro_plugins._exact.mip.prover.Prover._end", refuse)


def proved(model, solver="scip"):
    result = metaro.solve(model, solver, seed=1)
    assert result.status == "optimal", result.notes
    assert metaro.evaluate(model, result.solution).feasible
    return result


def relaxed(model):
    """The bound of the linear relaxation of a model that is minimised."""
    linear = model._settled().linear_model()
    rows = [optimize.LinearConstraint(*rows_of(linear))]
    for first, end in itertools.pairwise([] if linear.groups is None else linear.groups):
        members = np.isin(np.arange(len(linear.objective)), range(first, end))
        rows.append(optimize.LinearConstraint(1.0 * members, 1, 1))
    bounds = optimize.Bounds(0, linear.upper)
    return optimize.milp(linear.objective, constraints=rows, bounds=bounds).fun + linear.offset


def test_a_cover_has_a_column_for_each_set_and_a_row_in_integers_for_each_element():
    covers = np.random.default_rng(1).random((40, 30)) < 0.3
    model = Model()
    picked = model.boolean("picked", 30)
    model.require(covers @ picked >= 1, "cover")
    model.forbid(picked[4], 1)
    model.minimise(np.arange(30) @ picked)
    linear = model._settled().linear_model()
    matrix, lower, _ = rows_of(linear)
    assert linear.objective.tolist() == list(range(30))
    assert np.flatnonzero(linear.upper == 0).tolist() == [4]
    assert (matrix == covers).all()
    assert (lower == 1).all()
    assert {(row.name, row.coefficients.dtype.kind) for row in linear.constraints} == {
        ("cover", "i")
    }


def test_dp_proves_a_knapsack_of_booleans_with_decimal_weights():
    model = Model()
    packed = model.boolean("packed", 4)
    model.require(np.array([0.1, 0.2, 0.25, 0.3]) @ packed <= 0.3, "weight")
    model.maximise(np.array([3, 4, 6, 5]) @ packed)
    assert proved(model, "dp").objective == 7


def test_dp_proves_a_product_of_reliabilities():
    rng = np.random.default_rng(2)
    reliability, cost = rng.uniform(0.7, 0.99, (4, 4)), rng.integers(1, 20, (4, 4)) / 10
    model = Model()
    part = model.choice("part", 4, options=[4, 3, 4, 2])
    model.require(model.data(cost)[np.arange(4), part].sum() <= 3.7, "budget")
    model.maximise(model.data(reliability)[np.arange(4), part].prod())
    best = math.exp(brute_force(model._settled()))  # which is stated as its logarithm
    assert proved(model, "dp").objective == pytest.approx(best, rel=1e-12)


def test_a_capacity_carries_the_link_to_a_used_bin():
    sizes = np.array([6, 5, 4, 4, 3, 2])
    model = Model()
    place = model.choice("bin", 6, options=6)
    model.require(sum_by(place, sizes) <= 10, "capacity")
    model.minimise(distinct(place))
    assert len(model._settled().linear_model().constraints) == 6
    assert relaxed(model) == pytest.approx(2.4)
    assert proved(model).objective == 3


def test_each_customer_is_linked_to_an_open_site():
    model = Model()
    site = model.choice("site", 3, options=3)
    model.minimise(
        10 * distinct(site) + model.data(100 * (1 - np.eye(3)))[np.arange(3), site].sum()
    )
    assert relaxed(model) == pytest.approx(30)  # one big-M a site would give 10


@pytest.mark.parametrize("loop", [False, True])
def test_edges_that_must_differ_become_cliques(loop):
    edges = np.array(list(itertools.combinations(range(5), 2)))
    model = Model()
    colour = model.choice("colour", 5, options=6)
    for number, (u, v) in enumerate(edges if loop else [edges.T]):
        model.require(colour[u] != colour[v], f"edge {number}")
    model.minimise(distinct(colour))
    assert len(model._settled().linear_model().constraints) == 6
    assert relaxed(model) == pytest.approx(5)


def test_a_gate_that_is_pressed_one_way_needs_no_switch():
    def columns(aim):
        model = Model()
        x = model.integer("x", 3, most=50)
        getattr(model, aim)(x.max() + abs(x[0] - 20))
        return len(model._settled().linear_model().auxiliary)

    assert columns("minimise") == 3 < columns("maximise")


@pytest.mark.usefixtures("no_exact_search")
def test_scip_is_trusted_on_decimal_data_with_hard_and_soft_limits():
    rng = np.random.default_rng(3)
    use, cost = rng.integers(100, 999, (2, 30, 4)) / 100
    model = Model()
    agent = model.choice("agent", 30, options=4)
    load = sum_by(agent, model.data(use)[np.arange(30), agent])
    model.require(load <= 41.37, "capacity")
    model.prefer(load <= 33.5, "comfort", weight=0.7)
    model.minimise(model.data(cost)[np.arange(30), agent].sum())
    proved(model)


@pytest.mark.usefixtures("no_exact_search")
@pytest.mark.parametrize("solver", ["scip", "cvxpy"])
@pytest.mark.parametrize("most", [100, 1e5])
def test_a_blend_with_equalities_is_proved_on_the_grid(solver, most):
    rng = np.random.default_rng(4)
    content, price = rng.random((5, 40)), rng.uniform(1, 9, 40)
    wanted = content @ rng.random(40)
    model = Model()
    amount = model.real("amount", 40, most=most)
    model.require(content[:3] @ amount == wanted[:3], "exactly")
    model.require(content[3:] @ amount >= wanted[3:] * 1.1, "at least")
    model.minimise(price @ amount)
    best = optimize.linprog(price, -content[3:], -1.1 * wanted[3:], content[:3], wanted[:3])
    assert proved(model, solver).objective == pytest.approx(best.fun, rel=1e-7)


@pytest.mark.usefixtures("no_exact_search")
@pytest.mark.parametrize("solver", ["scip", "fix-and-optimise:size=2"])
def test_a_production_plan_with_set_ups_is_proved(solver):
    demand = np.random.default_rng(5).integers(50, 400, 24) / 7
    model = Model()
    made, stock = model.real("made", 24, most=2000), model.real("stock", 24, most=2000)
    model.require(np.diff(stock, prepend=0) == made - demand, "balance")
    model.minimise(90 * (made > 0).sum() + 0.8 * stock.sum())
    least = [0.0]  # by Wagner and Whitin's recursion, for the periods before each
    for end in range(1, 25):
        held = [0.8 * np.arange(end - start) @ demand[start:end] for start in range(end)]
        least.append(min(np.add(least, held)) + 90)
    assert proved(model, solver).objective == pytest.approx(least[-1], rel=1e-7)


def test_a_real_is_moved_inside_a_strict_limit():
    model = Model()
    x = model.real("x", 2, least=-5, most=5)
    model.require(x[0] < 3, "below")
    model.maximise(x[0] - x[1] + 10 * (x[1] > 1))
    assert proved(model).objective == pytest.approx(12, rel=1e-7)


def test_an_amount_at_the_edge_of_two_tariffs_is_in_one_of_them():
    model = Model()
    x = model.real("x", most=300)
    model.require(x >= 95, "need")
    tariffs = (x < 100) * x + ((x >= 100) & (x < 200)) * 0.9 * x + (x >= 200) * 0.8 * x
    model.minimise(tariffs)
    assert proved(model).objective == pytest.approx(90)


def test_a_coarse_real_is_a_whole_variable():
    model = Model()
    x = model.real("x", most=10, step=0.125)
    model.require(3 * x <= 10, "limit")
    model.maximise(x)
    assert model._settled().linear_model().continuous is None
    assert proved(model).objective == 3.25


def test_a_model_whose_variables_are_all_pinned_is_proved():
    model = Model()
    x = model.integer("x", 2, least=3, most=3)
    model.minimise(x.sum())
    assert proved(model).objective == 6


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("exp", lambda x: np.exp(x[0])),
        ("log", lambda x: np.log(x[0])),
        ("power", lambda x: x[0] ** 1.5),
        ("divide", lambda x: x[0] / x[1]),
        ("product", lambda x: x[0] * x[1]),
        ("apply", lambda x: apply(np.median, x)),
    ],
)
def test_an_exact_solver_names_the_operator_in_its_way_and_its_line(name, state):
    model = Model()
    x = model.real("x", 2, least=1, most=2)
    model.minimise(state(x) + x[0])
    place = f"the {name} in .*test_linear.py, line {state.__code__.co_firstlineno} has no linear"
    with pytest.raises(metaro.UnsupportedError, match=f"{place}.*use a search"):
        metaro.solve(model, "scip")
    assert linear_size(model._settled()._circuit) == math.inf


def test_an_operator_that_nothing_rests_on_is_no_obstacle():
    model = Model()
    x = model.real("x", least=1, most=2)
    model.minimise(np.stack([np.exp(x), x])[1])
    assert proved(model).objective == 1


def test_a_linear_form_that_would_be_too_large_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.delattr("metaro.modelling._linear.deriving._Derivation")
    u, v = np.triu_indices(300, 1)
    model = Model()
    colour = model.choice("colour", 300, options=200)
    model.require(colour[u] != colour[v], "edge")
    with pytest.raises(metaro.UnsupportedError, match=r"nonzeros.*fewer options"):
        model._settled().linear_model()


@pytest.mark.parametrize("solver", ["ts:iterations=20 >> sa:iterations=200 >> scip", "auto"])
def test_a_chain_ends_in_a_proof(solver):
    model = Model()
    machine = model.choice("machine", 5, options=3)
    model.minimise(sum_by(machine, [7, 5, 4, 3, 3]).max())
    assert proved(model, solver).objective == 8
