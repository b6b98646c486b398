"""The acceptance rules, each with the strategy that is made of it alone."""

from __future__ import annotations

from metaro import Acceptance, InputError
from metaro_plugins._accept.deluge import Deluge
from metaro_plugins._accept.improving import Improving
from metaro_plugins._accept.late import Late
from metaro_plugins._accept.metropolis import Metropolis
from metaro_plugins._accept.threshold import Threshold

_BY_NAME = {
    "improving": Improving(),
    "metropolis": Metropolis(),
    "threshold": Threshold(),
    "deluge": Deluge(),
    "late": Late(),
}


def to_acceptance(value: Acceptance | str) -> Acceptance:
    if isinstance(value, Acceptance):
        return value
    if not isinstance(value, str) or value not in _BY_NAME:
        raise InputError(
            f"acceptance is one of {', '.join(_BY_NAME)} or an instance of metaro.Acceptance, "
            f"not {value!r}."
        )
    return _BY_NAME[value]
