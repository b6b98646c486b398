"""An experiment goes on from the store that an earlier release wrote."""

import json
import re
import shutil

import attrs
import pytest

import metaro
from metaro._cli import main
from metaro.experiments import _store
from metaro_plugins import TabuSearch
from tests.promises import record
from tests.promises.test_releases import RELEASES, stored

pytestmark = pytest.mark.usefixtures("interpreted")
OLDER = "runs come from (an older|another) release of metaro"


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, monkeypatch):
    # The newest record may be of today's very source.
    monkeypatch.setattr(_store, "this_release", lambda: f"{metaro.__version__}+later")
    return request.param


@pytest.fixture
def store(release, tmp_path):
    return shutil.copytree(release / "store", tmp_path / "store")


def reused(store, solver, instance=1):
    experiment = attrs.evolve(record.experiments()[instance], solvers=solver)
    return experiment.run(store=store, workers=0).records[0].reused


def test_no_run_is_repeated_and_the_report_says_where_they_come_from(store):
    before = {path: path.read_bytes() for path in store.iterdir()}
    for experiment in record.experiments():
        report = experiment.run(store=store, workers=0)
        assert [one.solver for one in report.records if not one.reused] == []
        assert re.search(f"{len(experiment)} of {len(experiment)} {OLDER}", str(report))
    assert {path: path.read_bytes() for path in store.iterdir()} == before


def test_each_run_is_recognised_by_its_settings_and_not_only_by_its_file_name(store):
    for number, path in enumerate(list(store.iterdir())):
        path.rename(store / f"{number}.json")
    for experiment in record.experiments():
        assert all(one.reused for one in experiment.run(store=store, workers=0).records)


def test_stored_and_pickled_records_are_those_of_the_release(release, store):
    report = record.experiments()[0].run(store=store, workers=0)
    assert report.records == stored(release, "records")
    assert "other_release=None" in repr(stored(release, "records"))


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_the_command_counts_the_older_runs_among_its_own(store, tmp_path, capfd, flags):
    (file := tmp_path / "study.toml").write_text(
        'problem = "ropcc"\nsolvers = ["kim-ts", "ts,sa"]\nseeds = 2\nevaluations = 40\n'
        '[[instances]]\ninstance = "example3"\noptions = { budget = 1000 }\n'
    )
    for taken in 2, 4:
        assert main(["bench", str(file), "--store", str(store), "--workers", "0", *flags]) == 0
        out, err = capfd.readouterr()
        assert f"{taken} of 4 runs were taken" in err
        assert re.search(f"2 of 4 {OLDER}", out)
        assert bool(re.search(OLDER, err)) == bool(flags)


@pytest.mark.parametrize(
    "solver",
    [
        {"tuned": "sa"},
        {"tuned": "sa:cycles=3"},
        {"tuned": "sa:cycles=2:cooling=linear"},
        {"tuned": "sa:cycles=2:iterations=30"},
        {"nested": "restart(ts:neighbourhood=change>>sa,times=2)"},
        {"nested": "repeat(ts:neighbourhood=change+change-two>>sa,times=2)"},
        {"own": TabuSearch(neighbourhood=record.Flip(3), constraints=metaro.AdaptivePenalty())},
        {
            "own": TabuSearch(
                neighbourhood=record.Flip(2), constraints=metaro.AdaptivePenalty(factor=2)
            )
        },
    ],
)
def test_a_solver_with_other_settings_is_run_anew_whatever_its_name(store, solver):
    assert not reused(store, solver)


def test_a_preset_with_other_settings_is_run_anew(store):
    assert reused(store, {"paper": "kim-sa"}, instance=0)
    assert not reused(store, {"kim-sa": "kim-sa:cycles=2"}, instance=0)


def dial(**defaults):
    """A solver as one release might have it."""
    fields = {name: attrs.field(default=value) for name, value in defaults.items()}
    kind = attrs.make_class("Dial", fields, bases=(metaro.Solver,), frozen=True, kw_only=True)
    kind.__module__, kind.search = "metaro_plugins", lambda self, run: run.offer([0, 0, 0])
    return kind


@pytest.mark.parametrize(
    ("then", "now", "is_reused"),
    [
        ({}, {}, True),
        ({}, {"depth": 1}, True),
        ({"depth": 2}, {}, True),
        ({"depth": 5}, {"depth": 5}, True),
        ({"depth": 5}, {}, False),
        ({}, {"depth": 5}, False),
        ({}, {"added": 5}, False),
        ({"dropped": 5}, {}, False),
    ],
)
def test_a_later_release_may_change_fields_and_defaults(
    tmp_path, monkeypatch, then, now, is_reused
):
    with monkeypatch.context() as patch:
        patch.setattr(_store, "this_release", lambda: "0.0.9+0123abcd")
        assert not reused(tmp_path, dial(depth=1, dropped=1)(**then))
    assert reused(tmp_path, dial(added=1, depth=2)(**now)) == is_reused


def test_another_release_of_the_same_version_is_told_apart(tmp_path):
    experiment = record.experiments()[0]
    assert experiment.run(store=tmp_path, workers=0).notes == ()
    assert experiment.run(store=tmp_path, workers=0).notes == ()
    path = next(tmp_path.iterdir())
    other = f"{metaro.__version__}+0123abcd"
    path.write_text(json.dumps({**json.loads(path.read_text()), "metaro": other}))
    (note,) = experiment.run(store=tmp_path, workers=0).notes
    assert note.startswith(f"1 of 3 runs come from another release of metaro ({other})")


@pytest.mark.parametrize("text", ["[]", "{", '{"format": "metaro-run", "conditions": 3}'])
def test_a_stray_file_in_the_store_does_no_harm(store, text):
    (store / "stray.json").write_text(text)
    assert reused(store, "sa:cycles=2")
