"""The sections of a review as tables, for workbooks and for programs."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from metaro._interfaces.review import Section
from metaro._interfaces.table import Table


def tables(sections: Sequence[Section]) -> dict[str, Table]:
    """By name, with the sentences as the summary. A section without figures has no rows."""
    found = {}
    if headlines := [one[:3] for section in sections for one in section.headlines]:
        formats = {"value": "{:.6g}".format}
        found["figures"] = Table(("figure", "value", "unit"), headlines, formats=formats)
    for section in sections:
        summary = tuple(("note", sentence) for sentence in section.sentences)
        table = section.table or Table((section.title,), ())
        found[section.name] = attrs.evolve(table, summary=summary)
    return found
