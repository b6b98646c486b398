"""`metaro solve MODEL.py INSTANCE`, and the same for `evaluate` and `bench`."""

import sys
from pathlib import Path

import pytest

from metaro._solving import model_file, registry

# The least sum of weight times digit, with digits from 1, is the sum of the weights.
MODEL = """\
import metaro
from reading import weights


def load(path):
    found = weights(path)
    return metaro.define(metaro.Counts([3] * len(found), 1), lambda digits: float(found @ digits))


if __name__ == "__main__":
    raise SystemExit("not for metaro")
"""
READING = """\
import numpy as np


def weights(path):
    with open(path) as file:
        return np.array([int(word) for word in file.read().split()])
"""
OWN_PARTS = """
import attrs


class Lower(metaro.Neighbourhood):
    def sample(self, problem, state, rng):
        return rng.below(len(state.solution))

    def apply(self, problem, state, move):
        state.solution[move] = 1


@attrs.frozen
class Guess(metaro.Solver):
    def search(self, run):
        run.offer([2] * len(run.problem.representation))


@metaro.hookimpl
def metaro_neighbourhoods(problem):
    return {"lower": Lower()}


@metaro.hookimpl
def metaro_solvers():
    return {"guess": Guess}
"""
SEARCH = "--solver sa --seed 1 --iterations 300"


@pytest.fixture(autouse=True)
def _a_model(_a_folder_with_parts, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write("models/digits.py", MODEL)
    write("models/reading.py", READING)
    write("weights.json", "4 5 6")
    yield
    registry.register_file(None, str(Path("models/digits.py").absolute()))
    for module in model_file.own_modules():
        del sys.modules[module.__name__]


def write(path, text):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(text)


def test_a_model_is_solved_saved_resumed_and_evaluated(cli):
    line = f"solve models/digits.py {SEARCH} weights.json --checkpoint run.json --json"
    assert cli(line, "--output", "report.html", "--output", "it.csv").json["objective"] == 15
    assert "<h1>digits: weights.json</h1>" in Path("report.html").read_text()
    assert "going on from run.json, at objective 15" in cli(line).err
    for file in ("run.json", "it.csv"):
        assert cli(f"evaluate models/digits.py --json weights.json {file}").json["objective"] == 15
    assert sorted(path.name for path in Path("models").iterdir()) == ["digits.py", "reading.py"]


@pytest.mark.parametrize(
    ("parameters", "words", "seen"),
    [
        ("text", "./no/such//file", "'./no/such//file'"),
        ("text", "tsp", "'tsp'"),
        ("text='usual'", "", "'usual'"),
        ("text='usual'", "12", "'12'"),
        ("", "", "None"),
    ],
)
def test_the_instance_is_the_text_that_was_typed_and_may_be_left_out(cli, parameters, words, seen):
    body = "print(repr(text)); return metaro.define(metaro.Choice([2]), sum)"
    write("one.py", f"import metaro\ntext = None\ndef load({parameters}): {body}")
    write("solution.txt", "1")
    solved = cli(f"solve one.py {SEARCH} {words} --json")
    assert (solved.json["objective"], solved.err) == (0, f"{seen}\n")
    evaluated = cli(f"evaluate one.py {words} --json solution.txt")
    assert (evaluated.json["objective"], evaluated.err) == (1, f"{seen}\n")


@pytest.mark.parametrize(
    ("source", "words", "message"),
    [
        (None, "x", "bad.py: no such file."),
        ("", "x", "bad.py has no function `load`."),
        ("\ndef load(path)\n", "x", "bad.py, line 2: SyntaxError: expected ':'"),
        ("import nowhere", "x", "bad.py, line 1: ModuleNotFoundError: No module named 'nowhere'"),
        ("import sys\nsys.exit(0)", "x", "bad.py, line 2: it ended the program."),
        ("\ndef load(path): pass", "x", "bad.py, line 2: load returned None. End it with"),
        ("def load(path): return 3", "x", "bad.py, line 1: load returned an object of the type"),
        ("def load(path): pass", "", "bad.py, line 1: load needs an instance"),
        ("def load(): pass", "x", "bad.py, line 1: load takes no instance, but 'x' was given."),
        ("def load(a, b): pass", "x", "bad.py, line 1: load must take one argument"),
        ("def load(path):\n open(path)", "x.txt", "bad.py, line 2: x.txt: no such file."),
        ("import json\ndef load(p):\n json.loads(p)", "x", "bad.py, line 3: JSONDecodeError: "),
        ("import metaro\ndef load(p):\n metaro.Permutation(0)", "x", "bad.py, line 3: a Permut"),
        ("import metaro\ndef load(p): return metaro.Problem()", "x", "bad.py: Problem.represent"),
    ],
)
def test_a_mistake_gets_one_line_with_its_place(cli, source, words, message):
    if source is not None:
        write("bad.py", source)
    ran = cli(f"solve bad.py {words}")
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert ran.err.startswith(f"metaro: error: {message}")


def test_a_mistake_in_a_neighbour_names_both_files(cli):
    write("bad.txt", "4 five")
    place = "models/reading.py, line 6 (reached from models/digits.py, line 6): ValueError"
    assert place in cli("solve models/digits.py bad.txt").err


def test_a_model_does_not_hide_a_module_of_python(cli, monkeypatch):
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    write("models/colorsys.py", f"from colorsys import rgb_to_hsv\n{MODEL}")
    assert cli(f"solve models/colorsys.py weights.json {SEARCH}").status == 0


@pytest.mark.parametrize("flag", ["--output", "--checkpoint"])
@pytest.mark.parametrize(
    ("words", "file", "role"),
    [
        ("weights.json", "weights.json", "the instance"),
        ("weights.json", "link.json", "the model"),
        ("", "weights.json", "a file that the model reads"),
    ],
)
def test_no_output_replaces_an_input(cli, flag, words, file, role):
    write("models/digits.py", MODEL.replace("load(path)", "load(path='weights.json')"))
    Path("link.json").symlink_to("models/digits.py")
    before = Path(file).read_text()
    ran = cli(f"solve models/digits.py {words} {SEARCH} {flag} {file}")
    assert f"{flag} {file} would replace {role}" in ran.err
    assert (ran.status, Path(file).read_text()) == (2, before)


def test_the_hooks_in_the_file_name_its_own_moves_and_solvers(cli):
    write("models/digits.py", MODEL + OWN_PARTS)
    line = "solve models/digits.py weights.json --json --iterations 100 --seed 1 --solver"
    assert cli(line, "guess").json["objective"] == 30
    ran = cli(line, "guess,sa:neighbourhood=lower")
    assert (ran.json["objective"], ran.err) == (15, "")


def test_an_experiment_reuses_its_runs_until_the_code_is_edited(cli):
    write("models/digits.py", MODEL + OWN_PARTS)
    head = 'problem = "../models/digits.py"\nsolvers = ["guess"]\nseeds = 1\n'
    write("trials/it.toml", head + 'instances = ["../weights.json"]')

    def bench():
        ran = cli("bench trials/it.toml --workers 0 --json")
        return ran.json["records"][0]["objective"], "were taken from" in ran.err

    assert [bench(), bench()] == [(30, False), (30, True)]
    write("models/digits.py", f"# A comment.\n{MODEL}{OWN_PARTS}")
    assert bench() == (30, True)
    write("models/digits.py", MODEL + OWN_PARTS.replace("[2]", "[3]"))
    assert bench() == (45, False)
    write("models/reading.py", READING + "UNUSED = 1\n")
    assert bench() == (45, False)


def test_a_worker_gets_each_model_with_its_own_neighbours(cli):
    source = """\
import metaro, reading
def load(size="2"):
    return metaro.define(metaro.Counts([3] * int(size), 1), lambda x: reading.scaled(x))
"""
    for folder, factor in (("a", 1), ("b", 10)):
        write(f"{folder}/{folder}.py", source)
        write(f"{folder}/reading.py", f"def scaled(x): return {factor} * float(x.sum())")
    entries = '{problem = "a/a.py"}, {problem = "b/b.py"}, {problem = "a/a.py", instance = 3}'
    write("it.toml", f'solvers = ["sa"]\nseeds = 1\niterations = 200\ninstances = [{entries}]')
    runs = cli("bench it.toml --workers 1 --json").json["records"]
    assert {run["instance"]: run["objective"] for run in runs} == {"a": 2, "b": 20, "3": 3}


def test_an_experiment_names_the_mistakes_of_its_models_and_spares_what_they_read(cli):
    write("models/digits.py", MODEL.replace("load(path)", "load(path='weights.json')"))
    head = 'problem = "models/digits.py"\nsolvers = ["sa"]\n'
    write("it.toml", head)
    assert "would replace an instance" in cli("bench it.toml --output weights.json").err
    write("it.toml", head + 'instances = ["gone.txt", {options = {size = 3}}]')
    error = cli("bench it.toml").err
    assert "line 6): gone.txt: no such file." in error
    assert "models/digits.py takes no options" in error
