"""Parts that do as they are told and note what a strategy does with them.

The neighbourhoods have deltas, so `apply` is called only for the moves that a search makes.
"""

import itertools

import numpy as np

import metaro


class Priced(metaro.Neighbourhood):
    """Prices the move that `make` makes."""

    def after(self, state, move):
        solution = state.solution.copy()
        self.make(solution, move)
        return solution

    def delta(self, problem, state, move):
        return problem.objective(self.after(state, move)) - problem.objective(state.solution)

    def violation(self, problem, state, move):
        return problem.violation(self.after(state, move))


class Steps(Priced):
    """Offers these steps in turn, for the first number. A scan finds none of them."""

    def __init__(self, *steps, made=None):
        self.steps = itertools.cycle(steps)
        self.offers = []  # [where the search stood, the step, whether it was taken]
        self.made = [] if made is None else made

    def size(self, problem, state):
        return 0

    def sample(self, problem, state, rng):
        self.offers.append([state.solution[0], step := next(self.steps), False])
        return step

    def make(self, solution, move):
        solution[0] += move

    def apply(self, problem, state, move):
        self.offers[-1][2] = True
        self.made.append(move)
        self.make(state.solution, move)

    def last(self, count):
        """The three columns of the last offers, without the earlier ones that set the scale."""
        return np.array(self.offers[-count:]).T


class Flips(Priced):
    """Flips one of these bits. `scans` has an item for each scan: the bit flipped, or None."""

    def __init__(self, bits, made=None):
        self.bits, self.scans = list(bits), []
        self.made = [] if made is None else made

    def size(self, problem, state):
        self.scans.append(None)
        return len(self.bits)

    def sample(self, problem, state, rng):
        return self.bits[rng.below(len(self.bits))]

    def move(self, problem, state, index):
        return self.bits[index]

    def make(self, solution, move):
        solution[move] ^= 1

    def apply(self, problem, state, move):
        self.scans[-1] = move
        self.made.append(move)
        self.make(state.solution, move)


class Judge(metaro.Acceptance):
    """Gives these answers in turn, and notes where the search stood and what it asked."""

    def __init__(self, *answers, marks=None):
        self.answers = itertools.cycle(answers)
        self.places, self.changes, self.progress = [], [], []
        self.marks = [] if marks is None else marks

    def start(self, search):
        return self

    def accept(self, change, search):
        self.places.append(search.state.solution[0])
        self.changes.append(change)
        self.progress.append(search.progress)
        self.marks.append("|")
        return next(self.answers)


def line(height=float, length=1, **options):
    """A problem whose objective depends on its first number alone, which has room to grow."""
    return metaro.define(metaro.Counts([10**12] * length), lambda x: height(x[0]), **options)


def cube(bits, height, **options):
    """A problem whose objective is a function of a tuple of bits."""
    return metaro.define(metaro.Choice([2] * bits), lambda x: height(tuple(x)), **options)


def rugged(bits, seed):
    """A different height for each tuple of bits, in no order."""
    corners = itertools.product((0, 1), repeat=bits)
    return dict(zip(corners, np.random.default_rng(seed).permutation(2**bits), strict=True))


def flipped(corner, bit):
    return (*corner[:bit], 1 - corner[bit], *corner[bit + 1 :])


def run(problem, solver, stop=None, start=None, seed=1):
    """Solve as plain Python, by default from all zeros. A number for `stop` counts iterations."""
    stop = metaro.Iterations(stop) if isinstance(stop, int) else stop
    start = [0] * len(problem.representation) if start is None else start
    return metaro.solve(problem, solver, start=start, seed=seed, stop=stop, compiled=False)
