"""Nothing is misread in silence: a fault is named with its place, and a doubt with its option."""

import gzip
import io
import re
import zipfile

import pytest

from metaro import InputError
from metaro_problems._tables import table as _table
from metaro_problems._tables import xlsx as _xlsx
from metaro_problems.reliability._catalogue import Catalogue
from tests.problems.reliability.catalogue.samples import (
    CLEAN,
    COLUMNS,
    HEADER,
    ROWS,
    read,
    rows,
    workbook,
)

pytestmark = pytest.mark.filterwarnings("error")

WIDE = "Component,,A,B\npump,Reliability,0.9,0.99\n"


def more(columns):
    return HEADER.replace("cost", f"cost,{columns}")


def refused(message):
    return pytest.raises(InputError, match=".*".join(map(re.escape, message.split(" … "))))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "pump,A,0.8,1\n", "parts, row 5, column alternative: a duplicate … in row 2"),
        (CLEAN + "fan,A,,1\n", "parts, row 5, column reliability: the cell is empty"),
        (CLEAN + "fan,A,0.9\n", "row 5, column cost: the cell is empty"),
        (CLEAN + "fan,,0.9,1\n", "row 5, column alternative: the cell is empty"),
        (CLEAN + ",B,0.9,1\n", "row 5, column subsystem: the cell is empty"),
        (CLEAN + "fan,,,\n", "row 5, column subsystem: 'fan' has no alternatives"),
        (CLEAN + "fan,A,NaN,1\n", "row 5, column reliability: 'NaN' is not a number"),
        (CLEAN + "fan,A,0.9,1e999\n", "row 5, column cost: 1e999 is not a finite number"),
        (CLEAN + "fan,A,0.9,-1\n", "row 5, column cost: -1 is negative"),
        (CLEAN + "fan,A,0.9,(12)\n", "row 5, column cost … brackets mean a negative amount"),
        (CLEAN + "fan,A,0.9,12k\n", "row 5, column cost: '12k' is not a number"),
        (CLEAN + "fan,A,0.9,1e30\n", "row 5, column cost … too large to add up exactly"),
        (CLEAN + "fan,A,99.5,1\n", "row 5, column reliability: 99.5 is above 1 … 99.5%"),
        (CLEAN + 'fan,A,"0,9",1\n', "row 5, column reliability … --decimal"),
        (CLEAN + "#REF!,A,0.9,1\n", "row 5, column subsystem: #REF! is an error"),
        (CLEAN + "# fan,A,0.9,1\n", "row 5, column subsystem … commented out"),
        ("Title\n\n" + CLEAN + "\nfan,A,x,1\n", "row 8, column reliability"),
        (CLEAN.replace("pump,A", 'pump,"A'), "row 2: a quotation mark"),
        (CLEAN + "fan,A,0.9,1,200\n", "row 5, column 5: '200' lies beyond the header"),
        (more("weight") + "a,1,0.9,1,200,\na,2,0.9,3,4\n", "row 2, column 4: if 1,200 is one"),
        (HEADER + "a,1,0.9,$1\na,2,0.9,€2\n", "row 3, column cost … one unit"),
        (more("currency") + "a,1,0.9,1,USD\na,2,0.9,2,EUR\n", "row 3, column currency"),
        (more("cost") + "a,1,0.9,1,2\n", "both give the cost"),
        (CLEAN + "subsystem,alternative,cost,reliability\n", "row 5: a second header"),
        (CLEAN.replace("reliability", "reliabilty"), "row 1 … Should 'reliabilty' be"),
        (CLEAN.replace("reliability", "chance"), "no column reliability … --column HEADER=ROLE"),
        (CLEAN.removeprefix(HEADER), "parts has no header row"),
        (HEADER, "parts has a header but no alternatives"),
        ("", "parts is empty"),
        (WIDE + ",Cost,1,\n", "row 3, column B (Cost): the cell is empty"),
        (WIDE + ",Cost,1,2\n,Reliability,0.9,0.8\n", "row 4 … a duplicate"),
        (WIDE + ",Cost,1,2\nfan,Reliability,0.9,0.8\n", "row 4 … 'fan' has no row 'Cost'"),
        ('[{"subsystem": "a",]', "parts, line 1, column 20: not valid JSON"),
        ('[{"cost": 1, "cost": 2}]', "the key 'cost' twice"),
        ('{"a": [{"reliability": NaN}]}', "record 1, column reliability"),
        ("[" * 100_000, "nested too deeply"),
        (b"%PDF-1.7", "parts is a PDF"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged gzip file"),
        ("<html><table>", "parts is HTML or XML"),
        (b"PK\x03\x04 cut short", "parts cannot be read as a workbook"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_a_fault_is_named(content, message):
    with refused(message):
        read(content)


@pytest.mark.parametrize(
    ("cell", "message"),
    [(None, "the cell is empty"), ("#DIV/0!", "'#DIV/0!' is not"), ("=D2*2", "no saved value")],
)
def test_a_workbooks_bad_cell_is_named_with_its_sheet(cell, message):
    with refused(f"parts, sheet 'B', row 5, column cost:  … {message}"):
        read(workbook(A=[["Cover"]], B=[COLUMNS, *ROWS, ["fan", "A", 0.9, cell]]))


def test_a_data_frames_bad_cell_is_named_by_its_index():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame([*ROWS, ["fan", "A", 0.9, None]], [*"wxyz"], COLUMNS)
    with refused("the DataFrame, row z, column cost: the cell is empty"):
        Catalogue.read(frame)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "Pump,C,0.9,1\n", "row 5, column subsystem: 'Pump' and 'pump' are read as two"),
        (CLEAN + "Fuel total,C,0.9,1\n", "row 5: 'Fuel total' is taken for a row of totals"),
        (more("notes") + "a,1,0.9,1,200\na,2,0.9,3\n", "row 2, column 4: if 1,200 is one"),
        (more("") + "a,1,0.9,1,200\n", "row 2, column 4: if 1,200 is one"),
    ],
)
def test_a_doubtful_row_is_warned_of(content, message):
    with pytest.warns(UserWarning, match=message):
        read(content)


@pytest.mark.parametrize(("decimal", "cost"), [(".", 1.2), (",", 1200)])
def test_an_ambiguous_number_asks_for_the_decimal_mark(decimal, cost):
    text = "subsystem;alternative;reliability;cost\na;1;90%;1.200\n"
    with refused("row 2, column cost: 1.200 may mean 1200 or 1.2 … --decimal"):
        read(text)
    assert rows(read(text, decimal=decimal)) == [["a", "1", 0.9, cost]]


def test_an_ambiguous_code_page_asks_for_the_encoding():
    data = (HEADER + "Фильтр,1,0.9,1\n").encode("cp1251")
    with refused("parts, line 2 … --encoding"):
        read(data)
    assert read(data, encoding="cp1251").subsystems == ("Фильтр",)


@pytest.mark.parametrize("sheet", ["New", "new", 2, "2"])
def test_two_catalogues_in_a_workbook_ask_for_the_sheet(sheet):
    data = workbook(Old=[COLUMNS, ROWS[0]], New=[COLUMNS, *ROWS])
    with refused("'Old', 'New' … --sheet"):
        read(data)
    assert rows(read(data, sheet=sheet)) == ROWS


@pytest.mark.parametrize(
    "options",
    [{"decimal": ";"}, {"encoding": "nope"}, {"sheet": 1}, {"mission_time": 0}],
    ids=str,
)
def test_a_bad_option_is_named(options):
    with refused("--" + next(iter(options)).replace("_", "-")):
        read(CLEAN, **options)


def test_a_limit_on_a_missing_column_lists_those_there_are():
    with refused("parts has no column 'cots'. Did you mean 'cost'?"):
        read(CLEAN).resource("cots")


def test_a_bad_cell_of_another_column_is_an_error_once_the_column_is_limited():
    with pytest.warns(UserWarning, match="not counted as a resource"):
        catalogue = read(more("volume") + "a,1,0.9,1,2\na,2,0.9,1,3\na,3,0.9,1,\n")
    with refused("parts, row 4, column volume: the cell is empty"):
        catalogue.resource("volume")


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS"])
@pytest.mark.parametrize(
    "save",
    [lambda: CLEAN, lambda: str([COLUMNS, *ROWS]).replace("'", '"'), lambda: workbook(A=ROWS * 2)],
)
def test_each_format_keeps_each_limit_of_size(monkeypatch, limit, save):
    monkeypatch.setattr(_table, limit, 3)
    with refused(f"parts has more than the limit of 3 {limit[4:].lower()}"):
        read(save())


def test_a_cell_in_a_workbooks_far_corner_is_refused_before_the_sheet_is_allocated():
    def stray(book):
        book["Parts"]["XFD1048576"] = 1

    with refused("more than the limit of 50,000,000 cells"):
        read(workbook(stray, Parts=[COLUMNS, *ROWS]))


def test_a_workbook_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(_xlsx, "MAX_UNPACKED_BYTES", 1000)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 1001)
    with refused("parts unpacks to more than the limit"):
        read(stream.getvalue())
