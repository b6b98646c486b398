"""Nurse rostering: give each person a shift or a day off on each day, within their contract.

The penalty counts the wishes that are not met, and the people that a shift has too few or too
many. Shift 0 is a day off, the others count from 1 in the file's order, and day 0 is a Monday.

The file is in the format of Curtois and Qu's shift scheduling benchmarks. The comments in
nurse.txt explain its sections.
"""

from collections import defaultdict
from types import SimpleNamespace

import numpy as np

from metaro import InputError, read_text
from metaro.modelling import Model, count_by, runs


def load(path):
    ward = read(path)
    people, days, shifts = ward.regret.shape
    model = Model()
    shift = model.choice("shift", (people, days), options=shifts)
    works = shift > 0

    model.require(shift[ward.on_leave] == 0, "leave")
    too_soon = model.data(ward.cannot_follow)[shift[:, :-1], shift[:, 1:]]
    model.require(too_soon == 0, "rest between shifts")
    model.require(count_by(shift) <= ward.most_of_shift, "shifts of a kind")
    minutes = model.data(ward.minutes)[shift].sum(axis=1)
    model.require((ward.least_minutes <= minutes) & (minutes <= ward.most_minutes), "minutes")

    # A run at either end of the roster may go on beyond it, so it is never too short.
    spells = runs(works, least=ward.shortest_spell, most=ward.longest_spell, open_ends=True)
    model.require(spells, "days on in a row")
    model.require(runs(~works, least=ward.shortest_break, open_ends=True), "days off in a row")
    weekends = works[:, ward.saturdays] | works[:, ward.sundays]
    model.require(weekends.sum(axis=1) <= ward.most_weekends, "weekends")

    short = ward.need - count_by(shift.T)
    cover = ward.under * np.maximum(short, 0) + ward.over * np.maximum(-short, 0)
    person, day = np.indices((people, days))
    wishes = model.data(ward.regret)[person, day, shift]
    model.minimise(cover.sum() + wishes.sum(), name="penalty")
    return model


def read(path):
    """The file as arrays, whose axes are people, days and shifts, in that order."""
    rows = read_sections(path)
    days = int(rows["HORIZON"][0][0])
    person = {row[0]: number for number, row in enumerate(rows["STAFF"])}
    shift = {row[0]: number for number, row in enumerate(rows["SHIFTS"], start=1)}
    people, shifts = len(person), len(shift) + 1
    ward = SimpleNamespace(saturdays=np.arange(5, days, 7))
    ward.sundays = np.minimum(ward.saturdays + 1, days - 1)

    ward.minutes = np.zeros(shifts, int)
    ward.cannot_follow = np.zeros((shifts, shifts), int)
    for name, minutes, barred in rows["SHIFTS"]:
        ward.minutes[shift[name]] = int(minutes)
        ward.cannot_follow[shift[name], [shift[one] for one in barred.split("|") if one]] = 1

    ward.most_of_shift = np.full((people, shifts), days)
    for who, limits, *_ in rows["STAFF"]:
        for name, most in (limit.split("=") for limit in limits.split("|") if limit):
            ward.most_of_shift[person[who], shift[name]] = int(most)
    contracts = np.array([row[2:] for row in rows["STAFF"]], dtype=int).T
    ward.most_minutes, ward.least_minutes, ward.longest_spell = contracts[:3]
    ward.shortest_spell, ward.shortest_break, ward.most_weekends = contracts[3:]

    ward.on_leave = np.zeros((people, days), bool)
    for who, *listed in rows["DAYS_OFF"]:
        ward.on_leave[person[who], [int(day) for day in listed if day]] = True

    ward.regret = np.zeros((people, days, shifts), int)
    for who, day, name, weight in rows["SHIFT_ON_REQUESTS"]:
        ward.regret[person[who], int(day), np.arange(shifts) != shift[name]] += int(weight)
    for who, day, name, weight in rows["SHIFT_OFF_REQUESTS"]:
        ward.regret[person[who], int(day), shift[name]] += int(weight)

    ward.need, ward.under, ward.over = cover = np.zeros((3, days, shifts), int)
    for day, name, *numbers in rows["COVER"]:
        cover[:, int(day), shift[name]] = [int(number) for number in numbers]
    return ward


def read_sections(path):
    """The rows of each section, as lists of cells. A section that is left out has none."""
    rows, section = defaultdict(list), None
    for line in map(str.strip, read_text(path).splitlines()):
        if line.startswith("SECTION_"):
            section = line.removeprefix("SECTION_")
        elif line and not line.startswith("#"):
            rows[section].append([cell.strip() for cell in line.split(",")])
    for needed in "HORIZON", "SHIFTS", "STAFF":
        if not rows[needed]:
            raise InputError(f"{path} has no rows under SECTION_{needed}.")
    return rows
