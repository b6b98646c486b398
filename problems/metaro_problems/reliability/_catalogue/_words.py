"""Engineers' words for redundancy: 2oo3, 3+1, 3 x 50%, duplex, hot standby."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from typing import NamedTuple

_VOTE = re.compile(
    r"(?<![\w./+])(\d{1,5})[ _-]*(?:oo|out[ _-]*of|of|/|v|aus|von)[ _-]*(\d{1,5})(?::g)?(?![\w./+])"
)
_SPARES = re.compile(r"(?<![\w.+])(\d{1,5}|n) *\+ *(\d{1,5})(?![\w.+])")
_ON_DUTY = re.compile(
    r"(?<![\w.+])(\d{1,5}) *(?:duty|running|working|operating|w) *[+/,] *(\d{1,5}) *(?=[a-z])"
    r"(?:s\b)?"
)
_SPOKEN = re.compile(
    r"(?i).*(?:\b\doo\d\b|\bn ?\+ ?\d\b|\b\d ?[x\u00d7] ?\d+ ?%|"
    r"\bduty\W+(?:\d )?(?:stand.?by|assist)).*|"
    r"[1-9] ?\+ ?\d|[23]n(?: ?\+ ?1)?|(?:(?:cold|warm|hot).)?stand.?by"
)
_SIZED = re.compile(r"(?<![\w.])(\d{1,5}) *[x\u00d7*] *([1-9]\d{0,2}(?:\.\d+)?) *%")
_NAMED = {
    **dict.fromkeys(("simplex", "single", "none", "no-redundancy", "non-redundant"), (1, 1)),
    **dict.fromkeys(("duplex", "dual", "dual-redundant"), (1, 2)),
    **dict.fromkeys(("tmr", "triple-modular", "triple-modular-redundancy"), (2, 3)),
}
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_FILLERS = {"redundancy", "redundant", "voting", "spare", "spares", "reserve", "backup", "mode"}
_KINDS = {
    **dict.fromkeys(("active", "hot", "hot standby", "parallel", "active parallel"), "active"),
    **dict.fromkeys(("assist", "assist duty"), "active"),
    **dict.fromkeys(("standby", "cold", "cold standby", "duty standby"), "standby"),
    **dict.fromkeys(("passive", "cold passive", "passive standby"), "standby"),
    **dict.fromkeys(("warm", "standby warm"), "warm"),
}
_YES = {"yes", "y", "true", "1", "x", "✓", "✔", "ja", "j", "oui", "si", "sí", "예"}
_NO = {"no", "n", "false", "0", "none", "nein", "non", "아니오"}


class Vote(NamedTuple):
    """k units must work, and there are `spares` more. k is None for the N of N+1."""

    k: int | None
    spares: int


def plain(name: str) -> str:
    return re.sub(r"[\s_-]+", "-", name.strip().lower())


def kind_name(text: str, known: Collection[str] = ()) -> str:
    """The name of the kind of redundancy that a text means. A name in `known` stays as it is."""
    name = plain(text)
    if name in known:
        return name
    words = set(re.findall(r"[^\W_]+", name.replace("stand-by", "standby"))) - _FILLERS
    kind = _KINDS.get(" ".join(sorted(words)), name)
    return "warm-standby" if kind == "warm" and "warm-standby" in known else kind


def flag(text: str) -> bool | None:
    """None for a text that is neither yes nor no."""
    word = text.strip().lower()
    return word in _YES if word in _YES | _NO else None


def vote_in(text: str) -> tuple[Vote | None, str]:
    """The vote that a text holds, if any, and the rest of the text."""
    text = text.lower()
    if plain(text) in _NAMED:
        k, n = _NAMED[plain(text)]
        return Vote(k, n - k), ""
    if found := _VOTE.search(text):
        vote = Vote(int(found[1]), int(found[2]) - int(found[1]))
    elif found := _SPARES.search(text) or _ON_DUTY.search(text):
        vote = Vote(None if found[1] == "n" else int(found[1]), int(found[2]))
    elif found := _SIZED.search(text):
        k = math.ceil(99 / float(found[2]))  # Three units of 33% carry the load.
        vote = Vote(k, int(found[1]) - k)
    else:
        return None, text
    rest = re.findall(r"[^\W_]+", f"{text[: found.start()]} {text[found.end() :]}")
    if found.re is _ON_DUTY and not set(rest) - _FILLERS:  # As in 2W+1S, or 2 duty + 1 spare.
        rest = ["standby"]
    return vote, " ".join(rest) if set(rest) - _FILLERS else ""


def speaks_of_redundancy(text: str) -> bool:
    """Whether a text, under whatever header, can hardly mean anything else."""
    return bool(_SPOKEN.fullmatch(text[:200]) or _ON_DUTY.search(text[:200].lower()))


def vote_of_date(text: str) -> Vote | None:
    """A spreadsheet makes 2/3 the 3rd of February or the 2nd of March. k is the smaller number."""
    text = text.lower()
    if found := re.fullmatch(
        r"\d{4}-(\d\d)-(\d\d)(?: 00:00:00)?|(\d\d?)[./](\d\d?)[./]\d{4}", text
    ):
        numbers = [int(group) for group in found.groups() if group]
    elif re.fullmatch(r"\d\d?[-. ]+[a-z]{3}|[a-z]{3}[-. ]+\d\d?", text):
        month = re.sub("[^a-z]", "", text)
        numbers = [
            int(re.sub(r"\D", "", text)),
            _MONTHS.index(month) + 1 if month in _MONTHS else 0,
        ]
    else:
        return None
    k, n = sorted(numbers)
    return Vote(k, n - k) if 1 <= k <= n <= 12 else None
