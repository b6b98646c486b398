"""Checks the arguments of scans and makespans, and makes their measures."""

from __future__ import annotations

import inspect
from typing import Any

import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.evaluation import name_of
from metaro.modelling._graph.lists import ListVariable
from metaro.modelling._graph.measures import Makespan, Scan
from metaro.modelling._graph.variables import Floats
from metaro.modelling._stating.listing import data_of, numbers_for, refuse
from metaro.modelling._stating.operand import Holder, holds_expression


def scan(array: ListVariable, step: Any, start: Any, data: Any, closed: Any) -> Scan:
    if isinstance(step, Holder) or not callable(step):
        raise InputError(
            "scan takes a function first: step(state, previous, item) gives the state."
        )
    if not isinstance(closed, bool | np.bool_):
        raise InputError(f"`closed` is True or False, not {closed!r:.40}.")
    if holds_expression(data):
        raise InputError("`data` of scan must be plain data, such as an array, and no expression.")
    _require_parameters(step, data)
    subject, axes = "`start` of scan", (array.list_labels,)
    if isinstance(start, tuple):
        parts = [numbers_for(one, (array.lists,), axes, subject, "one a list") for one in start]
        starts, form = np.reshape(parts, (len(parts), array.lists)).T.copy(), "tuple"
    else:
        given = data_of(start, subject)
        shape, wanted = (array.lists, *(given.shape[-1:] or [1])), "a vector, or a row a list"
        starts = numbers_for(given, shape, (*axes, None), subject, wanted)
        form = "array" if given.ndim else "number"
    if not starts.size:
        raise InputError(f"{subject} is empty. Give a number for each part of the state.")
    return Scan(step, starts, form, data, bool(closed))  # type: ignore[arg-type]


def _require_parameters(step: Any, data: Any) -> None:
    try:
        signature = inspect.signature(step, follow_wrapped=False)
    except (TypeError, ValueError):  # some built-in functions have none
        return
    try:
        signature.bind(*range(3 if data is None else 4))
    except TypeError:
        raise InputError(
            f"{name_of(step)}, given to scan, takes ({', '.join(signature.parameters)}). It must "
            "take (state, previous, item), and a fourth argument only if scan is given `data`."
        ) from None


def makespan(array: ListVariable, duration: Any, machine: Any) -> Makespan:
    durations = _by_task(array, duration, "`duration` of makespan")
    axes = array.options, None
    refuse(durations < 0, durations, axes, "`duration` of makespan", "0 or more")
    if machine is None:
        if array.has_repeats:
            raise InputError(
                f"{array.name!r} has repeats, so makespan needs `machine`: the machine of each "
                "task of each item. For a flow shop, leave out the repeats."
            )
        return Makespan(durations, None)
    tasks = durations.shape[1]
    if array.gaps or (array.items and array.repeats.max() != tasks):
        raise InputError(
            f"with `machine`, each item appears once for each of its tasks, of which `duration` "
            f"has {tasks}. Write model.order({array.name!r}, items, repeats={tasks})."
        )
    beyond = (np.arange(tasks) >= array.repeats[:, None]) & (durations > 0)
    refuse(beyond, durations, axes, "`duration` of makespan", "0, as the item has fewer repeats")
    machines = _by_task(array, machine, "`machine` of makespan")
    if machines.shape != durations.shape:
        raise InputError(
            f"`machine` of makespan has the shape {machines.shape}, and `duration` has "
            f"{durations.shape}. Give the machine of each task."
        )
    machines[np.arange(tasks) >= array.repeats[:, None]] = 0
    wrong = (machines < 0) | (machines % 1 != 0)
    refuse(wrong, machines, axes, "`machine` of makespan", "a whole number from 0")
    numbers = np.unique(machines, return_inverse=True)[1].reshape(machines.shape)
    return Makespan(durations, numbers.astype(np.int64))


def _by_task(array: ListVariable, given: Any, subject: str) -> Floats:
    operand = data_of(given, subject)
    if operand.ndim != 2 or operand.shape[0] != array.items or not operand.shape[1]:
        turned = operand.ndim == 2 and operand.shape[1] == array.items
        raise InputError(
            f"{subject} has the shape {operand.shape}. Give a row for each of the {array.items} "
            f"items, and a column for each task.{' Transpose it with .T.' * turned}"
        )
    return numbers_for(operand, operand.shape, (array.options, None), subject, "")
