"""Bin packing: put the items into as few bins as possible.

The file is one problem in OR-Library's format. Its first line is a name. The second starts with
the capacity of a bin and the number of items, and each later line is the size of an item.
"""

from decimal import Decimal

import numpy as np

from metaro import InputError, read_text
from metaro.modelling import Model, distinct, sum_by


def load(path):
    capacity, size = read(path)
    items = len(size)
    model = Model()
    bin_of = model.choice("bin", items, options=items)  # at worst, each item has its own bin
    model.require(sum_by(bin_of, size) <= capacity, "capacity")
    model.minimise(distinct(bin_of), name="bins")
    return model


def read(path):
    """The capacity and the sizes, in a unit so small that they are whole and add up exactly."""
    _name, header, *lines = read_text(path).strip().splitlines()
    capacity, items, *_ = header.split()
    numbers = [Decimal(word).normalize() for word in [capacity, *" ".join(lines).split()]]
    if len(numbers) != 1 + int(items):
        raise InputError(f"{path} announces {items} items, but holds {len(numbers) - 1}.")
    decimals = max(0, *(-number.as_tuple().exponent for number in numbers))
    whole = np.array([int(number.scaleb(decimals)) for number in numbers])
    return whole[0], whole[1:]
