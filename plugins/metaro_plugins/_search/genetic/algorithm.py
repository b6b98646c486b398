"""A memetic algorithm: a genetic algorithm whose children are improved by search."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import attrs

from metaro import (
    Chain,
    Crossover,
    Evaluations,
    Iterations,
    LocalSearch,
    Outcome,
    Problem,
    Random,
    Run,
    Solution,
    Solver,
    Termination,
)
from metaro_plugins import _settings
from metaro_plugins._accept.metropolis import Metropolis
from metaro_plugins._search.genetic.breeding import Breeder, crossovers_for, valid
from metaro_plugins._search.genetic.population import Population

_EVALUATIONS_A_POSITION = 1000  # for one improvement
_FIRST_EFFORT, _MOST_EFFORT = 0.01, 0.05
_LEAST_SECONDS = 0.02  # for one improvement, which takes a tenth of that to set up
_SIZE_FACTOR = 0.6
_MOST_SIZE = 40
_DEFAULT_CHILDREN = 100
_SPACING = 0.3  # of the mean distance between the first members


def _listed(value: Any) -> tuple[Any, ...] | None:
    if isinstance(value, str):
        return tuple(value.split("+"))
    if isinstance(value, list | tuple):
        return tuple(value)
    return None if value is None else (value,)


@attrs.frozen
class GeneticAlgorithm(Solver):
    """A memetic algorithm: cross two solutions, improve the child, and keep the good and unlike.

    A population of solutions is improved one by one. Then two parents at a time make a child, which
    is mutated by a few random moves if children have lately repeated their elders. The improved
    child joins the population, and one member leaves: the worse of two that are too near each
    other, or else the worst. The distance that is too near falls to 0 over the limit. An infeasible
    solution ranks below all feasible ones, by its violation.

    Iterations and evaluations are those of the improvement, and one more of each for each child.

    Args:
        improvement: The solver that improves each solution, or its name. By default it is a short
            annealing that starts cool, so that the child keeps most of what it has inherited.
        crossover: One or more `Crossover` objects or names, of which those that make good children
            are used most. By default they are the problem's own or, if it has none, its
            representation's, and a child may also be a mere copy of one parent.
        population: The number of solutions that are kept, from 1. By default it is from 3 to 40,
            and larger the more children the limit allows.
        effort: The share of the whole limit that one improvement may use, between 0 and 1. By
            default it is enough for 1,000 evaluations for each position of a solution and for
            0.02 s of a time limit, but at most 0.05.
        construction: A function of the problem and a `Random` that gives the first members, in the
            place of `Problem.construct`. A solution that it repeats is replaced by a random one.
    """

    name: ClassVar[str] = "ga"
    composite: ClassVar[bool] = True

    improvement: Solver | str = attrs.field(
        default=LocalSearch(Metropolis(initial_acceptance=0.01)),
        validator=lambda solver, field, value: Chain(value),  # which refuses what is no solver
    )
    crossover: tuple[Crossover | str, ...] | None = attrs.field(
        default=None, kw_only=True, converter=_listed
    )
    population: int | None = attrs.field(
        default=None, kw_only=True, validator=_settings.count_up_to(1000)
    )
    effort: float | None = attrs.field(default=None, kw_only=True, validator=_settings.fraction)
    construction: Callable[[Any, Random], Solution] | None = attrs.field(default=None, kw_only=True)

    def require(self, problem: Problem) -> None:
        """Refuse a problem that has no crossover, or that the improvement cannot take.

        Raises:
            UnsupportedError: Neither the problem nor its representation has a crossover.
            InputError: A crossover is not known.
        """
        crossovers_for(problem, self.crossover)
        if isinstance(self.improvement, Solver):
            self.improvement.require(problem)

    def default_stop(self, problem: Problem) -> Termination:
        """Enough evaluations for a hundred children, and at most 20 million."""
        work = min(_DEFAULT_CHILDREN * _wanted_evaluations(problem), 20_000_000)
        return Evaluations(work) | Iterations(work)

    def search(self, run: Run) -> None:
        """Fill the population, and then breed until the limit."""
        breeder = Breeder(run.problem, crossovers_for(run.problem, self.crossover), run.rng)
        population = Population(run.problem.representation)
        for start in self._founders(run):
            population.add(self._improve(run, start))
            if len(population) >= (self.population or _size_for(self._effort(run))):
                break
        size, spacing = len(population), _SPACING * population.spread()
        while size and not run.should_stop():
            first, second = population.parents(run.rng)
            child = self._improve(run, breeder.child(first, second))
            is_new = population.add(child)
            population.thin(size, spacing * (1 - (run.fraction_used or 0)))
            breeder.learn(is_new=is_new, gained=child.rank < first.rank)

    def _founders(self, run: Run) -> Iterator[Solution]:
        """The run's own start, if it has one, and then others. One at least, whatever the limit."""
        problem, seen = run.problem, set[bytes]()
        construct = self.construction or type(problem).construct
        start = run.solution
        while run.solution is None or not run.should_stop():
            if start is None:
                built = run.set_up(functools.partial(construct, problem, run.rng))
                start = valid(problem, built, "the construction gave a malformed solution")
            if start.tobytes() in seen:
                start, construct = problem.representation.draw(run.rng), _draw
            seen.add(start.tobytes())
            yield start
            start = None

    def _improve(self, run: Run, start: Solution) -> Outcome:
        if (used := run.fraction_used) is None:
            work = _wanted_evaluations(run.problem)
            outcome = run.solve(
                self.improvement, start=start, stop=Evaluations(work) | Iterations(work)
            )
        else:
            effort = self._effort(run)
            outcome = run.solve(self.improvement, start=start, share=effort / max(1 - used, effort))
        if not run.should_stop():
            run.count(iterations=1)
        return outcome

    def _effort(self, run: Run) -> float:
        """The share of the whole limit for one improvement, by the pace of the run so far."""
        if self.effort or not (used := run.fraction_used):
            return self.effort or _FIRST_EFFORT
        wanted = _wanted_evaluations(run.problem) * used / max(run.evaluations, 1)
        least = _LEAST_SECONDS / (run.seconds + run.seconds_left)
        return min(max(wanted, least), _MOST_EFFORT)


def _draw(problem: Problem, rng: Random) -> Solution:
    return problem.representation.draw(rng)


def _wanted_evaluations(problem: Problem) -> int:
    return _EVALUATIONS_A_POSITION * len(problem.representation)


def _size_for(effort: float) -> int:
    """As many members as there will be generations, roughly."""
    return min(round(_SIZE_FACTOR / math.sqrt(effort)), _MOST_SIZE)
