"""Audits every move of a search, for `solve(check=True)`."""

from __future__ import annotations

from typing import Any

from metaro._base.errors import PluginError
from metaro._checking._audit import Audit
from metaro._checking._calls import case, show
from metaro._interfaces.judging import judge, noise
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._interfaces.problem import Problem
from metaro._interfaces.random import Random
from metaro._local.moves import Moves, _Single
from metaro._local.search import Search


class Checked(_Single):
    """Stands before one neighbourhood's moves. It is not marked, so it runs interpreted."""

    def __init__(self, moves: Moves, source: Neighbourhood, incremental: bool) -> None:
        super().__init__(source)
        self._moves = moves
        self._incremental = incremental
        self._audit: Audit | None = None
        self._priced: Any = None

    def audit(self, problem: Problem) -> Audit:
        if self._audit is None:
            self._audit = Audit(problem, self._source, self._incremental)
            solution = problem.representation.draw(Random(0))
            if doubt := noise(judge(problem, solution), judge(problem, solution)):
                raise PluginError(doubt + case(solution=solution))
        return self._audit

    def sample(self, search: Search) -> Any:
        return self.audit(search.problem).ask("sample", search.state, search.rng)

    def candidate(self, search: Search, index: int) -> Any:
        if self._listed:
            return self.audit(search.problem).ask("move", search.state, index)
        return self.sample(search)

    def price(self, search: Search, move: Any) -> float:
        self.audit(search.problem).verify(search.state, move)
        self._priced = move
        return self._moves.price(search, move)

    def apply(self, search: Search, move: Any) -> None:
        if move is not self._priced and show(move) != show(self._priced):
            raise PluginError(
                f"the strategy applied the move {show(move)} of {type(self._source).__name__} "
                "without pricing it last. Call `moves.price` on a move just before `moves.apply`."
            )
        self._priced = None
        self._moves.apply(search, move)
