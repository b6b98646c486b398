"""Set covering: pick the cheapest columns that between them cover every row.

The file is in OR-Library's format. It holds the numbers of rows and of columns, and each column's
cost. Then for each row it says how many columns cover it, and lists them, counting from 1.
"""

import numpy as np
from scipy import sparse

from metaro import InputError, read_text
from metaro.modelling import Model


def load(path):
    cost, covers = read(path)
    model = Model()
    picked = model.boolean("picked", len(cost))
    model.require(covers @ picked >= 1, "covered")
    model.minimise(cost @ picked, name="cost")
    return model


def read(path):
    """The costs, and a sparse matrix with a 1 where a column covers a row."""
    numbers = np.array(read_text(path).split(), dtype=int)
    rows, columns = numbers[:2]
    cost, rest = np.split(numbers[2:], [columns])
    covers = sparse.lil_array((rows, columns), dtype=int)
    for row in range(rows):
        if len(rest) == 0 or len(rest) <= rest[0]:
            raise InputError(f"{path} ends at row {row + 1} of {rows}.")
        listed, rest = np.split(rest[1:], [rest[0]])
        covers[row, listed - 1] = 1
    return cost, covers.tocsr()
