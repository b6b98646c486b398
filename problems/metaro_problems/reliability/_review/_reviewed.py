"""Hands a design's review to the engine's reports."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Self, cast

from metaro import Problem, Solution
from metaro._interfaces.picture import Picture
from metaro._interfaces.review import Section
from metaro_problems.reliability._display import format_reliability
from metaro_problems.reliability._goal import Goal
from metaro_problems.reliability._rap._drawing import block_diagram
from metaro_problems.reliability._review._design import Design, words
from metaro_problems.reliability._review._importance import importance
from metaro_problems.reliability._review._inspection import of_redundant
from metaro_problems.reliability._review._lifetime import over_time
from metaro_problems.reliability._review._upgrades import Upgrades

if TYPE_CHECKING:
    from metaro_problems.reliability._rap._system import RedundantSystem


class Reviewed(Problem):
    """A reliability problem, whose reports hold a review of the design."""

    __slots__ = ()

    if TYPE_CHECKING:

        @property
        def _goal(self) -> Goal: ...
        def _with_goal(self, goal: Goal) -> Self: ...

    def _inspect(self, solution: Solution) -> Design:
        """The figures of a design. A problem that has no spare units overrides this."""
        return of_redundant(cast("RedundantSystem", self), solution)

    def _assumes_defaults(self) -> bool:
        catalogue = self._goal.catalogue
        said = catalogue.traits, catalogue.availability, catalogue._assemblies, self._doubts()
        is_mapped = any(label == "--column" for label, _ in self._assumptions())
        return catalogue.mission_time is None and not (any(said) or is_mapped)

    def _gap_in_words(self, objective: float, bound: float) -> str:
        """Near 1, a tiny gap in the reliability may be most of the unreliability."""
        if self.sense == "min" or not objective < bound <= 1:
            return ""
        _, bad = words(self._goal.catalogue)
        cut = (bound - objective) / (1 - objective)
        return f"at best the {bad} could fall by {100 * cut:.3g}%, to {1 - bound:.3g}"

    def _pictures(self, solution: Solution) -> Sequence[Picture]:
        design = self._inspect(solution)
        diagram = block_diagram(
            design.catalogue,
            design.counts,
            list(map(format_reliability, design.works.tolist(), design.fails.tolist())),
            design.criticality,
            caption=words(design.catalogue)[0],
            network=design.network,
            arrangements=design.arrangements,
            k=design.k,
        )
        return [diagram]

    def _review(self, solution: Solution) -> Sequence[Section]:
        design = self._inspect(solution)
        return [over_time(design), importance(design)]

    def _outlook(self, solution: Solution) -> Sequence[Section]:
        upgrades = Upgrades(self._goal, self._with_goal, self._inspect)
        return [upgrades.section(solution)]
