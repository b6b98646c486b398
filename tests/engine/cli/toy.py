"""A stranger's plugin: small problems of each shape, and solvers that misbehave."""

import contextlib
import os
import time

import attrs
import numpy as np

import metaro


@attrs.frozen
class Ladder(metaro.Problem):
    """Climb as high as possible, one digit a rung."""

    name = "ladder"
    sense = "max"
    rungs: int = 6

    @property
    def representation(self):
        return metaro.Choice([10] * self.rungs)

    def objective(self, solution):
        return float(solution.sum())


class Lettered(Ladder):
    """Has a `describe` with no `parse`, and a table that does not hold the solution."""

    def describe(self, solution):
        return "".join("abcdefghij"[digit] for digit in solution)

    def table(self, solution):
        return metaro.Table(("word",), [[self.describe(solution)]])


class Recorded(Ladder):
    """Describes by records, and brings no reader."""

    def describe(self, solution):
        return [{"rung": f"={at}", "height": int(digit)} for at, digit in enumerate(solution)]

    def parse(self, description):
        heights = {record["rung"]: record["height"] for record in description}
        return self.representation.validate([heights[f"={at}"] for at in range(self.rungs)])

    def table(self, solution):
        return metaro.Table(("rung", "height"), map(dict.values, self.describe(solution)))


@attrs.frozen
class Offer(metaro.Solver):
    """Offers all rungs at one digit."""

    digit: int = 5

    def search(self, run):
        run.offer([self.digit] * len(run.problem.representation))


class Boom(metaro.Solver):
    def search(self, run):
        raise RuntimeError("the fuse was lit")


class Noisy(Offer):
    def search(self, run):
        print("from Python")
        os.write(1, b"from C\n")
        super().search(run)


class Silent(metaro.Solver):
    """Never calls the run, like a compiler."""

    def search(self, run):
        print("silent", flush=True)
        time.sleep(600)


class Deaf(metaro.Solver):
    def search(self, run):
        try:
            Silent().search(run)
        except KeyboardInterrupt:
            while not run.should_stop():
                pass


def spin(flag):
    while flag[0] < 2:
        flag[0] = 1


class Spinning(metaro.Solver):
    """Goes into an endless compiled loop, which shows in a file."""

    def search(self, run):
        metaro.run_compiled(spin, np.asarray(np.memmap("flag", mode="w+", shape=1)))


class Stubborn(metaro.Solver):
    """Swallows every interrupt, and never asks the run."""

    def search(self, run):
        while True:
            with contextlib.suppress(KeyboardInterrupt):
                print("stuck", flush=True)
                time.sleep(600)


class Climb(metaro.Solver):
    """Improves by one at a time, for a long while."""

    def search(self, run):
        solution = [0] * len(run.problem.representation)
        for step in range(9 * len(solution)):
            solution[step // 9] += 1
            run.offer(solution)
            time.sleep(0.002)


@metaro.hookimpl
def metaro_problems():
    return {"ladder": metaro.ProblemPlugin(Ladder, lambda rungs: Ladder(int(rungs)))}


@metaro.hookimpl
def metaro_solvers():
    kinds = Offer, Boom, Noisy, Silent, Deaf, Spinning, Stubborn, Climb
    return {kind.__name__.lower(): kind for kind in kinds}


@metaro.hookimpl
def metaro_commands():
    def configure(parser):
        parser.add_argument("status", type=int)

    return {"leave": metaro.Command("Exit with a status.", configure, lambda given: given.status)}
