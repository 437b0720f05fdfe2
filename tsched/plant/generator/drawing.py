"""A plant, and a hidden plan around which its dates and rules are drawn."""

import math
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tsched.model import Batch, InputError, Instance, Job, Machine, Period
from tsched.model.time_zones import named_zone
from tsched.plant.compiled import OpenHours
from tsched.plant.generator.options import DAY, MOST_DAYS, STAFF, PlantOptions
from tsched.plant.generator.rules import equipped, with_job_rules, with_site

_SHIFT, _SERVICE = 480, 240
# A zone without summer time, so that the shifts keep their hours in a horizon of any length.
_ZONE = "UTC"
_START = datetime(2025, 5, 12, 6, tzinfo=named_zone(_ZONE))
_USUAL_LOAD = 0.5


class _Load(NamedTuple):
    """A batch of the hidden plan. Of its `time`, the first `lead` is kept free for setting up and warming up."""

    time: int
    jobs: list[int]
    machine: int
    lead: int


def generate(options: PlantOptions) -> Instance:
    options = options.with_preset()
    # The rules have a stream of their own, so that they change no draw of a plant that has none.
    rng, for_rules = np.random.default_rng(options.seed), np.random.default_rng([options.seed, 1])
    machines = [_machine(options, number, rng) for number in range(options.machines)]
    jobs = _jobs(options, rng)
    machines = equipped(machines, jobs, options, for_rules)
    loads = _hidden_batches(jobs, machines, rng)
    # The machines of a lane take turns, which keeps the hidden plan's peak down.
    count = max(1, round((options.limit or 1) * len(machines)))
    lanes = [[load for line in loads[first::count] for load in line] for first in range(count)]
    busiest = max(sum(load.time for load in lane) for lane in lanes)
    usual_days = max(2, math.ceil(busiest / (_USUAL_LOAD * options.shifts * _SHIFT)))
    days = options.days or min(usual_days, MOST_DAYS)
    machines = _with_calendars(machines, options, days, rng)
    hidden = []
    for first, lane in enumerate(lanes):
        closed = {window for machine in machines[first::count] for window in (*machine.closed, *machine.unstaffed)}
        for time, load in _hidden_starts(list(closed), lane, days, rng):
            hidden.append(batch := Batch(load.jobs, load.machine, time + load.lead, time + load.time))
            for place in load.jobs:
                if rng.random() < options.dates:
                    before, after = (rng.random(2) * options.slack_hours * 60).astype(int).tolist()
                    dates = max(0, int(batch.start) - before), min(days * DAY, int(batch.end) + after)
                    jobs[place] = replace(jobs[place], release=dates[0], deadline=dates[1])
    periods = _periods(days, options.price_minutes, rng)
    jobs = with_job_rules(jobs, machines, hidden, options, for_rules)
    plant = Instance("plant", tuple(jobs), tuple(machines), periods, "min", _START, _ZONE, "EUR")
    return with_site(plant, hidden, options, for_rules)


def _machine(options: PlantOptions, number: int, rng: Generator) -> Machine:
    """The machines take turns at being standard, fast and large; the last two pay for it in power."""
    scale, speed, thirst = ((1, 1, 1), (1, 1.25, 1.4), (1.5, 1, 1.55))[number % 3]
    power = round(100 * thirst * rng.uniform(0.9, 1.1))
    idle, turn_on = (power // 5, power // 3) if options.waiting_costs else (0, 0)
    return Machine(f"Kiln {number + 1}", int(options.capacity * scale), power, speed, idle, turn_on)


def _jobs(options: PlantOptions, rng: Generator) -> list[Job]:
    durations = rng.choice(
        np.arange(options.min_duration, options.max_duration + 1, options.duration_step), options.jobs
    )
    sizes = rng.integers(1, options.max_size + 1, options.jobs)
    families = rng.integers(1, options.families + 1, options.jobs)
    return [
        Job(f"J{number}", duration, size, f"F{family}" if options.families > 1 else None)
        for number, (duration, size, family) in enumerate(np.column_stack([durations, sizes, families]).tolist(), 1)
    ]


def _hidden_batches(jobs: list[Job], machines: list[Machine], rng: Generator) -> list[list[_Load]]:
    """Batch jobs of roughly equal duration, each batch for the machine that has the least work so far."""
    blur = rng.uniform(0.8, 1.2, len(jobs))
    waiting = sorted(range(len(jobs)), key=lambda place: (jobs[place].family or "", jobs[place].duration * blur[place]))
    loads: list[list[_Load]] = [[] for _ in machines]
    busy = np.zeros(len(machines))
    while waiting:
        number, family = int(busy.argmin()), jobs[waiting[-1]].family
        members, room = [], machines[number].capacity
        while waiting and jobs[waiting[-1]].family == family and jobs[waiting[-1]].size <= room:
            members.append(waiting.pop())
            room -= jobs[members[-1]].size
        machine = machines[number]
        heating, _, cooling = machine.programme(family)
        length = machine.whole_length(max(jobs[place].duration for place in members))
        length += sum(duration for duration, _ in (*heating, *cooling))
        lead = max([machine.warm_up, *(setup.duration for setup in machine.setups)])
        loads[number].append(_Load(lead + length, members, number, lead))
        busy[number] += lead + length
    return loads


def _with_calendars(machines: list[Machine], options: PlantOptions, days: int, rng: Generator) -> list[Machine]:
    worked = options.shifts * _SHIFT
    nights = [(day * DAY + worked, (day + 1) * DAY) for day in range(days) if worked < DAY]
    stops: list[list[tuple[int, int]]] = [[] for _ in machines]
    for _ in range(options.maintenance):
        morning = int(rng.integers(days)) * DAY
        stops[rng.integers(len(machines))].append((morning, morning + _SERVICE))
    if options.staff in (None, "always"):
        return [replace(each, closed=tuple({*nights, *own})) for each, own in zip(machines, stops, strict=True)]
    return [
        replace(each, closed=tuple(set(own)), unstaffed=tuple(nights), staff_at=STAFF[options.staff or ""])
        for each, own in zip(machines, stops, strict=True)
    ]


def _hidden_starts(
    closed: list[tuple[int, int]], line: list[_Load], days: int, rng: Generator
) -> list[tuple[int, _Load]]:
    """Spread batches over the open hours, one after the other, in random order and with random gaps."""
    stretches = OpenHours.between(closed, days * DAY).stretches
    room = stretches[:, 1] - stretches[:, 0]
    held: list[list[_Load]] = [[] for _ in room]
    for load in sorted(line, reverse=True):
        fitting = np.flatnonzero(room >= load.time)
        if not len(fitting):
            raise InputError(
                f"The jobs drawn were not fitted into {days} days. Raise instance.days, instance.machines or "
                "instance.shifts, or lower instance.jobs or instance.max_duration."
            )
        chosen = rng.choice(fitting, p=room[fitting] / room[fitting].sum())
        held[chosen].append(load)
        room[chosen] -= load.time
    placed = []
    for time, spare, loads in zip(stretches[:, 0].tolist(), room.tolist(), held, strict=True):
        waits = np.sort(rng.integers(0, spare + 1, len(loads))).tolist()
        for wait, place in zip(waits, rng.permutation(len(loads)).tolist(), strict=True):
            placed.append((time + wait, loads[place]))
            time += loads[place].time
    return placed


def _periods(days: int, minutes: int, rng: Generator) -> tuple[Period, ...]:
    """Draw prices shaped like a day-ahead market's: two peaks, and a dip at noon that sun and wind take below zero."""
    hours = _START.hour + (np.arange(days * DAY // minutes) + 0.5) * minutes / 60

    def bump(hour: float, width: float) -> np.ndarray:
        return np.asarray(np.exp(-(((hours % 24 - hour) / width) ** 2)))

    def weather(least: float, most: float) -> np.ndarray:
        return np.asarray(np.interp(hours, 12 + 24 * np.arange(days + 1), rng.uniform(least, most, days + 1)))

    level = weather(70, 150)
    prices = level * (1 + 0.45 * bump(7.5, 1.8) + 0.8 * bump(19.5, 2.2)) - weather(0, 90) * bump(13, 3)
    return tuple(Period(minutes, round(price / 1000, 5)) for price in (prices + rng.normal(0, 5, len(hours))).tolist())
