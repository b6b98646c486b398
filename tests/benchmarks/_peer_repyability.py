"""The cases of the benchmark `variants`, for RePyability 0.15 with its exact method.

This is a script for a Python that has RePyability. It answers each line of JSON with another. A job
has a catalogue's columns, `rap`'s keywords and a cap in seconds. With a design, it is to evaluate
that, and otherwise to optimise. The clock runs from the columns to the answer.
"""

import itertools
import json
import signal
import sys
import time

import surpyval
from repyability import (
    BetaFactor,
    CCFGroup,
    ComponentOption,
    NonRepairableRBD,
    PerfectReliability,
    RepairableRBD,
    StandbyModel,
)

STRATEGIES = {"active": "active", "standby": "cold", "either": "choose"}


def grouped(table):
    subsystems = {}
    for cells in zip(*table.values(), strict=True):
        row = dict(zip(table, cells, strict=True))
        subsystems.setdefault(row["subsystem"], []).append(row)
    return subsystems


def life(row):
    if "erlang_rate" in row:
        return surpyval.Gamma.from_params([row["erlang_shape"], row["erlang_rate"]])
    if "weibull_shape" in row:
        return surpyval.Weibull.from_params([row["weibull_scale"], row["weibull_shape"]])
    if "mtbf" in row:
        return surpyval.Exponential.from_params([1 / row["mtbf"]])
    return surpyval.FixedEventProbability.from_params(1 - row["reliability"])


def repaired(row):
    repair = surpyval.Exponential.from_params([1 / row["mttr"]])
    return {"reliability": life(row), "repairability": repair, "acquisition_cost": row["cost"]}


def in_series(stages):
    """The edges of a diagram whose stages each have their nodes in parallel."""
    pairs = itertools.pairwise([["in"], *stages, ["out"]])
    return [edge for left, right in pairs for edge in itertools.product(left, right)]


def allocate(subsystems, limits=None, edges=None, mission_time=None, **rules):
    resources = list(limits or ["cost"])
    options = {
        name: [
            ComponentOption(
                row["alternative"],
                row.get("reliability") or life(row),
                {resource: row[resource] for resource in resources},
            )
            # Spares are switched in in this order, and `rap` takes the most reliable first.
            for row in sorted(rows, key=lambda row: -row.get("mtbf", 0))
        ]
        for name, rows in subsystems.items()
    }
    diagram = NonRepairableRBD(
        list(map(tuple, edges)) if edges else in_series([name] for name in subsystems),
        {name: life(rows[0]) for name, rows in subsystems.items()},
    )
    best = diagram.allocate_redundancy(
        options,
        budget=limits,
        target=rules.get("min_reliability"),
        t=mission_time,
        max_units=rules["max_units"],
        required=rules.get("k"),
        strategy=STRATEGIES[rules.get("redundancy", "active")],
        switching_probability=rules.get("switch", 1.0),
        mixing=rules.get("mixing", True),
    )
    design = [(name, *units) for name, mix in best.mix.items() for units in mix.items()]
    return best.reliability if limits else best.cost, design


def allocate_with_common_cause(subsystems, limits, min_units, max_units):
    """A group has two members or more, and no alternatives. The copies of one member join it."""
    assert min_units == 2
    rows = {name: row for name, (row,) in subsystems.items()}
    pairs = {name: [name, f"{name} twin"] for name in rows}
    diagram = NonRepairableRBD(
        in_series(pairs.values()),
        {node: life(rows[name]) for name, pair in pairs.items() for node in pair},
        ccf_groups=[
            CCFGroup(pair, BetaFactor(rows[name]["common_cause"], basis="rate"))
            for name, pair in pairs.items()
        ],
    )
    costs = {name: row["cost"] for name, row in rows.items()}
    best = diagram.allocate_redundancy(
        costs, budget=limits["cost"] - sum(costs.values()), max_units=max_units - 1
    )
    return best.reliability, [(n, row["alternative"], best.units[n] + 1) for n, row in rows.items()]


def allocate_with_repair(subsystems, min_availability, max_units):
    """It has no alternatives and no budget. With no running costs, it finds the least price."""
    rows = {name: row for name, (row,) in subsystems.items()}
    components = {name: repaired(row) for name, row in rows.items()}
    diagram = RepairableRBD(in_series([name] for name in rows), components)
    best = diagram.allocate_redundancy(0.0, min_availability=min_availability, max_units=max_units)
    return best.total_cost, [(n, row["alternative"], best.units[n]) for n, row in rows.items()]


def optimise(subsystems, settings):
    if "min_availability" in settings:
        return allocate_with_repair(subsystems, **settings)
    if "common_cause" in next(iter(subsystems.values()))[0]:
        return allocate_with_common_cause(subsystems, **settings)
    return allocate(subsystems, **settings)


def evaluate_standby(units, settings):
    nodes = {}
    for name, rows in units.items():
        if settings.get("availability"):
            spares = {"standby": {"units": len(rows)}} if len(rows) > 1 else {}
            nodes[name] = repaired(rows[0]) | spares
        elif len(rows) > 1:  # A switch that counts once is one that can fail only the first time.
            switches = [settings["switch"]] + [1.0] * (len(rows) - 2)
            nodes[name] = StandbyModel(list(map(life, rows)), switching_probability=switches)
        else:
            nodes[name] = life(rows[0])
    edges = in_series([name] for name in units)
    if settings.get("availability"):
        return RepairableRBD(edges, nodes).mean_availability()
    return NonRepairableRBD(edges, nodes).sf(settings["mission_time"])


def evaluate_active(units, settings):
    """Each unit is a node, and a junction follows each subsystem."""
    rows = {f"{name} {at}": row for name, some in units.items() for at, row in enumerate(some)}
    stages, junctions, makes = [], {}, {}
    for name, some in units.items():
        stages += [f"{name} {at}" for at in range(len(some))], [name]
        junctions[name] = PerfectReliability
    for node, row in rows.items():
        if "common_cause" in row:
            makes.setdefault((row["subsystem"], row["alternative"]), []).append(node)
    groups = [
        CCFGroup(nodes, BetaFactor(rows[nodes[0]]["common_cause"], basis="rate"))
        for nodes in makes.values()
        if len(nodes) > 1
    ]
    if settings.get("availability"):
        nodes = {node: repaired(row) for node, row in rows.items()}
        return RepairableRBD(in_series(stages[::2]), nodes, ccf_groups=groups).mean_availability()
    edges, nodes = in_series(stages), {node: life(row) for node, row in rows.items()} | junctions
    if "demand" not in settings:
        return NonRepairableRBD(edges, nodes, ccf_groups=groups).sf()
    capacities = {node: row["capacity"] for node, row in rows.items()}
    supply = NonRepairableRBD(edges, nodes, capacity=capacities).capacity_distribution()
    return sum(share * supply.meets(level) for level, share in settings["demand"])


def evaluate(subsystems, settings, design):
    units = {name: [] for name in subsystems}
    for name, alternative, count in design:
        units[name] += [
            row for row in subsystems[name] if row["alternative"] == alternative
        ] * count
    standby = settings.get("redundancy") == "standby"
    return (evaluate_standby if standby else evaluate_active)(units, settings), design


class Capped(BaseException):
    """No handler of the library's takes this for an error of its own."""


def interrupt(*_):
    raise Capped


def answer(table, settings, cap, design=None):
    began = time.process_time()
    signal.setitimer(signal.ITIMER_REAL, cap)  # A timer on CPU time would coarsen that clock.
    try:
        subsystems = grouped(table)
        if design:
            objective, design = evaluate(subsystems, settings, design)
        else:
            objective, design = optimise(subsystems, settings)
        outcome = {"objective": float(objective), "design": design}
    except Capped:
        outcome = {"failure": "stopped"}
    except (ValueError, NotImplementedError) as refusal:
        print(f"RePyability: {refusal}", file=sys.stderr)
        outcome = {"failure": "gave up"}
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    return outcome | {"seconds": time.process_time() - began}


if __name__ == "__main__":
    signal.signal(signal.SIGALRM, interrupt)
    for line in sys.stdin:
        print(json.dumps(answer(**json.loads(line))), flush=True)
