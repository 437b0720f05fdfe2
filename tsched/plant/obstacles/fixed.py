"""Fixed batches that break a rule whatever else is planned."""

from dataclasses import replace

from tsched.model import Batch, Instance, Schedule
from tsched.model.words import job_names, moment
from tsched.plant.checker import PlantChecker
from tsched.plant.checker.timeline import Fault
from tsched.plant.obstacles.remedies import SOFTEN
from tsched.plant.solo import Pinned, solo

_FREE_IT = "Move that batch or unpin it. If it is an earlier plan's and did not happen, plan again and redo {job}."


def broken_fixed(instance: Instance) -> str | None:
    if not instance.fixed:
        return None
    pinned = solo(instance).pinned
    # Another batch before a fixed one can change its set-up and its wait, but none comes before now.
    all_fixed = sum(len(batch.jobs) for batch in pinned) == len(instance.jobs)
    settled = [batch for batch in pinned if all_fixed or batch.load <= instance.now]
    bare = tuple(replace(m, setups=(), idle_power=0, turn_on_energy=0, cold=False) for m in instance.machines)
    for batches, plant in ((pinned, replace(instance, machines=bare)), (settled, instance)):
        if batches and (fault := _first_fault(plant, batches)):
            if fault.batch is None:
                return (
                    f"The fixed batches alone are over the site's limit. {fault.message} "
                    "Raise the site's limit, or move or free one of the batches that run then."
                )
            job = instance.jobs[batches[fault.batch].jobs[0]].id
            soft = f" Or {SOFTEN}." if fault.rule == "deadline" else ""
            return f"A fixed batch breaks a rule. {fault.message} {_FREE_IT.format(job=job)}{soft}"
    return _loaded_too_soon(instance)


def _first_fault(instance: Instance, batches: list[Pinned]) -> Fault | None:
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


def _loaded_too_soon(instance: Instance) -> str | None:
    bounds = solo(instance)
    for job, batch in bounds.pinned_of.items():
        for other in bounds.before.get(job, ()):
            if batch.load < bounds.ends[other] < bounds.never:
                name, loaded = instance.jobs[job].id, moment(instance, batch.load)
                return (
                    f"The fixed batch of {job_names(instance, batch.jobs)} is loaded at {loaded}, "
                    f"but {name} comes after {instance.jobs[other].id}, which cannot be done before "
                    f"{moment(instance, int(bounds.ends[other]))}. {_FREE_IT.format(job=name)}"
                )
    return None
