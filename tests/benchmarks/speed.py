"""Moves a second on example 6: a user's own neighbourhood, simanneal, and a loop fused in C.

All anneal from the cheapest design with the same move and temperatures, and refuse a move
that breaks the budget. They take turns, and the median of each is shown. Needs a C compiler.
"""

import ctypes
import os
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
import simanneal

import metaro
from metaro_plugins import SimulatedAnnealing
from metaro_problems.reliability import SeriesSystem
from tests.benchmarks._common import print_table
from tests.benchmarks._own_move import RedrawTwo

HOT, COLD = 1e-3, 1e-5
ROUNDS = 7
PROBLEM = SeriesSystem.read("example6", budget=14400)
COSTS = np.ascontiguousarray(PROBLEM.usage[:, 0])
START = np.array([costs.argmin() for costs in np.split(COSTS, PROBLEM.starts[1:-1])])


def with_metaro(moves, seed):
    solver = SimulatedAnnealing(
        neighbourhood=RedrawTwo(),
        constraints=metaro.FeasibleOnly(),
        initial_temperature=HOT,
        final_temperature=COLD,
    )
    stop = metaro.Iterations(moves)
    return metaro.solve(PROBLEM, solver, start=START, seed=seed, stop=stop, compiled=True).solution


def unchecked(moves, seed):
    with mock.patch.dict(os.environ, METARO_INDEX_CHECKS="0"):
        return with_metaro(moves, seed)


class Annealer(simanneal.Annealer):
    """As its manual advises for speed: `move` gives the change, and states are copied by slice."""

    copy_strategy = "slice"
    updates = 0
    Tmax, Tmin = HOT, COLD

    def __init__(self):
        self.logs = [part.tolist() for part in np.split(PROBLEM.value, PROBLEM.starts[1:-1])]
        self.costs = [part.tolist() for part in np.split(COSTS, PROBLEM.starts[1:-1])]
        self.budget = int(PROBLEM.capacity[0])
        # The last item of the state is the design's cost, so that it is restored with the design.
        super().__init__([*START.tolist(), int(PROBLEM.used(0, START))])

    def move(self):
        state, logs, costs = self.state, self.logs, self.costs
        first, second = int(random.random() * len(logs)), int(random.random() * (len(logs) - 1))
        second += second >= first
        one = int(random.random() * len(logs[first]))
        other = int(random.random() * len(logs[second]))
        here, there = state[first], state[second]
        cost = state[-1] + costs[first][one] - costs[first][here]
        cost += costs[second][other] - costs[second][there]
        if cost > self.budget:
            return 0.0
        state[first], state[second], state[-1] = one, other, cost
        return logs[first][here] - logs[first][one] + logs[second][there] - logs[second][other]

    def energy(self):
        return -sum(logs[pick] for logs, pick in zip(self.logs, self.state, strict=False))


def with_simanneal(moves, seed):
    random.seed(seed)
    annealer = Annealer()
    annealer.steps = moves
    return np.array(annealer.anneal()[0][:-1])


def fused(folder):
    library = Path(folder) / "fused.so"
    source = Path(__file__).with_name("_fused.c")
    flags = ["-O3", "-march=native", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, source, "-o", library, "-lm"], check=True)
    anneal = ctypes.CDLL(str(library)).anneal
    whole, real, array = ctypes.c_int64, ctypes.c_double, np.ctypeslib.ndpointer(flags="C")
    anneal.argtypes = [whole, *[array] * 4, whole, array, array, whole, real, real, whole]

    def with_c(moves, seed):
        data = PROBLEM.starts, PROBLEM.sizes, PROBLEM.value, COSTS, PROBLEM.capacity[0]
        best = START.copy()
        anneal(len(START), *data, START.copy(), best, moves, HOT, COLD, seed)
        return best

    return with_c


def main():
    with tempfile.TemporaryDirectory() as folder:
        runners = {
            "simanneal, with deltas": (with_simanneal, 500_000),
            "metaro, a user's neighbourhood": (with_metaro, 50_000_000),
            "metaro, with index checks off": (unchecked, 50_000_000),
            "C, fused by hand": (fused(folder), 50_000_000),
        }
        with_metaro(1000, 0)
        unchecked(1000, 0)
        rates = {name: [] for name in runners}
        found = {name: [] for name in runners}
        for seed in range(ROUNDS):
            for name, (run, moves) in runners.items():
                began = time.perf_counter()
                design = run(moves, seed)
                rates[name].append(moves / (time.perf_counter() - began))
                assert PROBLEM.violation(design) == 0
                found[name].append(PROBLEM.report(PROBLEM.objective(design)))
    medians = {name: statistics.median(values) for name, values in rates.items()}
    ours = medians["metaro, a user's neighbourhood"]
    print_table(
        ("loop", "million moves a second", "metaro's ratio to it", "reliability reached"),
        (
            (
                name,
                f"{rate / 1e6:.2f}",
                f"{ours / rate:.2f}",
                f"{statistics.median(found[name]):.4f}",
            )
            for name, rate in medians.items()
        ),
    )


if __name__ == "__main__":
    main()
