"""`metaro evaluate`."""

from __future__ import annotations

import argparse

from metaro._cli._arguments import Instance, add_problem
from metaro._cli._outputs import Outputs, add_outputs
from metaro._cli._terminal import only_results
from metaro._results.scoring import evaluate


def configure(parser: argparse.ArgumentParser) -> None:
    add_outputs(parser)
    add_problem(parser, then="FILE ")
    parser.add_argument(
        "design",
        metavar="FILE",
        help="the solution: JSON, CSV or xlsx as metaro saves them, or the problem's own format",
    )


def run(arguments: argparse.Namespace) -> int:
    instance = Instance(arguments)
    outputs = Outputs(arguments, instance, {arguments.design: "the solution to be evaluated"})
    with only_results():
        evaluation = evaluate(outputs.load(), arguments.design)
    outputs.deliver(evaluation)
    return outputs.status(found=evaluation.feasible)
