"""A slip in a model fails at its line, with words that say what to write."""

import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import metaro
from metaro import modelling
from metaro.modelling import Model

LIBRARIES = {"np": np, "sparse": sparse, **vars(modelling)}
PRICES = pd.Series([1.0, 2, 3], ["a", "b", "c"])
GAPPED = pd.DataFrame({"p": [1, 2, 3], "q": [4, None, 6]}, PRICES.index)

SLIPS = r"""
np.sin(r) -> np.sin is not an operator.*model.data\(table\)\[x\].*apply
np.sort(r) -> np.sort is not an operator.*x.max
np.linalg.norm(r) -> np.sqrt
np.add.accumulate(r) -> np.add.accumulate is not
round(r[0]) -> np.floor\(x \+ 0.5\)
np.sum(r, dtype=int) -> np.sum of an expression .*dtype
math.exp(r[0]) -> Write np.exp
float(r[0]) -> result\[name\]
max(r) -> x.max\(\)
min(r[0], 1) -> np.maximum.*likewise for min
any(r > 1) -> x.any\(\)
1 if b[0] else 0 -> np.where
b[0] and b[1] -> & \| ~
0 <= r[0] <= 1 -> \(a <= x\) & \(x <= b\)
c[0] in (1, 2) -> np.isin
c <= 1 & c >= 0 -> in brackets
~r -> in brackets
r + np.ones(4) -> shapes \(3,\) and \(4,\) do not fit
r @ np.ones((4, 2)) -> do not fit @
r.sum(1) -> has no axis 1
r.reshape(2, 2) -> reshape does not fit the shape \(3,\)
np.stack([r, r[1:]]) -> shapes \(3,\), \(2,\) cannot be joined
r[3] -> does not fit the shape \(3,\)
r[0, 0] -> too many
r[0.5] -> does not fit the shape
r["z"] -> 'z' is not a label here.*'a', 'b', 'c'
r[r > 0] -> a mask cannot depend.*np.where
m.data([5, 6, 7])[b] -> a mask cannot depend
r[: c[0]] -> a slice cannot depend
np.roll(r, c[0]) -> cannot be steered
r[:0].max() -> an empty axis
r * [1, math.nan, 2] -> data\[1\] is nan.*fillna
r * np.ma.array([1, 2, 3], mask=[0, 0, 1]) -> data\[2\] is nan
r <= math.nan -> a value is nan
r + math.inf -> is inf.*forbid
r >= math.inf -> an infinite limit
m.data(GAPPED) -> data\[b, q\] is nan
m.data(GAPPED.astype("Int64")) -> data\[b, q\] is (<NA>|nan)
m.data([1, "2"]) -> data\[1\] is '2', and must be a number
m.data([[1], [2, 3]]) -> differ in length
m.data({"a": 1}) -> a dict cannot be part
sparse.csr_array([[0, math.nan, 1]]) @ r -> data\[0, 1\] is nan
r / 0 -> divides by 0
np.log(m.data([1, 0])) -> no finite value
r * PRICES.rename({"c": "d"}) -> labels 'a', 'b', 'd' do not match 'a', 'b', 'c'
r[::-1] * PRICES -> to_numpy
c * PRICES + c * PRICES[::-1] -> do not match
m.data(PRICES)[c] -> do not match 'x', 'y', 'z'
c == "w" -> 'w' is not one of the options 'x', 'y', 'z'
c == m.choice("d", 3, options=["z", "y", "x"]) -> numbered differently
m.choice("d", options=pd.Index([10, 20])) == 20 -> labelled 20 write 1
type("Own", (Model,), {"table": None}) -> Own.table would not be used
np.arange(3)[c] -> model.data\(array\)\[x\]
np.eye(3)[c, 0] -> model.data\(array\)\[x\]
[1, 2, 3][c[0]] -> model.data\(values\)\[x\]
PRICES[c] -> model.data
GAPPED.iloc[c, 0] -> model.data
GAPPED.loc[c[0]] -> model.data
GAPPED.T @ r -> model.data\(frame\) @ x
np.array([r[0], r[1]]) -> np.stack
total = np.zeros(3); total += r -> a = a \+ x
r[0] = 1 -> model.pin
m.data([1, 2])[c] -> runs from 0 to 2, but its axis has 2 entries
m.data([1, 2, 3])[c - 1] -> runs from -1 to 1
m.data([1, 2, 3])[r] -> an index must be whole
count_by(r) -> must be whole
all_different(c[0]) -> works along an axis
sum_by(c, [1, 2]) -> do not fit
count_by(c, groups=2.5) -> groups must be a whole number
windows(c, 0) -> from 1
runs(c) -> runs takes a condition
runs(b, least=[1, 2]) -> one a row
runs(b, most=1.5) -> must be a whole number
apply(c, sum) -> a function first
m.require(r.sum(), "x") -> a number, and not a condition
m.require(True, "x") -> plain data
m.require(b, "x"); m.prefer(b, "x") -> 'x' is taken
m.require("x", b) -> must be a text
m.require((one > 0 for one in r), "x") -> a generator cannot be part
m.prefer(b, "x", weight=-1) -> from 0
m.prefer(b, "x", weight=[1, 2]) -> does not fit \(3,\)
m.prefer(b, "x", rank=0) -> a rank is a whole number from 1
m.minimise(r) -> Add .sum\(\)
m.minimise(r[0]); m.maximise(r[1]) -> rank=2
m.boolean("b") -> called 'b' already
m.boolean(3) -> must be a text
m.boolean("x", 2.5) -> the shape of 'x' has 2.5
m.boolean("x", ["p", "p"]) -> 'p' twice
m.boolean("x", {"p", "q"}) -> sorted
m.choice("x", 2, options=[3, 0]) -> x\[1\] needs a whole number of options
m.choice("x", 2, options=[10, 20, 30]) -> model.data\(numbers\)\[variable\]
m.choice("x", 3, options=PRICES) -> two ways
m.integer("x", PRICES.index, least=2, most=PRICES) -> x\[a\] has a `least` above
m.integer("x", least=0.2, most=0.8) -> no whole number
m.integer("x", most=math.inf) -> must be finite
m.integer("x", most=1e17) -> 2\*\*53
m.integer("x", most=c[0]) -> depends on variables
m.real("x", most=math.nan) -> `most` of 'x': a value is nan
m.real("x", most=1, step=0) -> above 0
m.real("x", least=0.1, most=0.2, step=0.5) -> no multiple of 0.5
m.pin(c + 1, 1) -> no other expression
m.pin(c[1], 3) -> c\[1\] cannot be 3: it runs from 0 to 2
m.pin(c[1], [0, 1]) -> one value a variable
m.pin(c[0], c[1]) -> model.require\(x == y
m.pin(r["b"], 0.3) -> r\[b\] cannot be 0.3: it must be a multiple of 0.5
m.forbid(c, "w") -> its options are 'x', 'y', 'z'
(c + 1).positions -> no other expression
b + Model().boolean("b") -> different models
Model().require(b, "x") -> different models
metaro.solve(Model()) -> has no variable
e = Model(); e.order("jobs", 0); metaro.solve(e) -> since 'jobs' is empty
m.minimise(m.integer("x", 400, most=9).prod()); metaro.solve(m) -> can exceed 1e300
"""

TOO_LARGE = [
    'm.boolean("y", (10**6, 10**6))',
    'm.boolean("y", range(10**9))',
    "x[:, None] * x",
    "x[np.arange(9000)[:, None] * 0 + np.arange(2)][:, None, :] == x[:, None]",
    "x.reshape(90, 100)[np.zeros((9000, 1), int), np.zeros(9000, int)]",
    "x.cumsum()",
    "x[x]",
    "count_by(x[:, None])",
    "np.tile(x, 9000)",
    "np.repeat(x, 9000)",
    "np.broadcast_to(x, (9000, 9000))",
    "windows(x, 4000)",
    "runs(x > 0, least=4000)",
    "np.ones((5000, 1)) @ x[None]",
    "x[:, None] @ x[None]",
    "m.data(np.ones(9000))[x[:, None] + np.zeros(9000, int)]",
]


@pytest.mark.parametrize("slip", SLIPS.strip().splitlines(), ids=lambda slip: slip.split(" -> ")[0])
def test_a_slip_is_refused_with_its_remedy(slip):
    code, words = slip.split(" -> ")
    m = modelling.Model()
    b, c = m.boolean("b", 3), m.choice("c", 3, options=["x", "y", "z"])
    r = m.real("r", PRICES.index, most=2, step=0.5)
    with pytest.raises(metaro.InputError, match=words):
        exec(code, globals() | LIBRARIES | {"m": m, "b": b, "c": c, "r": r})


@pytest.mark.parametrize("code", TOO_LARGE)
def test_too_many_terms_are_refused_before_memory_is_taken(code):
    m = modelling.Model()
    names = globals() | LIBRARIES | {"m": m, "x": m.choice("x", 9000, options=9000)}
    tracemalloc.start()
    try:
        with pytest.raises(metaro.UnsupportedError, match="at most 20,000,000"):
            exec(code, names)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("gives", "words"),
    [
        (lambda: math.nan, "gave nan"),
        (lambda: None, "gave None"),
        (lambda: 1 / 0, "raised ZeroDiv"),
    ],
)
def test_a_function_that_fails_in_apply_is_named_with_its_row(gives, words):
    def tiredness(row):
        return gives()

    model = modelling.Model()
    model.minimise(modelling.apply(tiredness, model.boolean("x", 2)))
    with pytest.raises(
        metaro.PluginError, match=rf"tiredness, given to apply, .*{words}.*\[0, 1\]"
    ):
        metaro.evaluate(model, [0, 1])


def test_a_real_that_would_be_lost_on_the_grid_of_its_array_is_refused():
    with pytest.raises(metaro.InputError, match=r"x\[0\].* an array of its own"):
        Model().real("x", 2, most=[1e-9, 1e9])
    assert Model().real("x", 2, least=[0.3, 0], most=[0.1 + 0.2, 1e9]).shape == (2,)
