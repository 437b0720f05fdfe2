"""A plugin's further rules, and how a search that knows nothing of them is steered towards keeping them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tsched.model import InputError, Instance, Job, Schedule
from tsched.model.schedule import SKIPPED

# A broken rule in the planner's words, and the places of the jobs of which one must move to mend it.
Breach = tuple[str, Sequence[int]]
Check = Callable[[Instance, Schedule], Iterable[Breach]]
# How often blamed jobs that share a batch are parted. Otherwise one is moved, as the batch's place may be the fault.
_CHANCE_OF_PARTING = 0.75


@dataclass(frozen=True)
class Rules:
    """What a problem has beyond `plant`. See `plant_variant`."""

    translate: Callable[[Instance], Instance] | None = None
    check: Check | None = None

    def as_plant(self, instance: Instance) -> Instance:
        """Return the plain `plant` that has all these rules but those of `check`."""
        plant = self.translate(instance) if self.translate else instance
        if plant is not instance and not (isinstance(plant, Instance) and _frame(plant) == _frame(instance)):
            raise InputError(
                f"problem={instance.problem}: its translate must return an Instance with the same jobs and machines, "
                "in the same order, and the same horizon. Mend the plugin."
            )
        return plant

    def breaches(self, instance: Instance, schedule: Schedule) -> list[Breach]:
        return list(self.check(instance, schedule)) if self.check else []


def _frame(instance: Instance) -> tuple[list[str], list[str], int]:
    return list(instance.job_places), list(instance.machine_places), instance.horizon


def steered(instance: Instance, plan: Schedule, breaches: list[Breach], rng: np.random.Generator) -> Instance:
    """Return the instance in which a job of each breach cannot stay where the plan has it. Its bounds prove nothing."""
    jobs = list(instance.jobs)
    for _, blamed in breaches:
        job = int(rng.choice(blamed if len(blamed) else len(jobs)))
        batch = plan.batch_of[job]
        mates = [other for other in blamed if other != job and plan.batch_of[other] == batch]
        if batch == SKIPPED:
            jobs[job] = replace(jobs[job], skip_cost=None)
        elif mates and rng.random() < _CHANCE_OF_PARTING:
            # A job that is only moved takes its batch along. Ranges that do not meet part it, and change no cost.
            for each in (job, *mates):
                side = float(each == job)
                jobs[each] = replace(jobs[each], ranges={**jobs[each].ranges, f"apart from job {job}": (side, side)})
        elif ways := _elsewhere(instance, jobs[job], *(int(x[batch]) for x in (plan.machine, plan.start, plan.end))):
            jobs[job] = ways[rng.integers(len(ways))]
    return replace(instance, jobs=tuple(jobs))


def _elsewhere(instance: Instance, job: Job, machine: int, start: int, end: int) -> list[Job]:
    """Return the job as one that must run later, sooner or on another machine, where there may be room for that."""
    here, deadline = instance.machines[machine].id, instance.horizon if job.deadline is None else job.deadline
    others = tuple(name for name in job.machines or instance.machine_places if name != here)
    ways = (
        (end + (end - start) <= deadline, replace(job, release=end)),
        (max(job.release, instance.now) + (end - start) <= start, replace(job, deadline=start)),
        (bool(others), replace(job, machines=others or None)),
    )
    return [way for has_room, way in ways if has_room]
