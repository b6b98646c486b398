"""Cities from CSV files, workbooks and DataFrames."""

import contextlib
import gzip
import io
import itertools
import math
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings

import metaro
from metaro import InputError
from metaro.modelling import Distances
from metaro_problems.tsp import TravellingSalesman
from tests.problems.permutations.damage import damaged

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["Bonn", "Köln", "Bad Ems", "Trier", "Ulm"]
ONE_WAY = np.random.default_rng(0).permutation(25).reshape(5, 5) + 10.25
np.fill_diagonal(ONE_WAY, 0)
BOTH_WAYS = np.tril(ONE_WAY) + np.tril(ONE_WAY).T
POINTS = "name,x,y\nDepot,0,0\nMill,1.5,0\nDock,1.5,2\n"
PLACES = "name,lat,lon\nPole,90,0\nGulf,0,0\nIsle,0,-22.5\n"
GRID = ",A,B,C\nA,0,1,2\nB,3,0,4\nC,5,6,0\n"
QUARTER = 6371.0088 * math.pi / 2


def read(source, **options):
    """The cities as they are shown, and all distances."""
    problem = TravellingSalesman.read(source, **options)
    cities = np.arange(len(problem.representation))
    return problem.describe(cities), problem.distance(cities[:, None], cities).tolist()


def text_of(rows, separator=","):
    text = "".join(separator.join(map(str, row)) + "\n" for row in rows)
    return text.replace(".", ",") if separator == ";" else text


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        POINTS,
        "\ufeffName;X;Y\r\nDepot;0;0\r\nMill;1,5;0\r\nDock;1,5;2\r\n",
        "id\tY (km)\tload\tX (km)\tstop\n7\t0\t5\t0\tDepot\n8\t0\t5\t1.5\tMill\n9\t2\t5\t1.5\tDock",
        "Our x and y of 2024\n\n" + POINTS + "# surveyed in May\n",
        POINTS.replace("name", "").replace("x,y", "x_coord,y_coord"),
        POINTS.replace("\nMill", "\nname,x,y\nMill"),
        "# name x y\nDepot 0 0\nMill 1.5 0\nDock 1.5 2\n",
        gzip.compress(POINTS.encode("utf-16"), mtime=0),
    ],
)
def test_points_as_people_save_them_read_alike(saved, content):
    sides = [[0, 1.5, 2.5], [1.5, 0, 2], [2.5, 2, 0]]
    assert read(saved(content)) == (["Depot", "Mill", "Dock"], sides)


@pytest.mark.parametrize(
    "content",
    [
        PLACES,
        "Longitude;Latitude;City;Country\n0;90;Pole;-\n0;0;Gulf;-\n-22,500;0;Isle;-\n",
        PLACES.replace("name,lat,lon", "stop_name,stop_lat,stop_lon"),
        PLACES.replace("lat,lon", "Lat (deg),Long."),
        "x,y,lng,lat,name\n1,1,0,90,Pole\n2,2,0,0,Gulf\n3,3,-22.5,0,Isle\n",
        "Ort;Breite;Länge\nPole;90° N;0°\nGulf;0°;0°\nIsle;0°;22,5° W\n",
    ],
)
def test_latitudes_and_longitudes_give_kilometres_on_the_globe(saved, content):
    names, distances = read(saved(content))
    assert names == ["Pole", "Gulf", "Isle"]
    assert distances == pytest.approx(QUARTER * np.array([[0, 1, 1], [1, 0, 0.25], [1, 0.25, 0]]))


def test_the_globe_is_that_of_models_and_keeps_short_ways_exact():
    places = np.array([[48.137, 11.575], [48.137001, 11.575], [-33.87, 151.21]])
    problem, cities = (
        TravellingSalesman.from_coordinates(places, metric="great-circle"),
        np.arange(3),
    )
    found = problem.distance(cities[:, None], cities)
    assert found == pytest.approx(np.asarray(Distances(places, metric="great-circle")))
    assert found[0, 1] == pytest.approx(QUARTER / 90e6, rel=1e-6)


def test_a_metric_may_be_named_and_then_x_is_the_longitude(saved):
    assert read(saved(POINTS), metric="CEIL_2D")[1][0] == [0, 2, 3]
    as_degrees = read(saved("x,y\n0,60\n180,60\n"), metric="great-circle")[1]
    assert as_degrees[0][1] == pytest.approx(QUARTER * 2 / 3)


def test_points_without_a_header_are_in_the_plane_with_a_warning(saved):
    path = saved("A;60,5;0\nB;60,5;180\n")
    with pytest.warns(UserWarning, match="no header.*--metric great-circle"):
        assert read(path) == (["A", "B"], [[0, 180], [180, 0]])
    assert read(path, metric="great-circle")[1][0][1] == pytest.approx(QUARTER * 59 / 90)


def laid_out(matrix, shape, diagonal, above, beside):
    keep = {"full": np.ones((5, 5)), "lower": np.tri(5), "upper": np.tri(5).T}[shape]
    rows = [
        [diagonal if a == b else matrix[a, b] if keep[a, b] else "" for b in range(5)]
        for a in range(5)
    ]
    if beside:
        rows = [[name, *row] for name, row in zip(beside, rows, strict=True)]
    return [[""] * bool(beside) + above, *rows] if above else rows


@pytest.mark.parametrize("shape", ["full", "lower", "upper"])
@pytest.mark.parametrize("diagonal", [0, "", "-", "x"])
def test_a_matrix_is_read_with_names_on_any_side(saved, shape, diagonal):
    matrix = ONE_WAY if shape == "full" else BOTH_WAYS
    counted = [1, 2, 3, 4, 5]
    margins = [*itertools.product([NAMES, None], repeat=2), (NAMES, counted), (counted, NAMES)]
    for (above, beside), separator in itertools.product(margins, ",;\t"):
        rows = laid_out(matrix, shape, diagonal, above, beside)
        for text in text_of(rows, separator), text_of([["Roads"], [], *rows], separator):
            expected = NAMES if above or beside else counted
            assert read(saved(text)) == (expected, matrix.tolist()), text


@pytest.mark.parametrize(
    "text",
    [
        GRID,
        "from/to,C,a,B\nA,2,0,1\nB,4,3,0\nC,0,5,6\n",
        "C,B,A,city\n2,1,0,A\n4,0,3,B\n0,6,5,C\n",
        "A,B,C\nA,0,1,2\nB,3,0,4\nC,5,6,0\n",
        ",to A,to B,to C\nA,9999,1,2\nB,3,9999,4\nC,5,6,9999\n",
        ",A,B,C,Total\nA,0,1,2,3\nB,3,0,4,7\nC,5,6,0,11\nTotal,8,7,6,21\nAs driven in May\n",
        ",A,B,C,Note\nA,0,1 km,2 km,toll\nB,3 km,0,4 km,\nC,5 km,6 km,0,ferry\n",
        "from,to,km\nA,B,1\nA,C,2\nB,A,3\nB,C,4\nC,A,5\nC,B,6\n",
    ],
)
def test_a_row_is_where_the_way_begins(saved, text):
    assert read(saved(text)) == (["A", "B", "C"], [[0, 1, 2], [3, 0, 4], [5, 6, 0]])


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C\nB,1\nC,2,4\nD,3,5,6\n",
        ",B,C,D\nA,1,2,3\nB,,4,5\nC,,,6\n",
        "A,1,2,3\nB,4,5\nC,6\nD\n",
        ",A,B,C,D\nD,3,5,6,0\nA,0,,,\nC,2,4,0,\nB,1,0,,\n",
        "Origin,Destination,Distance\nA,B,1\nA,C,2\nA,D,3\nB,C,4\nD,B,5\nC,D,6\n",
    ],
)
def test_a_way_that_is_given_once_holds_for_both_directions(saved, text):
    names, distances = read(saved(text))
    order = np.argsort(names)
    assert sorted(names) == list("ABCD")
    expected = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert np.array(distances)[order][:, order].tolist() == expected


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (",0,1,2\n0,0,1,2\n1,1,0,4\n2,2,4,0\n", ["0", "1", "2"]),
        ("id,7,9,8\n7,,1,2\n9,1,,4\n8,2,4,\n", ["7", "9", "8"]),
        ("0,1,2\n0,1,2\n1,0,4\n2,4,0\n", ["0", "1", "2"]),
        ("0,1,2\n1,0,4\n2,4,0\n", [1, 2, 3]),
        (",X,Y,Z\nX,0,1,2\nY,1,0,4\nZ,2,4,0\n", ["X", "Y", "Z"]),
    ],
)
def test_names_that_look_like_numbers_or_axes_are_told_from_those(saved, text, names):
    assert read(saved(text)) == (names, [[0, 1, 2], [1, 0, 4], [2, 4, 0]])


@pytest.mark.parametrize(
    ("text", "message", "cities"),
    [
        (",1,2,3\n1,,5,6\n2,5,,7\n3,6,7,\n", "read as names", 3),
        ("0,1,2\n0,0,4\n0,0,0\n", "one triangle has only zeros", 3),
        ("1,2,3,4\n5,6,7,8\n9,1,2,3\n4,5,6,7\n", "the diagonal is ignored", 4),
        (GRID.replace("4", "-1"), "row 3, column C: -1 is read as a distance", 3),
        (POINTS + "Total,3,2\n", "row 5: 'Total' is taken for a note", 3),
    ],
)
def test_a_guess_comes_with_a_warning(saved, text, message, cities):
    with pytest.warns(UserWarning, match=message):
        assert len(read(saved(text))[0]) == cities


def test_a_workbook_gives_its_only_sheet_of_cities_or_the_one_that_is_named(saved):
    roads = laid_out(ONE_WAY, "full", None, NAMES, NAMES)
    notes, points = [["Made in May"], ["by", "us"]], [["x", "y"], [0, 0], [3, 4]]
    assert read(saved(workbook(notes=notes, roads=roads))) == (NAMES, ONE_WAY.tolist())
    path = saved(workbook(roads=roads, points=points))
    assert read(path, sheet="points") == ([1, 2], [[0, 5], [5, 0]])
    with pytest.raises(InputError, match=r"'roads', 'points'\. Choose one with --sheet"):
        read(path)


def test_a_data_frame_is_matched_by_its_index():
    frame = pd.DataFrame(ONE_WAY, index=NAMES, columns=NAMES)
    assert read(frame[NAMES[::-1]]) == (NAMES, ONE_WAY.tolist())
    assert read(pd.DataFrame(ONE_WAY))[1] == ONE_WAY.tolist()
    assert read(pd.DataFrame({"x": [0, 3], "y": [0, 4]}, index=["A", "B"]))[0] == ["A", "B"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (PLACES.replace("90", "151.2"), {}, "row 2, column lat: the latitude 151.2 .* swapped"),
        (PLACES.replace("-22.5", "400"), {}, "row 4, column lon: the longitude 400 is not between"),
        (PLACES.replace("90", "48°8'"), {}, "row 2, column lat: .* decimal degrees"),
        (PLACES.replace("90", "9 E"), {}, "'9 E' is no latitude"),
        (PLACES + "Cape,,\n", {}, "row 5, column lat: there is no number"),
        ("from_lat,to_lat,lon\n1,2,3\n", {}, "both 'from_lat' and 'to_lat' may be the latitude"),
        (POINTS.replace("1.5,2", "1,5,2"), {}, "row 4, column 4: '2' lies beyond"),
        (POINTS.replace("1.5,2", "far,2"), {}, "row 4, column x: 'far' is not a number"),
        ("x;y\n1.200;3\n4;5\n", {}, "1.200 may mean 1200 or 1.2.*--decimal"),
        ("x,y\n", {}, "no cities below its header"),
        ("name,east,up\nA,1,2\n", {}, "no cities were found at 'name', 'east', 'up'"),
        (GRID.replace("\nB", "\nD"), {}, "the column 'B' has no row of that name"),
        (",D,E,F,G\nA,1,2,3,4\nB,5,6,7,8\nC,9,1,2,3\nH,4,5,6,7", {}, "column 'D' has no row"),
        (GRID.replace("4", ""), {}, "row 3, column C: there is no distance"),
        (GRID.replace("4", "4,5"), {}, "row 3 has more cells than there are cities"),
        (GRID.replace("4", "4 km").replace("5", "5 m"), {}, "in km and in m"),
        (GRID, {"metric": "GEO"}, "--metric does not apply"),
        ("from,to,km\nA,B,1\nB,C,1\n", {}, "no distance between 'A' and 'C'"),
        ("from,to,km\nA,B,1\nA,B,2\n", {}, "row 2, column km: a later row"),
        ('[{"x": 1, "y": 2}]', {}, "is JSON. Give the table of cities as CSV or xlsx"),
        (gzip.compress(POINTS.encode(), mtime=0)[:-9], {}, "damaged gzip file"),
    ],
)
def test_a_fault_is_named_with_its_place(saved, content, options, message):
    with pytest.raises(InputError, match=f"given.txt.*{message}"):
        read(saved(content), **options)


def test_gzip_unpacks_no_more_than_a_file_may_hold(saved, monkeypatch):
    monkeypatch.setattr("metaro._base.reading.MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read(saved(gzip.compress(bytes(2**21))))


@settings(max_examples=60)
@given(content=damaged(POINTS, PLACES, GRID, "1\n2,3\n4,5,6\n", "from,to,km\nA,B,1\nB,A,2\n"))
def test_damaged_tables_raise_only_input_errors(saved, content):
    named = TravellingSalesman.from_matrix(np.ones((3, 3)), names=["A", "B", "C"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        with contextlib.suppress(InputError):
            assert np.isfinite(read(saved(content))[1]).all()
        with contextlib.suppress(InputError):
            assert sorted(named.read_solution(saved(content))) == [0, 1, 2]


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("names", [["=A", "Ulm, Hbf", "Köln", "Köln"], [3, 1, 4, 2], [0, 1, 2, 3]])
def test_a_saved_tour_has_the_names_and_reads_back(tmp_path, ending, names):
    problem = TravellingSalesman.from_matrix(ONE_WAY[:4, :4], names=names)
    found, path = metaro.evaluate(problem, np.array([2, 0, 3, 1])), tmp_path / f"tour.{ending}"
    assert [row[1] for row in found.table().rows] == found.design
    assert [name.removesuffix(" (2)") for name in found.design] == [
        str(names[at]) for at in (2, 0, 3, 1)
    ]
    found.save(path)
    assert metaro.evaluate(problem, path).solution.tolist() == [2, 0, 3, 1]
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert metaro.evaluate(problem, path).solution.tolist() == [2, 0, 3, 1]


@pytest.mark.parametrize(
    "content",
    [
        "Ulm\nBonn\nBad Ems\nKöln\nTrier\n",
        "ulm, bonn, bad ems, köln, trier, ulm",
        '["Ulm", "Bonn", "Bad Ems", "Köln", "Trier"]',
        "day;where\n1;Ulm\n1;Bonn\n2;Bad Ems\n2;Köln\n3;Trier\n",
        "5 1 3 2 4",
        "TOUR_SECTION\n5 1 3 2 4 -1",
    ],
)
def test_a_tour_of_named_cities_is_a_list_or_a_column(saved, content):
    problem = TravellingSalesman.from_matrix(ONE_WAY, names=NAMES)
    assert metaro.evaluate(problem, saved(content)).solution.tolist() == [4, 0, 2, 1, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ulm\nBonn\nBad Ems\nKöln\n", "'Trier' is missing"),
        ("Ulm\nBonn\nBonn\nKöln\nTrier", "'Bonn' comes twice"),
        ("Rom\nBonn\nBad Ems\nKöln\nTrier", "'Rom' does not exist"),
        ("here\nthere", "names none of the cities"),
    ],
)
def test_a_wrong_tour_of_named_cities_is_refused(saved, text, message):
    with pytest.raises(InputError, match=f"given.txt.*{message}"):
        TravellingSalesman.from_matrix(ONE_WAY, names=NAMES).read_solution(saved(text))
