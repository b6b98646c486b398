"""What each release promised still holds. `record.py` stored it, run on that release."""

import json
import pickle
from pathlib import Path

import pytest

import metaro
from tests.promises import record
from tests.promises.surface import public_objects, surface

RELEASES = sorted((Path(__file__).parents[1] / "fixtures" / "releases").iterdir())

pytestmark = [
    pytest.mark.usefixtures("interpreted"),
    pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name),
]


def stored(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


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


def test_every_name_parameter_flag_and_key_is_still_there(release):
    promised, now = json.loads((release / "surface.json").read_text()), surface()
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
    for name, solver in stored(release, "solvers").items():
        assert repr(solver) == repr(record.solvers()[name])
        result = metaro.solve(problem, solver, seed=1, stop=metaro.Evaluations(2000))
        assert result.objective == pytest.approx(optimum, rel=0.01)


def test_pickled_results_open_whole(release, tmp_path):
    stated = json.loads((release / "findings.json").read_text())
    for name, found in stored(release, "findings").items():
        assert str(found) == stated[name]["text"]
        keys, then = json.loads(json.dumps(found.to_dict())), stated[name]["keys"]
        for key in then.keys() - {"metaro", "fingerprint"}:
            assert keys[key] == then[key]
        if name in ("ropcc", "rap", "defined"):
            (saved := tmp_path / "result.json").write_text(json.dumps(then))
            assert metaro.Result.load(saved, found.problem).design == found.design


@pytest.mark.parametrize("name", ["ropcc", "rap", "defined"])
def test_a_search_goes_on_from_a_pickled_result_and_its_problem(release, name):
    result = stored(release, "findings")[name]
    again = metaro.solve(result.problem, "sa", start=result, seed=1, stop=metaro.Iterations(50))
    assert again.trace[0].objective == result.objective


def test_pickled_neighbourhoods_and_presets_are_of_the_classes_of_today(release):
    def kinds(part):
        return {key: type(part[key]) for key in part} if isinstance(part, dict) else type(part)

    assert list(map(kinds, stored(release, "parts"))) == list(map(kinds, record.parts()))
