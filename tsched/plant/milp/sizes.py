"""Which parts the model of an instance has, and how many coefficients, worked out without building it."""

from dataclasses import replace

import numpy as np

from tsched.formulations.sizes import formation
from tsched.model import Floats, Instance, Ints
from tsched.model.arrays import Bools
from tsched.model.magnitudes import idling_margin
from tsched.model.site import unmetered
from tsched.plant.compiled import UNBOUNDED, CompiledMachine, CompiledPlant, Profile, Transitions, compile_plant


def modelled(instance: Instance, objective: str) -> CompiledPlant:
    """Return the compiled plant, with what a second objective measures although it costs nothing."""
    plant = compile_plant(instance)
    if objective == "lateness":
        due = np.array([UNBOUNDED if job.due is None else job.due for job in instance.jobs])
        return replace(plant, jobs=replace(plant.jobs, due=due))
    if objective == "makespan" or plant.meter:
        return plant
    site = instance.site or unmetered(instance.time_unit)
    unit, nothing = site.interval * instance.energy_per_unit, np.zeros(-(-plant.horizon // site.interval))
    meter = Profile(
        site.interval, unit, nothing + np.multiply(site.base_load, unit), nothing + np.inf, nothing, nothing, ()
    )
    return replace(plant, meter=meter, idling_margin=idling_margin(instance))


def has_own_times(plant: CompiledPlant) -> Bools:
    """Say of each job whether its own times count: for its dates, the order of work, or what it draws or uses."""
    timed = (plant.jobs.due < UNBOUNDED) | plant.jobs.uses.any(axis=(1, 2))
    for machine in plant.machines:
        timed |= _chooses_handling(plant, machine)[plant.jobs.family]
    timed[plant.links.earlier] = timed[plant.links.later] = True
    return np.asarray(timed | any(curve.energy_per_size for machine in plant.machines for curve in machine.curves))


def is_occupied_beyond_runs(plant: CompiledPlant, machine: CompiledMachine) -> bool:
    calendar = machine.calendar
    waits = calendar.unstaffed or calendar.loading or calendar.unloading or plant.jobs.pickup.any()
    return bool(waits or machine.transitions.has_setups or _chooses_handling(plant, machine).any())


def _chooses_handling(plant: CompiledPlant, machine: CompiledMachine) -> Bools:
    """Say of each family whether a batch of it might choose its handling on a machine."""
    by_jobs = np.bincount(plant.jobs.family, plant.jobs.chooses_handling) > 0
    return np.asarray(by_jobs | np.array([curve.chooses_handling for curve in machine.curves])[machine.curve_of])


def _ways(plant: CompiledPlant, place: int) -> Floats:
    """Return about how many placements each batch has on a machine for one start."""
    jobs, machine = plant.jobs, plant.machines[place]

    def distinct(values: Ints) -> Ints:
        return np.bincount(np.unique([jobs.family, values], axis=1)[0])[jobs.family]

    handlings = distinct(jobs.pickup) + 4 * machine.calendar.step * _chooses_handling(plant, machine)[jobs.family]
    setups = len(np.unique(machine.transitions.setup_times)) if plant.resources else 1
    is_unlike = np.bincount(jobs.family, jobs.durations[:, place] != jobs.duration)[jobs.family]
    return np.asarray(handlings * setups * (1 + is_unlike / 2) * jobs.allowed[:, place])


def must_choose(plant: CompiledPlant, transitions: Transitions) -> bool:
    """Say whether the cheapest plan could idle where the rule turns on, or the reverse, if it were free to."""
    most = max(transitions.turn_on_energy, transitions.idle_rate)
    margin_shows = 0 < most * np.abs(plant.period_prices).max() < 1e6 * plant.idling_margin
    return most > 0 and (plant.meter is not None or margin_shows)


def coefficients(instance: Instance, objective: str = "makespan") -> int:
    plant = modelled(instance, objective)
    jobs, machines = plant.jobs, plant.machines
    shortest, step = jobs.holds.min(axis=1), min(machine.calendar.step for machine in machines)
    starts = np.maximum(jobs.deadline - np.maximum(jobs.release, plant.now) - shortest + 1, 0) / step
    starts[plant.pin_of >= 0] = 1
    placements = starts * sum(_ways(plant, place) for place in range(len(machines)))
    size = formation(instance) + (4 + jobs.sizes.shape[1]) * placements.sum() + _jobs(plant, placements)
    size += sum(
        _waits(plant, each.transitions, step) + _setups(plant, each, placements.sum() / len(machines))
        for each in machines
    )
    # A phase adds no coefficient without a meter, but it is priced for every placement.
    curves = [curve for machine in machines for curve in machine.curves]
    size += placements.sum() * max(len(curve.heating) + len(curve.cooling) for curve in curves) / 4
    lengths = shortest + np.mean([curve.ramp_time for curve in curves])
    size += len(plant.resources) * placements @ np.minimum(lengths, plant.horizon)
    size += jobs.lows.shape[1] * (np.bincount(jobs.family).astype(np.float64) ** 3).sum() / 2
    return int(size + _readings(plant, placements @ np.minimum(lengths, plant.horizon), placements.sum()))


def _jobs(plant: CompiledPlant, placements: Floats) -> float:
    """A job with rules of its own has entries for each batch that it may join, which is about half of its family's."""
    jobs, timed = plant.jobs, has_own_times(plant)
    entries = (jobs.release > 0) | (jobs.deadline < plant.horizon) | ~jobs.allowed.all(axis=1)
    weights = entries + timed * (4 + 2 * len(plant.links) / max(timed.sum(), 1))
    joined = np.bincount(jobs.family, weights) @ np.bincount(jobs.family, placements) / 2
    return float(joined + 3 * len(plant.links) * plant.horizon)


def _waits(plant: CompiledPlant, transitions: Transitions, step: int) -> float:
    horizon, turn_on, idle_rate = plant.horizon, transitions.turn_on_energy, transitions.idle_rate
    if not must_choose(plant, transitions):
        return 12 * horizon
    gaps = max(horizon - plant.now, len(plant.pins)) ** 2 / 2 / step
    # With a turn-on to pay, long gaps take it, unless prices are negative.
    idle = horizon / 3 if plant.period_prices.min() < 0 else 0
    idle = min(max(idle, turn_on / idle_rate), horizon / 3) if idle_rate else 0
    return 3 * gaps + _readings(plant, gaps * max(idle, transitions.warm_up * bool(turn_on)), gaps)


def _setups(plant: CompiledPlant, machine: CompiledMachine, starts: float) -> float:
    if not is_occupied_beyond_runs(plant, machine):
        return 0
    listed = (machine.transitions.setup_times > 0) | (machine.transitions.setup_costs > 0)
    lasts, nexts = listed.any(axis=1).sum() + 1, listed.any(axis=0).sum() + 1
    return float(2 * starts + 3 * lasts * (nexts + 1) * plant.horizon)


def _readings(plant: CompiledPlant, time: float, draws: float) -> float:
    """Return the coefficients that draws of so much time in all have in the meter's rows."""
    if not (meter := plant.meter):
        return 0
    rows = meter.is_limited + 1.5 * np.mean(meter.base < 0) + sum(peak.seen.mean() for peak in meter.peaks)
    return float(max(rows, 1) * (time / meter.interval + draws))
