"""Two families on which nothing is tuned: generated instances, and models as a newcomer's."""

import itertools
from collections import Counter

import numpy as np

from metaro.modelling import Model, count_by, sum_by


def facility_instance(sites, customers):
    """Points in a square. All the sites together could serve three times the demand."""
    rng = np.random.default_rng([sites, customers])
    demand, capacity = rng.integers(5, 36, customers), rng.uniform(10, 160, sites)
    capacity = np.ceil(capacity * 3 * demand.sum() / capacity.sum())
    opening = rng.uniform(0, 90, sites) + rng.uniform(100, 110, sites) * np.sqrt(capacity)
    distance = np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((customers, 2)), axis=2)
    arrays = {"opening": opening, "capacity": capacity, "demand": demand}
    arrays["delivery"] = 10 * distance * demand
    return {name: np.rint(array).astype(int).tolist() for name, array in arrays.items()}


def facility(opening, capacity, demand, delivery):
    """Open some sites, and serve each customer from a single one."""
    model = Model()
    site = model.choice("site", len(demand), options=len(opening))
    model.require(sum_by(site, demand) <= capacity, "capacity")
    opened = count_by(site) > 0
    deliveries = model.data(delivery)[site, np.arange(len(demand))]
    model.minimise((opening * opened).sum() + deliveries.sum())
    return model


def exams_instance(count, periods, rooms):
    """Students who mostly keep to one subject, drawn so that a hidden timetable is feasible."""
    rng = np.random.default_rng([count, periods, rooms])
    period, room = rng.integers(periods, size=count), rng.integers(rooms, size=count)
    sizes, shared = np.zeros(count, int), Counter()
    for _ in range(12 * count):
        near = np.rint(rng.integers(count) + rng.normal(0, 6, 5)).astype(int) % count
        taken = sorted({period[exam]: exam for exam in near.tolist()}.values())
        sizes[taken] += 1
        shared.update(itertools.combinations(taken, 2))
    seated = np.zeros((periods, rooms), int)
    np.add.at(seated, (period, room), sizes)
    return {
        "periods": periods,
        "seats": seated.max(axis=0).tolist(),
        "sizes": sizes.tolist(),
        "pairs": [[*pair, students] for pair, students in sorted(shared.items())],
        "strain": [0, 16, 8, 4, 2, 1] + [0] * (periods - 6),
    }


def exams(periods, seats, sizes, pairs, strain):
    """Give each exam a period and a room. Exams that are close together strain a student."""
    one, other, students = np.transpose(pairs)
    model = Model()
    period = model.choice("period", len(sizes), options=periods)
    room = model.choice("room", len(sizes), options=len(seats))
    model.require(period[one] != period[other], "clash")
    seated = sum_by(period * len(seats) + room, sizes).reshape(periods, len(seats))
    model.require(seated <= seats, "seats")
    model.minimise(students @ model.data(strain)[abs(period[one] - period[other])])
    return model


FAMILIES = {
    "facility": (facility, facility_instance, [(15, 60), (40, 200), (100, 600)]),
    "exams": (exams, exams_instance, [(40, 14, 2), (120, 20, 3), (400, 28, 5)]),
}
