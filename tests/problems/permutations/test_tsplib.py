import contextlib
import gzip
import re
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings

from metaro import InputError
from metaro_problems.tsp import TravellingSalesman
from tests.benchmarks._common import read_rows
from tests.problems.permutations.damage import damaged

HEADER = "NAME : own\nTYPE : TSP\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : {}\n"
BOX = HEADER.format("EUC_2D") + "NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n4 0 4\nEOF\n"
BOX_DISTANCES = [[0, 3, 5, 4], [3, 0, 4, 5], [5, 4, 0, 3], [4, 5, 3, 0]]
TOUR = "NAME : own\nTYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n2\n1\n4\n3\n-1\nEOF\n"
MATRIX = [[0, 12, 13, 14], [12, 0, 23, 24], [13, 23, 0, 34], [14, 24, 34, 0]]
FORMS = {
    "FULL_MATRIX": "0 12 13 14\n12 0 23 24\n13 23 0 34\n14 24 34 0",
    "UPPER_ROW": "12 13 14\n23 24\n34",
    "LOWER_ROW": "12\n13 23\n14 24 34",
    "UPPER_DIAG_ROW": "0 12 13 14 0 23 24 0 34 0",
    "LOWER_DIAG_ROW": "0 12 0 13 23 0 14 24 34 0",
    "UPPER_COL": "12 13 23 14 24 34",
    "LOWER_COL": "12 13 14 23 24 34",
    "UPPER_DIAG_COL": "0 12 0 13 23 0 14 24 34 0",
    "LOWER_DIAG_COL": "9999 12 13 14 9999 23 24 9999 34 9999",
}


def explicit(form):
    return HEADER.format("EXPLICIT") + (
        f"EDGE_WEIGHT_FORMAT : {form}\nEDGE_WEIGHT_SECTION\n{FORMS[form]}\nEOF\n"
    )


def distances(path):
    problem = TravellingSalesman.read(path)
    cities = np.arange(len(problem.representation))
    return problem.distance(cities[:, None], cities).tolist()


def test_published_tours_have_their_published_lengths(data):
    optima = {row["instance"]: int(row["optimum"]) for row in read_rows(data / "tsplib/optima.csv")}
    lengths = {}
    for tour in (data / "tsplib").glob("*.opt.tour"):
        name = tour.name.removesuffix(".opt.tour")
        problem = TravellingSalesman.read(data / "tsplib" / f"{name}.tsp")
        lengths[name] = problem.objective(problem.read_solution(tour))
    assert lengths
    assert lengths == {name: optima[name] for name in lengths}


@pytest.mark.parametrize("form", FORMS)
def test_every_matrix_form_gives_the_same_distances(saved, form):
    assert distances(saved(explicit(form))) == MATRIX


@pytest.mark.parametrize(
    ("metric", "point", "expected"),
    [
        ("EUC_2D", "1 1", 1),
        ("EUC_2D", "2.5 0", 3),
        ("CEIL_2D", "1 1", 2),
        ("CEIL_2D", "3 4", 5),
        ("ATT", "10 0", 4),
        ("ATT", "30 10", 10),
        # A degree is 111.3 km, and .30 is thirty minutes.
        ("GEO", "0 1.30", 167),
        ("GEO", "-1.30 0", 167),
    ],
)
def test_each_metric_rounds_in_its_own_way(saved, metric, point, expected):
    text = BOX.replace("EUC_2D", metric).replace("2 3 0", f"2 {point}")
    assert distances(saved(text))[0][1] == expected


@pytest.mark.parametrize(
    "content",
    [
        BOX.lower(),
        BOX.replace(" : ", ":").replace("\n", " \r\n"),
        BOX.replace(" : ", " ").replace(" ", "\t"),
        BOX.replace("\nEOF\n", ""),
        BOX.replace("TYPE : TSP\n", "COMMENT : one\nCOMMENT : EOF 2\n"),
        BOX.replace("TYPE : TSP", "TYPE : TSP (A. Author)"),
        BOX.replace("1 0 0\n2 3 0", "2 3.0e+00 0\n\n# the depot\n001 0 0"),
        BOX.replace("1 0 0\n2 3 0\n3 3 4\n4 0 4", "0 0 0\n1 3 0\n2 3 4\n3 0 4"),
        BOX.replace("EOF", "DISPLAY_DATA_SECTION\n1 9 9\n2 8 8\n3 7 7\n4 6 6"),
        BOX.encode("utf-16"),
        BOX.encode("utf-8-sig"),
        BOX.replace("own", "Grötschel").encode("cp1252"),
    ],
    ids=range(12),
)
def test_files_as_people_save_them_read_alike(saved, content):
    assert distances(saved(content)) == BOX_DISTANCES


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (": TSP", ": CVRP", "line 2: TYPE CVRP is not supported"),
        (": TSP", ": TOUR", "TYPE TOUR is not supported"),
        ("EUC_2D", "EUC_3D", "line 4: EDGE_WEIGHT_TYPE EUC_3D is not supported"),
        ("EUC_2D", "GEOM", "GEOM is not supported"),
        ("EOF", "FIXED_EDGES_SECTION\n1 2\n-1", "line 10: FIXED_EDGES_SECTION is not supported"),
        ("EOF", "EDGE_WEIGHT_SECTION\n1 2 3 4 5 6", "would ignore these distances"),
        ("EOF", "DIMENSION: 4", "line 10: DIMENSION comes a second time"),
        ("EOF", "EOF\n5 9 9", "line 11: there is more after EOF"),
        ("EOF", "EOF\n" + BOX, "line 11: there is more after EOF"),
        ("DIMENSION : 4\n", "", "no DIMENSION line"),
        (": 4", ": 5", "DIMENSION is 5, but there are only 4 cities"),
        (": 4", ": 3", "line 9: DIMENSION is 3, but there are more cities"),
        (": 4", ": -4", "a whole number from 1"),
        (": 4", ": 4000000000000", "line 3: .* more than the limit of 2,000,000"),
        ("3 3 4", "2 3 4", "line 8: city 2 comes twice"),
        ("3 3 4", "7 3 4", "line 8: city 7 is out of range"),
        ("3 3 4", "3 3", "line 8: expected a city's number and two coordinates"),
        ("3 3 4", "3 3 4 1", "line 8: expected a city's number and two coordinates"),
        ("3 3 4\n4 0 4", "3 3\n4 4 0 4", "line 8: expected a city's number and two coordinates"),
        ("3 3 4", "3 nan 4", "line 8: 'nan' is not a finite number"),
        ("3 3 4", "3 1_0 4", "line 8: '1_0' is not a finite number"),
        ("3 3 4", "3 3,5 4", "line 8: '3,5' .* decimals with a point"),
        ("3 3 4", "3 1e300 4", "too large"),
        ("3 3 4", "Bonn 3 4", "line 8: 'BONN' is neither a number nor a TSPLIB keyword"),
        (BOX, "NAME : box\n", "or a TSPLIB file"),
    ],
)
def test_a_fault_is_named_with_its_place(saved, old, new, message):
    with pytest.raises(InputError, match=f"given.txt.*{message}"):
        TravellingSalesman.read(saved(BOX.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("14 24 34 0", "14 24 34", "takes 16 numbers, but there are only 15"),
        ("FULL_MATRIX", "UPPER_ROW", "takes 6 numbers, but there are more"),
        ("FULL_MATRIX", "FUNCTION", "EDGE_WEIGHT_FORMAT FUNCTION is not supported"),
        (": 4", ": 5001", "more than the limit of 5,000"),
    ],
)
def test_a_fault_in_a_matrix_is_named(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        TravellingSalesman.read(saved(explicit("FULL_MATRIX").replace(old, new)))


@pytest.mark.filterwarnings("error")
def test_an_asymmetric_matrix_keeps_its_directions_and_should_say_so(saved):
    text = explicit("FULL_MATRIX").replace("14 24 34 0", "14 25 34 0")
    declared = TravellingSalesman.read(saved("TYPE: ATSP\n" + re.sub(r"(?m)^TYPE.*", "", text)))
    assert (declared.distance(1, 3), declared.distance(3, 1)) == (24, 25)
    with pytest.warns(UserWarning, match="read as ATSP: .* city 2 to city 4 is 24, and 25"):
        TravellingSalesman.read(saved("TYPE: TSP\n" + re.sub(r"(?m)^TYPE.*", "", text)))


def test_an_instance_and_a_tour_may_be_compressed(saved):
    problem = TravellingSalesman.read(saved(gzip.compress(BOX.encode())))
    assert problem.fingerprint() == TravellingSalesman.read(saved(BOX)).fingerprint()
    assert problem.read_solution(saved(gzip.compress(TOUR.encode()))).tolist() == [1, 0, 3, 2]


GEO = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 {} 0\n2 0 0\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("latitude", [0.75, -12.125])
def test_decimal_degrees_as_geo_bring_a_warning_that_names_a_metric_for_them(saved, latitude):
    path = saved(GEO.format(latitude))
    with pytest.warns(UserWarning, match=f"{latitude} has .*--metric great-circle"):
        TravellingSalesman.read(path)
    kilometres = TravellingSalesman.read(path, metric="great-circle").distance(0, 1)
    assert kilometres == pytest.approx(111.195 * abs(latitude), rel=1e-5)


@pytest.mark.filterwarnings("error")
def test_degrees_and_minutes_bring_no_warning():
    points = np.column_stack([np.arange(60) * 1.01, np.arange(60) * -3.01]).round(2)
    for held in points, points.astype(np.float32):
        assert TravellingSalesman.from_coordinates(held, metric="GEO").distance(0, 1) > 300


@pytest.mark.parametrize(("text", "size"), [(BOX, 2_000_000), (explicit("UPPER_ROW"), 5000)])
def test_a_size_that_is_only_claimed_takes_no_memory(saved, text, size):
    path = saved(text.replace(": 4", f": {size}"))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="only"):
            TravellingSalesman.read(path)
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "text", [TOUR, TOUR.replace("-1", "-1\n-1"), "2 1 4 3", "[2, 1, 4, 3]", "1 0 3 2", "2 1 4 3 2"]
)
def test_a_tour_is_a_tour_file_or_a_list(saved, text):
    problem = TravellingSalesman.from_matrix(MATRIX)
    assert problem.describe(problem.read_solution(saved(text))) == [2, 1, 4, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOUR.replace(": 4", ": 5"), "line 3: this is a tour of 5 cities, but the instance has 4"),
        (TOUR.replace("-1", "-1\n1 2 3 4 -1"), "more than one tour"),
        (BOX, "TYPE TSP is not supported here, only TOUR"),
        ("2 1 4", "has 3 numbers"),
        ("1 2 3 4 " * 9, "has more than 4 numbers"),
        ("2 1 4 4", "city 4 comes twice"),
        ("2 1 4 3.5", "city 3.5 does not exist"),
    ],
)
def test_a_wrong_tour_is_refused(saved, text, message):
    with pytest.raises(InputError, match=f"given.txt.*{message}"):
        TravellingSalesman.from_matrix(MATRIX).read_solution(saved(text))


@settings(max_examples=200)
@given(content=damaged(BOX, BOX.replace("EUC_2D", "GEO"), explicit("LOWER_ROW"), TOUR))
@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
def test_damaged_files_raise_only_input_errors(saved, content):
    path = saved(content)
    with contextlib.suppress(InputError):
        assert np.isfinite(distances(path)).all()
    with contextlib.suppress(InputError):
        assert sorted(TravellingSalesman.from_matrix(MATRIX).read_solution(path)) == [0, 1, 2, 3]
