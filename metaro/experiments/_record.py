"""What is kept of one run."""

from __future__ import annotations

from typing import Any, Literal

import attrs

Trace = tuple[tuple[float, int, float], ...]


@attrs.frozen(kw_only=True)
class Record:
    """One run of an experiment: one solver on one instance with one seed.

    Attributes:
        instance: The instance's name.
        solver: The solver's name in the experiment.
        seed: The run's seed.
        status: As in a `metaro.Result`, or "failed" if the run raised an exception or its process
            died.
        objective: The best feasible objective in the user's terms, or None.
        bound: The proved bound on the objective, or None.
        solution: The best solution as `Problem.describe` gives it, or None.
        iterations: The iterations of all stages together.
        evaluations: The moves and solutions that were priced.
        seconds: The run's time, without compiling.
        compiled: Whether every search loop ran as machine code.
        notes: The result's sentences for the user.
        error: Why the run failed, or None.
        trace: The seconds, the evaluations and the objective at each new best solution.
        reused: Whether the run was read from the store, and not done anew.
        other_release: The release of metaro that did the run, if it is not this one, or None.
    """

    instance: str
    solver: str
    seed: int
    status: Literal["optimal", "feasible", "infeasible", "unknown", "failed"]
    objective: float | None = None
    bound: float | None = None
    solution: Any = attrs.field(default=None, repr=False)
    iterations: int = 0
    evaluations: int = 0
    seconds: float = 0.0
    compiled: bool = False
    notes: tuple[str, ...] = ()
    error: str | None = None
    trace: Trace = attrs.field(default=(), repr=False)
    reused: bool = attrs.field(default=False, eq=False)
    other_release: str | None = attrs.field(default=None, eq=False)

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of an earlier release lacks some fields, which then take their defaults.
        Record.__init__(self, **state)

    @property
    def failed(self) -> bool:
        """Whether the run raised an exception or its process died."""
        return self.status == "failed"
