"""Compiled generator expressions beside the loops that mean the same.

    python -m tests.benchmarks.idioms

Each function is called from a compiled loop, on 100 integers. The two take turns, and each keeps
its best processor time. A ratio of 1 means that the generator is as fast as the loop.
"""

import time

import numpy as np

from metaro import run_compiled
from tests.benchmarks._common import print_table

SIZE, CALLS, TURNS = 100, 100_000, 15


def signed_sum(sides, weights):
    return sum(weight if side else -weight for weight, side in zip(weights, sides))  # noqa: B905


def signed_sum_loop(sides, weights):
    total = 0
    for weight, side in zip(weights, sides):  # noqa: B905 (Numba's zip has no `strict`)
        total += weight if side else -weight
    return total


def float_sum(sides, weights):
    return sum(0.5 * weights[item] for item in range(len(sides)) if sides[item])


def float_sum_loop(sides, weights):
    total = 0.0
    for item in range(len(sides)):
        if sides[item]:
            total += 0.5 * weights[item]
    return total


def nested_sum(sides, weights):
    return sum(weights[row] * sides[column] for row in range(10) for column in range(row))


def nested_sum_loop(sides, weights):
    total = 0
    for row in range(10):
        for column in range(row):
            total += weights[row] * sides[column]
    return total


def least(sides, weights):
    return min(weights[item] + sides[item] for item in range(len(sides)))


def least_loop(sides, weights):
    best = 2**62
    for item in range(len(sides)):
        best = min(best, weights[item] + sides[item])
    return best


def most(sides, weights):
    return max(0.5 * weights[item] for item in range(len(sides)) if sides[item])


def most_loop(sides, weights):
    best = -np.inf
    for item in range(len(sides)):
        if sides[item]:
            best = max(best, 0.5 * weights[item])
    return best


def some(sides, weights):
    return any(side > 1 for side in sides)


def some_loop(sides, weights):
    for side in sides:  # noqa: SIM110
        if side > 1:
            return True
    return False


def every(sides, weights):
    return all(sides[item] <= weights[item] for item in range(len(sides)))


def every_loop(sides, weights):
    for item in range(len(sides)):  # noqa: SIM110
        if sides[item] > weights[item]:
            return False
    return True


PAIRS = {
    "`sum` over `zip`": (signed_sum, signed_sum_loop),
    "`sum` of floats, with `if`": (float_sum, float_sum_loop),
    "`sum` with two `for`": (nested_sum, nested_sum_loop),
    "`min`": (least, least_loop),
    "`max` of floats, with `if`": (most, most_loop),
    "`any`": (some, some_loop),
    "`all`": (every, every_loop),
}


def repeat(function, sides, weights, calls):
    total = 0.0
    for call in range(calls):
        # A change before each call keeps the compiler from lifting the work out of this loop.
        sides[call % SIZE] ^= 1
        total += function(sides, weights)
    return total


def measure(function):
    """Nanoseconds a call, and the sum of the answers."""
    rng = np.random.default_rng(1)
    sides, weights = rng.integers(2, size=SIZE), rng.integers(1, 1000, SIZE)
    began = time.process_time()
    total = run_compiled(repeat, function, sides, weights, CALLS)
    return 1e9 * (time.process_time() - began) / CALLS, total


def row(name, functions):
    turns = np.array([[measure(function) for function in functions] for _ in range(TURNS)])
    assert np.ptp(turns[..., 1]) == 0, "the generator and the loop disagree"
    generator, loop = turns[..., 0].min(axis=0)
    return name, f"{generator:.0f}", f"{loop:.0f}", f"{generator / loop:.2f}"


if __name__ == "__main__":
    print_table(("idiom", "generator, ns", "loop, ns", "ratio"), map(row, PAIRS, PAIRS.values()))
