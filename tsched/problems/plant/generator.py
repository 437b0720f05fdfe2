"""Seeded random plants. Dates are drawn around a hidden plan, so a schedule always exists."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from numpy.random import Generator

from tsched.model import InputError, Instance, Job, Machine, Period
from tsched.model.instance import MAX_MACHINES
from tsched.model.time_zones import named_zone
from tsched.problems.plant.hours import OpenHours

_DAY, _SHIFT, _SERVICE = 1440, 480, 240
# A zone without summer time, so that the shifts keep their hours in a horizon of any length.
_ZONE = "UTC"
_START = datetime(2025, 5, 12, 6, tzinfo=named_zone(_ZONE))
_USUAL_LOAD = 0.5
_RANGES = {
    "seed": (0, 2**63 - 1),
    "jobs": (1, 100_000),
    "machines": (1, MAX_MACHINES),
    "days": (1, 3_000),
    "price_minutes": (5, _DAY),
    "families": (1, 10_000),
    "dates": (0, 1),
    "slack_hours": (0, 100_000),
    "shifts": (1, 3),
    "maintenance": (0, 10_000),
    "capacity": (1, 100_000),
    "max_size": (1, 100_000),
    "min_duration": (1, 100_000),
    "max_duration": (1, 100_000),
    "duration_step": (1, 100_000),
}


@dataclass
class PlantOptions:
    """The keys under `instance.`; docs/auto-plant.md explains each."""

    seed: int = 0
    jobs: int = 60
    machines: int = 3
    days: int | None = None
    price_minutes: int = 60
    families: int = 3
    dates: float = 0.7
    slack_hours: float = 36
    shifts: int = 2
    maintenance: int = 1
    capacity: int = 20
    max_size: int = 8
    min_duration: int = 60
    max_duration: int = 240
    duration_step: int = 15
    waiting_costs: bool = True

    def __post_init__(self) -> None:
        for key, (least, most) in _RANGES.items():
            value = getattr(self, key)
            if value is not None and not least <= value <= most:
                raise InputError(f"instance.{key} is {value}. Give a number from {least} to {most}.")
        for small, large in (("max_size", "capacity"), ("min_duration", "max_duration")):
            if getattr(self, small) > getattr(self, large):
                raise InputError(
                    f"instance.{small} is {getattr(self, small)}, above instance.{large} of {getattr(self, large)}. "
                    "Lower the one or raise the other."
                )
        if _DAY % self.price_minutes:
            raise InputError(f"instance.price_minutes is {self.price_minutes}. Give a divisor of a day: 5, 15, 60 ...")


# A batch of the hidden plan: its length, and the places of its jobs.
_Load = tuple[int, list[int]]


def generate(options: PlantOptions) -> Instance:
    rng = np.random.default_rng(options.seed)
    machines = [_machine(options, number, rng) for number in range(options.machines)]
    jobs = _jobs(options, rng)
    loads = _hidden_batches(jobs, machines, rng)
    busiest = max(sum(length for length, _ in line) for line in loads)
    usual_days = max(2, math.ceil(busiest / (_USUAL_LOAD * options.shifts * _SHIFT)))
    days = options.days or min(usual_days, _RANGES["days"][1])
    machines = _with_calendars(machines, options, days, rng)
    for machine, line in zip(machines, loads, strict=True):
        for start, (length, members) in _hidden_starts(machine, line, days, rng):
            for place in members:
                if rng.random() < options.dates:
                    before, after = (rng.random(2) * options.slack_hours * 60).astype(int).tolist()
                    dates = max(0, start - before), min(days * _DAY, start + length + after)
                    jobs[place] = replace(jobs[place], release=dates[0], deadline=dates[1])
    periods = _periods(days, options.price_minutes, rng)
    return Instance("plant", tuple(jobs), tuple(machines), periods, "min", _START, _ZONE, "EUR")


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
        length = machines[number].whole_length(max(jobs[place].duration for place in members))
        loads[number].append((length, members))
        busy[number] += length
    return loads


def _with_calendars(machines: list[Machine], options: PlantOptions, days: int, rng: Generator) -> list[Machine]:
    worked = options.shifts * _SHIFT
    nights = [(day * _DAY + worked, (day + 1) * _DAY) for day in range(days) if worked < _DAY]
    closed = [nights.copy() for _ in machines]
    for _ in range(options.maintenance):
        morning = int(rng.integers(days)) * _DAY
        closed[rng.integers(len(machines))].append((morning, morning + _SERVICE))
    return [replace(machine, closed=tuple(set(windows))) for machine, windows in zip(machines, closed, strict=True)]


def _hidden_starts(machine: Machine, line: list[_Load], days: int, rng: Generator) -> list[tuple[int, _Load]]:
    """Spread a machine's batches over its open hours, in random order and with random gaps."""
    stretches = OpenHours(list(machine.closed), days * _DAY).stretches
    room = stretches[:, 1] - stretches[:, 0]
    held: list[list[_Load]] = [[] for _ in room]
    for load in sorted(line, reverse=True):
        fitting = np.flatnonzero(room >= load[0])
        if not len(fitting):
            raise InputError(
                f"The jobs drawn were not fitted into {days} days. Raise instance.days, instance.machines or "
                "instance.shifts, or lower instance.jobs or instance.max_duration."
            )
        chosen = rng.choice(fitting, p=room[fitting] / room[fitting].sum())
        held[chosen].append(load)
        room[chosen] -= load[0]
    placed = []
    for time, spare, loads in zip(stretches[:, 0].tolist(), room.tolist(), held, strict=True):
        waits = np.sort(rng.integers(0, spare + 1, len(loads))).tolist()
        for wait, place in zip(waits, rng.permutation(len(loads)).tolist(), strict=True):
            placed.append((time + wait, loads[place]))
            time += loads[place][0]
    return placed


def _periods(days: int, minutes: int, rng: Generator) -> tuple[Period, ...]:
    """Draw prices shaped like a day-ahead market's: two peaks, and a dip at noon that sun and wind take below zero."""
    hours = _START.hour + (np.arange(days * _DAY // minutes) + 0.5) * minutes / 60

    def bump(hour: float, width: float) -> np.ndarray:
        return np.asarray(np.exp(-(((hours % 24 - hour) / width) ** 2)))

    def weather(least: float, most: float) -> np.ndarray:
        return np.asarray(np.interp(hours, 12 + 24 * np.arange(days + 1), rng.uniform(least, most, days + 1)))

    level = weather(70, 150)
    prices = level * (1 + 0.45 * bump(7.5, 1.8) + 0.8 * bump(19.5, 2.2)) - weather(0, 90) * bump(13, 3)
    return tuple(Period(minutes, round(price / 1000, 5)) for price in (prices + rng.normal(0, 5, len(hours))).tolist())
