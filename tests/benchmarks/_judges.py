"""Reads and scores the example models' problems in plain Python, and shares no code with them.

`read_FAMILY(path)` gives an instance as a dictionary. `FAMILY(solution, **instance)` gives the
objective of a solution, which has a list for each variable, and whether it is feasible.
"""

import csv
import itertools
import math
from collections import Counter
from fractions import Fraction
from pathlib import Path

from tests.benchmarks import _list_judges


def judge(family, instance, solution):
    return _named(family)(solution, **instance)


def read(family, path):
    return _named(f"read_{family}")(Path(path))


def _named(name):
    return globals().get(name) or getattr(_list_judges, name)


def _take(numbers, count):
    return [next(numbers) for _ in range(count)]


def _words(path):
    return [line.split() for line in path.read_text().splitlines() if line.strip()]


def _within(values, count, options):
    return len(values) == count and all(value in range(options) for value in values)


def read_gap(path):
    numbers = map(int, path.read_text().split())
    agents, jobs = _take(numbers, 2)
    cost, use = ([_take(numbers, jobs) for _ in range(agents)] for _ in range(2))
    return {"cost": cost, "use": use, "capacity": _take(numbers, agents)}


def gap(solution, cost, use, capacity):
    assert _within(solution["agent"], len(cost[0]), len(cost))
    total, spare = 0, list(capacity)
    for job, agent in enumerate(solution["agent"]):
        total += cost[agent][job]
        spare[agent] -= use[agent][job]
    return total, min(spare) >= 0


def read_setcover(path):
    numbers = map(int, path.read_text().split())
    count, columns = _take(numbers, 2)
    cost = _take(numbers, columns)
    rows = [[column - 1 for column in _take(numbers, next(numbers))] for _ in range(count)]
    return {"cost": cost, "rows": rows}


def setcover(solution, cost, rows):
    picked = solution["picked"]
    assert _within(picked, len(cost), 2)
    covered = all(any(picked[column] for column in row) for row in rows)
    return sum(itertools.compress(cost, picked)), covered


def read_binpack(path):
    _, header, *lines = _words(path)
    numbers = [Fraction(line[0]) for line in (header, *lines)]
    unit = math.lcm(*(number.denominator for number in numbers))
    capacity, *sizes = (int(number * unit) for number in numbers)
    return {"capacity": capacity, "sizes": sizes}


def binpack(solution, capacity, sizes):
    filled = Counter()
    for place, size in zip(solution["bin"], sizes, strict=True):
        filled[place] += size
    return len(filled), max(filled.values()) <= capacity


def read_colouring(path):
    lines = _words(path)
    ends = {frozenset(int(word) - 1 for word in line[1:]) for line in lines if line[0] == "e"}
    vertices = next(int(line[2]) for line in lines if line[0] == "p")
    return {"vertices": vertices, "edges": sorted(sorted(one) for one in ends if len(one) == 2)}


def colouring(solution, vertices, edges):
    colour = solution["colour"]
    assert len(colour) == vertices
    return len(set(colour)), all(colour[one] != colour[other] for one, other in edges)


def read_maxcut(path):
    header, *lines = _words(path)
    edges = [(int(one) - 1, int(other) - 1, int(weight)) for one, other, weight in lines]
    return {"vertices": int(header[0]), "edges": edges}


def maxcut(solution, vertices, edges):
    side = solution["side"]
    assert _within(side, vertices, 2)
    return sum(weight for one, other, weight in edges if side[one] != side[other]), True


def read_nurse(path):
    """People and shifts become numbers. Shifts count from 1."""
    rows = {}
    for block in path.read_text().split("SECTION_")[1:]:
        title, *lines = (line.strip() for line in block.splitlines())
        rows[title] = [line.split(",") for line in lines if line and line[0] != "#"]
    shift = [None, *(row[0] for row in rows["SHIFTS"])].index
    person = [row[0] for row in rows["STAFF"]].index
    terms = "most_minutes", "least_minutes", "longest", "shortest", "rest", "weekends"
    staff = [
        {
            **dict(zip(terms, map(int, numbers), strict=True)),
            "most": [
                (shift(limit.split("=")[0]), int(limit.split("=")[1]))
                for limit in filter(None, limits.split("|"))
            ],
            "leave": [
                int(day) for row in rows.get("DAYS_OFF", []) if row[0] == who for day in row[1:]
            ],
        }
        for who, limits, *numbers in rows["STAFF"]
    ]
    return {
        "days": int(rows["HORIZON"][0][0]),
        "minutes": [0, *(int(row[1]) for row in rows["SHIFTS"])],
        "barred": [
            (shift(name), shift(later))
            for name, _, listed in rows["SHIFTS"]
            for later in filter(None, listed.split("|"))
        ],
        "staff": staff,
        "requests": [
            (person(who), int(day), shift(name), kind == "ON", int(weight))
            for kind in ("ON", "OFF")
            for who, day, name, weight in rows.get(f"SHIFT_{kind}_REQUESTS", [])
        ],
        "cover": [(int(day), shift(name), *map(int, rest)) for day, name, *rest in rows["COVER"]],
    }


def nurse_faults(line, terms, minutes, barred):
    """The names of the rules that one person's line of the roster breaks."""
    spells = [(works, len(list(days))) for works, days in itertools.groupby(line, bool)]
    worked = sum(minutes[shift] for shift in line)
    weekends = sum(any(line[day : day + 2]) for day in range(5, len(line), 7))
    faults = {
        "leave": any(line[day] for day in terms["leave"]),
        "rest between shifts": any(pair in barred for pair in itertools.pairwise(line)),
        "shifts of a kind": any(line.count(shift) > most for shift, most in terms["most"]),
        "minutes": not terms["least_minutes"] <= worked <= terms["most_minutes"],
        "days on in a row": any(works and days > terms["longest"] for works, days in spells)
        or any(works and days < terms["shortest"] for works, days in spells[1:-1]),
        "days off in a row": any(not on and days < terms["rest"] for on, days in spells[1:-1]),
        "weekends": weekends > terms["weekends"],
    }
    return {name for name, broken in faults.items() if broken}


def nurse(solution, days, minutes, barred, staff, requests, cover):
    roster = solution["shift"]
    assert all(_within(line, days, len(minutes)) for line in roster)
    penalty = sum(
        weight for who, day, shift, on, weight in requests if (roster[who][day] == shift) != on
    )
    for day, shift, need, under, over in cover:
        present = sum(line[day] == shift for line in roster)
        penalty += under * (need - present) if present < need else over * (present - need)
    lines = zip(roster, staff, strict=True)
    return penalty, not any(nurse_faults(line, terms, minutes, barred) for line, terms in lines)


def read_rrap(path):
    """`path` is the system's name, in the folder of the published tables."""

    def rows(name):
        table = csv.DictReader(path.with_name(name).read_text().splitlines())
        return [row for row in table if row["problem"] == path.name]

    (system,) = rows("best_known.csv")
    columns = "alpha", "beta", "v", "w"
    return {
        "parts": [[float(row[key]) for key in columns] for row in rows("components.csv")],
        "paths": [[int(one) - 1 for one in way.split()] for way in system["paths"].split(";")],
        "limits": [float(system[f"{name}_limit"]) for name in ("cost", "volume", "weight")],
    }


def rrap(solution, parts, paths, limits):
    """The reliability is by inclusion and exclusion. A limit allows for rounding in its sum."""
    works, used = [], [0, 0, 0]
    for n, r, part in zip(solution["units"], solution["reliability"], parts, strict=True):
        assert n in range(1, 11)
        assert 0.5 <= r <= 1 - 1e-6
        alpha, beta, volume, weight = part
        works.append(1 - (1 - r) ** n)
        used[0] += alpha * (-1000 / math.log(r)) ** beta * (n + math.exp(n / 4))
        used[1] += volume * n * n
        used[2] += weight * n * math.exp(n / 4)
    reliability = math.fsum(
        (-1) ** (count + 1) * math.prod(works[part] for part in set().union(*some))
        for count in range(1, len(paths) + 1)
        for some in itertools.combinations(paths, count)
    )
    return reliability, all(a <= b * (1 + 2e-12) for a, b in zip(used, limits, strict=True))


def read_ropcc(path):
    rows = list(csv.DictReader(path.read_text().splitlines()))
    groups = itertools.groupby(rows, lambda row: row["subsystem"])
    parts = [[(float(r["reliability"]), float(r["cost"])) for r in group] for _, group in groups]
    return {"parts": parts}


def ropcc(solution, parts, budget=14400):
    picked = [listed[part] for part, listed in zip(solution["part"], parts, strict=True)]
    return math.prod(part[0] for part in picked), sum(part[1] for part in picked) <= budget


def facility(solution, opening, capacity, demand, delivery):
    site, served = solution["site"], Counter()
    assert _within(site, len(demand), len(opening))
    for place, amount in zip(site, demand, strict=True):
        served[place] += amount
    cost = sum(delivery[place][customer] for customer, place in enumerate(site))
    cost += sum(opening[place] for place in served)
    return cost, all(amount <= capacity[place] for place, amount in served.items())


def exams(solution, periods, seats, sizes, pairs, strain):
    period, seated = solution["period"], Counter()
    assert _within(period, len(sizes), periods)
    assert _within(solution["room"], len(sizes), len(seats))
    for when, room, size in zip(period, solution["room"], sizes, strict=True):
        seated[when, room] += size
    apart = [(abs(period[one] - period[other]), students) for one, other, students in pairs]
    fits = all(size <= seats[room] for (_, room), size in seated.items())
    cost = sum(strain[distance] * students for distance, students in apart)
    return cost, fits and all(distance for distance, _ in apart)
