"""Generalised assignment: give each job to an agent, at least cost, and overload no agent.

The file is in OR-Library's format. It holds the numbers of agents and of jobs, each agent's cost
for each job, how much of each agent's capacity each job would use, and the capacities.
"""

import numpy as np

from metaro import InputError, read_text
from metaro.modelling import Model, sum_by


def load(path):
    cost, use, capacity = read(path)
    agents, jobs = cost.shape
    model = Model()
    agent = model.choice("agent", jobs, options=agents)
    job = np.arange(jobs)
    work = sum_by(agent, model.data(use)[agent, job])
    model.require(work <= capacity, "capacity")
    model.minimise(model.data(cost)[agent, job].sum(), name="cost")
    return model


def read(path):
    agents, jobs, *numbers = map(int, read_text(path).split())
    if len(numbers) != agents * (2 * jobs + 1):
        raise InputError(f"{path} does not hold the data of {agents} agents and {jobs} jobs.")
    cost, use = np.reshape(numbers[:-agents], (2, agents, jobs))
    return cost, use, np.array(numbers[-agents:])
