"""`metaro solve`."""

from __future__ import annotations

import argparse
import contextlib
import os
import threading

import attrs

from metaro._base.arrays import Solution
from metaro._base.errors import Interrupted, MetaroError
from metaro._cli import _interrupts
from metaro._cli._arguments import Instance, add_problem, count, explained, seconds
from metaro._cli._outputs import Outputs, add_outputs
from metaro._cli._progress import progress
from metaro._cli._terminal import only_results, say
from metaro._interfaces.termination import Progress, limits
from metaro._results.observer import Observer
from metaro._results.result import Result
from metaro._solving.conclusion import Rescuer
from metaro._solving.solve import solve

_CUT_SHORT = "An error ended the run. This is the best solution from before it."


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("search").add_argument
    add(
        "--solver",
        default="auto",
        metavar="SPEC",
        help="a name from `metaro plugins`, a chain such as ts,sa, or with parameters, "
        "ts:tenure=7 (default: auto)",
    )
    add(
        "--seed",
        type=explained(int),
        metavar="N",
        help="fixes the result, unless a time limit ends the run (default: drawn and reported)",
    )
    add(
        "--time-limit",
        type=explained(seconds),
        metavar="S",
        help="seconds for all stages together; compiling does not count",
    )
    add("--iterations", type=explained(count), metavar="N", help="for all stages together")
    add("--workers", type=explained(count), metavar="N", help="search on this many threads")
    add("--start", metavar="FILE", help="go on from this solution; the result is never worse")
    add(
        "--checkpoint",
        metavar="FILE",
        help="keep the best solution here during the run, and go on from it if the file exists",
    )
    add(
        "--check",
        action="store_true",
        help="re-evaluate every move in plain Python, to find a fault in a plugin; slow",
    )
    add_outputs(parser)
    add_problem(parser)


def run(arguments: argparse.Namespace) -> int:
    instance = Instance(arguments)
    instance.require_goal()
    checkpoint = arguments.checkpoint
    outputs = Outputs(arguments, instance, {checkpoint: "the checkpoint"} if checkpoint else {})
    with only_results():
        problem = outputs.load()
        outputs.prepare()
    watch, display = _Watch(), contextlib.ExitStack()

    def rescue() -> None:
        display.close()
        if watch.rescue is not None:
            outputs.deliver(watch.rescue(), hurry=True)

    try:
        with display, _interrupts.if_stuck(rescue):
            display.enter_context(only_results())
            observer = display.enter_context(progress())
            result = solve(
                problem,
                arguments.solver,
                start=arguments.start,
                seed=arguments.seed,
                stop=limits(arguments.time_limit, arguments.iterations),
                observers=[watch, _Resumption(checkpoint), observer],
                workers=arguments.workers,
                check=arguments.check,
                checkpoint=checkpoint,
            )
    except Interrupted as interrupt:
        outputs.deliver(interrupt.result, hurry=True)
        raise
    except MetaroError as error:
        if error.result is not None and error.result.feasible:
            notes = (*error.result.notes, _CUT_SHORT)
            outputs.deliver(attrs.evolve(error.result, notes=notes), hurry=True)
        raise
    outputs.deliver(result)
    return outputs.status(found=result.feasible)


class _Watch(Rescuer):
    """Ends a run that swallowed an interrupt, and keeps a late one from losing the result."""

    def progressed(self, progress: Progress) -> None:
        if threading.current_thread() is threading.main_thread() and _interrupts.came():
            raise KeyboardInterrupt

    def finished(self, result: Result) -> None:
        _interrupts.hold()


class _Resumption(Observer):
    """Mentions a checkpoint's solution, which comes first, as the user may have forgotten it."""

    def __init__(self, path: str | None) -> None:
        full = os.path.expanduser(path or "")
        self._path = path if os.path.isfile(full) and os.path.getsize(full) else None

    def improved(self, progress: Progress, solution: Solution) -> None:
        if self._path is not None and progress.objective is not None:
            problem = progress.problem
            best = f"{problem.objective_name} {problem.format(progress.objective)}"
            say(f"going on from {self._path}, at {best}.")
            self._path = None
