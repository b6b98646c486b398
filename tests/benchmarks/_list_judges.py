"""Reads and scores the problems of routes and orders in plain Python, as `_judges` does the others.

Node 0 is the depot, so customer c is node c + 1.
"""

import itertools
import math


def _sections(path):
    """The numbers on each line that follows a keyword, or that has it."""
    found = {}
    for words in map(str.split, path.read_text().replace(":", " ").splitlines()):
        if words and words[0][0].isalpha():
            rows = found[words.pop(0)] = []
        if words and all(word.lstrip("-").isdigit() for word in words):
            rows.append(list(map(int, words)))
    return found


def _once_each(lists, count):
    return sorted(itertools.chain(*lists)) == list(range(count))


def legs(route):
    return itertools.pairwise([0, *(customer + 1 for customer in route), 0])


def rounded(points, one, other):
    return int(math.dist(points[one], points[other]) + 0.5)


def read_cvrp(path):
    found = _sections(path)
    return {
        "points": [row[1:] for row in found["NODE_COORD_SECTION"]],
        "demand": [row[1] for row in found["DEMAND_SECTION"]],
        "capacity": found["CAPACITY"][0][0],
    }


def _fits(routes, demand, capacity):
    return all(sum(demand[node] for node, _ in legs(route)) <= capacity for route in routes)


def cvrp(solution, points, demand, capacity):
    routes = solution["routes"]
    assert _once_each(routes, len(points) - 1)
    length = sum(rounded(points, *leg) for route in routes for leg in legs(route))
    return length, _fits(routes, demand, capacity)


def read_vrptw(path):
    found = _sections(path)
    return read_cvrp(path) | {
        "vehicles": found["VEHICLES"][0][0],
        "service": found["SERVICE_TIME"][0][0],
        "windows": [row[1:] for row in found["TIME_WINDOW_SECTION"]],
    }


def vrptw(solution, points, demand, capacity, vehicles, service, windows):
    """It counts in tenths, which are whole."""
    routes = list(filter(None, solution["routes"]))
    assert _once_each(routes, len(points) - 1)
    length, punctual = 0, True
    for route in routes:
        clock = 10 * windows[0][0]
        for one, other in legs(route):
            square = sum((a - b) ** 2 for a, b in zip(points[one], points[other], strict=True))
            tenths = math.isqrt(100 * square)
            length += tenths
            clock = max(clock + tenths, 10 * windows[other][0])
            punctual &= clock <= 10 * windows[other][1]
            clock += 10 * service
    return length / 10, punctual and len(routes) <= vehicles and _fits(routes, demand, capacity)


def read_jobshop(path):
    _, *lines = ([*map(int, line.split())] for line in path.read_text().strip().splitlines())
    return {"jobs": [list(zip(line[::2], line[1::2], strict=True)) for line in lines]}


def jobshop(solution, jobs):
    waiting, job_ends, machine_ends = [list(tasks) for tasks in jobs], {}, {}
    for job in solution["order"]:
        machine, duration = waiting[job].pop(0)
        begin = max(job_ends.get(job, 0), machine_ends.get(machine, 0))
        job_ends[job] = machine_ends[machine] = begin + duration
    assert not any(waiting)
    return max(job_ends.values()), True


read_flowshop = read_jobshop


def flowshop(solution, jobs):
    return jobshop({"order": [job for job in solution["order"] for _ in jobs[job]]}, jobs)


def haulage(solution, points, demand, capacity):
    """A leg costs its length, and half as much again for a vehicle that is full."""
    cost, fits = cvrp(solution, points, demand, capacity)
    for route in solution["routes"]:
        aboard = sum(demand[customer + 1] for customer in route)
        for one, other in legs(route):
            cost += 0.5 * aboard / capacity * rounded(points, one, other)
            aboard -= demand[other]
    return cost, fits


def prizes(solution, points, demand, prize, capacity, vehicles):
    routes = list(filter(None, solution["routes"]))
    missed = set(range(len(points) - 1)).difference(*routes)
    assert _once_each([*routes, missed], len(points) - 1)
    cost = sum(rounded(points, *leg) for route in routes for leg in legs(route))
    cost += sum(prize[customer + 1] for customer in missed)
    return cost, len(routes) <= vehicles and _fits(routes, demand, capacity)


def shipments(solution, points, amount, capacity, longest, vehicles):
    routes = list(filter(None, solution["routes"]))
    assert _once_each(routes, len(points) - 1)
    lengths = [sum(rounded(points, *leg) for leg in legs(route)) for route in routes]
    feasible = len(routes) <= vehicles and max(lengths) <= longest
    for route in routes:
        aboard = set()
        for shipment, delivers in (divmod(customer, 2) for customer in route):
            feasible &= (shipment in aboard) == delivers
            aboard ^= {shipment}
            feasible &= sum(amount[one] for one in aboard) <= capacity
    return sum(lengths), feasible


def tardiness(solution, duration, weight, due):
    order = solution["order"]
    assert _once_each([order], len(duration))
    ends = zip(order, itertools.accumulate(duration[job] for job in order), strict=True)
    return sum(weight[job] * max(end - due[job], 0) for job, end in ends), True
