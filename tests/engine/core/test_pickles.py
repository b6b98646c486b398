"""A solver that was pickled before its class gained a setting."""

import pickle

import attrs
import pytest

import metaro


@attrs.frozen
class Earlier(metaro.Solver):
    depth: int = 3


@attrs.frozen
class Later(metaro.Solver):
    depth: int = 3
    _marks: list = attrs.Factory(list)
    width: int = attrs.field(default="7", converter=int)


@attrs.frozen(slots=False)
class Loose(Later):
    eager: bool = True


@pytest.mark.parametrize("kind", [Later, Loose])
def test_a_setting_that_a_pickle_lacks_takes_its_default(kind, monkeypatch):
    stored = pickle.dumps(Earlier(5, label="mine") >> "sa")
    monkeypatch.setitem(globals(), "Earlier", kind)
    assert pickle.loads(stored).solvers[0] == kind(5, [], 7, label="mine")
