"""Problems that are made of functions are told apart by the data that these read."""

import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import metaro
from metaro.experiments import Experiment

FIXTURES = Path(__file__).parents[2] / "fixtures" / "define-1"

PRELUDE = """
import argparse, collections, dataclasses, decimal, functools, itertools, logging
import metaro, numpy as np, pandas as pd, scipy.sparse

@dataclasses.dataclass(slots=True)
class Plant:
    price: int
    built: object = dataclasses.field(default_factory=object)
    calls: int = 0

    @property
    def dearer(self):
        return self.price + 1

    def cost(self, x):
        self.calls += 1
        return self.dearer * x.sum()

    __call__ = cost
"""
# Each makes an objective `f` from the number N.
READERS = {
    "closure": "f = (lambda values: lambda x: values @ x)(np.array([1, N]))",
    "global": "values = [[1, N]]\ndef f(x): return values[0][1] * x[0]",
    "default": "def f(x, price=N): return price * x[0]",
    "literal": "def f(x): return 3 * x[0] + {N} * x[1]",
    "partial": "f = functools.partial(np.dot, [1, N])",
    "helper": "rate = N\ndef helper(): return rate\ndef f(x): return sum(helper() for _ in x)",
    "cached helper": "g = functools.cache(lambda: N)\ndef f(x): return g()",
    "method": "f = Plant(N).cost",
    "array's method": "f = np.array([1, N]).dot",
    "callable object": "f = Plant(N)",
    "attribute": "plant = Plant(N)\ndef f(x): return plant.price",
    "namespace": "given = argparse.Namespace(n=N, at=id(Plant))\ndef f(x): return given.n",
    "dict and set": "t = {k: N for k in {'a', 'b', 'c'}}; s = {'x', 'y'}\n"
    "f = lambda x: t['a'] * len(s)",
    "decimal": "price = decimal.Decimal(N)\ndef f(x): return float(price)",
    "frame": "t = pd.DataFrame({'n': [1, N], 'name': ['a', 'b']})\ndef f(x): return t.n @ x",
    "sparse": "m = scipy.sparse.csr_array([[1, N]])\ndef f(x): return (m @ x)[0]",
    "another problem": "p = metaro.define(metaro.Choice([2, 2]), lambda x: N)\n"
    "f = lambda x: p.objective(x)",
    "counters": "calls, seen, c = 0, [], itertools.count()\n"
    "def f(x):\n global calls\n calls += 1; seen.append(x); next(c)\n return N",
    "caches": "memo, d = {}, collections.defaultdict(int)\n"
    "def f(x, tally=[0]):\n memo[tuple(x)] = 1; tally[0] += 1\n return N + d[int(x[0])]",
    "log": "log = logging.getLogger('f'); rng = np.random.default_rng()\n"
    "def f(x):\n log.debug(rng.random())\n return N",
}


def source(name, number):
    code = READERS[name].replace("{N}", str(number))
    return f"N = {number}\n{code}\nproblem = metaro.define(metaro.Choice([2, 2]), f)\n"


def made(name, number):
    exec(PRELUDE + source(name, number), scope := {"__name__": "__main__"})
    return scope["problem"]


@pytest.mark.parametrize("name", READERS)
def test_the_data_counts_and_a_run_changes_nothing(name):
    problem = made(name, 5)
    before = problem.fingerprint()
    metaro.solve(problem, "sa", stop=metaro.Iterations(20))
    assert before == problem.fingerprint() == made(name, 5).fingerprint()
    assert before != made(name, 6).fingerprint()


def test_another_process_gives_the_same_fingerprints():
    script = PRELUDE + "".join(
        source(name, 5) + "print(problem.fingerprint())\n" for name in READERS
    )
    there = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert there.stdout.split() == [made(name, 5).fingerprint() for name in READERS]


def build(*values):
    array = np.array(values)
    return metaro.define(metaro.Choice([2] * 4), lambda x: (array * x).sum(), sense="max")


def test_the_data_of_a_violation_counts_too():
    one, other = (
        metaro.define(metaro.Choice([2]), sum, violation=lambda x, room=room: x[0] > room)
        for room in (0, 1)
    )
    assert one.fingerprint() != other.fingerprint()


def test_an_instance_refuses_the_files_of_its_twin(tmp_path):
    given = {"stop": metaro.Iterations(50), "checkpoint": tmp_path / "run.json"}
    metaro.solve(build(1, -2, 3, 4), **given).save(tmp_path / "result.json")
    with pytest.raises(metaro.InputError, match="another instance"):
        metaro.Result.load(tmp_path / "result.json", build(1, 50, 3, 4))
    with pytest.raises(metaro.InputError, match="another instance"):
        metaro.solve(build(1, 50, 3, 4), **given)


def test_what_the_first_release_stored_for_such_a_problem_still_opens(tmp_path):
    problem, folder = build(1, -2, 3, 4), shutil.copytree(FIXTURES, tmp_path / "files")
    assert metaro.Result.load(folder / "result.json", problem).objective == 8
    resumed = metaro.solve(
        problem, stop=metaro.Iterations(0), checkpoint=folder / "checkpoint.json"
    )
    assert resumed.objective == 8
    experiment = Experiment(problem, {"a": "sa"}, seeds=1, stop=metaro.Iterations(200))
    assert experiment.run(store=folder / "store", workers=0).records[0].reused
    pickled = pickle.loads((folder / "result.pickle").read_bytes())
    assert (pickled.design, pickled.near_miss) == ([1, 0, 1, 1], None)
