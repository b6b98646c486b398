"""What the API reference shows. `make docs` fails if a public name is not in it."""

import inspect

import pytest

from tests.docs._snippets import ROOT
from tests.promises.surface import MADE_FOR_YOU, is_ours, public_objects

griffe = pytest.importorskip("griffe", reason="needs the docs extra")
pytestmark = pytest.mark.xdist_group("reference")
CLASSES = {
    path: value
    for path, value in public_objects().items()
    if inspect.isclass(value) and is_ours(value)
}


@pytest.fixture(scope="module")
def shown():
    loader = griffe.GriffeLoader(
        extensions=griffe.load_extensions(str(ROOT / "docs" / "_site" / "public.py")),
        search_paths=[ROOT, ROOT / "plugins", ROOT / "problems"],
        docstring_parser="google",
    )
    for package in "metaro", "metaro_plugins", "metaro_problems":
        loader.load(package)
    return loader.modules_collection


def rows(entry, kind):
    parts = [part for part in entry.docstring.parsed if part.kind.value == kind]
    return {row.name for part in parts for row in part.value}


def test_a_composition_shows_its_solvers_and_then_its_own_settings(shown):
    taken = [(one.name, one.kind.value) for one in shown["metaro.Restart"].parameters][1:]
    assert taken == [
        ("solvers", "variadic positional"),
        *((name, "keyword-only") for name in ("times", "stop", "label")),
    ]


def test_a_strategy_shows_the_settings_that_it_inherits(shown):
    taken = shown["metaro_plugins.TabuSearch"].parameters
    assert {"tenure", "neighbourhood", "constraints", "stop"} <= {one.name for one in taken}


def test_a_search_shows_the_attributes_that_its_constructor_sets(shown):
    search = shown["metaro.Search"]
    assert {"state", "rng", "problem"} <= {*search.members, *rows(search, "attributes")}


def test_a_method_of_a_private_base_shows_under_the_public_class(shown):
    assert "save" in shown["metaro.Result"].members


def test_a_class_that_users_never_make_shows_no_constructor(shown):
    made = [path for path, value in CLASSES.items() if value.__name__ in MADE_FOR_YOU]
    assert [path for path in made if shown[path].parameters] == []


def test_no_private_member_or_base_shows(shown):
    public = {value.__name__ for value in CLASSES.values()}
    for path in CLASSES:
        assert {name for name in shown[path].members if name[0] == "_"} <= {"__init__"}
        bases = set(map(str, shown[path].bases))
        assert bases <= public | {"Exception", "KeyboardInterrupt", "ValueError"}
