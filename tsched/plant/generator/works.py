"""The rules of a whole works, drawn so that the hidden plan keeps them: waits, real loads, crews and equipment."""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from tsched.model import Batch, Instance, Job, Machine, Resource, Schedule, Use
from tsched.plant.checker import PlantChecker
from tsched.plant.generator.options import PlantOptions
from tsched.plant.generator.rules import stay

# The temperatures of the hidden batches, and the steps by which a job's range may reach beyond its batch's.
_TEMPERATURES, _DEGREES = (820, 840, 860, 880), 10
_MOST_PORTS, _MOST_UNLIKE = 4, 8
_PICKUP_MINUTES = 240
# A full load takes as much heat as so many hours at the machine's power, and is kept hot at this share of that power.
_HEAT_HOURS, _KEPT_HOT = 0.5, 0.4


def with_handling(machines: list[Machine], options: PlantOptions) -> list[Machine]:
    minutes = options.handling or 0
    return [replace(machine, loading=minutes, unloading=-(-2 * minutes // 3)) for machine in machines]


def with_works(plant: Instance, hidden: list[Batch], options: PlantOptions, rng: Generator) -> Instance:
    jobs = _with_waits(_with_recipes(plant, hidden, options, rng), plant, hidden, options)
    machines = [_with_heat(machine, options, rng) for machine in plant.machines]
    if ports := max(sum(jobs[place].sizes.get("ports", 0) for place in batch.jobs) for batch in hidden):
        machines = [replace(machine, capacities={"ports": ports}) for machine in machines]
    plant = replace(plant, jobs=tuple(jobs), machines=tuple(machines), start_step=options.start_step or 1)
    return _with_resources(plant, hidden, options)


def _with_heat(machine: Machine, options: PlantOptions, rng: Generator) -> Machine:
    return replace(
        machine,
        energy_per_size=round(_HEAT_HOURS * machine.power / machine.capacity, 6) if options.load_heat else 0,
        waiting_power=round(_KEPT_HOT * machine.power) if options.kept_hot else 0,
        hot=bool(rng.random() < (options.hot or 0)),
    )


def _with_recipes(plant: Instance, hidden: list[Batch], options: PlantOptions, rng: Generator) -> list[Job]:
    """Give some jobs a range, a second measure, other durations on other machines, a pickup, or a skip cost."""
    jobs, machines, price = list(plant.jobs), plant.machines, float(np.median(plant.prices))
    given = options.ranges, options.ports, options.unlike, options.pickups, options.optional
    shares = np.array([share or 0 for share in given])
    for batch in hidden if shares.any() else ():
        temperature, machine = int(rng.choice(_TEMPERATURES)), machines[batch.machine]
        for place in batch.jobs:
            job, (has_range, has_ports, is_unlike, is_picked_up, is_optional) = jobs[place], rng.random(5) < shares
            if has_range:
                below, above = (_DEGREES * rng.integers(0, 3, 2)).tolist()
                job = replace(job, ranges={"temperature": (temperature - below, temperature + above)})
            if has_ports:
                job = replace(job, sizes={"ports": int(rng.integers(1, _MOST_PORTS + 1))})
            if is_unlike:
                others = sorted(set(rng.integers(len(machines), size=_MOST_UNLIKE).tolist()) - {batch.machine})
                durations = {machines[other].id: math.ceil(job.duration * rng.uniform(0.8, 1.4)) for other in others}
                job = replace(job, durations=durations)
            if is_picked_up:
                job = replace(job, pickup=max(stay(batch, machines)[1] - int(rng.integers(_PICKUP_MINUTES)), 0))
            if is_optional:
                # About what it costs to run, so that leaving it out is at times the better choice.
                energy = machine.power * (batch.end - batch.start) / 60 * job.size / machine.capacity
                job = replace(job, skip_cost=round(price * energy * rng.uniform(0.7, 2), 2))
            jobs[place] = job
    return jobs


def _with_waits(jobs: list[Job], plant: Instance, hidden: list[Batch], options: PlantOptions) -> list[Job]:
    """Give each job that follows another the waits asked for, or looser ones where the hidden plan needs them."""
    batch_of = {jobs[place].id: batch for batch in hidden for place in batch.jobs}

    def waiting(job: Job) -> Job:
        batch, before = batch_of[job.id], batch_of[job.after[0]]
        least = min(options.min_wait or 0, stay(batch, plant.machines)[0] - stay(before, plant.machines)[1])
        most = max(options.max_wait, int(batch.start - before.end)) if options.max_wait else None
        return replace(job, min_wait=least, max_wait=most)

    return [waiting(job) if job.after else job for job in jobs]


def _with_resources(plant: Instance, hidden: list[Batch], options: PlantOptions) -> Instance:
    """Add a crew, a bath and baskets. Of each there is as much as the hidden plan uses at most."""
    if not (names := [name for name in ("crew", "bath", "baskets") if getattr(options, name)]):
        return plant
    quenching = {machine.id for machine in plant.machines[: options.first_machines]}

    def uses(machine: Machine) -> tuple[Use, ...]:
        crew = [Use("crew", during) for during in ("setup", "loading", "unloading") if options.crew]
        bath = Use("bath", "cooling" if machine.cooling else "run")
        return *crew, *([bath] if options.bath and machine.id in quenching else [])

    plant = replace(
        plant,
        jobs=tuple(replace(job, uses=(Use("baskets", "stay"),)) for job in plant.jobs)
        if options.baskets
        else plant.jobs,
        machines=tuple(replace(machine, uses=uses(machine)) for machine in plant.machines),
        resources=tuple(Resource(name, 1) for name in names),
    )
    used = PlantChecker(plant).examine(Schedule.from_batches(hidden)).usage.used
    return replace(plant, resources=tuple(Resource(name, max(int(used[name].max()), 1)) for name in names))
