"""The base of all solvers, and the chain that `>>` builds."""

from __future__ import annotations

import dataclasses
import dis
import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

from metaro._base.errors import InputError
from metaro._interfaces.acceptance import Acceptance
from metaro._interfaces.problem import Problem
from metaro._interfaces.termination import Termination

if TYPE_CHECKING:
    from metaro._solving.run import Run

Parse = Callable[[str, Problem], "Solver"]  # makes the solver that a text names


def require_stop(stop: object) -> None:
    if not isinstance(stop, Termination | None):
        raise InputError(f"stop takes a rule such as metaro.Seconds(5), not {stop!r}.")


def _assigns(cls: type) -> bool:
    """Whether the class's own `__init__` sets attributes."""
    code = getattr(vars(cls).get("__init__"), "__code__", None)
    return code is not None and any(op.opname == "STORE_ATTR" for op in dis.get_instructions(code))


def _open_older_pickles(cls: Any) -> None:
    """A pickle of an earlier release lacks the later settings, which then take their defaults.

    Where the default would make it another algorithm, the field's metadata has an "absent" value.

    attrs writes a `__setstate__` for each class, so an inherited one would never be called.
    """
    restore = cls.__setstate__

    def complete(self: Any, state: Any) -> None:
        restore(self, state)
        fields = [field for field in attrs.fields(type(self)) if field.init]
        stored = {one.alias: getattr(self, one.name) for one in fields if hasattr(self, one.name)}
        if len(stored) < len(fields):
            marked = [one for one in fields if "absent" in one.metadata]
            self.__init__(**{one.alias: one.metadata["absent"] for one in marked} | stored)

    cls.__setstate__ = complete


@attrs.frozen(kw_only=True)
class Solver:
    """The settings of an algorithm, which `solve` runs on a problem. `a >> b` chains two.

    To write one, put `@attrs.frozen` on a subclass, declare each setting as a field, and give
    `search`. A solver never changes, so one object serves any number of runs.

    Args:
        stop: Ends this solver, whatever limit the whole run has left.
        label: Its name in results, in the place of `name`.

    Attributes:
        name: What the class is called in results and on the command line.
        composite: Set it in a subclass that only runs other solvers, which is then not listed as a
            stage of the result, unless it stands for solvers that it runs with `Run.solve`.
    """

    name: ClassVar[str] = ""
    composite: ClassVar[bool] = False

    stop: Termination | None = attrs.field(
        default=None, validator=lambda solver, field, stop: require_stop(stop)
    )
    label: str | None = None

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        if "__attrs_attrs__" not in vars(cls) and (dataclasses.is_dataclass(cls) or _assigns(cls)):
            raise InputError(
                f"{cls.__name__} is a solver, whose settings are frozen. Put @attrs.frozen on the "
                "class, and declare each setting as a field, such as `depth: int = 3`."
            )
        return super().__new__(cls)

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        _open_older_pickles(cls)

    def search(self, run: Run) -> None:
        """Do the work: offer solutions and proofs to the run until it says to stop. Required."""
        raise NotImplementedError

    def require(self, problem: Problem) -> None:
        """Refuse a problem that this solver cannot take, before any stage spends time.

        Raises:
            UnsupportedError: The problem lacks something, which the message names.
        """

    def default_stop(self, problem: Problem) -> Termination | None:
        """The limit that holds only when neither the solver nor the run was given one."""
        return None

    def __str__(self) -> str:
        return self.label or self._title()

    def __rshift__(self, other: Solver | str) -> Chain:
        return Chain(*_links(self), *_links(to_solver(other)))

    def __rrshift__(self, other: str) -> Chain:
        return to_solver(other) >> self

    def _title(self) -> str:
        return self.name or type(self).__name__

    def _resolve(self, problem: Problem, parse: Parse) -> Solver:
        """This solver with every name in it looked up, since a name may mean a problem's preset."""
        return self

    def _with_workers(self, workers: int) -> Solver | None:
        """This solver set to use so many threads itself, or None if copies of it are to run."""
        return None


_open_older_pickles(Solver)


@attrs.frozen
class _Spec(Solver):
    text: str

    def _title(self) -> str:
        return self.text

    def _resolve(self, problem: Problem, parse: Parse) -> Solver:
        return parse(self.text, problem)


def to_solver(value: Solver | str) -> Solver:
    if isinstance(value, str):
        return _Spec(value)
    if not isinstance(value, Solver):
        call = " Add () to make one." if isinstance(value, type) else ""
        if isinstance(value, Acceptance):
            call = " metaro.LocalSearch(rule) makes a solver of an acceptance rule."
        raise InputError(f"{value!r} is not a solver or a solver's name.{call}")
    return value


def _members(values: Iterable[Solver | str]) -> tuple[Solver, ...]:
    if not (solvers := tuple(map(to_solver, values))):
        raise InputError("a composed solver needs at least one solver.")
    return solvers


@attrs.frozen(init=False)
class Composite(Solver):
    """A solver that only runs others."""

    composite: ClassVar[bool] = True

    solvers: tuple[Solver, ...] = attrs.field(converter=_members)

    def __init__(self, *solvers: Solver | str, **settings: Any) -> None:
        # `attrs.evolve` passes the members by keyword.
        self.__attrs_init__(settings.pop("solvers", solvers), **settings)

    def require(self, problem: Problem) -> None:
        for solver in self.solvers:
            solver.require(problem)

    def _title(self) -> str:
        return f"{self.name}({','.join(map(_as_member, self.solvers))})"

    def _resolve(self, problem: Problem, parse: Parse) -> Solver:
        return self._with(solvers=[solver._resolve(problem, parse) for solver in self.solvers])

    def _with(self, **changes: Any) -> Solver:
        return attrs.evolve(self, **changes)


@attrs.frozen(init=False)
class Chain(Composite):
    """Run solvers in turn, each from the best solution and bound so far. `a >> b` makes one.

    The solvers divide the limit, and what one leaves unused passes to the rest. A proof ends the
    chain.

    Args:
        *solvers: Solvers, or their names.
        shares: A positive number for each solver, in proportion to which they divide the limit. By
            default they divide it equally.
    """

    name: ClassVar[str] = "chain"

    shares: Sequence[float] | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.shares is not None and (
            len(self.shares) != len(self.solvers) or not all(0 < s < math.inf for s in self.shares)
        ):
            raise InputError("a Chain needs one positive share for each solver.")

    def search(self, run: Run) -> None:
        shares = self.shares or [1.0] * len(self.solvers)
        for index, solver in enumerate(self.solvers):
            run.stage(solver, share=shares[index] / sum(shares[index:]))

    def _title(self) -> str:
        return ",".join(map(str, self.solvers))


def _as_member(solver: Solver) -> str:
    """Within brackets a comma parts the members, so a chain is written with `>>`."""
    if isinstance(solver, Chain) and not solver.label:
        return ">>".join(map(_as_member, solver.solvers))
    return str(solver)


def _links(solver: Solver) -> tuple[Solver, ...]:
    """A bare chain's members, so that `a >> b >> c` is one chain of three."""
    if isinstance(solver, Chain) and not (solver.stop or solver.label or solver.shares):
        return solver.solvers
    return (solver,)
