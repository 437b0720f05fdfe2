"""Keep a fixed batch's loading and unloading where they were chosen.

A fixed batch that needs a crew may choose those times anew, even in the past. Rules that every solver keeps hold them.
"""

from dataclasses import replace

from tsched.model import FixedBatch, Instance, Machine
from tsched.model.resources import HANDLING
from tsched.plant.week.plans import examine


def with_handling_kept(instance: Instance) -> Instance:
    """Return the instance whose fixed batches are loaded as they say, and unloaded no sooner. They then say nothing.

    One that says nothing may choose, but not in the past. What was unloaded by `now` was so at that very time.
    """
    plain = tuple(FixedBatch(batch.jobs, batch.machine, batch.start) for batch in instance.fixed)
    if not (plain and instance.resources):
        return replace(instance, fixed=plain) if any(b.load is not None for b in instance.fixed) else instance
    chosen, usual, now = examine(instance, instance.fixed).times, examine(instance, plain).times, instance.now
    jobs, machines = {job.id: job for job in instance.jobs}, {machine.id: machine for machine in instance.machines}
    for place, batch in enumerate(instance.fixed):
        if not any(use.during in HANDLING for use in chosen.uses[place]):
            continue
        begin, load, unload = (int(times[place]) for times in (chosen.begin, chosen.load, chosen.unload))
        release = load if batch.load is not None or begin < now else now + load - begin
        for job in map(jobs.__getitem__, batch.jobs):
            jobs[job.id] = replace(
                job,
                release=max(job.release, release),
                pickup=unload if unload > usual.unload[place] else job.pickup,
                deadline=min(unload, unload if job.deadline is None else job.deadline)
                if unload <= now
                else job.deadline,
            )
        if load < usual.load[place]:
            machines[batch.machine] = _left_alone(machines[batch.machine], int(chosen.loaded[place]), batch.start)
    return replace(instance, jobs=tuple(jobs.values()), machines=tuple(machines.values()), fixed=plain)


def _left_alone(machine: Machine, loaded: int, start: int) -> Machine:
    """Return the machine with nobody at it while a batch waits for its start, so that it cannot be loaded later."""
    begin, end = loaded, start + (not machine.loading and "start" not in machine.staff_at)
    met = [(a, b) for a, b in machine.unstaffed if a < end and begin < b]
    joined = min([begin, *(a for a, _ in met)]), max([end, *(b for _, b in met)])
    return replace(machine, unstaffed=tuple(sorted({*machine.unstaffed, joined}.difference(set(met) - {joined}))))
