from collections import Counter

import numpy as np
import pytest

from metaro import Random, run_compiled
from metaro._jit import Mode, running


def test_the_generator_is_splitmix64():
    # The first outputs of the reference generator for the seed 0.
    words = 0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F
    rng = Random(0)
    assert [rng.random() for _ in words] == [(word >> 11) / 2**53 for word in words]


def test_other_draws_evenly_from_all_but_one():
    rng = Random(-5)
    counts = Counter(rng.other(4, 1) for _ in range(3000))
    assert sorted(counts) == [0, 2, 3]
    assert min(counts.values()) > 900
    assert rng.other(1, 0) == 0


def draws(rng, limits, drawn):
    for index in range(len(limits)):
        drawn[index] = rng.below(limits[index])


@pytest.mark.parametrize("compiled", [True, False])
def test_below_is_the_whole_part_of_a_uniform_number_times_the_limit(compiled):
    # From about 2**40 on, the float product is often rounded up to a whole number.
    limits = np.repeat([0, 1, 7, -7, 10**9, 2**45 + 1, 3 * 2**49 + 1, 2**53, 2**62 + 5], 200)
    drawn, twin = np.zeros_like(limits), Random(3)
    with running(Mode(compiled=compiled)):
        run_compiled(draws, Random(3), limits, drawn)
    assert drawn.tolist() == [int(twin.random() * limit) for limit in limits.tolist()]
