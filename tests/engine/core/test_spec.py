"""Solvers written as text."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metaro import Chain, InputError, Iterations, Restart, Stall
from metaro._solving.spec import solver_for
from metaro_plugins import Linear, SimulatedAnnealing, TabuSearch
from tests.engine.core.toys import sorting


@pytest.mark.parametrize(
    ("spec", "solver"),
    [
        ("sa", SimulatedAnnealing()),
        ("ts, sa", TabuSearch() >> SimulatedAnnealing()),
        ("ts>>sa", TabuSearch() >> SimulatedAnnealing()),
        ("ts:tenure=7..20:stall=50", TabuSearch(tenure=(7, 20), stop=Stall(50))),
        (
            "sa(cooling=linear, return-to-best=true)",
            SimulatedAnnealing(cooling=Linear(), return_to_best=True),
        ),
        (
            "restart(ts>>sa:iterations=9, times=5)",
            Restart(Chain(TabuSearch(), SimulatedAnnealing(stop=Iterations(9))), times=5),
        ),
    ],
)
def test_a_spec_means_the_same_as_the_code(spec, solver):
    assert solver_for(spec, sorting()) == solver


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("", "expected a solver's name but found the end"),
        ("ts,", "expected a solver's name"),
        ("scipp", "Did you mean 'scip'"),
        ("ts:tenur=3", "Did you mean 'tenure'"),
        ("ts:tenure=9..3", "a range like 5..20"),
        ("sa:cooling=fast", "geometric, linear, lundy-mees"),
        ("sa(ts)", "no solvers"),
        ("restart(sa", r"expected '\)'"),
        ("restart(" * 30, "at most 20 deep"),
    ],
)
def test_a_bad_spec_is_refused_with_its_cause(spec, message):
    with pytest.raises(InputError, match=message):
        solver_for(spec, sorting())


def test_a_composed_solver_is_titled_by_its_spec():
    spec = "ts,repeat(portfolio(sa,ts>>sa)>>ts)"
    assert str(solver_for(spec, sorting())) == spec


_PIECES = "sa ts restart portfolio chain ( ) , : = >> .. tenure times stall shares label 3 -1 nan x"


@settings(max_examples=200)
@given(st.lists(st.sampled_from(_PIECES.split()), max_size=9).map("".join))
def test_any_spec_gives_a_solver_or_an_input_error(spec):
    try:
        answer = solver_for(spec, sorting())
    except InputError as error:
        answer = error
    assert str(answer)
