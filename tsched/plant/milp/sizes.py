"""Which parts the model of an instance has, and how many coefficients, worked out without building it."""

import numpy as np

from tsched.formulations.sizes import formation
from tsched.model import Feature, Floats, Instance, Machine

# On a meter, a machine idles only where that is cheaper than turning on by more than this.
IDLING_MARGIN = 1e-9


def is_metered(instance: Instance) -> bool:
    return not instance.features.isdisjoint({Feature.SITE_LIMIT, Feature.OWN_POWER, Feature.PEAK_CHARGES})


def must_choose(instance: Instance, machine: Machine) -> bool:
    """Say whether the cheapest plan could idle where the rule turns on, or the reverse, if it were free to."""
    rates = machine.turn_on_energy, machine.idle_power * instance.energy_per_unit
    margin_shows = 0 < max(rates) * np.abs(instance.prices).max() < 1e6 * IDLING_MARGIN
    return any(rates) and (is_metered(instance) or (margin_shows and instance.site is not None))


def coefficients(instance: Instance) -> int:
    machines, horizon = instance.machines, instance.horizon
    shortest = instance.durations / max(machine.speed for machine in machines)
    starts = np.maximum(instance.deadlines - np.maximum(instance.releases, instance.now) - shortest + 1, 0)
    starts[[instance.job_places[job] for batch in instance.fixed for job in batch.jobs]] = 1
    placements = starts * [len(machines if job.machines is None else job.machines) for job in instance.jobs]
    size = formation(instance) + 5 * placements.sum() + _jobs(instance, placements)
    size += sum(_waits(instance, machine) + _setups(instance, machine, starts.sum()) for machine in machines)
    # A phase adds no coefficient without a meter, but it is priced for every placement.
    programmes = [machine.programme(family) for machine in machines for family in (None, *machine.programmes)]
    phases = [(*heating, *cooling) for heating, _, cooling in programmes]
    size += placements.sum() * max(map(len, phases)) / 4
    lengths = shortest + np.mean([sum(duration for duration, _ in each) for each in phases])
    size += _readings(instance, placements @ np.minimum(lengths, horizon), placements.sum())
    return int(size)


def _jobs(instance: Instance, placements: Floats) -> float:
    """A job with rules of its own has entries for each batch that it may join, which is about half of its family's."""
    jobs, horizon = instance.jobs, instance.horizon
    awaited = {name for job in jobs for name in job.after}
    entries = (instance.releases > 0) | (instance.deadlines < horizon) | [job.machines is not None for job in jobs]
    timed = np.array([job.due is not None or bool(job.after) or job.id in awaited for job in jobs])
    links = sum(len(job.after) for job in jobs)
    weights = entries + timed * (4 + 2 * links / max(timed.sum(), 1))
    joined = np.bincount(instance.families, weights) @ np.bincount(instance.families, placements) / 2
    return float(joined + 3 * links * horizon)


def _waits(instance: Instance, machine: Machine) -> float:
    horizon = instance.horizon
    turn_ons = bool(machine.turn_on_energy)
    if not must_choose(instance, machine):
        return 12 * horizon
    gaps = max(horizon - instance.now, len(instance.fixed)) ** 2 / 2
    # With a turn-on to pay, long gaps take it, unless prices are negative.
    idle = horizon / 3 if instance.prices.min() < 0 else 0
    if machine.idle_power:
        idle = min(max(idle, machine.turn_on_energy / machine.idle_power / instance.energy_per_unit), horizon / 3)
    return 3 * gaps + _readings(instance, gaps * max(idle * bool(machine.idle_power), machine.warm_up * turn_ons), gaps)


def _setups(instance: Instance, machine: Machine, starts: float) -> float:
    if not (machine.setups or machine.unstaffed):
        return 0
    names = {*instance.family_names, machine.set_for}
    lasts = len({setup.from_family for setup in machine.setups} & names) + 1
    nexts = len({setup.to_family for setup in machine.setups} & names) + 1
    return 2 * starts + 3 * lasts * (nexts + 1) * instance.horizon


def _readings(instance: Instance, time: float, draws: float) -> float:
    """Return the coefficients that draws of so much time in all have in the meter's rows."""
    if not (instance.site and is_metered(instance)):
        return 0
    site, horizon = instance.site, instance.horizon
    rows = (site.limit is not None) + 1.5 * np.mean(site.series("base_load", horizon) < 0)
    rows += sum(site.charged(charge, horizon).mean() for charge in site.peak_charges)
    return float(max(rows, 1) * (time / site.interval + draws))
