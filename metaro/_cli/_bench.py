"""`metaro bench`."""

from __future__ import annotations

import argparse
import contextlib
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from pathlib import Path

from metaro._base.errors import InputError
from metaro._cli._arguments import count, explained
from metaro._cli._progress import bar
from metaro._cli._terminal import BAD_INPUT, INTERRUPTED, only_results, say, show
from metaro._results.document import dumps
from metaro.experiments._cluster import connect
from metaro.experiments._experiment import Experiment, ExperimentInterrupted
from metaro.experiments._file import may_read
from metaro.experiments._record import Record
from metaro.experiments._report import Report
from metaro.experiments._saving import Destination
from metaro.experiments._text import release_notes

_SOME_FAILED = 1
_LOG_SECONDS = 30


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Exit status: 0 every run finished, 1 some failed, 2 bad input or usage, 130 interrupted."
    )
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="a TOML file of solvers, instances, seeds and limits; its problem may be a MODEL.py",
    )
    add(
        "--store",
        metavar="FOLDER",
        help="where finished runs are kept and looked for (default: FILE with the ending .runs)",
    )
    where = parser.add_mutually_exclusive_group().add_argument
    where(
        "--workers",
        type=explained(count),
        metavar="N",
        help="local processes (default: one a core); 0 runs everything in this one",
    )
    where("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    add("--json", action="store_true", help="print one JSON object instead of tables")
    add(
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="save as .json, the statistics as .csv, or convergence plots as .png, .svg or .pdf; "
        "may be repeated",
    )


def run(arguments: argparse.Namespace) -> int:
    store = arguments.store or Path(arguments.file).with_suffix(".runs")
    destinations = list(map(Destination, arguments.output))
    with only_results():
        experiment = Experiment.read(arguments.file)
        for it in destinations:
            if may_read(arguments.file, experiment.instances, it.path):
                raise InputError(f"--output {it.name} would replace an instance. Name another.")
        try:
            with _executor(arguments.scheduler) as executor, _tally(len(experiment)) as on_record:
                report = experiment.run(
                    store=store, workers=arguments.workers, executor=executor, on_record=on_record
                )
        except ExperimentInterrupted as interrupt:
            done = len(interrupt.report.records) - len(interrupt.report.failures)
            say(
                f"interrupted. {done} of {len(experiment)} runs are stored in {store}; "
                "the same command goes on from there."
            )
            return INTERRUPTED
    if reused := sum(record.reused for record in report.records):
        say(f"{reused} of {len(experiment)} runs were taken from {store}.")
    if arguments.json:  # the tables end with these sentences
        for note in release_notes(report):
            say(note)
    # First the files, since printing ends the command if its reader has gone.
    saved = [_save(destination, report) for destination in destinations]
    show(dumps(report.to_dict()) if arguments.json else str(report))
    if not all(saved):
        return BAD_INPUT
    return _SOME_FAILED if report.failures else 0


def _save(destination: Destination, report: Report) -> bool:
    try:
        destination.write(report)
    except InputError as error:
        say(f"error: {error}")
        return False
    return True


@contextlib.contextmanager
def _executor(scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is None:
        yield None
        return
    with connect(scheduler) as client:
        if not client.nthreads():
            say(f"{scheduler} has no workers yet. The runs wait for one.")
        yield client


@contextlib.contextmanager
def _tally(total: int) -> Iterator[Callable[[Record], None]]:
    """A callback for each record. It draws a bar on a terminal, and elsewhere logs now and then."""
    done, said_at, errors = 0, time.monotonic(), set[str | None]()

    def on_record(record: Record) -> None:
        nonlocal done, said_at
        done += 1
        if record.failed and record.error not in errors:
            errors.add(record.error)
            say(f"{record.solver} on {record.instance}, seed {record.seed}: {record.error}")
        if display is not None:
            display.update(task, completed=done, description=f"{done}/{total} runs")
        elif time.monotonic() - said_at >= _LOG_SECONDS:
            said_at = time.monotonic()
            say(f"{done} of {total} runs are done.")

    with bar() as display:
        if display is not None:
            task = display.add_task(f"0/{total} runs", total=total, best="")
        yield on_record
