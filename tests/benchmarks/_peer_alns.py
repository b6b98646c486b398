"""ALNS, after its examples: removal operators, a greedy repair, a roulette wheel, and annealing
from `autofit`, with the iterations that a pilot run finds time for. The operators use numpy.
"""

import time
from typing import NamedTuple

import numpy as np
from alns import ALNS
from alns.accept import SimulatedAnnealing
from alns.select import RouletteWheel
from alns.stop import MaxIterations, MaxRuntime

PILOT_ITERATIONS = 300


class State(NamedTuple):
    solution: object
    cost: float = np.inf
    removed: object = ()

    def objective(self):
        return self.cost


def fitted(start, empty, removals, repair, worse, seconds):
    """A function from a seed to the best solution.

    `autofit` expects a fair solution, so it is given `empty` repaired and not the poor start.
    """

    def run(seed, iterations, stop):
        rng = np.random.default_rng(seed)
        search = ALNS(rng)
        for removal in removals:
            search.add_destroy_operator(removal)
        search.add_repair_operator(repair)
        fair = repair(empty, rng)
        select = RouletteWheel([3, 2, 1, 0.5], 0.8, len(removals), 1)
        accept = SimulatedAnnealing.autofit(fair.objective(), worse, 0.5, iterations)
        return search.iterate(start(seed), select, accept, stop).best_state.solution

    began = time.perf_counter()
    run(0, PILOT_ITERATIONS, MaxIterations(PILOT_ITERATIONS))
    iterations = int(PILOT_ITERATIONS * seconds / (time.perf_counter() - began)) + 1
    return lambda seed: run(seed, iterations, MaxRuntime(seconds))


def ropcc(losses, costs, sizes, budget, start, seconds):
    subsystems = np.arange(len(sizes))
    # Of the step up from each choice. The last step costs too much ever to be taken.
    prices = np.diff(costs, append=0).astype(float)
    prices[np.arange(costs.shape[1]) >= sizes[:, None] - 1] = np.inf
    yields = -np.diff(losses, append=0) / prices

    def step_down(state, chosen):
        choices = state.solution.copy()
        choices[chosen] = np.maximum(choices[chosen] - 1, 0)
        return State(choices)

    def random_removal(state, rng):
        return step_down(state, rng.integers(len(sizes), size=rng.integers(2, 12)))

    def worst_removal(state, rng):
        last = yields[subsystems, np.maximum(state.solution - 1, 0)]
        ranks = (last * rng.uniform(1, 2, len(last))).argsort()
        return step_down(state, ranks[: rng.integers(2, 12)])

    def greedy_repair(state, rng):
        choices, noise = state.solution.copy(), rng.uniform(1, 1.2, len(sizes))
        left = budget - costs[subsystems, choices].sum()
        while (affordable := prices[subsystems, choices] <= left).any():
            best = (yields[subsystems, choices] * noise * affordable).argmax()
            left -= prices[best, choices[best]]
            choices[best] += 1
        return priced(choices)

    def priced(choices):
        # `autofit` cools down to 1, so the objective must be large beside that.
        return State(choices, 1e6 * losses[subsystems, choices].sum())

    empty = State(np.zeros(len(sizes), int))
    removals = random_removal, worst_removal
    return fitted(lambda seed: priced(start(seed)), empty, removals, greedy_repair, 0.0005, seconds)


def tsp(distances, start, seconds):
    count, nearest = len(distances), distances.argsort(axis=1)

    def without(state, cities):
        gone = set(cities)
        return State([city for city in state.solution if city not in gone], removed=cities)

    def amount(rng):
        return rng.integers(3, count // 5)

    def random_removal(state, rng):
        return without(state, rng.permutation(count)[: amount(rng)].tolist())

    def path_removal(state, rng):
        return without(state, np.roll(state.solution, rng.integers(count))[: amount(rng)].tolist())

    def related_removal(state, rng):
        return without(state, nearest[rng.integers(count), : amount(rng)].tolist())

    def greedy_repair(state, rng):
        route = [*state.solution, state.solution[0]]
        for city in rng.permutation(state.removed).tolist():
            stops = np.array(route)
            reach = distances[city][stops]
            detours = reach[:-1] + reach[1:] - distances[stops[:-1], stops[1:]]
            route.insert(detours.argmin() + 1, city)
        return State(route[:-1], distances[route[:-1], route[1:]].sum())

    def first(seed):
        route = start(seed)
        return State(route.tolist(), distances[route, np.roll(route, 1)].sum())

    removals = random_removal, path_removal, related_removal
    empty = State([0], removed=range(1, count))
    return fitted(first, empty, removals, greedy_repair, 0.02, seconds)


def qap(flows, distances, start, seconds):
    """For symmetric matrices."""
    count, nearest = len(flows), distances.argsort(axis=1)

    def amount(rng):
        return rng.integers(3, count // 3)

    def random_removal(state, rng):
        return State(state.solution, removed=rng.permutation(count)[: amount(rng)])

    def related_removal(state, rng):
        freed = nearest[rng.integers(count), : amount(rng)]
        return State(state.solution, removed=state.solution.argsort()[freed])

    def greedy_repair(state, rng):
        places, removed = state.solution.copy(), rng.permutation(state.removed)
        free, placed = places[removed], np.ones(count, bool)
        placed[removed] = False
        taken = np.zeros(len(free))
        for facility in removed:
            best = (distances[free][:, places] @ (flows[facility] * placed) + taken).argmin()
            places[facility], placed[facility], taken[best] = free[best], True, np.inf
        return priced(places)

    def priced(places):
        return State(places, (flows * distances[places][:, places]).sum())

    empty = State(np.arange(count), removed=np.arange(count))
    removals = random_removal, related_removal
    return fitted(lambda seed: priced(start(seed)), empty, removals, greedy_repair, 0.005, seconds)
