"""Pickles from before a class gained a setting, or moved."""

import pickle
import re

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


def test_a_rule_loads_under_the_name_of_the_package_that_holds_it():
    rule = metaro.Iterations(5) | metaro.Target(1) & metaro.Seconds(2)
    stored = re.sub(rb"(termination)\.\w+", rb"\1", pickle.dumps(rule, protocol=2))
    assert b"metaro._interfaces.termination\n_Both" in stored
    assert pickle.loads(stored) == rule
