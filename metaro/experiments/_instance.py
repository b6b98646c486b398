"""A problem as an experiment knows it: by name, with what is known of its optimum."""

from __future__ import annotations

import math
import numbers
from collections import Counter
from collections.abc import Iterable
from typing import Any

import attrs

from metaro._base.errors import InputError
from metaro._interfaces.problem import Problem, settled
from metaro._interfaces.termination import Termination
from metaro._solving.solver import require_stop


def require_objective(name: str, value: Any) -> None:
    sound = isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
    if value is not None and not sound:
        raise InputError(f"{name} must be a number, not {value!r}.")


def _objective(instance: Any, field: Any, value: Any) -> None:
    require_objective(field.name, value)


@attrs.frozen(eq=False)
class Instance:
    """A problem in an experiment, with its name and what is known of its optimum.

    Args:
        problem: The problem to solve.
        name: What the report calls it. By default it is the problem's name, with a number if
            several instances would share that.
        optimum: The best possible objective, in the user's terms, from which `Summary.mpi` is
            measured. By default it is the one that a run proves, if any does.
        target: The objective that a run must reach to count as a hit. By default it is the optimum
            or, without one, the best of all runs.
        stop: A limit that replaces the experiment's on this instance.
    """

    problem: Problem = attrs.field(repr=False, converter=settled)
    name: str = attrs.field(default="", kw_only=True, converter=str)
    optimum: float | None = attrs.field(default=None, kw_only=True, validator=_objective)
    target: float | None = attrs.field(default=None, kw_only=True, validator=_objective)
    stop: Termination | None = attrs.field(
        default=None, kw_only=True, validator=lambda _, __, stop: require_stop(stop)
    )


@attrs.frozen(eq=False)
class FromModelFile(Instance):
    """`code` is a hash of the model's source, and `files` are the paths of all that it read."""

    code: str = attrs.field(kw_only=True, repr=False)
    files: frozenset[str] = attrs.field(kw_only=True, repr=False)


def to_instances(given: Iterable[Instance | Problem] | Instance | Problem) -> tuple[Instance, ...]:
    """Instances with distinct names. Those of one problem that have none are numbered."""
    members = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    instances = [it if isinstance(it, Instance) else Instance(it) for it in members]
    alike = Counter(it.problem.name for it in instances if not it.name)
    for index, instance in enumerate(instances):
        if not instance.name:
            kind = instance.problem.name
            name = kind if alike[kind] == 1 else f"{kind} {index + 1}"
            instances[index] = attrs.evolve(instance, name=name)
    require_distinct("instance", [it.name for it in instances], "Give each its own name.")
    return tuple(instances)


def require_distinct(kind: str, members: list[Any], remedy: str) -> None:
    if not members:
        raise InputError(f"an experiment needs at least one {kind}.")
    member, count = Counter(members).most_common(1)[0]
    if count > 1:
        raise InputError(f"the {kind} {member!r} is given {count} times. {remedy}")
