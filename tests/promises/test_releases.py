"""What each release promised still holds. `record.py` stored it, run on that release."""

import functools
import json
import pickle
from pathlib import Path

import attrs
import pytest

import metaro
from metaro_plugins import SimulatedAnnealing
from tests.promises import record
from tests.promises.surface import public_objects, surface

RELEASES = sorted((Path(__file__).parents[1] / "fixtures" / "releases").iterdir())

pytestmark = [
    pytest.mark.usefixtures("interpreted"),
    pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name),
]


def stored(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


class Unopened:
    """Stands in for a solver, and holds just the settings that were stored."""

    def __setstate__(self, state):
        self.settings = state


class Unopening(pickle.Unpickler):
    @staticmethod
    @functools.cache
    def stand_in(kind):
        return type(kind.__name__, (Unopened,), {"kind": kind})

    def find_class(self, module, name):
        found = super().find_class(module, name)
        is_solver = isinstance(found, type) and issubclass(found, metaro.Solver)
        return self.stand_in(found) if is_solver else found


def unopened(release, name):
    with open(release / f"{name}.pickle", "rb") as file:
        return Unopening(file).load()


def assert_kept(now, then):
    """Each setting that was stored has its stored value, and any other its default.

    But the release's tabu search has no descent, and a stored `kim-ts` must stay the paper's.
    """
    if isinstance(then, Unopened):
        assert type(now) is then.kind
        fields = attrs.fields_dict(then.kind)
        for name in fields.keys() | then.settings.keys():
            absent = False if name == "descend" else fields[name].default
            assert_kept(getattr(now, name), then.settings.get(name, absent))
    elif isinstance(then, tuple):
        for pair in zip(now, then, strict=True):
            assert_kept(*pair)
    else:
        assert repr(now) == repr(then)


def takes_every_call(now, then):
    """Whether each call that fitted the parameters `then` still fits."""
    if now is None:
        return False
    by_name = {word.strip(":="): word for word in now}
    for place, word in enumerate(then):
        same = by_name.pop(word.strip(":="), None)
        if same is None or (word.endswith("=") and not same.endswith("=")):
            return False
        if word[0] not in ":*" and (same[0] == ":" or now.index(same) != place):
            return False
    return all(word.endswith("=") or word[0] == "*" for word in by_name.values())


todays_surface = functools.cache(surface)


@pytest.mark.xdist_group("surface")
def test_every_name_parameter_flag_and_key_is_still_there(release):
    promised, now = json.loads((release / "surface.json").read_text()), todays_surface()
    assert [name for name in promised if name not in now] == []
    changed = {
        name: (then, now[name])
        for name, then in promised.items()
        if then is not None and not takes_every_call(now[name], then)
    }
    assert changed == {}


def test_a_pickled_class_or_function_is_the_one_of_today(release):
    today = public_objects()
    assert [
        name for name, value in stored(release, "names").items() if value is not today[name]
    ] == []


def test_pickled_solvers_keep_their_settings_and_run(release):
    problem = metaro.load("ropcc", "example3", budget=1000)
    optimum = metaro.solve(problem, "dp").objective
    then = unopened(release, "solvers")
    for name, solver in stored(release, "solvers").items():
        assert_kept(solver, then[name])
        result = metaro.solve(problem, solver, seed=1, stop=metaro.Evaluations(2000))
        assert result.objective == pytest.approx(optimum, rel=0.01)


def test_pickled_results_open_whole(release, tmp_path):
    stated = json.loads((release / "findings.json").read_text())
    for name, found in stored(release, "findings").items():
        assert str(found) == stated[name]["text"]
        keys, then = json.loads(json.dumps(found.to_dict())), stated[name]["keys"]
        for key in then.keys() - {"metaro", "fingerprint"}:
            assert keys[key] == then[key]
        if name not in ("lambda", "evaluation"):
            (saved := tmp_path / "result.json").write_text(json.dumps(then))
            assert metaro.Result.load(saved, found.problem).design == found.design


@pytest.mark.parametrize("name", ["ropcc", "rap", "defined"])
def test_a_search_goes_on_from_a_pickled_result_and_its_problem(release, name):
    result = stored(release, "findings")[name]
    again = metaro.solve(result.problem, "sa", start=result, seed=1, stop=metaro.Iterations(50))
    assert again.trace[0].objective == result.objective


def test_pickled_neighbourhoods_and_presets_are_of_the_classes_of_today(release):
    for then, now in zip(stored(release, "parts"), record.parts(), strict=True):
        if isinstance(then, dict):
            assert {name: type(now.get(name)) for name in then} == {
                name: type(neighbourhood) for name, neighbourhood in then.items()
            }
        else:
            assert type(now) is type(then)


def test_pickled_presets_keep_their_settings(release):
    pairs = zip(stored(release, "parts"), unopened(release, "parts"), strict=True)
    presets = [(now, then) for now, then in pairs if isinstance(then, Unopened)]
    assert presets
    for pair in presets:
        assert_kept(*pair)


def test_a_search_can_use_each_pickled_neighbourhood(release):
    kinds = metaro.Permutation(4), metaro.Choice([2, 3]), metaro.Counts([3, 3])
    problems = [metaro.define(kind, sum) for kind in kinds]
    problems += [metaro.load(name, "example3", budget=1000) for name in ("ropcc", "rap")]
    stop = metaro.Iterations(50)
    for problem, neighbourhoods in zip(problems, stored(release, "parts"), strict=False):
        for name, neighbourhood in neighbourhoods.items():
            solvers = (SimulatedAnnealing(neighbourhood=one) for one in (neighbourhood, name))
            then, now = (metaro.solve(problem, one, seed=1, stop=stop) for one in solvers)
            assert (then.design, then.evaluations) == (now.design, now.evaluations)
