"""Runs stages on threads, so that neither the limit nor a tie depends on which is faster."""

from __future__ import annotations

import queue
from collections.abc import Callable, Sequence

import attrs

from metaro._base.errors import UnsupportedError
from metaro._base.threads import GRACE_SECONDS, POLL_SECONDS, Task
from metaro._interfaces.termination import Progress, Termination
from metaro._solving.ledger import Ledger
from metaro._solving.session import Session

Job = Callable[[], Ledger]


def side_by_side(
    ledger: Ledger, prepare: Callable[[], Sequence[Job]], workers: int
) -> list[Ledger | UnsupportedError]:
    """Run the stages that `prepare` makes within this one. A refusal stands in a stage's place."""
    stop = ledger.stop
    try:
        ledger.stop = stop and stop | _ReachedByAny(ledger, stop)
        jobs = prepare()
    finally:
        ledger.stop = stop
    ends = _on_threads(jobs, workers, ledger.session)
    _break_tie(ledger, [end for end in ends if isinstance(end, Ledger)])
    return ends


@attrs.frozen
class _ReachedByAny(Termination):
    """Stops a member when the best solution of all members satisfies the rule.

    Counts are left out: each member has its own share, and their sum depends on timing.
    """

    _ledger: Ledger
    _rule: Termination

    def reached(self, progress: Progress) -> bool:
        joint = self._ledger.progress()
        return self._rule.reached(attrs.evolve(joint, iterations=0, evaluations=0, stalled=0))


def _on_threads(
    jobs: Sequence[Job], workers: int, session: Session
) -> list[Ledger | UnsupportedError]:
    waiting: queue.SimpleQueue[int | None] = queue.SimpleQueue()
    for ticket in [*range(len(jobs)), *[None] * workers]:
        waiting.put(ticket)
    ends: dict[int, Ledger | UnsupportedError] = {}

    def work() -> None:
        while (number := waiting.get()) is not None:
            try:
                ends[number] = jobs[number]()
            except UnsupportedError as refusal:
                ends[number] = refusal
            except BaseException:
                session.cancelled = True
                raise

    _join([Task(work) for _ in range(workers)], session)
    return [ends[number] for number in range(len(jobs))]


def _join(tasks: list[Task[None]], session: Session) -> None:
    try:
        for task in tasks:
            while not task.wait(POLL_SECONDS):
                pass
    except BaseException:
        session.cancelled = True
        for task in tasks:
            task.wait(GRACE_SECONDS / len(tasks))
        raise
    for task in tasks:
        task.result()


def _break_tie(ledger: Ledger, members: list[Ledger]) -> None:
    """Of equally good solutions, keep the first member's, not the one that happened to be first."""
    best = ledger.incumbent
    if best is None or ledger.proofs.verdict:
        return
    for member in members:
        if (own := member.incumbent) and own[:2] == best[:2] and not ledger.wins(best, own):
            ledger.prefer(own)
            break
