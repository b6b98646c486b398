"""Plugins, sound and broken."""

from types import SimpleNamespace

import pytest

import metaro
from metaro._solving import registry
from tests.engine.core.toys import offering, sorting


@pytest.fixture
def plug():
    """Registers hooks for one test."""
    plugins = []

    def register(options=(), **hooks):
        mark = metaro.hookimpl(**dict(options))
        plugins.append(SimpleNamespace(**{name: mark(it) for name, it in hooks.items()}))
        metaro.register(plugins[-1])

    yield register
    for plugin in plugins:
        registry._manager().unregister(plugin)


def test_a_registered_solver_can_be_named_in_a_spec(plug):
    plug(metaro_solvers=lambda: {"oracle": lambda: offering(range(7))})
    result = metaro.solve(sorting(), "oracle")
    assert (result.objective, result.solver) == (0, "oracle")


def test_a_plugin_adds_a_neighbourhood_to_anothers_problem(plug):
    swap = metaro.neighbourhoods(sorting())["swap"]
    plug(metaro_neighbourhoods=lambda problem: {"mine": swap})
    result = metaro.solve(sorting(), "ts:neighbourhood=mine", seed=1, stop=metaro.Iterations(10))
    assert result.objective == 0


@pytest.mark.parametrize("hook", [lambda: 1 / 0, lambda: {"sa": 7}, lambda: "nonsense"])
def test_a_broken_hook_gives_a_warning_and_the_rest_work(plug, hook):
    plug(metaro_solvers=hook)
    with pytest.warns(UserWarning, match="is broken and was left out"):
        assert metaro.solve(sorting(), "sa", stop=metaro.Iterations(5)).feasible


def test_a_plugin_cannot_take_a_built_in_name(plug):
    plug(metaro_solvers=lambda: {"sa": lambda: offering(range(7))})
    with pytest.warns(UserWarning, match="'sa', which is taken"):
        assert metaro.solve(sorting(), "sa", stop=metaro.Iterations(5)).iterations == 5


@pytest.mark.parametrize("order", ["trylast", "tryfirst"])
def test_a_hook_that_asks_for_its_turn_cannot_take_a_built_in_name_either(plug, order):
    plug({order: True}, metaro_solvers=lambda: {"sa": lambda: offering(range(7))})
    with pytest.warns(UserWarning, match="'sa', which is taken"):
        assert metaro.solve(sorting(), "sa", stop=metaro.Iterations(5)).iterations == 5


def test_a_plugin_can_make_up_a_hook_for_others(plug):
    assert metaro.registered("metaro_lucky_numbers", int) == {}
    plug(metaro_lucky_numbers=lambda: {"seven": 7})
    assert metaro.registered("metaro_lucky_numbers", int) == {"seven": 7}


def test_load_takes_the_command_lines_options():
    assert metaro.load("ropcc", "example4", limit=["cost=1400"]).capacity.tolist() == [1400]
    with pytest.raises(metaro.InputError, match="Did you mean 'budget'"):
        metaro.load("ropcc", "example4", budjet=1400)
