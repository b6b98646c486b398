"""Every solver on every instance with every seed."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import attrs

from metaro._base.errors import InputError
from metaro._interfaces.termination import Termination
from metaro._jit import by_default
from metaro._solving.solver import Solver, require_stop
from metaro.experiments._dispatch import choose_executor, dispatch
from metaro.experiments._file import read_settings
from metaro.experiments._instance import FromModelFile, Instance, to_instances
from metaro.experiments._job import Case, Job, Label
from metaro.experiments._plan import MOST_RUNS, fit, to_seeds, to_solvers
from metaro.experiments._record import Record
from metaro.experiments._report import Report
from metaro.experiments._store import Store

if TYPE_CHECKING:
    from distributed import Client


class ExperimentInterrupted(KeyboardInterrupt):
    """Ctrl-C ended an experiment.

    Attributes:
        report (Report): The report on the runs that had finished.
    """

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self.report = report

    def __str__(self) -> str:
        return "the finished runs are in this exception's `report`"


@attrs.frozen(eq=False)
class Experiment:
    """A comparison of solvers, in which each runs on every instance once with every seed.

    Args:
        instances: The problems, each bare or as an `Instance`.
        solvers: Solvers, or specs such as "ts,sa". Give a list, or a mapping to name them yourself.
        seeds: A list of seeds, or a count n for the seeds 1 to n.
        stop: The limit of each run. Without it, each solver ends by its own default.
        compiled: As for `metaro.solve`.

    Raises:
        InputError: A list is empty, a name or a seed is repeated, or there are more than 1,000,000
            runs.
    """

    instances: tuple[Instance, ...] = attrs.field(converter=to_instances)
    solvers: Mapping[str, Solver] = attrs.field(converter=to_solvers)
    seeds: tuple[int, ...] = attrs.field(default=10, kw_only=True, converter=to_seeds)
    stop: Termination | None = attrs.field(
        default=None, kw_only=True, validator=lambda _, __, stop: require_stop(stop)
    )
    compiled: bool | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if len(self) > MOST_RUNS:
            raise InputError(f"an experiment has at most {MOST_RUNS:,} runs, not {len(self):,}.")

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Experiment:
        """Read an experiment from a TOML file, as `metaro bench` does.

        Raises:
            InputError: The file has mistakes. The message names them all.
        """
        return cls(**read_settings(path))

    def __len__(self) -> int:
        """The number of runs."""
        return len(self.instances) * len(self.solvers) * len(self.seeds)

    def run(
        self,
        *,
        store: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        executor: Executor | Client | None = None,
        on_record: Callable[[Record], object] | None = None,
    ) -> Report:
        """Do all the runs, and return the report on them.

        A run that fails does not stop the others. It is reported, and not stored.

        Args:
            store: A folder in which each run is saved as soon as it ends. Runs that are found there
                are not repeated. By default nothing is saved.
            workers: The number of local processes, by default one for each core. With 0, the runs
                are done in this process.
            executor: Your own executor or Dask client, in place of `workers`. It stays open.
            on_record: Called on this thread with the record of each run, the stored ones first.

        Raises:
            InputError: A solver cannot take an instance. This is checked before any run.
            ExperimentInterrupted: Ctrl-C was pressed.
        """
        jobs = self._jobs()
        stored = None if store is None else Store(store)
        records: dict[Label, Record] = {}

        def take(record: Record) -> None:
            label = Label(record.instance, record.solver, record.seed)
            if stored and not (record.reused or record.failed):
                stored.keep(jobs[label], record)
            records[label] = record
            if on_record:
                on_record(record)

        try:
            with choose_executor(workers, executor) as chosen:
                for job in jobs.values():
                    if stored and (record := stored.find(job)):
                        take(record)
                remaining = [job for label, job in jobs.items() if label not in records]
                if stored and remaining:
                    stored.require_writable()
                dispatch(remaining, chosen, take)
        except KeyboardInterrupt:
            raise ExperimentInterrupted(self._report(records)) from None
        return self._report(records)

    def _jobs(self) -> dict[Label, Job]:
        cases = {}
        compiled = by_default(self.compiled)
        for instance in self.instances:
            for name, solver in self.solvers.items():
                try:
                    fitted = fit(solver, instance.problem)
                except InputError as error:
                    raise type(error)(f"'{name}' on '{instance.name}': {error}") from None
                stop = instance.stop or self.stop
                code = instance.code if isinstance(instance, FromModelFile) else None
                cases[instance.name, name] = Case(instance.problem, fitted, stop, compiled, code)
        # Seed by seed, so that a spell of load on the machine, or an early end, hits all alike.
        labels = (Label(*names, seed) for seed in self.seeds for names in cases)
        return {label: Job(label, cases[label[:2]]) for label in labels}

    def _report(self, records: Mapping[Label, Record]) -> Report:
        labels = (
            Label(instance.name, solver, seed)
            for instance in self.instances
            for solver in self.solvers
            for seed in self.seeds
        )
        ordered = tuple(records[label] for label in labels if label in records)
        return Report(instances=self.instances, solvers=tuple(self.solvers), records=ordered)
