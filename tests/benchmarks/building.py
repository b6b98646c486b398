"""How soon does `auto` search a model, and what does it take to build a large one?

Each figure comes from a fresh process. A search counts as begun when the run reports that it has
priced 100 moves. The first model meets an empty compile cache, and leaves it warm for the rest.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time

import numpy as np

import metaro
from metaro.modelling import Model, sum_by
from tests.benchmarks._common import print_table
from tests.benchmarks._examples import FOLDER, example


def assignment(terms, rng):
    """A term is one agent's cost for one job."""
    agents = 100
    jobs = terms // agents
    cost, use = rng.integers(1, 100, (2, agents, jobs))

    def state():
        model = Model()
        agent, job = model.choice("agent", jobs, options=agents), np.arange(jobs)
        model.require(sum_by(agent, model.data(use)[agent, job]) <= 40 * jobs / agents, "capacity")
        model.minimise(model.data(cost)[agent, job].sum())
        return model

    return state


def covering(terms, rng):
    """A term is an entry of a sparse matrix, which has 100 in each row."""
    from scipy import sparse

    rows, columns = terms // 100, terms // 10
    entries = np.ones(terms), rng.integers(columns, size=terms), np.arange(rows + 1) * 100
    covers, cost = sparse.csr_array(entries, (rows, columns)), rng.integers(1, 100, columns)

    def state():
        model = Model()
        picked = model.boolean("picked", columns)
        model.require(covers @ picked >= 1, "covered")
        model.minimise(cost @ picked)
        return model

    return state


def edges(terms, rng):
    """A term is an edge of a cut, and a vertex has 20 on average."""
    vertices = terms // 10
    (one, other), weight = rng.integers(vertices, size=(2, terms)), rng.integers(1, 10, terms)

    def state():
        model = Model()
        side = model.boolean("side", vertices)
        model.maximise(weight @ (side[one] != side[other]))
        return model

    return state


def edited(terms, rng):
    """The assignment, with a further variable and rules that use other operators."""
    original = assignment(terms, rng)

    def state():
        model = original()
        crew = model.integer("crew", 10, least=1, most=9)
        model.require(np.exp(crew / 4).sum() <= 30, "wages")
        model.require(crew.max() - crew.min() <= 3, "fairness")
        return model

    return state


def oversized(terms, rng):
    """Every pair of many variables, which takes no data."""

    def state():
        model = Model()
        place = model.choice("place", round(terms**0.5), options=10)
        model.minimise((place[:, None] == place).sum())
        return model

    return state


SHAPES = {shape.__name__: shape for shape in (assignment, covering, edges, edited, oversized)}


class Enough(Exception):  # noqa: N818
    """Ends a run that has begun to search."""


class Stopwatch(metaro.Observer):
    """Notes when the search has begun. Unless it is to go on, it then ends the run."""

    def __init__(self, go_on):
        self.go_on, self.searching, self.compiles = go_on, None, False

    def compiling(self):
        self.compiles |= self.searching is None

    def progressed(self, progress):
        if self.searching is None and progress.evaluations >= 100:
            self.searching = time.time()
            if not self.go_on:
                raise Enough


def child(shape, size, go_on):
    """Build and begin to search, and print the moments and the peak memory as JSON."""
    state = SHAPES[shape](size, np.random.default_rng(1)) if shape in SHAPES else None
    watch, seen = Stopwatch(go_on), {"began": time.time()}
    try:
        model = state() if state else example(shape).load(size)
        seen["stated"] = time.time()
        metaro.solve(model, seed=1, stop=metaro.Seconds(10), workers=2, observers=[watch])
    except metaro.MetaroError as error:
        if not isinstance(error.__cause__, Enough):
            seen["refusal"] = str(error)
    seen["remark"] = "" if watch.searching else " (the whole run, with no search reported)"
    seen["ended"], seen["compiles"] = watch.searching or time.time(), watch.compiles
    print(json.dumps({**seen, "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3}))


def measure(shape, size, cache, go_on=False):
    job = json.dumps([shape, size, go_on])
    command = [sys.executable, "-m", "tests.benchmarks.building", "--child", job]
    launched = time.time()
    ran = subprocess.run(
        command, env={**os.environ, "METARO_CACHE_DIR": cache}, stdout=subprocess.PIPE
    )
    if ran.returncode:
        return {"refusal": f"the process ended with status {ran.returncode}"}
    seen = json.loads(ran.stdout)
    return {**seen, "whole": seen["ended"] - launched, "own": seen["ended"] - seen["began"]}


def until(seen):
    return f"{seen['own']:.2f}{seen['remark']}"


def start_row(label, seen):
    assert "refusal" not in seen, seen["refusal"]
    compiles = "yes" if seen["compiles"] else "no"
    return label, f"{seen['whole']:.2f}", until(seen), compiles, f"{seen['memory']:.0f}"


def starts(cache):
    first = measure("assignment", 10**4, cache, go_on=True)
    yield start_row("the first model: an assignment", first)
    yield start_row("the same again", measure("assignment", 10**4, cache))
    yield start_row("edited: another variable, two more rules", measure("edited", 10**4, cache))
    for name in "setcover", "binpack", "colouring", "maxcut", "nurse", "rrap":
        files = [path for path in FOLDER.glob(f"{name}.*") if path.suffix != ".py"]
        yield start_row(f"new: `{name}`", measure(name, str(*files) or "bridge", cache))


def size_row(shape, power, seen):
    if "refusal" in seen:
        after = f" after {seen['own']:.2f} s" if "own" in seen else ""
        return shape, f"10^{power}", "", f"refused{after}: {seen['refusal']}", ""
    stating, memory = seen["stated"] - seen["began"], seen["memory"]
    return shape, f"10^{power}", f"{stating:.2f}", until(seen), f"{memory:.0f}"


def sizes(cache, powers):
    for shape in "assignment", "covering", "edges":
        for power in powers:
            yield size_row(shape, power, measure(shape, 10**power, cache))
    yield size_row("all pairs", 10, measure("oversized", 10**10, cache))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--powers", type=int, nargs="*", default=[5, 6, 7], help="of ten, in terms")
    parser.add_argument("--cache", help="a warm cache to use, for the table of sizes alone")
    parser.add_argument("--child", type=json.loads, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        return child(*options.child)
    with tempfile.TemporaryDirectory() as cache:
        if not options.cache:
            columns = "s from launch", "s from its first line", "compiles", "peak MB"
            print_table(("model", *columns), starts(cache))
        columns = "s to state it", "s until it searches", "peak MB"
        return print_table(
            ("shape", "terms", *columns), sizes(options.cache or cache, options.powers)
        )


if __name__ == "__main__":
    main()
