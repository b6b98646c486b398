"""ROP-CC: pick one part for each subsystem of a series system, for the most reliable in a budget.

The file is a CSV table with the columns subsystem, reliability and cost, and a row for each part.
The default budget is the first that Kim, Bae, Kim and Son give for their example 6.
"""

import csv
from itertools import zip_longest

import numpy as np

from metaro import read_text
from metaro.modelling import Model


def load(path, budget=14400):
    reliability, cost, parts = read(path)
    model = Model()
    part = model.choice("part", len(parts), options=parts)
    subsystem = np.arange(len(parts))
    model.require(model.data(cost)[subsystem, part].sum() <= budget, "budget")
    model.maximise(model.data(reliability)[subsystem, part].prod(), name="reliability")
    return model


def read(path):
    """Two tables by subsystem and part, padded with zeros, and each subsystem's number of parts."""
    subsystems = {}
    for row in csv.DictReader(read_text(path).splitlines()):
        figures = float(row["reliability"]), float(row["cost"])
        subsystems.setdefault(row["subsystem"], []).append(figures)
    reliability, cost = np.array(list(zip_longest(*subsystems.values(), fillvalue=(0, 0)))).T
    return reliability, cost, [len(parts) for parts in subsystems.values()]
