"""What a workbook holds beside its values: number formats, errors, and other spellings of XML."""

import io
import math
import re
import zipfile

import pytest

from metaro import InputError
from tests.problems.reliability.catalogue.samples import COLUMNS, ROWS, read, rows, workbook

pytestmark = pytest.mark.filterwarnings("error")

EURO, YEN = "[$€-407]#,##0", "[$¥-411]#,##0"


def sheet(header, *cells, beside=("cost", 1)):
    """One subsystem, with a value and its format for each alternative under that header."""

    def edit(book):
        for row, (_, code) in enumerate(cells, start=2):
            book.active.cell(row, 3).number_format = code

    body = [["pump", at, value, beside[1]] for at, (value, _) in enumerate(cells)]
    return workbook(edit, Parts=[["subsystem", "alternative", header, beside[0]], *body])


def costs(*cells, header="cost"):
    return sheet(header, *cells, beside=("reliability", 0.9))


def prefixed(xml):
    return re.sub(rb"<(/?)(?=[a-zA-Z]+[ />])", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


SPELLINGS = {
    "as written": lambda xml: xml,
    "prefixed": prefixed,
    "single quotes": lambda xml: re.sub(rb'="([^"]*)"', rb"='\1'", xml),
    "indented": lambda xml: re.sub(rb"(?<!<v>)<(?=[cfv][ >/]|/c>)", b"\n  <", xml),
    "no places": lambda xml: re.sub(rb'(<c|<row) r="\w+"', rb"\1", xml),
    "place last": lambda xml: re.sub(rb'<c (r="\w+")([^>]*?)(/?)>', rb"<c\2 \1\3>", xml),
}


def respelt(data, spelling):
    old, stream = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            is_ours = re.fullmatch(r"xl/(worksheets/\w+|workbook|styles)\.xml", name)
            new.writestr(name, SPELLINGS[spelling](old.read(name)) if is_ours else old.read(name))
    return stream.getvalue()


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_the_xml_reads_alike(spelling):
    assert rows(read(respelt(workbook(Parts=[COLUMNS, *ROWS]), spelling))) == ROWS
    with pytest.raises(InputError, match="row 3, column cost: 2000 is formatted as jpy"):
        read(respelt(costs((10, EURO), (2000, YEN)), spelling))


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("cell", ["#REF!", "=1+1"])
def test_a_failed_formula_in_an_optional_column_is_refused(spelling, cell):
    data = workbook(Parts=[[*COLUMNS, "k"], ["pump", "A", 0.9, 1, cell]])
    with pytest.raises(InputError, match=f"row 2, column k: '{re.escape(cell)}' is not a number"):
        read(respelt(data, spelling))


def test_a_far_cell_is_refused_under_a_prefix_too():
    data = workbook(lambda book: book.active.cell(1_000_000, 16_000, 1), Parts=[COLUMNS, *ROWS])
    with pytest.raises(InputError, match="more than the limit of 50,000,000 cells"):
        read(respelt(data, "prefixed"))


@pytest.mark.parametrize(
    ("header", "cell", "hazard"),
    [
        ("Failure rate (%/1000 h)", (0.02, "0.0%"), 0.02),
        ("Failure rate (%/1000 h)", (0.02, "0%"), 0.02),
        ("Failure rate (%/1000 h)", (2, "0.0"), 0.02),
        ("Failure rate (%/1000 h)", (2, '0.0"%"'), 0.02),
        ("Failure rate (per 1000 h)", (2, r"0.0\%"), 0.02),
        ("Failure rate (per 1000 h)", (0.02, "0.00%;[Red]-0.00%"), 0.02),
        ("Failure rate", (2, '0.0" %/1000 h"'), 0.02),
        ("Failure rate", (0.02, '0.0%"/1000 h"'), 0.02),
        ("Failure rate", (500, '#,##0" FIT"'), 5e-4),
        ("Failure rate", (2e-5, "0.00E+00"), 0.02),
        ("MTBF", (50_000, '#,##0" h"'), 0.02),
    ],
)
def test_a_rate_is_what_its_cell_shows(header, cell, hazard):
    found = read(sheet(header, cell), mission_time=1000).reliability[0]
    assert found == pytest.approx(math.exp(-hazard), rel=1e-14)


def test_a_reliability_is_what_its_cell_shows():
    data = sheet("Reliability (%)", (0.995, "0.0%"), (99, "0"), (0.5, '0.0"%"'))
    assert read(data).reliability.tolist() == [0.995, 0.99, 0.005]


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("Failure rate (%/1000 h)", [(0.02, "0%"), (2, "0")], "2 lacks the %"),
        ("Failure rate", [(500, '0" FIT"'), (1e-6, "General")], "lacks the fit"),
        ("MTBF", [(5, '0" years"'), (9000, '0" h"')], "9000 is formatted as h"),
    ],
)
def test_rates_in_mixed_formats_are_refused(header, cells, message):
    with pytest.raises(InputError, match=f"row 3, column .*{message}"):
        read(sheet(header, *cells), mission_time=1000)


@pytest.mark.parametrize(
    "other",
    [
        (2, YEN),
        (2, '"$"#,##0_);("$"#,##0)'),
        (2, r'_-"£"* #,##0.00_-;\-"£"* #,##0.00_-'),
        (2, r"#,##0.00\ [$CHF]"),
        (2, '#,##0" USD"'),
        (2, "฿0"),
        ("$2", "General"),
    ],
)
def test_mixed_currencies_are_refused(other):
    with pytest.raises(InputError, match=r"column cost: .* Use one unit throughout"):
        read(costs((10, EURO), other))


def test_currencies_that_share_a_sign_and_mixed_weights_are_refused():
    with pytest.raises(InputError, match="formatted as cad, but other cells are in usd"):
        read(costs((1, "[$$-409]0"), (2, "[$$-1009]0")))
    with pytest.raises(InputError, match="formatted as lb, but other cells are in kg"):
        read(costs((1, '0" kg"'), (2, '0" lb"'), header="weight"))


def test_one_currency_may_have_many_formats():
    codes = EURO, r"#,##0.00\ [$€-40C]", '0" EUR"', "[$-409]0.0", "General", '#,##0,"€"'
    assert read(costs(*enumerate(codes))).column("cost").tolist() == [0, 1, 2, 3, 4, 5]


def test_a_format_that_contradicts_the_header_is_reported():
    with pytest.warns(UserWarning, match="formatted as €, but are read as usd"):
        assert read(costs((10, EURO), header="Cost (USD)")).column("cost").tolist() == [10]


def test_the_wide_layout_heeds_formats_too():
    def edit(book):
        book.active["C3"].number_format, book.active["D3"].number_format = EURO, YEN

    table = [["Component", None, 1, 2], ["pump", "Reliability", 0.9, 0.99], [None, "Cost", 1, 2]]
    with pytest.raises(InputError, match="formatted as jpy"):
        read(workbook(edit, Parts=table))


def ods(headers, *lines):
    """A line has the attributes and the text of each cell after the two names."""

    def row(names, cells):
        cells = [('office:value-type="string"', name) for name in names] + list(cells)
        body = (
            f"<table:table-cell {a}><text:p>{text}</text:p></table:table-cell>" for a, text in cells
        )
        return f"<table:table-row>{''.join(body)}</table:table-row>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    body = row(["subsystem", "alternative", *headers], [])
    body += '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    body += "".join(row(["pump", at], cells) for at, cells in enumerate(lines))
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Parts">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return stream.getvalue()


def number(value, form="float", more=""):
    return f'office:value-type="{form}" office:value="{value}" {more}', value


def test_an_ods_percentage_is_divided_once():
    data = ods(["Failure rate (%/1000 h)", "cost"], [number(0.02, "percentage"), number(1)])
    assert read(data, mission_time=1000).reliability[0] == pytest.approx(math.exp(-0.02))


def test_mixed_currencies_and_errors_are_refused_in_ods():
    lines = (
        [number(0.9), number(5, "currency", f'office:currency="{code}"')] for code in ("EUR", "JPY")
    )
    with pytest.raises(InputError, match="row 5, column cost: 5 is formatted as jpy"):
        read(ods(["reliability", "cost"], *lines))
    error = 'office:value-type="string" office:string-value="" calcext:value-type="error"', "#REF!"
    with pytest.raises(InputError, match="row 4, column k: '#REF!' is not a number"):
        read(ods(["reliability", "k"], [number(0.9), error]))
