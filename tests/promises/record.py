"""Stores what a release promises. On that release: python -m tests.promises.record FOLDER."""

import json
import pickle
import sys
from pathlib import Path

import numpy as np

import metaro
import metaro_plugins as plugins
from metaro.experiments import Experiment, Instance
from metaro_problems.reliability import RedundantSystem
from tests.promises.surface import is_ours, public_objects, surface


def solvers():
    """Between them they hold every public solver, rule and schedule, and the private wrappers."""
    tabu = plugins.TabuSearch(tenure=5, constraints=metaro.FeasibleOnly(), stop=metaro.Stall(20))
    either = metaro.Iterations(500) | metaro.Seconds(60) & metaro.Evaluations(10**6)
    rules = plugins.Improving(), plugins.Metropolis(), plugins.Threshold()
    return {
        "chain": tabu >> plugins.SimulatedAnnealing(cooling=plugins.Linear(), stop=either) >> "dp",
        "portfolio": metaro.Portfolio(
            *map(metaro.LocalSearch, (*rules, plugins.Deluge(), plugins.Late())), workers=1
        ),
        "restart": metaro.Restart(
            plugins.SimulatedAnnealing(cooling=plugins.Geometric()),
            plugins.SimulatedAnnealing(cooling=plugins.LundyMees()),
            plugins.Descent(neighbourhood=metaro.Mix("change", "change-two")),
            times=2,
        ),
        "repeat": metaro.Repeat(
            plugins.IteratedLocalSearch(constraints=metaro.AdaptivePenalty(factor=2)),
            plugins.VariableNeighbourhoodSearch(stop=metaro.Target(1) | metaro.Iterations(5)),
            plugins.DestroyAndRepair(),
            plugins.AntSystem(),
            plugins.GreatDeluge(),
            plugins.LateAcceptance(),
            plugins.ThresholdAccepting(),
            times=1,
        ),
        "fallback": metaro.Fallback(
            plugins.DynamicProgramme(),
            plugins.Scip(stop=metaro.Gap(0.01)),
            plugins.Cvxpy(),
            plugins.FixAndOptimise(),
            plugins.Auto(),
        ),
    }


def studies():
    """Between them they hold a parts list, a structure, and every variant of redundancy."""
    parts = {"assembly": ["drive", "drive", "spare"], "part": ["motor", "belt", "engine"]}
    parts |= {"qty": [1, 2, 1], "mtbf": [9000, 6000, 4000], "cost": [5, 1, 4]}
    blocks = "parallel(drive, spare)"

    def study(columns, **settings):
        settings = {"rows": "parts", "budget": 20, "max_units": 2, **settings}
        return RedundantSystem.read(parts | columns, **settings)

    ageing = {
        "distribution": ["weibull", "erlang", "exponential"],
        "shape": [2, 3, 1],
        "qty": [1] * 3,
    }
    switched = {"redundancy": "either", "switch": 0.9, "switching": "once"}
    common = {"common_cause": [0.1] * 3, "standby": ["yes", "no", "no"]}
    loads = {"capacity": [50, 50, 100], "standby": ["no", "no", "yes"]}
    return {
        "ageing": study(ageing, mission_time="1y", blocks=blocks, **switched),
        "common cause": study(common, mission_time="1y"),
        "repair": study(common | {"mttr": [8, 2, 20]}, availability=True),
        "capacity": study(loads, mission_time="1y", demand="100:0.2,50:0.8"),
    }


def findings():
    ropcc = metaro.load("ropcc", "example3", budget=1000)
    rap = metaro.load("rap", "example3", budget=1000)
    stop = metaro.Iterations(200)
    result = metaro.solve(ropcc, solvers()["chain"], seed=1, compiled=False)
    defined = metaro.define(metaro.Permutation(3), max)
    unpicklable = metaro.define(metaro.Counts([3, 3]), lambda counts: counts.sum())
    return {
        "ropcc": result,
        "rap": metaro.solve(rap, "descent", seed=1, stop=metaro.Iterations(2), compiled=False),
        "defined": metaro.solve(defined, "sa", seed=1, stop=stop),
        "lambda": metaro.solve(unpicklable, "sa", seed=1, stop=stop),
        "evaluation": metaro.evaluate(ropcc, result),
        **{name: metaro.solve(one, seed=1, compiled=False) for name, one in studies().items()},
    }


def parts():
    """Instances of the private classes that users get from public calls."""
    ropcc = metaro.load("ropcc", "example3", budget=1000)
    rap = metaro.load("rap", "example3", budget=1000)
    kinds = metaro.Permutation(4), metaro.Choice([2, 3]), metaro.Counts([3, 3])
    return [
        *(kind.neighbourhoods() for kind in kinds),
        *(dict(metaro.neighbourhoods(problem)) for problem in (ropcc, rap)),
        *(make(problem) for problem in (ropcc, rap) for make in problem.presets().values()),
        metaro.Random(1),
    ]


class Flip(metaro.Neighbourhood):
    """Its setting is not among the plain ones that a store lists."""

    def __init__(self, reach):
        self.reach = reach

    def sample(self, problem, state, rng):
        return rng.below(self.reach)

    def apply(self, problem, state, move):
        state.solution[move] = int(state.solution[move] == 0)


def experiments():
    """With solvers by name, as presets, and as objects that hold a part of the user's."""
    weights, once = np.array([3, 1, 2]), {"seeds": 1, "stop": metaro.Evaluations(40)}
    ropcc = metaro.load("ropcc", "example3", budget=1000)
    defined = metaro.define(metaro.Choice([3] * 3), lambda picks: float(weights @ picks))
    penalty = metaro.AdaptivePenalty(factor=2)
    solvers = {
        "auto": "auto",
        "tuned": "sa:cycles=2",
        "nested": "restart(ts:neighbourhood=change+change-two>>sa,times=2)",
        "own": plugins.TabuSearch(neighbourhood=Flip(3), constraints=penalty),
    }
    return [
        Experiment(ropcc, ["kim-sa", "kim-ts", "ts,sa"], **once),
        Experiment(Instance(defined, name="defined"), solvers, **once),
    ]


def record_experiments(folder):
    reports = [one.run(store=folder / "store", workers=0) for one in experiments()]
    (folder / "records.pickle").write_bytes(pickle.dumps(reports[0].records))


def record(folder):
    folder.mkdir(parents=True)
    lines = [f"{json.dumps(name)}: {json.dumps(taken)}" for name, taken in surface().items()]
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    found = findings()
    stated = {name: {"text": str(one), "keys": one.to_dict()} for name, one in found.items()}
    (folder / "findings.json").write_text(json.dumps(stated))
    names = {name: value for name, value in public_objects().items() if is_ours(value)}
    for name, value in [
        ("names", names),
        ("solvers", solvers()),
        ("findings", found),
        ("parts", parts()),
    ]:
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
    record_experiments(folder)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
