"""Fixed batches that break a rule whatever else is planned."""

from dataclasses import replace

import numpy as np

from tsched.model import Batch, Instance, Machine, Schedule, Use
from tsched.model.reasons import Reason, Remedy
from tsched.model.resources import HANDLING
from tsched.model.words import job_names, moment, span
from tsched.plant.bounds.heads_and_tails import heads_and_tails
from tsched.plant.checker import PlantChecker
from tsched.plant.checker.timeline import Fault
from tsched.plant.compiled import CompiledPlant, Pin
from tsched.plant.obstacles.remedies import SOFTEN, SOFTENED

_FREE_IT = "Move that batch or unpin it. If it is an earlier plan's and did not happen, plan again and redo {job}."
_OR_ELSE = {"deadline": Reason(f" Or {SOFTEN}.", SOFTENED), "max_wait": Reason(" Or raise the max wait.", Remedy.JOBS)}


def broken_fixed(plant: CompiledPlant, instance: Instance) -> str | None:
    """The checker judges the pins, on an instance that has no other jobs."""
    if not plant.pins:
        return None
    # Another batch before a fixed one can change its set-up and its wait, but none comes before now.
    all_fixed = plant.pin_of.min() >= 0
    # Nor is much settled on a machine where a fixed batch may choose its handling.
    choosing = {pin.machine for pin in plant.pins if _chooses(plant, pin)}
    settled = tuple(pin for pin in plant.pins if (all_fixed or pin.load <= plant.now) and pin.machine not in choosing)
    for batches, variant in ((plant.pins, _bare(instance)), (settled, instance)):
        if batches and (fault := _first_fault(variant, batches)):
            if fault.batch is None:
                return Reason(
                    f"The fixed batches alone are over the site's limit. {fault.message} "
                    "Raise the site's limit, or move or free one of the batches that run then.",
                    Remedy.LIMIT | Remedy.PINS,
                )
            if fault.rule == "resource":
                return Reason(
                    f"The fixed batches alone collide. {fault.message} "
                    "Raise its capacity to that, or move or unpin one of those batches.",
                    Remedy.RESOURCES | Remedy.SHIFTS | Remedy.PINS,
                )
            job = instance.jobs[batches[fault.batch].jobs[0]].id
            broken = f"A fixed batch breaks a rule. {fault.message} {_FREE_IT.format(job=job)}"
            return Reason(broken, Remedy.PINS) + _OR_ELSE.get(fault.rule, "")
    return _loaded_too_soon(plant, instance)


def _chooses(plant: CompiledPlant, pin: Pin) -> bool:
    curve = plant.machines[pin.machine].curve(plant.jobs.family[pin.jobs[0]])
    return curve.chooses_handling or bool(plant.jobs.chooses_handling[list(pin.jobs)].any())


def _bare(instance: Instance) -> Instance:
    """Return the instance without what another batch, or another choice of handling, could change."""

    def lasting(uses: tuple[Use, ...]) -> tuple[Use, ...]:
        return tuple(use for use in uses if use.during not in HANDLING)

    def bare(machine: Machine) -> Machine:
        programmes = {
            name: replace(own, uses=own.uses and lasting(own.uses)) for name, own in machine.programmes.items()
        }
        cheap = replace(machine, setups=(), idle_power=0, turn_on_energy=0, cold=False)
        return replace(cheap, uses=lasting(machine.uses), programmes=programmes)

    jobs = tuple(replace(job, uses=lasting(job.uses)) if job.uses else job for job in instance.jobs)
    return replace(instance, jobs=jobs, machines=tuple(map(bare, instance.machines)))


def _first_fault(instance: Instance, batches: tuple[Pin, ...]) -> Fault | None:
    """Check the plant that has only the jobs of these batches."""
    jobs = {instance.jobs[job].id: instance.jobs[job] for batch in batches for job in batch.jobs}
    part = replace(
        instance,
        jobs=tuple(replace(job, after=tuple(name for name in job.after if name in jobs)) for job in jobs.values()),
        fixed=tuple(batch for batch in instance.fixed if batch.jobs[0] in jobs),
    )
    schedule = Schedule.from_batches(
        [
            Batch([part.job_places[instance.jobs[job].id] for job in each.jobs], each.machine, each.start, each.end)
            for each in batches
        ]
    )
    return next(PlantChecker(part).examine(schedule).faults(), None)


def _loaded_too_soon(plant: CompiledPlant, instance: Instance) -> str | None:
    unloads = heads_and_tails(plant).first_unloads
    for job in np.flatnonzero(plant.pin_of >= 0).tolist():
        pin = plant.pins[plant.pin_of[job]]
        for earlier, lag in plant.links.predecessors.get(job, ()):
            if pin.load - lag < unloads[earlier] < plant.never:
                name, wait = instance.jobs[job].id, f"{span(instance, lag)} " if lag else ""
                return Reason(
                    f"The fixed batch of {job_names(instance, sorted(pin.jobs))} is loaded at "
                    f"{moment(instance, pin.load)}, but {name} comes {wait}after {instance.jobs[earlier].id}, which "
                    f"cannot be done before {moment(instance, int(unloads[earlier]))}. {_FREE_IT.format(job=name)}",
                    Remedy.PINS,
                )
    return None
