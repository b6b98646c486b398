"""`metaro frontier`."""

from __future__ import annotations

import argparse

from metaro._cli._arguments import Instance, add_problem, explained, seconds
from metaro._cli._outputs import Outputs, add_outputs
from metaro._cli._progress import waiting
from metaro._cli._terminal import only_results
from metaro._interfaces.termination import Seconds
from metaro._solving.frontier import frontier


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time-limit",
        type=explained(seconds),
        metavar="S",
        help="after this many seconds give the points that are known, not proved; "
        "compiling does not count",
    )
    add_outputs(parser)
    add_problem(parser)


def run(arguments: argparse.Namespace) -> int:
    instance = Instance(arguments)
    outputs = Outputs(arguments, instance)
    stop = None if arguments.time_limit is None else Seconds(arguments.time_limit)
    with only_results(), waiting("working out the frontier"):
        found = frontier(outputs.load(), stop=stop)
    outputs.deliver_frontier(found)
    return outputs.status(found=len(found) > 0)
