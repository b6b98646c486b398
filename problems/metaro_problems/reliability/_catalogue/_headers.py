"""What a column's header means."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from metaro_problems._tables.units import CURRENCIES, MEASURES

NAMES = ("subsystem", "alternative")
SURVIVAL = ("reliability", "failure_rate", "mtbf")
# Resources for certain, so a bad cell is an error at once. Any other column may be one of notes.
STRICT = ("cost", "weight")
PROBABILITIES = ("reliability", "switch")
SETTINGS = ("k", "min_units", "max_units", "redundancy", "switch")

_SYNONYMS = {
    "subsystem": "subsystems subsys 서브시스템 하위시스템 부시스템 teilsystem sous_système",
    "alternative": "alternatives choice choices alt design_alternative 대안 부품대안",
    "reliability": "reliabilities 신뢰도 신뢰성 zuverlässigkeit fiabilité fiabilidad",
    "failure_rate": "failure_rates failurerate hazard_rate lambda λ 고장률 고장율 ausfallrate",
    "mtbf": "mttf mean_time_between_failures mean_time_to_failure 평균고장간격",
    "cost": "costs 비용 kosten coût coste costo",
    "weight": "weights 무게 중량 gewicht poids peso",
    "mission_time": "missiontime mission_duration mission_length 임무시간",
    "k": "k_out_of_n k_of_n required_units units_required units_needed needed_units",
    "min_units": "minunits units_min n_min nmin 최소수량",
    "max_units": "maxunits units_max n_max nmax 최대수량",
    "redundancy": "redundancy_type redundancy_kind redundancy_strategy kind_of_redundancy",
    "switch": "switch_reliability switch_probability switching_reliability switch_success",
}
_CANONICAL = {word: name for name, words in _SYNONYMS.items() for word in (name, *words.split())}
# Words that can mean other things: each counts only where no column has the proper name.
_STAND_INS = {
    "subsystem": "stage component module block group position function assembly 구성요소 부품",
    "alternative": "option technology variant component part model type version name supplier "
    "vendor 부품 옵션 모델",
    "reliability": "r rel r_ij rij component_reliability unit_reliability",
    "failure_rate": "fit fits fit_rate fpmh",
    "cost": "unit_cost component_cost c_ij cij price unit_price total_cost 가격 단가 preis prix",
    "min_units": "min least",
    "max_units": "max most",
}
_QUANTITIES = {
    *SURVIVAL,
    *STRICT,
    *("switch", "mission_time", "price", "unit_cost", "unit_price", "total_cost", "mass", "volume"),
}
_UNIT_COUNT = re.compile(
    r"(?:(?P<min>min|minimum|least)|max|maximum|most)_(?:(?:number|no|nr|num)_(?:of_)?)?"
    r"(?:units|count|qty|quantity|components|copies)"
)
_UNIT_WORDS = {
    *CURRENCIES,
    *MEASURES,
    *("percent", "pct", "per", "in", "at", "over", "unit", "piece", "each", "m3"),
    *("k", "keur", "kusd", "thousand", "thousands", "million"),
    *("r", "c", "ij", "rij", "cij"),  # The symbols of the literature.
}
_LABEL_WORDS = {"name", "id", "no", "nr", "number", "index", "i", "j"}
_NOTE = re.compile(
    r"(.*_)?(notes?|comments?|remarks?|description|id|no|nr|number|code|date)|"
    r"index|row|line|sku|year|ref|reference|rev|revision|source|supplier|vendor|model|part|"
    r"unnamed_\d+|비고|메모|번호|설명|"
)


def split(header: str) -> tuple[list[str], str]:
    """The words of a header, and whatever it has in brackets."""
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)).casefold()
    brackets = r"[(\[{][^)\]}]*[)\]}]?"
    return re.findall(r"[^\W_]+", re.sub(brackets, " ", text)), " ".join(re.findall(brackets, text))


def _canonical(words: list[str]) -> str:
    name = "_".join(words)
    if count := _UNIT_COUNT.fullmatch(name):
        return "min_units" if count["min"] else "max_units"
    return _CANONICAL.get(name) or _CANONICAL.get("".join(words), name)


@lru_cache(maxsize=4096)
def meaning(header: str) -> tuple[str, str]:
    """A header's normalised name and its unit: "Cost (USD)" and "cost_usd" are cost in usd."""
    header = header[:200]
    words, bracketed = split(header)
    name, last = _canonical(words), words[-1] if words else ""
    for cut in range(min(len(words) - 1, 4), 0, -1) if name not in _SYNONYMS else ():
        stem, rest = _canonical(words[:cut]), words[cut:]
        if stem in NAMES and _LABEL_WORDS.issuperset(rest):
            return stem, ""
        # "failure rate 1e-6" and "reliability at 1000 h", but not a second column "reliability 2".
        has_figures = stem in ("failure_rate", "mtbf") or rest[0] in ("at", "over")
        if stem in _QUANTITIES and all(
            word in _UNIT_WORDS or (has_figures and word[0].isdigit()) for word in rest
        ):
            name, last = stem, words[cut - 1]
            break
    text = unicodedata.normalize("NFKC", header).casefold()
    unit = text.partition(last)[2] if last else bracketed
    return name, " ".join(re.sub(r"[()\[\]{}_*:]", " ", unit.replace("**", "^")).split()).strip(
        ".,/ "
    )


def normalise(header: str) -> str:
    return meaning(header)[0]


def spelt_out(header: str) -> str:
    """A name that keeps the unit, to tell "Cost (USD)" from "Cost (EUR)"."""
    words = re.findall(r"[^\W_]+|[$€£¥₩]", unicodedata.normalize("NFKC", header).casefold())
    return "_".join(words)


def distinct_keys(headers: Sequence[str]) -> list[str]:
    """Normalised names, with the unit kept where two would be the same without it."""
    names = list(map(normalise, headers))
    counts = Counter(names)
    return [
        spelt_out(header) if counts[name] > 1 and name not in NAMES + SURVIVAL + SETTINGS else name
        for header, name in zip(headers, names, strict=True)
    ]


def column_keys(headers: Sequence[str]) -> list[str]:
    """The key of each column of one table, with stand-ins such as "Price" put in their roles."""
    keys = distinct_keys(headers)
    for role in NAMES:
        # Of "Subsystem ID" and "Subsystem", the plain one names the subsystem.
        rivals = [i for i, key in enumerate(keys) if key == role]
        if len({spelt_out(headers[i]) for i in rivals}) == len(rivals) > 1:
            rivals.sort(key=lambda i: (len(split(headers[i])[0]), "name" not in headers[i].lower()))
            for i in rivals[1:]:
                keys[i] = ""
    present = set(map(normalise, headers))
    for role, words in _STAND_INS.items():
        if role in present or (role in SURVIVAL and not set(keys).isdisjoint(SURVIVAL)):
            continue
        suffixes = ("", "_name", "_id", "_no", "_number") if role in NAMES else ("",)
        candidates = (word + suffix for word in words.split() for suffix in suffixes)
        for index in (keys.index(word) for word in candidates if word in keys):
            if role not in SETTINGS or not meaning(headers[index])[1]:  # "Max (°C)" counts nothing.
                keys[index] = role
                break
    return keys


def is_note(key: str) -> bool:
    """Whether a column holds remarks or identifiers, which are no resource even if numeric."""
    return bool(_NOTE.fullmatch(key))
