"""Each operator against numpy, or against a plain loop, on every kind of solution."""

import itertools
import math
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import metaro
from metaro.modelling import Model, all_different, apply, count_by, distinct, runs, sum_by, windows
from metaro.modelling._graph.conditions import breach, shortfall
from metaro.modelling._graph.evaluation import Evaluator
from metaro.modelling._graph.node import in_order
from metaro.modelling._graph.undefined import undefined

TABLE = np.random.default_rng(1).integers(-9, 9, (3, 4, 3))
MATRIX = np.array([[1.0, 0, -2], [0, 0, 0], [0.5, 3, 0], [1, 1, 1]])
SPARSE = sparse.csr_array(MATRIX)


def variables():
    model = Model()
    return model, {
        "b": model.boolean("b", (2, 3)),
        "c": model.choice("c", 4, options=3),
        "n": model.integer("n", (2, 3), least=[-3, 0, 1], most=4),
        "r": model.real("r", 3, least=-1, most=2, step=0.25),
        "s": model.choice("s", options=3),
        "data": model.data,
    }


def draws(model, count=25):
    space = model.representation
    return [space.least, space.most, *(space.draw(metaro.Random(seed)) for seed in range(count))]


def values_of(model, solution):
    named = model.representation._named(solution)
    return {**named, "b": named["b"] > 0, "data": np.asarray}


def checked(expression, solution):
    """Its value, once every node on the way has kept to its bounds."""
    nodes = in_order([expression._operand.node])
    values = Evaluator(nodes)(solution)
    for node, value in zip(nodes, values, strict=True):
        assert value.shape == node.shape, node.operator
        assert ((node.least <= value) & (value <= node.most)).all(), node.operator
        assert node.is_constant or np.isfinite(value).all()
        assert not node.whole or (value == np.floor(value)).all(), node.operator
        assert not node.condition or np.isin(value, (0, 1)).all(), node.operator
    return values[-1]


SPELLINGS = """
n + r; 2 - n; n * r; r / 4; 3 / (n + 4); n ** 2; n ** 3; 2.0 ** n; (n + 4) ** r; (n + 4.0) ** -2
-n; +n; abs(r); np.sqrt(n + 3); np.square(r); np.exp(r); np.log(n + 4); np.log10(n + 4)
np.log1p(n + 3); np.hypot(n, r); np.floor(r); np.ceil(r); np.ceil(n / 3); np.sign(r); n // 3
n // -3; n % 3; n % -3; 7 // (n + 4); 7 % (n + 4); r // 0.5; r % 0.5; (n * 49) // 49
np.maximum(n, r); np.minimum(1, n); np.clip(n, 0, 2); n.clip(None, r); np.clip(n, -np.inf, 1)
np.minimum(n, [1, np.inf, 2]); np.where(b, n, r)
np.where(n, 1, r); np.select([b, n > 1], [n, r], 7)
n < r; n <= 1; 1 < n; n > 0.5; n >= r; n == r; n != 2; r < 0.5; r > n; n < [np.inf, 2, 3]
n >= -np.inf; b & (n > 1); b | (r < 0); b ^ (n > 1); ~b; ~(n <= 1); ~(r > 0.5); ~((n < 2) & b)
~(r <= n).all(0); ~(n >= 3).any(1); ~(n == 2); np.where(b, n > 1, r < 0); ~np.where(b, n > 1, r < 0)
np.logical_and(n, r); np.logical_or(n, b); np.logical_xor(n, r); np.logical_not(n); n.astype(bool)
b.astype(int) + 1; np.isin(n, [1, 3]); np.isin(c, [], invert=True); np.isin(n, c)
n.sum(); n.sum(0); np.sum(n, (0, 1)); np.sum(n, axis=-1, keepdims=True); n.mean(1); n.prod(1)
n.max(0); np.min(n); np.ptp(n, 1); n.var(0); n.std(); np.count_nonzero(n, axis=1); s.sum()
b.all(0); np.any(n, 1); n.cumsum()
np.cumsum(n, 0); np.cumsum(n, -1); np.diff(n); np.diff(n, axis=0)
np.diff(c, 2); np.diff(n, prepend=0); np.add.reduce(n); np.subtract.outer(c, r); np.outer(c, r)
MATRIX @ r; r @ MATRIX.T; MATRIX @ n.T; n @ MATRIX.T; MATRIX[0] @ r; n @ MATRIX[0]; MATRIX[0] @ n.T
n @ r; r @ r; r @ n.T; n @ n.T; TABLE @ r; TABLE @ n.T; n @ TABLE.transpose(0, 2, 1); c @ TABLE
np.stack([n, n]) @ MATRIX.T; MATRIX @ np.stack([n.T, 2 * n.T])
np.dot(n, r); r.dot(2); [1, 2, 3] @ r
SPARSE @ r; sparse.coo_matrix(MATRIX) @ n.T; n @ sparse.csc_array(MATRIX.T)
r @ sparse.csr_matrix(MATRIX.T); np.trace(n); np.triu(n, 1); np.diag(n)
n.T; n.transpose(1, 0); n.ravel(); n.flatten(); n.reshape(3, -1); np.roll(n, 1, 1); np.flip(n)
np.tile(c, 2); n.repeat(2, 0); np.pad(n, 1); np.pad(c, (1, 0), "wrap"); np.stack([r, n[0]], -1)
np.concatenate([n, [[1, 2, 3]]]); np.concatenate([n, n[:, :1]], axis=1); np.hstack([s, c, 1])
np.vstack([r, n]); np.column_stack([r, n.T])
np.append(c, s); r + [s, c[1], 2]; np.take(n, [2, 0], 1)
np.take(n, [5, 0]); n.take(1, -1); sum(one for one in c); sum(row * 2 for row in n); math.prod(r)
n[1]; n[-1, ::-1]; n[:, None, 1:]
n[[0, 1], [2, 0]]; n[..., 0]; n[np.eye(2, 3) > 0]; n[:, [True, False, True]]
data(TABLE)[c, np.arange(4), s]; data(TABLE)[c]
data(TABLE)[s]; data(TABLE)[..., c]; data(TABLE)[:, s, 1:]
data(TABLE)[c, :, c]; data(TABLE)[c, -1, None, :]; data(TABLE)[None, 1, c]; data(TABLE)[s, :, 0]
data(TABLE)[:, c[:, None], [0, 2]]; data(TABLE > 0)[c]
data(TABLE)[(c + s) % 3, 0]; data(MATRIX)[2 - c, s]
r[c]; n[:, c]; n[c % 2, c]; n[[0, 1, 1, 0], c]; b[0][c]; c[c]; n.T[s]; np.take(r, c); c[[s, 3]]
n[:, :0].sum(1); n[:0] + r; n[:, :0].prod(1)
b[:0].all(0); b[:0].any(0); c[[]]; MATRIX[:, :0] @ r[:0]
np.concatenate([c[:0], c]); data(TABLE)[c[:0]]; np.cumsum(c[:0])
np.log((n + 4).prod(1)); data([5, 7])[b.astype(int)]
np.sum([s, c[0], 2]); np.sum([n, n]); np.prod([r[0], r[1]]); (n + 4) @ [0.1, -0.7, 0.3]
"""


@pytest.mark.parametrize("text", SPELLINGS.strip().replace("\n", "; ").split("; "))
def test_an_expression_gives_what_numpy_gives(text):
    model, names = variables()
    expression = eval(text, globals() | names)
    node = expression._operand.node
    grades = Evaluator([breach(node), shortfall(node)] if node.condition else [])
    for solution in draws(model, 8):
        wanted = np.asarray(eval(text, globals() | values_of(model, solution)))
        np.testing.assert_allclose(checked(expression, solution), wanted, atol=1e-12)
        assert expression.shape == wanted.shape
        assert node.condition == (wanted.dtype == bool)
        for amounts in grades(solution)[:1]:
            assert (amounts >= 0).all()
            assert ((amounts == 0) == wanted).all()


def test_groups_are_counted_and_summed_along_the_last_axis():
    model, x = variables()
    n, r = x["n"], x["r"]
    for solution in draws(model):
        known = values_of(model, solution)
        rows, weights = known["n"].tolist(), known["r"]
        counts = [[row.count(key) for key in range(5)] for row in rows]
        sums = [[weights[np.equal(row, key)].sum() for key in range(3)] for row in rows]
        assert checked(count_by(n), solution).tolist() == counts
        assert checked(sum_by(n, r, groups=3), solution).tolist() == sums
        for scaled in n, n * 10**9:
            assert checked(distinct(scaled), solution).tolist() == [len(set(row)) for row in rows]
            assert checked(all_different(scaled), solution).tolist() == [
                len(set(row)) == 3 for row in rows
            ]
        assert checked(windows(n, 2), solution).tolist() == [[row[:2], row[1:]] for row in rows]
        assert checked(apply(np.median, n), solution).tolist() == [sorted(row)[1] for row in rows]
    assert windows(n, 4).sum(-1).shape == (2, 0)


@pytest.mark.parametrize("open_ends", [False, True])
def test_runs_hold_exactly_when_each_run_has_an_allowed_length(open_ends):
    limits = list(itertools.product(range(8), [0, 1, 2, 3, 5, 6, math.inf]))
    least, most = zip(*limits, strict=True)
    model = Model()
    rows = np.tile(model.boolean("x", 6), (len(limits), 1))
    holds = runs(rows, least=least, most=most, open_ends=open_ends).all(1)
    for row in itertools.product((0, 1), repeat=6):
        stretches = [(value, len(list(run))) for value, run in itertools.groupby(row)]
        inner = stretches[1:-1] if open_ends else stretches
        wanted = [
            all(length >= low for value, length in inner if value)
            and all(length <= high for value, length in stretches if value)
            for low, high in limits
        ]
        assert checked(holds, np.array(row)).tolist() == wanted


@pytest.mark.parametrize(
    "text",
    [
        *(
            "1 / n",
            "np.log(n)",
            "np.sqrt(r)",
            "n ** r",
            "(1.0 * n) ** n[::-1]",
            "r // n",
            "0.0 ** r",
        ),
        *("np.exp(300.0 * n)", "np.exp(200.0 * (n + 7))", "np.log(-abs(n))", "np.log(r).sum()"),
        *("np.where(n > 0, np.log(n), 1 / r)", "np.where(n != 0, r / n, 0)", "(1 / n)[0, 1]"),
        *("MATRIX[3] @ np.log(r)", "np.log(n + 2) ** 0.5", "np.log(1 / n).sum(0)", "(1 / r) ** -1"),
    ],
)
def test_undefined_marks_the_solutions_that_numpy_has_no_value_for(text):
    model, names = variables()
    expression = eval(text, globals() | names)
    lacking = undefined([expression._operand.node])
    for solution in draws(model, 60):
        checked(expression, solution)
        known = values_of(model, solution)
        with np.errstate(all="ignore"):
            lacks = not (np.abs(eval(text, globals() | known)) < 1e300).all()
        lacks |= text == "(1 / r) ** -1" and not known["r"].all()
        assert bool(lacking and Evaluator([lacking])(solution)[0]) == lacks


def test_an_index_with_loose_bounds_is_kept_inside_its_table_by_a_rule():
    model = Model()
    x = model.integer("x", 2, most=2)
    model.minimise(model.data([5, 4, 3])[x.sum()])
    assert metaro.evaluate(model, [1, 1]).feasible
    (lapse,) = metaro.evaluate(model, [2, 1]).breaches
    assert "an index outside its table in test_stating.py, line" in str(lapse)


def test_rounding_does_not_decide_a_comparison_or_a_floor():
    model = Model()
    x, n = model.real("x", 2, most=1, step=0.1), model.integer("n", most=100)
    at = model.parse({"x": [0.1, 0.2], "n": 3})
    holding = [x.sum() <= 0.3, x.sum() == 0.3, ~(x.sum() > 0.3), (n * 0.1 - x[1]) // 0.1 == 1]
    holding += [n <= (0.1 + 0.7) * 10 - 5, ~(np.exp(n) - 20 <= 0)]
    assert [checked(one, at) for one in holding] == [1] * 6


@pytest.mark.parametrize("step", [0.1, 0.3, 0.07, 2.5, 5, 0.001])
def test_steps_read_back_as_the_decimals_that_they_are(step):
    model = Model()
    model.real("x", 200, least=0.0001, most=step * 200.5, step=step)
    values = model.describe(np.arange(1, 201))["x"]
    assert values == [round(step * count, 6) for count in range(1, 201)]
    assert model.representation.least[0] == 1
    assert model.representation.most[0] == 200
    assert model.parse({"x": values}).tolist() == list(range(1, 201))


@pytest.mark.parametrize(
    "ends", [(1 / 3, 2 / 3), (-math.pi * 1e9, math.e), (1e-9 / 7, 1e-8 / 7), (0, 0), (0, 1e18)]
)
def test_a_real_variable_keeps_within_its_bounds_and_reaches_them_nearly(ends):
    model = Model()
    model.real("x", least=ends[0], most=ends[1])
    low, high = (model.describe(end)["x"] for end in draws(model, 0))
    assert ends[0] <= low <= high <= ends[1]
    assert (low, high) == pytest.approx(ends, abs=1e-13 * max(map(abs, ends)))
    for solution in draws(model):
        assert model.parse(model.describe(solution)) == solution


def test_a_loop_over_elements_gives_a_short_graph_that_pickles():
    model, weights = Model(), np.arange(3000) % 7 - 2
    x = model.integer("x", len(weights), most=3)
    total = sum(weight * one for weight, one in zip(weights, x, strict=True))
    chain = x[0]
    for one in x[:1500]:
        chain = np.maximum(chain, one)
    model.minimise(total + 5)
    model.require(chain <= 2, "low")
    solution = draws(model, 1)[-1]
    assert len(in_order([model._settled().statement.objective])) < 10
    for copy in pickle.loads(pickle.dumps([model, model._settled()])):
        assert copy.objective(solution) == weights @ solution + 5
        assert copy.violation(solution) == 1
        assert copy.fingerprint() == model.fingerprint()
    assert checked(pickle.loads(pickle.dumps(chain)), solution) == 3


def test_a_million_terms_take_little_memory():
    cost = np.random.default_rng(0).integers(100, size=(1000, 1000))
    tracemalloc.start()
    model = Model()
    x = model.boolean("x", cost.shape)
    model.require(x.sum(0) == 1, "columns")
    model.require(x.sum(1) == 1, "rows")
    model.minimise((cost * x).sum())
    model._settled()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 120e6
