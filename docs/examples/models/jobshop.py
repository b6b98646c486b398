"""Job shop: each job passes the machines in an order of its own. End the last task soonest.

The file starts with the numbers of jobs and of machines. In OR-Library's format a line for each job
follows, with a machine, from 0, and a duration for each task. Taillard's has the table of
durations, and then that of machines, from 1. Lines with words in them are passed over.
"""

import re

import numpy as np

from metaro import InputError, read_text
from metaro.modelling import Model


def load(path):
    duration, machine = read(path)
    jobs, tasks = duration.shape
    model = Model()
    # A job's first appearance stands for its first task, and so on.
    order = model.order("order", jobs, repeats=tasks)
    model.minimise(order.makespan(duration, machine), name="makespan")
    return model


def read(path):
    """The durations and the machines, each with a row for each job and a column for each task."""
    lines = [line.split() for line in re.findall(r"(?m)^[ \t]*\d[\d. \t\r]*$", read_text(path))]
    header, *rows = lines or [[]]
    if len(header) < 2 or not all(word.isdecimal() for word in header[:2]):
        raise InputError(f"{path} does not start with the numbers of jobs and of machines.")
    jobs, machines = int(header[0]), int(header[1])
    numbers = np.array([word for row in rows for word in row], dtype=float)
    if len(numbers) != 2 * jobs * machines:
        raise InputError(f"{path} does not hold the tasks of {jobs} jobs on {machines} machines.")
    if len(rows) == 2 * jobs and len(rows[0]) == machines:
        duration, machine = numbers.reshape(2, jobs, machines)
    else:
        machine, duration = numbers.reshape(jobs, machines, 2).transpose(2, 0, 1)
    if len(np.unique(machine)) > machines:
        raise InputError(f"{path} announces {machines} machines, but its tasks name more.")
    return duration, machine
