"""A model's named variables, with the objective as a function."""

import pickle

import numpy as np
import pytest

import metaro
from metaro.modelling import Model

WANTED = np.array([[2, 0, 1], [1, 1, 2]])


def groups():
    model = Model()
    shift = model.choice("shift", (2, 3), options=["off", "day", "night"])
    model.integer("count", 2, least=-5, most=40)
    model.real("level", most=3, step=0.3)
    return model, shift


@metaro.compiled
def distance(x, data):
    return (x.shift != data).sum() + np.abs(x.count - 33).sum() + abs(x.level - 2.1)


@metaro.compiled
def excess(x, data):
    return max(x.count[0] - 30, 0)


@pytest.mark.parametrize("compiled", [False, True])
def test_functions_get_the_arrays_by_name_and_keep_to_pins(compiled):
    model, shift = groups()
    model.pin(shift[0, 1], "day")
    model.forbid(shift[1, 2], ["night", "off"])
    problem = metaro.define(model, distance, violation=excess, data=WANTED)
    result = metaro.solve(problem, "sa", seed=1, stop=metaro.Iterations(6000), compiled=compiled)
    assert result.design == {"shift": [[2, 1, 1], [1, 1, 1]], "count": [30, 33], "level": 2.1}
    assert result["count"].tolist() == [30, 33]
    assert result.objective == 5
    assert not result.notes
    assert "night" in str(result)
    again = pickle.loads(pickle.dumps(result))
    assert again.problem.fingerprint() == problem.fingerprint()
    assert again.problem.objective(again.solution) == 5


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("solver", ["ga", "ts", "ils"])
def test_strategies_keep_each_kind_of_variable_within_its_bounds(solver):
    model, shift = groups()
    model.forbid(shift[0, 0], "night")

    def worth(x):
        assert 0 <= x.shift.min() <= x.shift.max() <= 2
        assert -5 <= x.count.min() <= x.count.max() <= 40
        return x.shift.sum() + x.count.sum() + x.level

    problem = metaro.define(model, worth, sense="max")
    result = metaro.solve(
        problem, solver, seed=1, stop=metaro.Target(94) | metaro.Evaluations(30000)
    )
    assert result.objective == 11 + 80 + 3
    missed = metaro.evaluate(problem, {**result.design, "shift": np.full((2, 3), 2)})
    assert missed.breaches == (metaro.Breach("forbidden shift", (0, 0), 1),)


def test_define_refuses_what_it_would_have_to_ignore():
    model, shift = groups()
    with pytest.raises(metaro.InputError, match=r"Write x\.shift"):
        metaro.define(model, lambda x: x["shift"].sum()).objective(np.zeros(9, int))
    model.boolean("is open")
    with pytest.raises(metaro.InputError, match="give 'is open' another name"):
        metaro.define(model, lambda x: 0)
    model.require(shift.sum() <= 3, "few")
    with pytest.raises(metaro.InputError, match="only variables, pins and forbidden"):
        metaro.define(model, lambda x: 0)
