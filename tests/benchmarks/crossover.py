"""What crossover adds to `ga`: beside the same with none, and beside its improvement alone.

python -m tests.benchmarks.crossover [--evaluations 2e7] [--seeds 5] [INSTANCE ...]

Without crossover a child is a mutated copy of one parent. The limit is on evaluations, so the
figures do not depend on the machine.
"""

import argparse
import statistics

import metaro
from metaro_plugins import GeneticAlgorithm
from tests.benchmarks import permutations
from tests.benchmarks._common import print_table


class Copy(metaro.Crossover):
    def cross(self, problem, first, second, rng):
        return first


SOLVERS = {
    "ga": GeneticAlgorithm(),
    "without crossover": GeneticAlgorithm(crossover=Copy()),
    "its improvement alone": GeneticAlgorithm().improvement,
}


def mean_gaps(name, evaluations, seeds):
    problem, best = permutations.load(name)
    stop = metaro.Evaluations(evaluations) | metaro.Target(best)
    for solver in SOLVERS.values():
        results = (metaro.solve(problem, solver, seed=seed + 1, stop=stop) for seed in range(seeds))
        gaps = [100 * (result.objective / best - 1) for result in results]
        yield f"{statistics.mean(gaps):.2f} % ({min(gaps):.2f} to {max(gaps):.2f})"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instances", nargs="*", default=["pcb442", "pr1002", "tai20a", "tai50a"])
    parser.add_argument("--evaluations", type=float, default=2e7)
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    rows = ((name, *mean_gaps(name, given.evaluations, given.seeds)) for name in given.instances)
    print_table(("instance", *SOLVERS), rows)


if __name__ == "__main__":
    main()
