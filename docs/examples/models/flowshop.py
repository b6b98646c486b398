"""Flow shop: all jobs pass the same machines in turn. Find the order in which they end soonest.

The file starts with the numbers of jobs and of machines. In OR-Library's format a line for each job
follows, with a machine, from 0, and a duration for each task. In Taillard's, a line for each
machine has the durations of the jobs. Lines with words in them are passed over.
"""

import re

import numpy as np

from metaro import InputError, read_text
from metaro.modelling import Model


def load(path):
    duration = read(path)
    model = Model()
    order = model.order("order", len(duration))
    model.minimise(order.makespan(duration), name="makespan")
    return model


def read(path):
    """The durations, with a row for each job and a column for each machine."""
    lines = [line.split() for line in re.findall(r"(?m)^[ \t]*\d[\d. \t\r]*$", read_text(path))]
    if len(lines) < 2 or len(lines[0]) < 2 or not "".join(lines[0][:2]).isdecimal():
        raise InputError(f"{path} does not start with the numbers of jobs and of machines.")
    jobs, machines = map(int, lines[0][:2])
    numbers, widths = np.concatenate(lines[1:]).astype(float), list(map(len, lines[1:]))
    if widths == [jobs] * machines:
        return numbers.reshape(machines, jobs).T
    if len(numbers) != 2 * jobs * machines:
        raise InputError(f"{path} does not hold the tasks of {jobs} jobs on {machines} machines.")
    machine, duration = numbers.reshape(jobs, machines, 2).transpose(2, 0, 1)
    if (machine - machine.min() != np.arange(machines)).any():
        raise InputError(f"{path}: not every job passes the machines in turn. Use jobshop.py.")
    return duration
