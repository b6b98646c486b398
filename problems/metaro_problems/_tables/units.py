"""Currencies and units, as written in headers and beside numbers."""

from __future__ import annotations

import re

# Each spelling, with the sign that it shares with the spellings that do not contradict it.
# Korean Windows shows a backslash as the won sign, and saves it so.
CURRENCIES = {
    spelling: spellings.split()[0]
    for spellings in (
        "$ usd us$ cad c$ aud a$ nzd sgd hkd mxn dollar dollars",
        "€ eur euro euros",
        "£ gbp",
        "¥ jpy cny rmb yen 円 元",
        "₩ krw won 원 \\",
        "₹ inr rs",
        "kr sek nok dkk",
        "chf fr",
        "r$ brl",
        "zł pln",
        "kč czk",
        "₽ rub",
        "₺ try",
    )
    for spelling in spellings.split()
}
TIMES = {
    spelling: spellings.split()[0]
    for spellings in (
        "hours h hr hrs hour fh 시간 std stunden",
        "days d day",
        "months month",
        "years y yr yrs year a annum 년",
        "cycles cycle",
        "km",
    )
    for spelling in spellings.split()
}
# With the spellings that are a time only where one is expected: w is also the watt.
DURATIONS = TIMES | {
    spelling: spellings.split()[0]
    for spellings in (
        "minutes minute min mins",
        "hours stunde heures horas",
        "days tage jours días",
        "weeks week w wk wks wochen",
        "months mo monate mois meses",
        "years jahr jahre ans año años",
    )
    for spelling in spellings.split()
}
MEASURES = frozenset(
    {*TIMES, "fit", "fits", "fpmh", "kg", "g", "mg", "t", "lb", "lbs", "oz", "㎏", "l", "ml", "cc"}
    | {"m³", "cm³", "m²", "cm²", "mm", "cm", "w", "kw", "mw", "wh", "kwh", "va", "kva"}
)

_FILLERS = {"per", "in", "x", "f", "failure", "failures", "operating", "flight", "λ", "lambda", "1"}
_FILLERS |= {"occ", "events", "faults", "pro"}
MULTIPLIERS = {"fit": 9, "fits": 9, "billion": 9, "fpmh": 6, "million": 6, "thousand": 3}
# A superscript arrives as a plain digit, so 106 is ten to the sixth.
_POWER = r"(?:\b1e|\be|10\s*\^|10(?=-|[3-9](?!\d)))\s*[-+]?(\d\d?)(?!\d)|\b1((?:,?000)+)(?!\d)"


def same_unit(first: str, second: str) -> bool:
    """Whether two units can be the same: $ and USD can, USD and CAD cannot."""
    if first == second:
        return True
    both_codes = all(re.fullmatch("(?!won|yen)[a-z]{3}", unit) for unit in (first, second))
    return not both_codes and CURRENCIES.get(first, first) == CURRENCIES.get(second, second)


def time_unit(unit: str) -> tuple[int, str] | None:
    """For a unit such as "per million hours": its power of ten and its unit of time (6, "hours").

    The unit of time is "" if none is named. None if any part of the unit is not understood.
    """
    text = re.sub(r"(?<![a-z])h(?:\^?-1)", "h", unit.replace("\u2212", "-"))
    text = re.sub(r"(?<![a-z])k(?=(?:h|hrs?|hours)\b)|['\u2019]000s?", " thousand ", text)
    text = re.sub(r"(?<![a-z])x(?=1)", " ", text)
    text = re.sub(r"(per|/) ?100(?![\d,.])", r"\1 10^2", text)
    power = 2 * text.count("%")
    for exponent, zeros in re.findall(_POWER, text):
        power += int(exponent) if exponent else zeros.count("0")
    time, named = "", 0
    for word in re.findall(r"[^\W\d_]+|\d+", re.sub(_POWER, " ", text)):
        if word in ("fit", "fits", "fpmh"):
            time, named = "hours", MULTIPLIERS[word]
        elif word in MULTIPLIERS:
            power += MULTIPLIERS[word]
        elif word in DURATIONS:
            if time not in ("", DURATIONS[word]):  # Hours a year are neither hours nor years.
                return None
            time = DURATIONS[word]
        elif word not in _FILLERS:
            return None
    # "FIT (per 10^9 h)" says the same thing twice.
    return power if power == named else power + named, time
