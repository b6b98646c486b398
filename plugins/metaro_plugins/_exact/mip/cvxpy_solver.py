"""Any MIP back end of CVXPY.

CVXPY can neither stop a back end nor hear from it before it ends, and some back ends hold the GIL.
So it runs in a process that can be killed, in rounds that each bring back a solution and a bound.
"""

from __future__ import annotations

import atexit
import contextlib
import functools
import math
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import attrs

from metaro import InputError, LinearModel, PluginError, Run, UnsupportedError
from metaro._base.worker import Worker
from metaro_plugins._exact.mip.formulation import Mip
from metaro_plugins._exact.mip.prover import Prover, formulate
from metaro_plugins._exact.mip.referee import Answer, Referee
from metaro_plugins._exact.model import ModelSolver, ProvedError, StoppedError

_FIRST_ROUND_SECONDS = 2.0
_LENGTHENING = 5
_GRACE_SECONDS = 0.15
_SCRIPT = Path(__file__).with_name("cvxpy_worker.py")
_SENT = ("costs", "matrix", "lower", "upper", "least", "most", "whole")


def _backend(name: object) -> str:
    if not isinstance(name, str):
        raise InputError(f"backend is a name such as highs or scip, not {name!r}.")
    return name.upper()


@attrs.frozen(kw_only=True)
class Cvxpy(ModelSolver):
    """Proves the optimum of any linear model with a mixed-integer solver that CVXPY can call.

    That solver, the back end, runs in a separate process. It cannot report before it ends, so it
    runs in rounds of 2 seconds, then 10, then 50 and so on, each from the beginning. An iteration
    is one round, and an interrupt leaves the best solution of the rounds that had ended. Solutions
    and proofs are checked as for `Scip`.

    Args:
        backend: CVXPY's name for the back end, in upper or lower case. "highs", "scip" and "scipy"
            come with metaro, and "gurobi" and "cplex" work if you install them. Any other runs once
            with its own settings, and proves no optimum. One that is not installed raises
            `UnsupportedError` when the solver runs.
    """

    name: ClassVar[str] = "cvxpy"

    backend: str = attrs.field(default="HIGHS", converter=_backend)

    def _solve(self, run: Run, model: LinearModel) -> None:
        prover = Prover(run, formulate(run, model))
        with _borrowed(run) as worker:
            if self.backend not in worker.backends:
                raise UnsupportedError(
                    f"CVXPY has no MIP back end {self.backend.lower()} here. Install it, or use "
                    f"one of: {', '.join(worker.backends).lower()}."
                )
            rounds = _Rounds(run, worker, self.backend, _FIRST_ROUND_SECONDS)
            while rounds.more:
                rounds.more = False
                prover.attempt(rounds.solve)
        prover.explain()


@attrs.define
class _Rounds:
    _run: Run
    _worker: _Worker
    _backend: str
    _seconds: float
    more: bool = True

    def solve(self, mip: Mip, referee: Referee) -> Answer:
        run, began = self._run, time.perf_counter()
        # CVXPY needs some of the time for itself.
        left = max(0.9 * run.seconds_left, run.seconds_left - 1)
        last = left < 2 * self._seconds
        seconds = left if last else self._seconds
        fields = {name: getattr(mip, name) for name in _SENT}
        reply = self._worker.ask(run, {"backend": self._backend, "seconds": seconds, "mip": fields})
        run.count(iterations=1, evaluations=1)
        if reply is None:
            return Answer()
        status, timed_out = reply["status"], time.perf_counter() - began >= seconds
        if status == "broken" or (status == "failed" and not timed_out):
            return Answer(failure=f"CVXPY failed with {self._backend.lower()}: {reply['error']}")
        if status == "infeasible" or (status == "infeasible_or_unbounded" and mip.is_bounded()):
            return Answer(math.inf, finished=True)
        if "unbounded" in status:
            return Answer(finished=True)
        if reply["values"] is not None:
            referee.found(reply["values"])
        if not reply["exact"]:
            run.note(f"{self._backend.lower()} ran with its own gap, so no optimum is proved.")
            return Answer()
        if status != "optimal":
            if not timed_out:
                return Answer(failure=f"CVXPY's {self._backend.lower()} ended as {status}.")
            self.more = not last
            self._seconds *= _LENGTHENING
        return Answer(reply["bound"], finished=status == "optimal")


class _Worker:
    """A process that has CVXPY loaded."""

    def __init__(self) -> None:
        self.backends: list[str] = []
        self._process = Worker(_SCRIPT, stderr=subprocess.DEVNULL)

    def greet(self) -> None:
        """Wait until CVXPY is loaded."""
        greeting = self._exchange(None) or {"error": "its process ended"}
        if "error" in greeting:
            raise PluginError(f"CVXPY cannot be loaded: {greeting['error']}")
        self.backends = greeting["backends"]

    def ask(self, run: Run, request: dict[str, Any]) -> dict[str, Any] | None:
        """The reply, or None if the run ended first."""

        first_call = functools.cache(time.perf_counter)

        def cancel() -> None:
            # At a time limit the reply may be about to come.
            if run.seconds_left > 0 or time.perf_counter() - first_call() > _GRACE_SECONDS:
                self._process.kill()

        reply = run.wait(lambda: self._exchange(request), cancel)
        if reply is None:
            self.close()
            if not run.should_stop():
                raise PluginError("CVXPY's process ended with no answer, perhaps out of memory.")
        return reply

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def close(self) -> None:
        self._process.kill()
        self._process.reap()

    def _exchange(self, request: dict[str, Any] | None) -> dict[str, Any] | None:
        try:
            reply: dict[str, Any] = self._process.ask(request)
        except (EOFError, ValueError):  # the latter if another thread has closed the pipes
            return None
        return reply


# Loading CVXPY takes seconds, so a worker waits for the next run. A forked child has its own.
_idle: dict[int, _Worker] = {}


@contextlib.contextmanager
def _borrowed(run: Run) -> Iterator[_Worker]:
    worker = _idle.pop(os.getpid(), None)
    if worker is None or not worker.is_alive():
        worker = _Worker()
    try:
        if not worker.backends:
            with run.off_the_clock():
                worker.greet()
        yield worker
    except (UnsupportedError, ProvedError, StoppedError):
        raise
    except BaseException:
        worker.close()
        raise
    finally:
        if not worker.is_alive() or _idle.setdefault(os.getpid(), worker) is not worker:
            worker.close()


@atexit.register
def _dismiss() -> None:
    if worker := _idle.pop(os.getpid(), None):
        worker.close()
