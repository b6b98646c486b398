"""The headers under which engineers keep quantities, lifetimes, repair and redundancy.

`_headers.py` has the few that make a table a catalogue for certain. Those here are matched against
a header's stem: its words without the unit, joined by underscores.
"""

from __future__ import annotations

import re
from functools import lru_cache

from metaro_problems._tables.units import DURATIONS, MULTIPLIERS, time_unit
from metaro_problems.reliability._catalogue._headers import split
from metaro_problems.reliability._catalogue._times import share_in

_TOTAL = "total|tot|extended|ext|extd|line|subtotal|sum"
_OF_A_PART = f"(?:(?:{_TOTAL}|unit|part|component|item|predicted|estimated|mean|average|"
_OF_A_PART += "steady_state)_)*"
_AFTER = "(?:_(?:[a-z]|ij|[a-z]ij|total|each|per_unit|per_part|predicted|mean))?"
_RATE = "(?:n_?|qty_)?(?:λ|lambda)(?:_?(?:p|ss|eff))?|(?:failure|fail|hazard|fit|erlang)_?rates?"
_PARTS = "(?:parts|pieces|items)"


def _patterns(**patterns: str) -> dict[str, re.Pattern[str]]:
    return {name: re.compile(pattern) for name, pattern in patterns.items()}


_ROLES = _patterns(
    reliability=f"{_OF_A_PART}(?:mission_)?(?:reliability|survival_probability|"
    f"probability_of_(?:success|survival)){_AFTER}",
    unreliability="(?:unreliability|(?:failure|fail)_prob(?:ability)?|p_?fail(?:ure)?|pof|"
    f"prob(?:ability)?_(?:of_)?failure|ausfallwahrscheinlichkeit|불신뢰도|고장확률){_AFTER}",
    afr="afr|annual(?:i[sz]ed)?_failure_(?:rate|probability)(?:_afr)?",
    failure_rate=f"{_OF_A_PART}(?:{_RATE}|failures|fr|f_r|fits?|fpmh|taux_de_défaillance)"
    f"(?:_(?:λp?|lambda|fits?|fpmh))?{_AFTER}",
    mtbf=f"{_OF_A_PART}(?:mtbf|mttf|mean_life(?:time)?|mean_time_(?:between|to)_failures?)"
    f"(?:_mt[bt]f)?{_AFTER}",
    availability="(?:(?:inherent|operational|steady_state|unit)_)?(?:availability|avail)(?:_a[io]?)?"
    "|uptime|verfügbarkeit|disponibilité|가용도",
    unavailability="(?:steady_state_)?unavailability|nichtverfügbarkeit",
    mttr="(?:mttr|mdt|mrt|mct|mean_time_to_(?:repair|restore|restoration|recovery?|replace)|"
    "(?:(?:mean|average|avg|active)_)*(?:(?:repair|restoration|down)_?time|time_to_repair)|"
    "(?:active_)?rep(?:air)?|reparaturzeit|평균수리시간)(?:_(?:mttr|mdt|mean))?",
    repair_rate="repair_rate(?:_μ|_mu)?",
    quantity="(?:(?:bom|part|item)_)?(?:quantity|qty|qnty|quant)(?:_(?:n|used|each|off)|"
    f"_(?:per_)?(?:unit|assembly|assy|board|system|module|subsystem))?|qpa|pcs|parts?_count|"
    f"(?:no|number|num)_(?:of_)?{_PARTS}|no_off|nos|stk|stück|수량|anzahl|menge|stückzahl|quantité|qté|cantidad",
    duty="duty(?:_?(?:factor|ratio))?|(?:operating|run|on)_(?:share|fraction)"
    "|einschaltdauer|가동률",
    distribution="(?:(?:life|lifetime|failure)_)?(?:distribution|dist|distr)(?:_type)?|verteilung",
    shape="(?:(?:weibull|erlang)_)?(?:(?:β|beta)_)?shape(?:_(?:parameter|param|factor))?"
    "(?:_(?:β|beta|k))?|weibull_(?:β|beta|slope|k|modulus)|erlang_(?:k|stages|phases|order)|"
    "formparameter|형상모수",
    scale="(?:weibull_)?(?:(?:η|eta)_)?(?:scale(?:_(?:parameter|param))?|char(?:acteristic)?_life)"
    "(?:_(?:η|eta|\u03b1|alpha))?|weibull_(?:η|eta|\u03b1|alpha)|척도모수",
    common_cause="(?:(?:β|beta)_)?(?:ccf|common_(?:cause|mode)(?:_failures?)?)(?:_(?:β|beta))?"
    "(?:_(?:factor|fraction|share))?|(?:β|beta)_fa[ck]tor",
    capacity="(?:(?:unit|rated|nominal|design)_)?capacity(?:_each|_per_unit)?|kapazität|용량",
    demand="demand|(?:required|needed)_capacity|capacity_(?:required|needed)|load_demand|bedarf",
    voting="vot(?:e|ing)(?:_(?:logic|architecture|scheme|arrangement|moon|koon))?|[mkn]_?oo_?[nm]|"
    "m_(?:out_)?of_n",
    required="(?:(?:no|number|num|min|minimum|k)_)?(?:required|needed|reqd?|req_d)(?:_k)?|"
    "min(?:imum)?_(?:working|operating|running)",
    standby="(?:is_|on_)?(?:(?:cold|hot|warm)_)?stand_?by(?:_(?:type|mode|flag|redundancy))?",
    cost=f"{_OF_A_PART}(?:cost|price){_AFTER}|line_total",
    weight=f"{_OF_A_PART}weight{_AFTER}",
    # These may each mean several things, so the other columns decide.
    beta="β|beta",
    eta="η|eta",
    count="n|count|units|installed|(?:units|qty|quantity)_(?:installed|required|needed|reqd?)|"
    "(?:no|number|num|total)_(?:installed|fitted)|"
    "(?:required|installed)_(?:qty|quantity|units)|(?:no|number|num)_(?:of_)?(?:units|components|"
    "channels)|channels|spares|hft|hardware_fault_tolerance",
    identifier="item|pos|(?:bom_)?level|tag|mpn|ref_?des|(?:reference_)?designators?",
    usage="utili[sz]ation|usage|load_factor|op_time|"
    "(?:annual_)?(?:operating|running|run|operation)(?:_time)?",
    # These bear on reliability, but no formula here has a place for them.
    factor="(?:π|pi)_?[a-z]{1,2}|(?:λ|lambda)_?[bg]|(?:base|generic)_failure_rate|"
    "(?:environment(?:al)?|quality|stress|temperature|acceleration|adjustment)_factor|"
    "(?:.*_)?derating(?:_.*)?|stress(?:_ratio)?",
    unmodelled="(?:.*_)?(?:(?:test|inspection|maintenance|overhaul|replacement|pm)_(?:interval|"
    "period)|proof_test|coverage|dormant|dormancy|pfd|pfdavg|pfh|sff|ptc|b10d?|l10h?|wear_?out|"
    "(?:useful|service|design)_life|life_limit|load_shar(?:e|ing)|fail(?:ure)?_to_start|"
    "start_(?:failure|probability|reliability)|switch(?:over|ing)?_time|logistics?_delay|mldt|"
    "mode_(?:ratio|fraction|share|distribution)|"
    "repair_crews?|failure_rate|mtbf|mttf|mttfd|mttr|ccf|weibull|unreliability)(?:_.*)?|"
    "(?:λ|lambda)_?(?:d|s|du|dd|su|sd)|(?:β|beta)_?d|ti|dc_?avg|location_parameter|\u03b3|gamma",
)
# Any other header with such a word is worth a warning, unless it is about buying or about power.
_SUSPECT = re.compile(
    r"(?:.*_)?(?:qty|quantity|duty|vot(?:e|ing)|redundan(?:cy|t)|stand_?by|common_cause|β|beta|afr"
    r"|mdt|downtime|unavailability)(?:_.*)?"
)
_HARMLESS = re.compile(
    r"stock|order|hand|pack|break|avail[a-z]*e\b|import|customs|cost|price|power|current|heat|"
    r"(?<![a-z])(?:[km]?w|kva|[mμu]?a|v|usd|eur|gbp)(?![a-z])|[$€£]"
)
_SHARE = re.compile(
    r"(?:(?:percent|pct|%|fraction|0 ?(?:-|\u2013|to|\.\.) ?1|[-\u2013]|β|beta|in|of|time) ?)*"
)
_COUNT = re.compile(
    r"(?:pcs?|pieces|ea|each|units?|no|nos|[nk#-]|stk|개|per(?: unit| assembly| board| system)?|)"
)
# A role holds only with a unit that fits it: "Duty (kW)" is no share of the time.
_UNITS = dict.fromkeys(("duty", "common_cause", "beta"), _SHARE)
_UNITS |= dict.fromkeys(("quantity", "required", "count"), _COUNT)
_UNITS["usage"] = re.compile(r"(?!.*\b(?:[km]?wh?|kva|l|kg)\b).*")
_UNITS["standby"] = re.compile(r"(?:[^\W\d]+ ?/ ?[^\W\d]+|1/0|0/1|\?|)")
_YEARLY = re.compile(r"(?i)^\s*yearly\b(?=.*(?:fail|λ|lambda))|\(?\bp\. ?a\b\.?\)?")
_TRAILING = {"per", "in", "percent", "pct", "million", "billion", "thousand", "x", "e"}
_TRAILING |= {word for word in DURATIONS if word != "a"}
_TRAILING |= {"kw", "mw", "kva", "usd", "eur", "gbp", "kg"}


@lru_cache(maxsize=4096)
def stem_and_unit(header: str) -> tuple[str, str]:
    """For "Repair time in days" these are "repair_time" and "in days"."""
    header = re.sub(r"(?i)(?<=duty)[\s_-]*cycle", "", header[:200])  # These cycles are no unit.
    if yearly := _YEARLY.search(header):
        header = f"{header[: yearly.start()]} {header[yearly.end() :]} per year"
    words, bracketed = split(header)
    cut = len(words)
    least = 2 if words[:1] in (["pi"], ["π"]) else 1  # In "Pi E", the E is no exponent.
    while cut > least and (words[cut - 1] in _TRAILING or words[cut - 1][0].isdigit()):
        cut -= 1
    unit = bracketed + "%" * ("%" in header and "%" not in bracketed)
    if cut < len(words):
        text = header.casefold()
        unit = text[text.rfind(words[cut - 1]) + len(words[cut - 1]) :]
        unit = unit if words[cut] in unit else " ".join(words[cut:])
    named = [w for w in words[:cut] if (w in MULTIPLIERS or w in DURATIONS) and len(w) > 2]
    unit = " ".join([*(word for word in named if word not in unit), unit])
    unit = re.sub(r"[()\[\]{}_*:]", " ", unit.replace("**", "^"))
    return "_".join(words[:cut]), " ".join(unit.split()).strip(".,/ ")


@lru_cache(maxsize=4096)
def suggested(header: str) -> str:
    """The role that a header suggests, or "" if it suggests none."""
    if not re.search(r"[^\W\d_]", header):  # Rows of numbers are tried as headers too.
        return ""
    stem, unit = stem_and_unit(header)
    for role, pattern in _ROLES.items():
        if pattern.fullmatch(stem) and (role not in _UNITS or _UNITS[role].fullmatch(unit)):
            if role == "beta" and re.search("%|percent|pct", unit):
                return "common_cause"
            if role == "mttr" and share_in(header):
                return "outage"
            if stem.endswith(("rep", "repair", "failures")) and time_unit(unit) in (None, (0, "")):
                return ""  # It may be the price of a repair, or a count of failures.
            return role
    if stem == "dc" and "%" in unit:  # The diagnostic coverage.
        return "unmodelled"
    if stem in ("beta", "β") and "shape" in unit:
        return "shape"
    if stem in ("beta", "β") and re.search("ccf|common", unit):
        return "common_cause"
    return "suspect" if _SUSPECT.fullmatch(stem) and not _HARMLESS.search(f"{stem} {unit}") else ""


def is_total(header: str) -> bool:
    """Whether a column is headed as being for all the parts of a row together."""
    words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold()))
    return bool(re.search(rf"\b(?:{_TOTAL}|gesamt\w*|합계|(?:n|qty) ?x? ?(?:λp?|lambda))\b", words))
