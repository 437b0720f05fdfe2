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
from tsched.plant.generator.rules import equipped, stay, with_job_rules, with_site
from tsched.plant.generator.works import with_handling, with_works

_SHIFT, _SERVICE = 480, 240
# A zone without summer time, so that the shifts keep their hours in a horizon of any length.
_ZONE = "UTC"
_START = datetime(2025, 5, 12, 6, tzinfo=named_zone(_ZONE))
_USUAL_LOAD = 0.5


class _Load(NamedTuple):
    """A batch of the hidden plan, and the batch of its jobs' second steps if they have any.

    Of its `time`, the first `lead` is kept free for setting up and warming up.
    """

    time: int
    jobs: list[int]
    machine: int
    lead: int
    then: "_Load | None" = None


def generate(options: PlantOptions) -> Instance:
    options = options.with_preset()
    # The rules have streams of their own, so that they change no draw of a plant that has none.
    rng, for_rules = np.random.default_rng(options.seed), np.random.default_rng([options.seed, 1])
    machines = [_machine(options, number, rng) for number in range(options.machines)]
    jobs = _jobs(options, rng)
    machines = with_handling(equipped(machines, jobs, options, for_rules), options)
    if options.two_steps:
        jobs, machines, loads = _in_two_steps(jobs, machines, options, rng)
    else:
        loads = _hidden_batches(jobs, machines, options, rng)
    # The machines of a lane take turns, which keeps the hidden plan's peak down.
    count = max(1, round((options.limit or 1) * len(loads)))
    lanes = [[load for line in loads[first::count] for load in line] for first in range(count)]
    busiest = max(sum(load.time for load in lane) for lane in lanes)
    usual_days = max(2, math.ceil(busiest / (_USUAL_LOAD * options.shifts * _SHIFT)))
    days = options.days or min(usual_days, MOST_DAYS)
    machines = _with_calendars(machines, options, days, rng)
    hidden = []
    for first, lane in enumerate(lanes):
        places = {*range(first, len(loads), count), *(load.then.machine for load in lane if load.then)}
        closed = {window for place in places for window in (*machines[place].closed, *machines[place].unstaffed)}
        for time, load in _hidden_starts(list(closed), lane, days, rng):
            for batch in _timed(load, time + load.lead, jobs, machines, options):
                hidden.append(batch)
                loaded, done = stay(batch, machines)
                for place in batch.jobs:
                    if rng.random() < options.dates:
                        before, after = (rng.random(2) * options.slack_hours * 60).astype(int).tolist()
                        dates = max(0, loaded - before), min(days * DAY, done + after)
                        jobs[place] = replace(jobs[place], release=dates[0], deadline=dates[1])
    periods = _periods(days, options.price_minutes, rng)
    jobs = with_job_rules(jobs, machines, hidden, options, for_rules)
    plant = Instance("plant", tuple(jobs), tuple(machines), periods, "min", _START, _ZONE, "EUR")
    plant = with_works(plant, hidden, options, np.random.default_rng([options.seed, 2]))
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


def _hidden_batches(
    jobs: list[Job], machines: list[Machine], options: PlantOptions, rng: Generator
) -> list[list[_Load]]:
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
        loads[number].append(_load(members, number, jobs, machines, options))
        busy[number] += loads[number][-1].time
    return loads


def _length(members: list[int], jobs: list[Job], machine: Machine) -> int:
    heating, _, cooling = machine.programme(jobs[members[0]].family)
    hold = machine.whole_length(max(jobs[place].duration for place in members))
    return hold + sum(duration for duration, _ in (*heating, *cooling))


def _load(members: list[int], number: int, jobs: list[Job], machines: list[Machine], options: PlantOptions) -> _Load:
    machine = machines[number]
    lead = max([machine.warm_up, *(setup.duration for setup in machine.setups)])
    to_the_step = (options.start_step or 1) - 1
    time = lead + machine.loading + to_the_step + _length(members, jobs, machine) + machine.unloading
    return _Load(time, members, number, lead)


def _in_two_steps(
    jobs: list[Job], machines: list[Machine], options: PlantOptions, rng: Generator
) -> tuple[list[Job], list[Machine], list[list[_Load]]]:
    """Make the later half of the jobs the second steps of the others, on machines of their own.

    In the hidden plan a batch goes on as it is, to a machine that serves its first one alone.
    """
    orders, count = -(-len(jobs) // 2), options.first_machines
    ids = [machine.id for machine in machines]
    machines = [replace(each, capacity=machines[place % count].capacity) for place, each in enumerate(machines)]
    firsts, seconds = tuple(ids[:count]), tuple(ids[count:])
    jobs = [replace(job, machines=firsts) for job in jobs[:orders]] + [
        replace(job, size=first.size, family=first.family, machines=seconds, after=(first.id,))
        for job, first in zip(jobs[orders:], jobs, strict=False)
    ]
    loads = _hidden_batches(jobs[:orders], machines[:count], options, rng)
    for number, line in enumerate(loads):
        for place, load in enumerate(line):
            if members := [job + orders for job in load.jobs if job + orders < len(jobs)]:
                machine = int(rng.choice(range(number + count, len(machines), count)))
                then = _load(members, machine, jobs, machines, options)
                time = load.time + (options.min_wait or 0) + then.time
                line[place] = load._replace(time=time, lead=load.lead + then.lead, then=then)
    return jobs, machines, loads


def _timed(load: _Load, ready: int, jobs: list[Job], machines: list[Machine], options: PlantOptions) -> list[Batch]:
    """Return a load's batch, loaded as soon after `ready` as the step allows, and that which follows it."""
    machine = machines[load.machine]
    start = ready + machine.loading + -(ready + machine.loading) % (options.start_step or 1)
    end = start + _length(load.jobs, jobs, machine)
    ready = end + machine.unloading + (options.min_wait or 0)
    return [
        Batch(load.jobs, load.machine, start, end),
        *(_timed(load.then, ready, jobs, machines, options) if load.then else ()),
    ]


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
