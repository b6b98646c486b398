"""Reads TSPLIB instances and tours (Reinelt, 1991)."""

from __future__ import annotations

import re
import warnings

import numpy as np

from metaro import InputError, InputFile
from metaro_problems._numbers import Floats, Passage, naming
from metaro_problems._permutation import first_stray, from_one
from metaro_problems._tables.formats import is_workbook
from metaro_problems.tsp import _distances
from metaro_problems.tsp._distances import MAX_CITIES, MAX_MATRIX_CITIES, TSPLIB_METRICS, Distances

# A line that starts with a letter. The lines of numbers up to the next such line belong to it.
_KEYWORD = re.compile(r"^[^\S\n]*([^\W\d]\w*)[^\S\n]*([:=]?)(.*)", re.MULTILINE)
_DATA = re.compile(r"\d|:")
_NOT_TRIPLE = re.compile(r"^(?!(?:[^\S\n]*+\S++){3}[^\S\n]*+$)[^\S\n]*+\S.*", re.MULTILINE)
_TELLTALE = re.compile(
    rb"(?:^|[\r\n])[^\w\r\n]{0,20}(?:NODE_COORD_SECTION|EDGE_WEIGHT_|TOUR_SECTION"
    rb"|TYPE *[:=] *A?TSP|DIMENSION *[:=])",
    re.IGNORECASE,
)
_MOST_KEYWORDS = 10_000
_KINDS = ("TSP", "ATSP")
_FIELDS = ("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "TOUR_SECTION")

# Whether each form lists the upper triangle by rows, and whether with the diagonal. In a symmetric
# matrix, one triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_ROW": (False, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_COL": (False, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_COL": (False, True),
    "LOWER_DIAG_COL": (True, True),
}


class _File:
    """The fields and sections of one file. Their numbers are not read until they are asked for."""

    def __init__(self, whole: Passage, kinds: tuple[str, ...]) -> None:
        self._whole = whole
        self._parts: dict[str, Passage] = {}
        text, line, reached = whole.text, 1, 0
        keyword = _KEYWORD.search(text)
        for _ in range(_MOST_KEYWORDS):
            if keyword is None:
                return
            if keyword[1].upper() == "EOF":
                if more := _DATA.search(text, keyword.end(1)):
                    raise whole.error("there is more after EOF. Remove it or EOF.", more.start())
                return
            line += text.count("\n", reached, keyword.start())
            reached = keyword.start()
            following = _KEYWORD.search(text, keyword.end())
            name = keyword[1].upper()
            end = following.start() if following else len(text)
            part = Passage(whole.source, text[keyword.start(3) : end], line)
            self._add(name, part, has_colon=bool(keyword[2]))
            if name == "TYPE":
                self.choice("TYPE", kinds)
            elif name == "DIMENSION":
                part.size("cities", MAX_CITIES)  # at once, before a huge file is gone through
            keyword = following
        raise whole.error(f"more than {_MOST_KEYWORDS:,} lines of text are no TSPLIB header.")

    def _add(self, name: str, part: Passage, *, has_colon: bool) -> None:
        if name in self._parts:
            raise part.error(f"{name} comes a second time. Keep one.")
        if name in _FIELDS or name in _SECTIONS:
            self._parts[name] = part
        elif name.endswith("_SECTION"):
            raise part.error(f"{name:.40} is not supported: only the plain TSP and ATSP are.")
        elif not has_colon and self._parts.keys() & _SECTIONS:
            raise part.error(f"{name!r:.40} is neither a number nor a TSPLIB keyword.")

    def __contains__(self, name: str) -> bool:
        return name in self._parts

    def __getitem__(self, name: str) -> Passage:
        if name not in self._parts:
            advice = "Add it." if self._parts else "Is it a TSPLIB file?"
            raise InputError(f"{self._whole.source} has no {name} line. {advice}")
        return self._parts[name]

    def choice(self, name: str, supported: tuple[str, ...]) -> str:
        # A remark may follow, as in TSPLIB's own "TYPE: TSP (M.~Hofmeister)".
        word = "".join(self[name].text.split(maxsplit=1)[:1]).upper()
        if word not in supported:
            raise self[name].error(
                f"{name} {word if word.isidentifier() else repr(word):.40} is not supported "
                f"here, only {', '.join(supported)}."
            )
        return word


def is_tsplib(file: InputFile) -> bool:
    """Whether a line near the start has one of its keywords, in any encoding."""
    head = file.data[: 2**16].replace(b"\0", b"")
    return not is_workbook(file) and bool(_TELLTALE.search(head))


def read_distances(given: InputFile, encoding: str | None, wanted: str | None) -> Distances:
    """The metric that is `wanted` overrules the file's."""
    whole = Passage.of(given, encoding)
    file = _File(whole, _KINDS)
    metric = file.choice("EDGE_WEIGHT_TYPE", (*TSPLIB_METRICS, "EXPLICIT"))
    if metric == "EXPLICIT":
        _distances.refuse_metric(wanted, whole.source)
        size = file["DIMENSION"].size("cities in a matrix", MAX_MATRIX_CITIES)
        form = file.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
        matrix = _matrix(file["EDGE_WEIGHT_SECTION"], size, form)
        with naming(whole.source):
            distances = _distances.of_matrix(matrix)
        if distances.directed and "TYPE" in file and file.choice("TYPE", _KINDS) == "TSP":
            one, other = np.unravel_index(np.abs(matrix - matrix.T).argmax(), matrix.shape)
            warnings.warn(
                f"{whole.source} has the TYPE TSP, but is read as ATSP: the distance from city "
                f"{one + 1} to city {other + 1} is {matrix[one, other]:.15g}, and "
                f"{matrix[other, one]:.15g} the other way.",
                stacklevel=2,
            )
        return distances
    size = file["DIMENSION"].size("cities", MAX_CITIES)
    if "EDGE_WEIGHT_SECTION" in file:
        raise file["EDGE_WEIGHT_SECTION"].error(
            f"{metric} would ignore these distances. Remove them, or make the type EXPLICIT."
        )
    points = _coordinates(file["NODE_COORD_SECTION"], size)
    with naming(whole.source):
        return _distances.of_coordinates(points, wanted or metric)


def _coordinates(section: Passage, size: int) -> Floats:
    numbers = section.numbers(3 * size)
    if line := _NOT_TRIPLE.search(section.text):
        raise section.error(
            f"expected a city's number and two coordinates, not {line[0].strip()!r:.60}.",
            line.start(),
        )
    if len(numbers) != 3 * size:
        found = "more" if len(numbers) > 3 * size else f"only {len(numbers) // 3}"
        raise section.error_at_word(
            f"DIMENSION is {size}, but there are {found} cities. Mend one or the other.", 3 * size
        )
    rows = numbers.reshape(size, 3)
    labels = from_one(rows[:, 0])
    if (stray := first_stray(labels)) is not None:
        fault = "comes twice" if labels[stray] in labels[:stray] else "is out of range"
        raise section.error_at_word(
            f"city {labels[stray]:.15g} {fault}. Number the cities from 1 to {size}.", 3 * stray
        )
    return rows[labels.argsort(), 1:]


def _matrix(section: Passage, size: int, form: str) -> Floats:
    upper, diagonal = _TRIANGLES.get(form, (False, False))
    wanted = size * (size + (1 if diagonal else -1)) // 2 if form in _TRIANGLES else size * size
    numbers = section.numbers(wanted)
    if len(numbers) != wanted:
        found = "more" if len(numbers) > wanted else f"only {len(numbers)}"
        raise section.error_at_word(
            f"{form} for {size} cities takes {wanted} numbers, but there are {found}. "
            "Check DIMENSION and EDGE_WEIGHT_FORMAT.",
            wanted,
        )
    if form not in _TRIANGLES:
        return numbers.reshape(size, size)
    lower = np.tri(size, k=0 if diagonal else -1, dtype=bool)
    listed, matrix = lower.T if upper else lower, np.zeros((size, size))
    matrix[listed] = numbers
    return np.where(listed, matrix, matrix.T)


def read_tour(given: InputFile, size: int) -> Floats:
    """The cities that a file lists, counted from 1 and not yet checked."""
    section = Passage.of(given)
    if _KEYWORD.search(section.text):
        file = _File(section, ("TOUR",))
        claimed = file["DIMENSION"].size("cities", MAX_CITIES) if "DIMENSION" in file else size
        if claimed != size:
            raise file["DIMENSION"].error(
                f"this is a tour of {claimed} cities, but the instance has {size}."
            )
        section = file["TOUR_SECTION"]
    numbers = section.as_list().numbers(2 * size + 2)
    cities = numbers[: len(np.trim_zeros(numbers + 1, "b"))]
    if -1 in cities:
        raise section.error("the file holds more than one tour. Keep one.")
    if len(cities) == size + 1 and cities[0] == cities[-1]:
        cities = cities[:-1]
    return from_one(cities)
