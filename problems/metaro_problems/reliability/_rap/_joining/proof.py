"""The passes of a proof, each of which lists the designs within some leeway of the bound."""

from __future__ import annotations

import math

from metaro_problems.reliability._rap._joining.aims import Aim
from metaro_problems.reliability._rap._joining.boxes import Wanted
from metaro_problems.reliability._rap._joining.fronts import Listing
from metaro_problems.reliability._rap._joining.outlook import Outlook, Tables


def pursue(aim: Aim, outlook: Outlook) -> bool:
    """Whether the aim was met. If not, some module had too many designs.

    A pass costs more the more leeway it has, and needs no known design. One that finds nothing
    raises the bound. A system that is one network has no bound to start from, and takes one pass.
    """
    for leeway in (math.inf,) if outlook.nodes[-1].network else aim.leeways:
        listing = Listing(outlook, *standards(aim, outlook, leeway))
        found = False
        for designs in listing:
            aim.take(listing, designs)
            found = True
        if aim.is_met(listing.whole) or (found and not listing.whole):
            break
    return listing.whole


def standards(aim: Aim, outlook: Outlook, leeway: float) -> tuple[Tables, Wanted]:
    """What a pass asks of each module and of the system. On the way, the aim learns the bound."""
    while True:
        wanted = aim.wanted(outlook, leeway)
        if (allowed := outlook.allowed(wanted.bars)) is not None:
            return allowed, wanted
