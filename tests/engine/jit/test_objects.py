"""Compiled code reads and changes objects just as Python does."""

import concurrent.futures
import copy
import dataclasses
import functools
import gc
import weakref
from typing import Any, NamedTuple

import attrs
import numpy as np
import pytest

import metaro
from metaro import run_compiled
from metaro._jit import _mirror, digest


@metaro.compiled
@attrs.define(eq=False)
class Holder:
    value: Any
    other: Any = None


def last(holder):
    return holder.value[-1, -1] + 100 * holder.value.shape[0]


def test_one_function_serves_arrays_of_every_type_and_order():
    grid = np.arange(12).reshape(3, 4)
    frozen = grid.copy()
    frozen.flags.writeable = False
    kinds = [grid, grid / 2, grid.T, grid[::2, ::-2], grid.astype(np.uint8), frozen, grid.tolist()]
    for _ in range(2):
        for value in kinds:
            assert run_compiled(last, Holder(value)) == last(Holder(np.array(value, float)))


@metaro.compiled
@dataclasses.dataclass
class Tally:
    count: int = 0
    total: float = 0
    seen: bool = False

    def add(self, amount=0.5, *, times=1):
        self.count += times
        self.total += amount * times
        self.seen = True


def test_numbers_set_in_compiled_code_reach_the_object():
    def work(tally):
        tally.add()
        tally.add(2.0, times=3)

    tally = Tally()
    run_compiled(work, tally)
    assert tally == Tally(4, 6.5, True)
    assert tally.seen is True


def test_one_object_in_two_places_is_not_taken_for_two():
    def work(holder):
        holder.value.add()
        holder.other.add()
        return holder.value.count

    for _ in range(2):
        shared = Tally()
        assert run_compiled(work, Holder(Tally(), Tally())) == 1
        assert run_compiled(work, Holder(shared, shared)) == 2


def test_an_exception_arrives_with_the_changes_made_before_it():
    def work(tally):
        tally.count = 3
        if tally.count:
            raise ValueError("no more")

    tally = Tally()
    with pytest.raises(ValueError, match="no more"):
        run_compiled(work, tally)
    assert tally.count == 3


def test_functions_may_be_fields_and_arguments(tmp_path):
    def work(holder, outer):
        return outer(holder.value(3))

    def double(number):
        return 2 * number

    assert run_compiled(work, Holder(double), double) == 12
    assert run_compiled(work, Holder(lambda number: -number), double) == -6
    assert len(list((tmp_path / "cache").iterdir())) == 2


def test_a_cached_property_need_not_have_been_read():
    @metaro.compiled
    class Lazy:
        @functools.cached_property
        def table(self):
            return np.array(sorted({3, 1, 2}))

    assert run_compiled(lambda lazy: lazy.table[2], Lazy()) == 3


class Pair(NamedTuple):
    values: Any
    size: int


def test_a_returned_view_outlives_its_object_and_nothing_else_does():
    holder = Holder(np.arange(1000))
    field = weakref.ref(holder.value)
    pair = run_compiled(lambda holder: Pair(holder.value[1:3], 2), holder)
    del holder
    gc.collect()
    assert field() is None
    assert pair.values.tolist() == [1, 2]
    assert pair.values.flags.owndata


def test_random_numbers_and_digests_are_those_of_plain_python():
    def draws(rng):
        return rng.random(), rng.below(1000), rng.other(5, 2), digest((rng.below(9), (-1, 2)))

    rng = metaro.Random(-3)
    twin = copy.copy(rng)
    assert [run_compiled(draws, rng) for _ in range(50)] == [draws(twin) for _ in range(50)]


def test_threads_compile_and_run_at_once():
    def count(tally, steps):
        for _ in range(steps):
            tally.add(1.0)

    def work(steps):
        tally = Tally()
        for _ in range(200):
            run_compiled(count, tally, steps)
        return tally.count

    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, range(6))) == [0, 200, 400, 600, 800, 1000]


def test_compiling_can_be_turned_off(monkeypatch):
    monkeypatch.setenv("METARO_COMPILE", "0")
    assert run_compiled(lambda: 2**70 + len({"any": "Python"})) == 2**70 + 1


def test_a_class_is_frozen_by_attrs_or_dataclasses_and_not_by_a_name(cell):
    scope = cell("""
import dataclasses
def never_frozen(self, name, value): object.__setattr__(self, name, value)
@metaro.compiled
class Open:
    __setattr__ = never_frozen
    count = 0
@metaro.compiled
@attrs.frozen
class Shut: count: int = 0
@metaro.compiled
class Heir(Shut): pass
@metaro.compiled
@dataclasses.dataclass(frozen=True)
class Sealed: count: int = 0
def bump(thing): thing.count += 1
""")
    metaro.run_compiled(scope["bump"], thing := scope["Open"]())
    assert thing.count == 1
    for name in ("Shut", "Heir", "Sealed"):
        with pytest.raises(metaro.CompileError, match="the class is frozen"):
            metaro.run_compiled(scope["bump"], scope[name]())


@pytest.mark.parametrize("offset", [object.__basicsize__, 0])
def test_an_arrays_address_is_right_wherever_numpy_keeps_it(offset):
    view = np.arange(9)[::-2]
    assert _mirror._address_reader(offset)(view) == view.__array_interface__["data"][0]
