"""Generator expressions and inner functions mean what they mean in plain Python."""

import cloudpickle
import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys

from metaro import run_compiled

# The bodies of functions of `row`, `table` and `k`.
BODIES = {
    "sum": "return sum(x for x in row), sum(x / 2 for x in row), sum(x > 1 for x in row)",
    "if and for": "return sum(x * k + y for x in row if x > 1 for y in range(x) if y % 2)",
    "a start": "return sum((x for x in row), 0.5), sum((x for x in row), start=1 if k else 2)",
    "no items": "no = row[:0]\n"
    "return sum(x for x in no), any(x for x in no), all(x for x in no), sum((x for x in no), k)",
    "extremes": "return min(x for x in row), max(-x / 2 for x in row), max(x > 3 for x in row)",
    "pairs": "return min((x % 2, i) for i, x in enumerate(row))",
    "the first of equals": "return math.copysign(1, max(x for x in (-0.0, 0.0)))",
    "not a number": "return max(x for x in (1.0, math.nan, 3.0)), min(x for x in (math.nan, 1.0))",
    "a default": "return min((x for x in row[:0]), default=k), max((x for x in row), default=9)",
    "any and all": "return any(x > 4 for x in row), any(x > 3 for x in row), all(x for x in row)",
    "an early end": "return any(row[i] > 3 for i in range(9)), all(row[i] > 1 for i in range(9))",
    "one in another": "return max(sum(x + k for x in line) for line in table)",
    "in a condition": "while any(x > k for x in row) and all(x for x in row): k += 1\nreturn k",
    "in a comprehension": "return [sum(x * j for x in row) for j in range(k)]",
    "round a comprehension": "return sum(sum([k for k in line]) + k for line in table), k",
    "a hidden name": "return [sum(x * k for x in row) for k in range(2)], sum(k for _ in row), k",
    "in a lambda": "f = lambda line, z=2: sum(x * z * k for x in line)\n"
    "g = lambda line: f(line) + f(line, z=5)\nreturn g(row)",
    "nonlocal": "def bump():\n    nonlocal k\n    k += 1\n    k *= 2\n    return k\n"
    "return sum(bump() for _ in row), k",
    "a store beside it": "same(row)[0] = 7\nreturn sum(x for x in row), [x for x in row]",
}


def plain(value):
    """A value's text, in which an integer, a float and a bool differ."""
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return repr(value.item() if isinstance(value, np.generic) else value)


@pytest.mark.parametrize("body", BODIES.values(), ids=BODIES)
def test_the_result_is_that_of_plain_python(cell, body):
    lines = "".join(f"    {line}\n" for line in body.splitlines())
    function = cell(f"same = lambda value: value\ndef f(row, table, k):\n{lines}")["f"]

    def given():
        return np.array([3, 1, 4, 2]), np.array([[1, 2], [3, 4]]), 3

    assert plain(run_compiled(function, *given())) == plain(function(*given()))


def test_the_least_of_no_items_is_a_value_error():
    with pytest.raises(ValueError, match="no items"):
        run_compiled(lambda count: min(k for k in range(count)), 0)


def test_no_source_is_needed():
    typed = eval("lambda scale: lambda count: sum(scale * k for k in range(count))", {})(10)
    assert run_compiled(cloudpickle.loads(cloudpickle.dumps(typed)), 4) == 60


def test_a_generator_allocates_no_memory():
    def work(count):
        return sum(k for k in range(count)) + max(k for k in range(count))

    assert run_compiled(work, 5) == 14
    _nrt_python.memsys_enable_stats()
    try:
        before = rtsys.get_allocation_stats().alloc
        assert run_compiled(work, 1000) == 500_499
        assert rtsys.get_allocation_stats().alloc == before
    finally:
        _nrt_python.memsys_disable_stats()
