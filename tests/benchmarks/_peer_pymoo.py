"""pymoo's genetic algorithm, with the operators of its pages on permutations and on discrete
variables. A whole population is evaluated in one numpy call. The start is its first member.
"""

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

POPULATION = 20


class Vectorised(Problem):
    def __init__(self, figures, upper, constraints=0):
        super().__init__(len(upper), n_ieq_constr=constraints, xl=0, xu=upper, vtype=int)
        self.figures = figures

    def _evaluate(self, population, out, *args, **kwargs):
        out.update(self.figures(population.astype(int)))


class FromFirstCity(Repair):
    def _do(self, problem, population, **kwargs):
        return np.array([np.roll(route, -route.argmin()) for route in population])


def runner(problem, start, draw, seconds, **operators):
    """A function from a seed to the best solution."""

    def run(seed):
        # A stream of its own, or the first draw would be the start again.
        rng = np.random.default_rng([seed, 1])
        first = np.array([start(seed), *(draw(rng) for _ in range(POPULATION - 1))])
        algorithm = GA(pop_size=POPULATION, sampling=first, eliminate_duplicates=True, **operators)
        return minimize(problem, algorithm, TimeBasedTermination(seconds), seed=seed).X

    return run


def on_permutations(cost, count, start, seconds, **operators):
    return runner(
        Vectorised(lambda population: {"F": cost(population)}, np.full(count, count - 1)),
        start,
        lambda rng: rng.permutation(count),
        seconds,
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        **operators,
    )


def ropcc(losses, costs, sizes, budget, start, seconds):
    subsystems = np.arange(len(sizes))

    def figures(designs):
        spent = costs[subsystems, designs].sum(axis=1)
        return {"F": losses[subsystems, designs].sum(axis=1), "G": spent / budget - 1}

    # Random designs are far over the budget, so the other first ones are drawn around what it buys.
    level = np.count_nonzero(costs.sum(axis=0) <= budget)
    settings = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    return runner(
        Vectorised(figures, sizes - 1, constraints=1),
        start,
        lambda rng: np.minimum(rng.integers(level + 1, size=len(sizes)), sizes - 1),
        seconds,
        crossover=SBX(**settings),
        mutation=PM(**settings),
    )


def tsp(distances, start, seconds):
    def lengths(routes):
        return distances[routes, np.roll(routes, 1, axis=1)].sum(axis=1)

    return on_permutations(lengths, len(distances), start, seconds, repair=FromFirstCity())


def qap(flows, distances, start, seconds):
    def costs(places):
        return (flows * distances[places[:, :, None], places[:, None, :]]).sum(axis=(1, 2))

    return on_permutations(costs, len(flows), start, seconds)
