"""The example models say what plain Python says, on their own instances and the published ones."""

import ast
import itertools
import json
import math

import numpy as np
import pytest

import metaro
from metaro._cli import main
from tests.benchmarks import _judges, _model_cases
from tests.benchmarks._examples import FOLDER, example

pytestmark = pytest.mark.usefixtures("interpreted")
NAMES = sorted(path.stem for path in FOLDER.glob("*.py"))
FILES = {path.stem: path for path in FOLDER.glob("*.*") if path.suffix != ".py"}
EXAMPLE6 = FOLDER.parents[2] / "problems/metaro_problems/reliability/examples/example6.csv"


def cooling():
    system = example("rrap").SYSTEMS["cooling"]
    return {
        "parts": list(
            zip(system["price"], [1.5] * 3, system["volume"], system["weight"], strict=True)
        ),
        "paths": system["paths"],
        "limits": [system[f"most_{name}"] for name in ("cost", "volume", "weight")],
    }


def small(name):
    if name == "rrap":
        return example(name).load("cooling"), cooling()
    return example(name).load(FILES[name]), _judges.read(name, FILES[name])


def agree(name, model, instance, solution):
    """Assert that the model and the judge agree, and return whether the solution is feasible."""
    evaluation = metaro.evaluate(model, solution)
    objective, feasible = _judges.judge(name, instance, evaluation.to_dict()["solution"])
    assert evaluation.objective == pytest.approx(objective, rel=1e-12)
    assert evaluation.feasible == feasible
    return feasible


def drawn(model, count):
    """Random solutions. Some keep to low numbers, as few others fit within limits."""
    rng, space = np.random.default_rng(1), model.representation
    for seed, share in enumerate(itertools.islice(itertools.cycle([1, 1, 0.4]), count)):
        if space.arrays[0].kind == "list":
            yield space.draw(metaro.Random(seed))
        else:
            yield rng.integers(space.least, space.least + share * (space.most - space.least) + 1)


@pytest.mark.parametrize("name", NAMES)
def test_a_model_scores_random_solutions_as_plain_python_does(name):
    model, instance = small(name)
    verdicts = {agree(name, model, instance, solution) for solution in drawn(model, 150)}
    only = {"maxcut": {True}, "flowshop": {True}, "jobshop": {True}, "nurse": {False}}
    assert verdicts == only.get(name, {False, True})


def test_the_roster_names_exactly_the_rules_that_a_changed_shift_breaks():
    model, ward = small("nurse")
    roster = [
        [1, 1, 0, 0, 1, 1, 2],
        [2, 2, 0, 0, 1, 1, 0],
        [1, 1, 1, 1, 1, 0, 0],
        [0, 0, 0, 2, 2, 2, 0],
    ]
    assert agree("nurse", model, ward, {"shift": roster})
    seen = set()
    for person, day, shift in itertools.product(range(4), range(7), range(3)):
        changed = np.array(roster)
        changed[person, day] = shift
        line, terms = changed[person].tolist(), ward["staff"][person]
        faults = _judges.nurse_faults(line, terms, ward["minutes"], ward["barred"])
        breaches = metaro.evaluate(model, {"shift": changed}).breaches
        assert {breach.name for breach in breaches} == faults
        seen |= faults
    assert len(seen) == 7


def test_the_models_read_and_score_every_published_instance(data):
    cases = list(_model_cases.published())
    assert len(cases) == 28
    for case in cases:
        model = case.model()
        for solution in drawn(model, 2):
            agree(case.family, model, case.instance(), solution)


def test_the_published_designs_have_their_published_reliabilities(data):
    for row in _model_cases.read_rows(data / "rrap" / "best_known.csv"):
        design = {"units": row["units"], "reliability": row["unit_reliabilities"]}
        design = {name: [float(word) for word in text.split()] for name, text in design.items()}
        evaluation = metaro.evaluate(example("rrap").load(row["problem"]), design)
        assert evaluation.objective == pytest.approx(float(row["evaluated"]), abs=1e-9)
        assert evaluation.violation < 1e-5  # the designs are rounded, and spend the whole budget


@pytest.mark.parametrize("name", ["cvrp", "vrptw", "flowshop", "jobshop"])
def test_the_models_with_lists_read_and_score_every_published_instance(name, data):
    for row in _model_cases.read_rows(data / name / "best_known.csv"):
        path = data / name / f"{row['instance']}{FILES[name].suffix}"
        model, instance = example(name).load(path), _judges.read(name, path)
        agree(name, model, instance, next(drawn(model, 1)))
        if "vrp" in name:
            assert agree(name, model, instance, path.with_suffix(".sol"))
            evaluation = metaro.evaluate(model, path.with_suffix(".sol"))
            assert evaluation.objective == pytest.approx(float(row["best_known"]), rel=1e-12)


def test_the_command_evaluates_published_routes_to_their_published_cost(data, capsys):
    routes = sorted(data.glob("*vrp*/*.sol"))
    assert len(routes) == 6
    for path in routes:
        files = FOLDER / f"{path.parent.name}.py", path.with_suffix(".vrp"), path
        assert main(["evaluate", *map(str, files), "--json"]) == 0
        found = json.loads(capsys.readouterr().out)["objective"]
        assert found == pytest.approx(float(path.read_text().split()[-1]), rel=1e-12)


def test_the_unseen_models_score_random_solutions_as_plain_python_does():
    for case in itertools.islice(_model_cases.unseen(), 0, None, 3):
        model = case.model()
        for solution in drawn(model, 6):
            agree(case.family, model, case.instance(), solution)


ROSTER = "SECTION_HORIZON\r\n6\r\nSECTION_SHIFTS\r\nD,60,\r\nSECTION_STAFF\r\nA,,600,0,6,1,1,0\r\n"
THREE = "DIMENSION: 3\r\nCAPACITY: 5\r\nDEMAND_SECTION\r\n1 0\r\n3 4\r\n2 1\r\n"
POINTS = f"COMMENT : (No of trucks: 1)\n{THREE} NODE_COORD_SECTION \n 1 0 0\n 2 1 1\n 3 -1.5 1\n"
TABLE = f"{THREE}EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {{}}\nEDGE_WEIGHT_SECTION\n{{}}"
TIMED = f"{POINTS}TIME_WINDOW_SECTION\n1 0 9\n2 0 2\n3 0 5\n"
SOLOMON = "C1\n\nVEHICLE\nNUMBER  CAPACITY\n 2  9\n\nCUSTOMER\nCUST NO. XCOORD.\n \n"
SOLOMON += "0 0 0 0 0 9 0\r\n1 1 1 1 0 2 1\r\n2 -1.5 1 4 0 5 1\r\n"
BOTH = {"routes": [[0, 1]]}
QUIRKS = [
    ("cvrp", POINTS, BOTH, 1 + 3 + 2, True),
    ("cvrp", f"EDGE_WEIGHT_TYPE : CEIL_2D\n{POINTS}EOF", {"routes": [[0], [1]]}, 8, True),
    ("cvrp", TABLE.format("FULL_MATRIX", "0 1 2\n4 0 8\n16 32 0"), BOTH, 1 + 8 + 16, True),
    ("cvrp", TABLE.format("LOWER_ROW", "1 2\n4"), {"routes": [[0], [1]]}, 6, True),
    ("cvrp", TABLE.format("LOWER_DIAG_ROW", "0 1 0 2 4 0"), BOTH, 7, True),
    ("vrptw", f"{TIMED}SERVICE_TIME : 1.1", BOTH, 1.4 + 2.5 + 1.8, True),
    ("vrptw", f"{TIMED}SERVICE_TIME_SECTION\n1 0\n2 1.2\n3 0", BOTH, 1.4 + 2.5 + 1.8, False),
    ("vrptw", SOLOMON, BOTH, 1.4 + 2.5 + 1.8, True),
    (
        "flowshop",
        "jobs, seed :\n 3 2 77 9 8\ntimes :\n1 2 3\r\n4 1 1",
        {"order": [2, 1, 0]},
        10,
        True,
    ),
    ("flowshop", "+++\ninstance 2x2\n2 2\n0 1 1 4\n0 2 1 1\n", {"order": [0, 1]}, 6, True),
    ("jobshop", "# 2 jobs\n2 2\n0 1 1 4\n1 2 0 5\n", {"order": [0, 1, 1, 0]}, 7, True),
    ("jobshop", "2 2 9\nTimes\n1 4\n2 5\nMachines\n1 2\n2 1", {"order": [0, 1, 1, 0]}, 7, True),
    ("maxcut", "3 2 J\r\n1 2 -4\r\n2 3 7 \r\n\r\n", {"side": [0, 1, 0]}, 3, True),
    ("colouring", "c\n\np col 3 3\ne 1 2\ne 2 1\ne 3 3\n", {"colour": [0, 1, 1]}, 2, True),
    ("colouring", "p edge 2 0\n", {"colour": [0, 0]}, 1, True),
    ("binpack", " a name \n 0.3 2 1\n0.1\n0.20\n", {"bin": [1, 1]}, 1, True),
    ("binpack", "x\n100 2 1\n50\n50.01\n", {"bin": [0, 0]}, 1, False),
    ("setcover", "1\n2 5\n6 3 2\n2 1", {"picked": [0, 1]}, 6, True),
    ("nurse", f"{ROSTER}SECTION_DAYS_OFF\r\n# none\r\n", {"shift": [[1] * 5 + [0]]}, 0, True),
    ("nurse", ROSTER, {"shift": [[0] * 5 + [1]]}, 0, False),
]


@pytest.mark.parametrize(("name", "text", "solution", "objective", "feasible"), QUIRKS)
def test_a_reader_takes_its_formats_quirks(name, text, solution, objective, feasible, tmp_path):
    (tmp_path / "instance").write_bytes(text.encode())
    evaluation = metaro.evaluate(example(name).load(tmp_path / "instance"), solution)
    assert (evaluation.objective, evaluation.feasible) == (objective, feasible)


@pytest.mark.parametrize("name", ["gap", "setcover", "binpack", "maxcut", "flowshop", "jobshop"])
def test_a_file_that_is_cut_short_is_refused(name, tmp_path):
    (tmp_path / "short").write_text("\n".join(FILES[name].read_text().splitlines()[:-1]))
    with pytest.raises(metaro.InputError, match="short"):
        example(name).load(tmp_path / "short")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("cvrp", TIMED, "Use vrptw.py"),
        ("cvrp", SOLOMON, "Use vrptw.py"),
        ("cvrp", FILES["jobshop"].read_text(), "has no DIMENSION"),
        ("cvrp", f"{POINTS}DISTANCE : 9", "has DISTANCE"),
        ("cvrp", f"{POINTS}DEPOT_SECTION\n2\n-1", "only depot"),
        ("cvrp", f"{POINTS}EDGE_WEIGHT_TYPE : GEO", "as GEO"),
        ("cvrp", POINTS[:-3], "NODE_COORD_SECTION must have 9 numbers"),
        ("vrptw", POINTS, "use cvrp.py"),
        ("vrptw", f"{TIMED}PRIZE_SECTION\n1 0", "has PRIZE_SECTION"),
        ("vrptw", TIMED[:-3], "TIME_WINDOW_SECTION, with 9 numbers"),
        ("vrptw", SOLOMON[:-4], "one of 7"),
        ("flowshop", FILES["jobshop"].read_text(), "Use jobshop.py"),
        ("flowshop", "", "does not start"),
        ("jobshop", FILES["cvrp"].read_text(), "does not hold"),
        ("jobshop", "1 2\n", "does not hold"),
    ],
    ids=lambda value: value[:12],
)
def test_a_file_of_another_kind_is_refused(name, text, words, tmp_path):
    (tmp_path / "other").write_text(text)
    with pytest.raises(metaro.InputError, match=f"other.*{words}"):
        example(name).load(tmp_path / "other")


def test_auto_finds_and_proves_the_best_of_all_designs():
    model, instance = small("ropcc")
    designs = itertools.product(*(range(len(parts)) for parts in instance["parts"]))
    scores = (_judges.ropcc({"part": design}, **instance) for design in designs)
    result = metaro.solve(model, seed=1)
    assert result.status == "optimal"
    assert math.isclose(result.objective, max(value for value, feasible in scores if feasible))


def test_auto_proves_the_papers_example_6():
    result = metaro.solve(example("ropcc").load(EXAMPLE6), seed=1)
    assert (result.status, round(result.objective, 6)) == ("optimal", 0.802546)


@pytest.mark.parametrize("name", NAMES)
def test_a_model_is_short_apart_from_reading_its_file(name):
    text = (FOLDER / f"{name}.py").read_text()
    functions = [node for node in ast.parse(text).body if isinstance(node, ast.FunctionDef)]
    (load,) = (function for function in functions if not function.name.startswith("read"))
    lines = [line for line in ast.get_source_segment(text, load).splitlines() if line.strip()]
    assert len(lines) <= {"nurse": 40, "ropcc": 8}.get(name, 15)
    assert text.count("model.") == "".join(lines).count("model.")
