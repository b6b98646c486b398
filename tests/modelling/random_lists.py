"""Small random models with lists, as the source text of a user's program.

Their figures go into plain sums and limits, as in a routing model, and into any operator of
`random_models`.
"""

import math
import random

import numpy as np
from hypothesis import strategies as st

from tests.modelling.random_models import Opening, programs

STEPS = """
def carried(cost, previous, item, data):
    return cost * 0.5 + data[previous + 1, item + 1]
def timed(state, previous, item, data):
    clock = state[0] + data[previous + 1, item + 1]
    return clock, state[1] + max(clock - item - 2, 0.0)
def tallied(state, previous, item):
    state[item % 2] = state[(item + 1) % 2] + (item > previous)
    return state
def lone(state, previous, item):
    return (max(state[0], item - previous),)
"""


class _Variable:
    """One variable of lists. A method that is named for a measure gives texts of its figures."""

    def __init__(self, name, rng, most_items):
        self.name, self.rng = name, rng
        self.items = rng.choice([1, *[rng.randint(2, most_items)] * 4, most_items, most_items])
        self.single, self.optional = rng.random() < 0.4, rng.random() < 0.35
        self.lists = 1 if self.single else rng.choice([1, 2, 2, 3, 3, most_items])
        self.repeats = [1] * self.items
        if self.single and not self.optional and rng.random() < 0.5:
            self.items = (self.items + 1) // 2
            self.repeats = rng.choice([[2] * self.items, rng.choices([1, 2, 3], k=self.items)])
        self.repeated = max(self.repeats) > 1

    def declaration(self):
        size = f"repeats={self.repeats}" if self.single else f"lists={self.lists}"
        call = "order" if self.single else "lists"
        return (
            f"{self.name} = m.{call}({self.name!r}, {self.items}, {size}, optional={self.optional})"
        )

    def solutions(self):
        counts = [*self.repeats, self.lists - 1 + self.optional]
        return math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))

    def numbers(self, *shape, least=0):
        """Whole numbers, or decimals that no float holds exactly."""
        drawn = np.reshape(self.rng.choices(range(least, 10), k=math.prod(shape)), shape)
        return drawn if self.rng.random() < 0.6 else np.round(drawn * 0.7, 1)

    def travel(self, least, cycles):
        """The costs, their number of rows, and the arguments for the ends of a list."""
        rng, depots = self.rng, self.rng.choice([0, 1, 1, 1, 2, 3])
        roles = rng.choice([["depot"], ["depot"], ["depot", "end"], ["end"]]) if depots else []
        drawn = {role: rng.choices(range(depots), k=self.lists) for role in roles}
        used = sorted({row for rows in drawn.values() for row in rows})
        size = self.items + len(used)
        rows = dict(zip(used, rng.sample(range(size), len(used)), strict=True))
        ends = "".join(f", {role}={[rows[one] for one in drawn[role]]}" for role in roles)
        if rng.random() < 0.4 and "end" not in roles and (roles or cycles):
            ends += f", closed={not roles}"
        if rng.random() < 0.35:
            how = rng.choice(["", ", decimals=0", ", 'manhattan'", ", decimals=1, rounding='down'"])
            return f"Distances({self.numbers(size, 2).tolist()}{how})", size, ends
        table = self.numbers(size, size, least=least)
        table = np.maximum(table, table.T) if rng.random() < 0.4 else table
        return table.tolist(), size, ends

    def load(self):
        shape = [self.lists] * (self.rng.random() < 0.3) + [self.items]
        weights = self.numbers(*shape, least=self.rng.choice([0, 0, -4]))
        return [f".sum({weights.tolist()})"]

    def count(self):
        return [self.rng.choice([".length", ".used * 1"])]

    def arcs(self):
        costs, _, ends = self.travel(self.rng.choice([0, 0, -3]), cycles=True)
        return [f".arcs({costs}{ends})"]

    def windows(self):
        travel, size, ends = self.travel(0, cycles=False)
        earliest = 2 * self.numbers(size, least=self.rng.choice([0, -2]))
        latest = earliest + self.rng.choice([1, 3]) * self.numbers(size)
        latest = [math.inf if self.rng.random() < 0.25 else time for time in latest.tolist()]
        service = self.rng.choice([0, 1.5, self.numbers(size).tolist()])
        call = f".time_windows({travel}, {earliest.tolist()}, {latest}, {service}{ends})"
        return self.some(f"{call}.lateness", f"{call}.duration")

    def scan(self):
        closed, each = f"closed={self.rng.random() < 0.5}", self.numbers(self.lists).tolist()
        data = f"data=np.array({self.numbers(self.items + 1, self.items + 1).tolist()}), {closed}"
        rows = self.numbers(*[self.lists] * (self.rng.random() < 0.5), 2).tolist()
        pair, row = (
            f".scan(timed, ({each}, 0), {data})",
            f".scan(tallied, np.array({rows}), {closed})",
        )
        forms = (
            [f".scan(carried, 1.5, {data})"],
            [f".scan(lone, (0,), {closed})[0]"],
            self.some(f"{pair}[0]", f"{pair}[1]"),
            self.some(f"{row}[..., 0]", f"{row}[..., 1]"),
        )
        return self.rng.choice(forms)

    def makespan(self):
        if not self.repeated:
            return [f".makespan({self.numbers(self.items, self.rng.randint(1, 3)).tolist()})"]
        tasks = np.arange(max(self.repeats)) < np.array(self.repeats)[:, None]
        machine = [self.rng.choices(range(3), k=len(row)) for row in tasks]
        return [f".makespan({(self.numbers(*tasks.shape) * tasks).tolist()}, {machine})"]

    def spots(self):
        """The texts of figures that have an element for each item or place."""
        found = [] if self.repeated else [".list_of", ".place_of", ".included * 1"]
        return found + [".items"] * (self.single and not self.optional)

    def some(self, *texts):
        return self.rng.sample(texts, self.rng.randint(1, len(texts)))

    def figures(self):
        """Each is a text and its number of elements."""
        rng, kinds = self.rng, [self.load, self.count, self.arcs, self.arcs, self.windows]
        kinds += [self.scan, self.makespan, None]
        for kind in rng.choices(kinds, k=rng.randint(1, 4)):
            if kind is None:
                yield self.name + rng.choice(self.spots()), sum(self.repeats)
            else:
                yield from ((f"({self.name}{text}).reshape(-1)", self.lists) for text in kind())
        if self.optional and rng.random() < 0.7:
            yield f"~{self.name}.included * {(3 * self.numbers(self.items)).tolist()}", self.items


def opening(seed, most_items, most_solutions=math.inf):
    """One or two variables of lists, with figures, limits on some, and a cost of others."""
    rng = random.Random(seed)
    while True:
        arrays = [_Variable(name, rng, most_items) for name in "pq"[: rng.choice([1, 1, 1, 2])]]
        if (solutions := math.prod(one.solutions() for one in arrays)) <= most_solutions:
            break
    lines, leaves, terms = [one.declaration() for one in arrays], [], []
    for number, (text, size) in enumerate(one for array in arrays for one in array.figures()):
        name, limit = f"f{number}", rng.randrange(4 * most_items)
        lines.append(f"{name} = {text}")
        leaves.append(f"{name}[{rng.choices(range(size), k=3)}]")
        if rng.random() < 0.4 or ("lateness" in text and rng.random() < 0.5):
            limit = 0 if "lateness" in text else min(limit, 2) if text[0] != "(" else limit
            relation = rng.choice(["<=", "<=", "<=", "<=", ">=", "=="])
            verb = rng.choice(["require", "require", "require", "prefer"])
            lines.append(f"m.{verb}({name} {relation} {limit}, {name!r})")
        elif rng.random() < 0.9:
            weighted = f"{name} @ {rng.choices([1, 2, 0.5, -1], k=size)}"
            terms.append(rng.choice([f"{name}.sum()"] * 4 + [f"{name}.max()", weighted]))
    cost = " + ".join(terms or ["f0.sum()"])
    return Opening([STEPS, *lines], {"number": leaves}, solutions, cost)


def plain(start):
    return "\n".join([*start.lines, f"m.minimise({start.cost})"])


@st.composite
def list_programs(draw, *, most_items, most_solutions=math.inf):
    """Half of them go on with other variables and operators."""
    start = opening(draw(st.integers(0, 2**32)), most_items, most_solutions)
    if draw(st.booleans()):
        return plain(start)
    return draw(programs(most_solutions=most_solutions, curved=True, opening=start))
