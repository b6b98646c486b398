"""Moves a second under annealing: deltas derived from a model, beside deltas written by hand.

Both sides get the same listed moves and the same seeds, and take turns. The time is the run's own,
without compiling, and the median is shown. The last columns are for the model's built-in moves.

The hand-written problems are not part of the project: they lie in `trials`, beside the folder of
instances. Without them, only the models run.
"""

import argparse
import importlib
import statistics
import sys

import metaro
from metaro.modelling import Reassignment
from metaro_plugins import SimulatedAnnealing
from tests.benchmarks import _judges
from tests.benchmarks._common import DATA, data_folder, print_table
from tests.benchmarks._examples import example

CASES = {"gap": ("d10200", "e10100", "d20400"), "maxcut": ("G14", "G22", "G55")}
TRIALS = DATA.parent / "trials"


@metaro.compiled
class Shift(Reassignment):
    def __init__(self, agents):
        self.agents = agents

    def size(self, problem, state):
        return self.agents * len(state.solution)

    def move(self, problem, state, index):
        agent, job = divmod(index, len(state.solution))
        return None if state.solution[job] == agent else (job, agent)

    def changes(self, problem, state, move):
        return (move,)


@metaro.compiled
class Swap(Reassignment):
    def size(self, problem, state):
        return len(state.solution) ** 2

    def move(self, problem, state, index):
        one, other = divmod(index, len(state.solution))
        differ = state.solution[one] != state.solution[other]
        return (one, other) if one < other and differ else None

    def changes(self, problem, state, move):
        one, other = move
        return (one, state.solution[other]), (other, state.solution[one])


@metaro.compiled
class Flip(Reassignment):
    def size(self, problem, state):
        return len(state.solution)

    def move(self, problem, state, index):
        return index

    def changes(self, problem, state, move):
        return ((move, 1 - state.solution[move]),)


def contenders(family, name):
    """A problem and a solver under each heading."""
    path = data_folder(family) / f"{name}.txt"
    model, moves = example(family).load(path), Flip()
    if family == "gap":
        moves = metaro.Mix(Shift(len(_judges.read(family, path)["capacity"])), Swap())
    found = {
        "derived": (model, SimulatedAnnealing(neighbourhood=moves)),
        "built in": (model, SimulatedAnnealing()),
    }
    if (TRIALS / f"{family}_delta.py").is_file():
        by_hand = importlib.import_module(f"{family}_delta").build(name)
        listed = metaro.Mix("shift", "swap") if family == "gap" else "flip"
        found["by hand"] = by_hand, SimulatedAnnealing(neighbourhood=listed)
    return found


def row(family, name, options):
    entries = contenders(family, name)
    runs, stop = {heading: [] for heading in entries}, metaro.Seconds(options.seconds)
    for problem, solver in entries.values():  # A model builds its tables in its first run.
        metaro.solve(problem, solver, seed=0, stop=metaro.Iterations(1000))
    for seed in range(1, options.rounds + 1):
        for heading, (problem, solver) in entries.items():
            runs[heading].append(metaro.solve(problem, solver, seed=seed, stop=stop, compiled=True))
    rate = {
        heading: statistics.median(run.evaluations / run.seconds / 1e6 for run in made)
        for heading, made in runs.items()
    }
    by_hand = rate.get("by hand")
    cells = [family, name, f"{by_hand:.1f}" if by_hand else ""]
    for heading in "derived", "built in":
        cells += [f"{rate[heading]:.1f}", f"{rate[heading] / by_hand:.2f}" if by_hand else ""]
    return cells


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="families or instances, by default all")
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    sys.path.insert(0, str(TRIALS))
    sys.dont_write_bytecode = True
    rows = (
        row(family, name, options)
        for family, names in CASES.items()
        for name in names
        if not options.names or {family, name} & set(options.names)
    )
    columns = "by hand, M/s", "derived, M/s", "ratio", "built-in moves, M/s", "ratio"
    print_table(("family", "instance", *columns), rows)


if __name__ == "__main__":
    main()
