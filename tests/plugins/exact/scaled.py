"""Badly scaled linear models, their optima by enumeration in whole numbers, and a judge."""

import itertools
import math
import random

import attrs
import numpy as np

import metaro
from metaro import Constraint, LinearModel

WIDE = 1000


@attrs.frozen
class Whole(metaro.Problem):
    """Whole numbers from 0 to `most`, under rows of (coefficients, lower, upper)."""

    sense: str
    costs: list
    most: list
    rows: list

    @property
    def representation(self):
        return metaro.Counts(self.most)

    def variables(self, solution):
        return [int(amount) for amount in solution]

    def value(self, solution):
        return _dot(self.costs, self.variables(solution))

    def objective(self, solution):
        return float(self.value(solution))

    def violation(self, solution):
        taken = self.variables(solution)
        return sum(not lower <= _dot(row, taken) <= upper for row, lower, upper in self.rows)

    def constraints(self):
        return [Constraint(row, lower=lower, upper=upper) for row, lower, upper in self.rows]

    def linear_model(self):
        return LinearModel(
            self.costs, self.constraints(), decode=np.rint, encode=np.array, upper=self.most
        )

    def optimum(self):
        values = [self.value(each) for each in self._candidates() if not self.violation(each)]
        return (min if self.sense == "min" else max)(values, default=None)

    def _candidates(self):
        """Every setting of the narrow variables, with both ends of the line that it leaves.

        Wide variables come last. If there are two, the first row is an equality that holds both.
        """
        narrow = [range(most + 1) for most in self.most if most < WIDE]
        for head in itertools.product(*narrow):
            if len(head) == len(self.most):
                yield head
            elif len(head) == len(self.most) - 1:
                yield from self._ends([*head, 0], [0] * len(head) + [1])
            else:
                (*others, one, other), side, _ = self.rows[0]
                divisor, rest = math.gcd(one, other), side - _dot(others, head)
                if rest % divisor == 0:
                    one, other, rest = one // divisor, other // divisor, rest // divisor
                    first = rest * pow(one, -1, abs(other))
                    point = [*head, first, (rest - one * first) // other]
                    yield from self._ends(point, [0] * len(head) + [other, -one])

    def _ends(self, point, step):
        spans = [(_dot(row, point), _dot(row, step), *sides) for row, *sides in self.rows]
        spans += zip(point, step, itertools.repeat(0), self.most)
        lows, highs = [], []
        for at, rate, lower, upper in spans:
            first, last = (lower, upper) if rate > 0 else (upper, lower)
            if rate and abs(first) < math.inf:
                lows.append(-((at - first) // rate))
            if rate and abs(last) < math.inf:
                highs.append((last - at) // rate)
        if max(lows) <= min(highs):
            for times in max(lows), min(highs):
                yield [at + times * rate for at, rate in zip(point, step, strict=True)]


@attrs.frozen
class Picks(Whole):
    """One of `most[g] + 1` options for each group g."""

    @property
    def representation(self):
        return metaro.Choice(np.add(self.most, 1))

    def variables(self, solution):
        pairs = zip(self.most, solution, strict=True)
        return [int(option == pick) for most, pick in pairs for option in range(most + 1)]

    def linear_model(self):
        return LinearModel.choice(np.add(self.most, 1), self.costs, self.constraints())


def _dot(row, values):
    return sum(amount * value for amount, value in zip(row, values, strict=True))


def _numbers(rng, count):
    """Of sizes from 1 to 1e12: all unlike, all alike, or a few units from round amounts."""
    style, digits = rng.randrange(4), rng.randint(0, 12)
    negative = rng.choice([0, 0, 0.3, 0.5])

    def size():
        if style == 0:
            return rng.randint(1, 10**digits)
        if style == 1:
            return int(10 ** rng.uniform(0, 12))
        power = max(digits - 1, 0) if style == 2 else rng.choice([0, 3, 6, 9, 11])
        return rng.randint(1, 5) * 10**power + rng.randint(0, 9)

    return [-size() if rng.random() < negative else size() for _ in range(count)]


def badly_scaled(seed):
    """Five kinds in turn: choices, yes or no, small amounts, one wide variable, and two.

    The rows are laid through or near one point. Some miss it, so a model may be infeasible.
    """
    rng, kind = random.Random(seed), seed % 5
    if kind == 0:
        most = [rng.randint(1, 3) for _ in range(rng.randint(2, 6))]
    elif kind == 1:
        most = [1] * rng.randint(6, 12)
    else:
        most = [rng.randint(1, 11) for _ in range(rng.randint(2, 4 if kind == 2 else 3))]
        most += [10 ** rng.randint(3, 9) for _ in range(kind - 2)]
    count = sum(most) + len(most) if kind == 0 else len(most)
    sense = rng.choice(["min", "max"])
    problem = (Whole if kind else Picks)(sense, _numbers(rng, count), most, [])
    point = problem.variables([rng.randint(0, each) for each in most])
    for number in range(rng.randint(1, 3)):
        row = _numbers(rng, count)
        total = _dot(row, point) + rng.choice([0] * 8 + [-1, 1])
        room = rng.choice([0, rng.randint(0, 9), rng.randint(0, abs(total) // 10)])
        sides = [(-math.inf, total + room), (total - room, math.inf), (total - room, total + room)]
        equal = rng.random() < 0.4 if number else kind == 4 or rng.random() < 0.6
        problem.rows.append((row, *((total, total) if equal else rng.choice(sides))))
    return problem


def verdict(problem, optimum, result):
    """One of `true proof`, `no proof`, `false verdict` and `false bound`."""
    if result.status == "infeasible":
        return "true proof" if optimum is None else "false verdict"
    if result.status == "optimal":
        # A result holds its objective as a float, so optima are compared as floats.
        return "true proof" if result.objective == float(optimum) else "false verdict"
    sign = 1 if problem.sense == "min" else -1
    if None not in (optimum, result.bound) and sign * result.bound > sign * float(optimum):
        return "false bound"
    return "no proof"
