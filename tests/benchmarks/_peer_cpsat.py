"""The families of the benchmarks `models` and `lists`, for OR-Tools' CP-SAT.

This is a script for a Python that has OR-Tools. It reads one job as JSON, and prints the outcome.
The models use Booleans and clauses where they can. For packing and colouring, a greedy solution
bounds the number of groups and is the solver's hint. It also counts as the result if the time ends
before the solver reports one. Building a model is not on the clock.
"""

import itertools
import json
import math
import sys
import time

from ortools.sat.python import cp_model

total, weighted = cp_model.LinearExpr.sum, cp_model.LinearExpr.weighted_sum


def booleans(model, count):
    return [model.new_bool_var("") for _ in range(count)]


def one_of(model, options):
    flags = booleans(model, options)
    model.add_exactly_one(flags)
    return flags


def number(flags):
    return weighted(flags, range(len(flags)))


def gap(model, cost, use, capacity):
    given = [one_of(model, len(capacity)) for _ in cost[0]]
    jobs = [list(column) for column in zip(*given, strict=True)]
    for taken, amounts, most in zip(jobs, use, capacity, strict=True):
        model.add(weighted(taken, amounts) <= most)
    model.minimize(total([weighted(*pair) for pair in zip(jobs, cost, strict=True)]))
    return {"agent": [number(flags) for flags in given]}


def setcover(model, cost, rows):
    picked = booleans(model, len(cost))
    for row in rows:
        model.add_bool_or(picked[column] for column in row)
    model.minimize(weighted(picked, cost))
    return {"picked": picked}


def fewest_groups(model, greedy, least):
    """Flags for each member's group, and for the groups in use, which come first.

    `greedy` is a solution whose n-th member is in one of the first n groups. Any solution can be
    renumbered to be like that.
    """
    used = booleans(model, max(greedy.values()) + 1)
    for group, flag in enumerate(used):
        model.add_hint(flag, True)
        if group < least:
            model.add(flag == 1)
        elif group:
            model.add_implication(flag, used[group - 1])
    flags = {}
    for rank, (member, hinted) in enumerate(greedy.items()):
        flags[member] = one_of(model, min(rank + 1, len(used)))
        for group, flag in enumerate(flags[member]):
            model.add_hint(flag, group == hinted)
    model.minimize(total(used))
    return [flags[member] for member in sorted(flags)], used


def binpack(model, capacity, sizes):
    spare, first_fit = [capacity] * len(sizes), {}
    for item in sorted(range(len(sizes)), key=lambda item: -sizes[item]):
        first_fit[item] = next(place for place, room in enumerate(spare) if room >= sizes[item])
        spare[first_fit[item]] -= sizes[item]
    flags, used = fewest_groups(model, first_fit, math.ceil(sum(sizes) / capacity))
    for place, flag in enumerate(used):
        inside = [size * one[place] for size, one in zip(sizes, flags, strict=True) if one[place:]]
        model.add(total(inside) <= capacity * flag)
    return {"bin": [number(one) for one in flags]}


def cliques(neighbours):
    """Greedy cliques that between them hold every vertex and every edge."""
    left = [set(others) for others in neighbours]
    for vertex, others in enumerate(neighbours):
        if not others:
            yield [vertex]
        while left[vertex]:
            clique, common = [vertex], others
            while common:
                clique.append(max(common, key=lambda one: len(left[one].intersection(clique))))
                common = common & neighbours[clique[-1]]
            for member in clique:
                left[member].difference_update(clique)
            yield clique


def colouring(model, vertices, edges):
    neighbours = [set() for _ in range(vertices)]
    for one, other in edges:
        neighbours[one].add(other)
        neighbours[other].add(one)
    cover = list(cliques(neighbours))
    largest = max(cover, key=len)
    dsatur, seen = {}, [set() for _ in range(vertices)]
    while len(dsatur) < vertices:
        waiting = largest[len(dsatur) :][:1] or set(range(vertices)) - set(dsatur)
        vertex = max(waiting, key=lambda one: (len(seen[one]), len(neighbours[one])))
        dsatur[vertex] = next(colour for colour in range(vertices) if colour not in seen[vertex])
        for other in neighbours[vertex]:
            seen[other].add(dsatur[vertex])
    flags, used = fewest_groups(model, dsatur, len(largest))
    for colour, vertex in enumerate(largest):
        model.add(flags[vertex][colour] == 1)
    for clique, (colour, flag) in itertools.product(cover, enumerate(used)):
        model.add_at_most_one(~flag, *(flags[one][colour] for one in clique if flags[one][colour:]))
    return {"colour": [number(one) for one in flags]}


def maxcut(model, vertices, edges):
    side, cut = booleans(model, vertices), booleans(model, len(edges))
    model.add(side[0] == 0)
    for flag, (one, other, _) in zip(cut, edges, strict=True):
        model.add_bool_or(~flag, side[one], side[other])
        model.add_bool_or(~flag, ~side[one], ~side[other])
        model.add_bool_or(flag, ~side[one], side[other])
        model.add_bool_or(flag, side[one], ~side[other])
    model.maximize(weighted(cut, [weight for *_, weight in edges]))
    return {"side": side}


def no_short_run(model, flags, least):
    for length in range(1, least):
        for start in range(1, len(flags) - length):
            inside = (~flag for flag in flags[start : start + length])
            model.add_bool_or(flags[start - 1], *inside, flags[start + length])


def contract(model, line, terms, minutes, barred):
    off = [day[0] for day in line]
    model.add_bool_and(off[day] for day in terms["leave"])
    for (today, tomorrow), (one, later) in itertools.product(itertools.pairwise(line), barred):
        model.add_bool_or(~today[one], ~tomorrow[later])
    for shift, most in terms["most"]:
        model.add(total([day[shift] for day in line]) <= most)
    worked = total([weighted(day, minutes) for day in line])
    model.add_linear_constraint(worked, terms["least_minutes"], terms["most_minutes"])
    for start in range(len(line) - terms["longest"]):
        model.add_bool_or(off[start : start + terms["longest"] + 1])
    no_short_run(model, [~flag for flag in off], terms["shortest"])
    no_short_run(model, off, terms["rest"])
    weekends = {day: model.new_bool_var("") for day in range(5, len(line), 7)}
    for saturday, flag in weekends.items():
        model.add_bool_and(off[saturday : saturday + 2]).only_enforce_if(~flag)
    model.add(total(list(weekends.values())) <= terms["weekends"])


def nurse(model, days, minutes, barred, staff, requests, cover):
    roster = [[one_of(model, len(minutes)) for _ in range(days)] for _ in staff]
    for line, terms in zip(roster, staff, strict=True):
        contract(model, line, terms, minutes, barred)
    costs = [
        weight * (1 - roster[who][day][shift] if on else roster[who][day][shift])
        for who, day, shift, on, weight in requests
    ]
    for day, shift, need, under, over in cover:
        short, extra = model.new_int_var(0, need, ""), model.new_int_var(0, len(staff), "")
        model.add(total([line[day][shift] for line in roster]) + short - extra == need)
        costs += [under * short, over * extra]
    model.minimize(total(costs))
    return {"shift": [[number(day) for day in line] for line in roster]}


def facility(model, opening, capacity, demand, delivery):
    opened = booleans(model, len(opening))
    source = [one_of(model, len(opening)) for _ in demand]
    costs = [weighted(opened, opening)]
    for site, flag in enumerate(opened):
        served = [flags[site] for flags in source]
        model.add(weighted(served, demand) <= capacity[site] * flag)
        model.add_bool_and(~one for one in served).only_enforce_if(~flag)
        costs.append(weighted(served, delivery[site]))
    model.add(weighted(opened, capacity) >= sum(demand))
    model.minimize(total(costs))
    return {"site": [number(flags) for flags in source]}


def exams(model, periods, seats, sizes, pairs, strain):
    rooms = len(seats)
    slots = [one_of(model, periods * rooms) for _ in sizes]
    period = [model.new_int_var(0, periods - 1, "") for _ in sizes]
    for flags, when in zip(slots, period, strict=True):
        model.add(when == weighted(flags, [slot // rooms for slot in range(len(flags))]))
    for slot in range(periods * rooms):
        model.add(weighted([flags[slot] for flags in slots], sizes) <= seats[slot % rooms])
    costs = []
    for one, other, students in pairs:
        apart, cost = model.new_int_var(1, periods - 1, ""), model.new_int_var(0, max(strain), "")
        model.add(period[one] != period[other])
        model.add_abs_equality(apart, period[one] - period[other])
        # The strain is convex in the distance, so it is the greatest of these lines.
        for at, (here, after) in enumerate(itertools.pairwise(strain[1:]), start=1):
            if here:
                model.add(cost >= here + (after - here) * (apart - at))
        costs.append(students * cost)
    model.minimize(total(costs))
    room = [weighted(flags, list(range(rooms)) * periods) for flags in slots]
    return {"period": period, "room": room}


def timed(model, durations, horizon):
    """The start of each task, and its interval."""
    starts = [model.new_int_var(0, horizon - duration, "") for duration in durations]
    pairs = zip(starts, durations, strict=True)
    return starts, [model.new_fixed_size_interval_var(*pair, "") for pair in pairs]


def jobshop(model, jobs):
    horizon = sum(duration for tasks in jobs for _, duration in tasks)
    makespan, machines, starts = model.new_int_var(0, horizon, ""), {}, []
    for tasks in jobs:
        begins, intervals = timed(model, [duration for _, duration in tasks], horizon)
        starts.append(begins)
        for (machine, _), interval in zip(tasks, intervals, strict=True):
            machines.setdefault(machine, []).append(interval)
        for interval, later in zip(intervals, [*begins[1:], makespan], strict=True):
            model.add(interval.end_expr() <= later)
    for intervals in machines.values():
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    return {"starts": starts}


def tardiness(model, duration, weight, due):
    starts, intervals = timed(model, duration, sum(duration))
    model.add_no_overlap(intervals)
    late = [model.new_int_var(0, sum(duration), "") for _ in due]
    for interval, amount, date in zip(intervals, late, due, strict=True):
        model.add_max_equality(amount, [interval.end_expr() - date, 0])
    model.minimize(weighted(late, weight))
    return {"starts": [[start] for start in starts]}


def ordered(starts):
    """The jobs in the order in which their tasks start. The judge then closes any idle time."""
    return [job for _, job in sorted((at, job) for job, times in enumerate(starts) for at in times)]


def values(solver, nested):
    return [values(solver, one) if isinstance(one, list) else solver.value(one) for one in nested]


def solve(family, instance, seconds, seed, workers):
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    variables = globals()[family](model, **instance)
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.random_seed = seed
    solver.parameters.num_workers = workers
    busy = time.process_time()
    status = solver.status_name(solver.solve(model)).lower()
    busy = time.process_time() - busy
    assert status != "model_invalid", model.validate()
    found, spent = status in ("optimal", "feasible"), solver.wall_time
    bound = solver.best_objective_bound if found else None
    if status == "unknown" and model.proto.solution_hint.vars:
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = True
        assert solver.solve(model) == cp_model.OPTIMAL
        status, found = "feasible", True
    solution = {name: values(solver, variables[name]) for name in variables if found}
    return {
        "status": status,
        "seconds": spent,
        "busy": busy,
        "objective": solver.objective_value if found else None,
        "bound": bound,
        "solution": {"order": ordered(solution["starts"])}
        if "starts" in solution
        else solution or None,
    }


if __name__ == "__main__":
    print(json.dumps(solve(**json.load(sys.stdin))))
