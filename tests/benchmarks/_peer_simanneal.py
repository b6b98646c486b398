"""simanneal, with list states copied by slice, moves that return their change, and temperatures
from `auto`. Pilot runs fit the steps to the time, since `auto` times moves without their deltas.
"""

import math
import random
import signal
import time

from simanneal import Annealer

PILOT_STEPS = 20_000


class Quiet(Annealer):
    copy_strategy = "slice"

    def __init__(self, state):
        handler = signal.getsignal(signal.SIGINT)
        super().__init__(state)
        signal.signal(signal.SIGINT, handler)

    def update(self, *figures):
        pass


def fitted(annealer, start, seconds):
    """A function from a seed to the best state."""
    random.seed(0)
    schedule = {**annealer(start(0)).auto(minutes=seconds / 60), "updates": 0}

    def run(seed, steps):
        random.seed(seed)
        search = annealer(start(seed))
        search.set_schedule({**schedule, "steps": steps})
        return search.anneal()[0]

    steps = PILOT_STEPS
    for _ in range(2):
        began = time.perf_counter()
        run(0, steps)
        steps *= seconds / (time.perf_counter() - began)
    return lambda seed: run(seed, steps)


def ropcc(losses, costs, sizes, budget, start, seconds):
    losses, costs, sizes = losses.tolist(), costs.tolist(), sizes.tolist()
    count, fine = len(sizes), max(map(max, losses))

    class Design(Quiet):
        """The choices, and then the money spent. A move steps one up, and mostly another down.

        A start that is over the budget pays a fine for each unit, and only steps down.
        """

        def move(self):
            state, up, down = self.state, random.randrange(count), random.randrange(count)
            higher = min(state[up] + 1, sizes[up] - 1)
            lower = max(state[down] - (random.random() < 0.9), 0)
            spent = state[-1] + costs[up][higher] - costs[up][state[up]]
            spent += costs[down][lower] - costs[down][state[down]]
            if up == down:
                return 0.0
            if spent > budget:
                if state[-1] <= budget and random.random() < 0.9:
                    return 0.0
                # Now and then only save, so that dearer steps come within reach.
                spent -= costs[up][higher] - costs[up][state[up]]
                higher = state[up]
            change = losses[up][higher] - losses[up][state[up]]
            change += losses[down][lower] - losses[down][state[down]]
            if state[-1] > budget:
                change += fine * (max(spent, budget) - state[-1])
            state[up], state[down], state[-1] = higher, lower, spent
            return change

        def energy(self):
            loss = math.fsum(row[choice] for row, choice in zip(losses, self.state, strict=False))
            return loss + fine * max(self.state[-1] - budget, 0)

    def state(seed):
        choices = start(seed).tolist()
        return [*choices, sum(row[choice] for row, choice in zip(costs, choices, strict=True))]

    run = fitted(Design, state, seconds)
    return lambda seed: run(seed)[:-1]


def tsp(distances, start, seconds):
    between, count = distances.tolist(), len(distances)

    class Route(Quiet):
        """2-opt, which suits tours far better than the swap of simanneal's own example."""

        def move(self):
            route, low, high = self.state, random.randrange(1, count), random.randrange(1, count)
            if low > high:
                low, high = high, low
            before, after = between[route[low - 1]], between[route[(high + 1) % count]]
            first, last = route[low], route[high]
            route[low : high + 1] = route[high : low - 1 : -1]
            return before[last] + after[first] - before[first] - after[last]

        def energy(self):
            return sum(between[self.state[stop - 1]][self.state[stop]] for stop in range(count))

    return fitted(Route, lambda seed: start(seed).tolist(), seconds)


def qap(flows, distances, start, seconds):
    """For symmetric matrices with empty diagonals."""
    flow, apart, count = flows.tolist(), distances.tolist(), len(flows)

    class Assignment(Quiet):
        def move(self):
            places, one, other = self.state, random.randrange(count), random.randrange(count)
            here, there = apart[places[one]], apart[places[other]]
            change = 2 * flow[one][other] * here[places[other]]
            for mine, theirs, place in zip(flow[one], flow[other], places, strict=True):
                change += (mine - theirs) * (there[place] - here[place])
            places[one], places[other] = places[other], places[one]
            return 2 * change

        def energy(self):
            return float((flows * distances[self.state][:, self.state]).sum())

    return fitted(Assignment, lambda seed: start(seed).tolist(), seconds)
