"""The rules of a real shop, drawn so that the hidden plan keeps them."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from tsched.model import Batch, Changeover, InputError, Instance, Job, Machine, PeakCharge, Programme, Schedule, Site
from tsched.plant.checker import PlantChecker
from tsched.plant.generator.options import DAY, PlantOptions

_MOST_ENTRIES = 200_000
# Money for a minute of setting up, for being late at all, and for each minute of that.
_SETUP_RATE, _LATE_FEE, _LATE_RATE = 0.5, 50, 0.25
# A job comes after one of the last so many that the hidden plan has done by then.
_RECENT = 30
_INTERVAL, _EXPORT_PRICE = 15, 0.06


def equipped(machines: list[Machine], jobs: list[Job], options: PlantOptions, rng: Generator) -> list[Machine]:
    """Give the machines their warming up, their programmes and their set-ups."""
    families = sorted({job.family for job in jobs if job.family})
    entries = len(machines) * len(families) * (len(families) if options.setup_minutes else bool(options.programmes))
    if entries > _MOST_ENTRIES:
        raise InputError(
            f"{len(families):,} families on {len(machines):,} machines need {entries:,} set-ups or programmes, "
            f"over the limit of {_MOST_ENTRIES:,}. Lower instance.families or instance.machines."
        )
    machines = [replace(machine, warm_up=options.warm_up or 0) for machine in machines]
    if options.programmes:
        heats = dict(zip(families, rng.uniform(0.6, 1.3, len(families)).tolist(), strict=True))
        machines = [_with_programmes(machine, heats) for machine in machines]
    if options.setup_minutes and len(families) > 1:
        machines = [_with_setups(machine, families, options.setup_minutes, rng) for machine in machines]
    return machines


def _with_programmes(machine: Machine, heats: dict[str, float]) -> Machine:
    """A hotter family heats for longer and holds at more power. Fans draw a little while it cools."""

    def programme(heat: float) -> Programme:
        return Programme(((5 * round(9 * heat), round(1.5 * machine.power)),), round(0.5 * heat * machine.power))

    usual = programme(1)
    return replace(
        machine,
        heating=usual.heating or (),
        power=usual.power or 0,
        cooling=((30, round(0.1 * machine.power)),),
        programmes={family: programme(heat) for family, heat in heats.items()},
    )


def _with_setups(machine: Machine, families: list[str], longest: int, rng: Generator) -> Machine:
    pairs = [(one, other) for one in families for other in families if one != other]
    times = rng.integers(-(-longest // 3), longest + 1, len(pairs)).tolist()
    setups = (Changeover(*pair, time, _SETUP_RATE * time) for pair, time in zip(pairs, times, strict=True))
    return replace(machine, setups=tuple(setups), set_for=families[rng.integers(len(families))])


def stay(batch: Batch, machines: Sequence[Machine]) -> tuple[int, int]:
    """Return when a batch of the hidden plan is loaded and when it is done. It never waits for staff."""
    return int(batch.start) - machines[batch.machine].loading, int(batch.end) + machines[batch.machine].unloading


def with_job_rules(
    jobs: list[Job], machines: list[Machine], hidden: list[Batch], options: PlantOptions, rng: Generator
) -> list[Job]:
    """Give some jobs allowed machines, a longest hold, a job to follow, or a soft date for their deadline."""
    shares = np.array([share or 0 for share in (options.allowed, options.max_hold, options.after, options.soft_dates)])
    if not shares.any():
        return jobs
    jobs, done = jobs.copy(), sorted((stay(batch, machines)[1], place) for batch in hidden for place in batch.jobs)
    for batch in hidden:
        longest, earlier = (
            max(jobs[place].duration for place in batch.jobs),
            bisect.bisect(done, (stay(batch, machines)[0] + 1,)),
        )
        for place in batch.jobs:
            job, (is_tied, is_touchy, follows, is_soft) = jobs[place], rng.random(4) < shares
            if is_tied:
                places = sorted({batch.machine, *rng.integers(len(machines), size=min(len(machines) // 2, 8)).tolist()})
                ids = (machines[number].id for number in places)
                job = replace(job, machines=tuple(name for name in ids if name in (job.machines or [name])))
            if is_touchy:
                job = replace(job, max_duration=max(longest, round(job.duration * rng.uniform(1, 1.5))))
            if follows and earlier and not job.after:
                job = replace(job, after=(jobs[done[rng.integers(max(earlier - _RECENT, 0), earlier)][1]].id,))
            if is_soft and job.deadline is not None:
                # Sooner than the deadline was, so that being late is at times the better choice.
                due = job.release + round((job.deadline - job.release) * rng.uniform(0.3, 1))
                job = replace(job, deadline=None, due=due, late_fee=_LATE_FEE, late_cost=_LATE_RATE)
            jobs[place] = job
    return jobs


def with_site(plant: Instance, hidden: list[Batch], options: PlantOptions, rng: Generator) -> Instance:
    """Add other loads, solar power, a peak charge, and the hidden plan's own peak as the limit."""
    if not (options.limit or options.peak_charge or options.solar):
        return plant
    assert plant.start
    power = sum(machine.power for machine in plant.machines)
    hours = plant.start.hour + np.arange(_INTERVAL / 2, plant.horizon, _INTERVAL) / 60
    days = plant.horizon // DAY
    base = power * (0.15 + 0.15 * (np.abs(hours % 24 - 12) < 6)) * rng.uniform(0.9, 1.1, len(hours))
    sunshine = np.maximum(np.cos((hours % 24 - 13) * np.pi / 14), 0) ** 2 * (np.abs(hours % 24 - 13) < 7)
    sunshine *= np.interp(hours, 13 + 24 * np.arange(days + 1), rng.uniform(0.3, 1, days + 1))
    charges = (PeakCharge(round(options.peak_charge * days / 365, 4)),) if options.peak_charge else ()
    site = Site(
        _INTERVAL,
        tuple((base - (options.solar or 0) * power * sunshine).round(1).tolist()),
        export_price=_EXPORT_PRICE if options.solar else 0,
        peak_charges=charges,
    )
    plant = replace(plant, site=site)
    if options.limit:
        peak = PlantChecker(plant).examine(Schedule.from_batches(hidden)).bill.highest_load
        plant = replace(plant, site=replace(site, limit=math.ceil(peak)))
    return plant
