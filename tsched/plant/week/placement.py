"""Where each job of a valid plan stands, and a quick test of whether some could stand elsewhere."""

import bisect
import math

from tsched.model import Instance

# A machine's place in the instance, and a start.
Slot = tuple[int, int]
Slots = list[Slot]
# The jobs that go elsewhere, and where.
Change = dict[int, Slot]
# The slot of a job that is left out.
NOWHERE: Slot = (-1, 0)
_SLACK = 1e-6


class Placement:
    def __init__(self, instance: Instance, slots: Slots) -> None:
        self._instance, self.slots = instance, slots
        self.members: dict[Slot, list[int]] = {}
        for job, slot in enumerate(slots):
            self.members.setdefault(slot, []).append(job)
        self._in_order = sorted(self.members.keys() - {NOWHERE})

    def changed(self, change: Change) -> Slots:
        return [change.get(job, slot) for job, slot in enumerate(self.slots)]

    def may_fit(self, change: Change) -> bool:
        """Say no only where the checker would. It looks at the batches that gain jobs, and at their neighbours."""
        coming: dict[Slot, list[int]] = {}
        for job, slot in change.items():
            coming.setdefault(slot, []).append(job)

        def jobs_at(slot: Slot) -> list[int]:
            return [job for job in self.members.get(slot, ()) if job not in change] + coming.get(slot, [])

        for slot in coming.keys() - {NOWHERE}:
            if not self._holds(slot, jobs := jobs_at(slot)):
                return False
            place = bisect.bisect_left(self._in_order, slot)
            until = bisect.bisect_left(self._in_order, (slot[0], self._end(slot, jobs)))
            if any(other != slot and jobs_at(other) for other in self._in_order[place:until]):
                return False
            before = self._in_order[place - 1] if place else NOWHERE
            if before[0] == slot[0] and (jobs := jobs_at(before)) and self._end(before, jobs) > slot[1]:
                return False
        return True

    def _holds(self, slot: Slot, members: list[int]) -> bool:
        machine, jobs = self._instance.machines[slot[0]], [self._instance.jobs[job] for job in members]
        end = self._end(slot, members)
        return sum(job.size for job in jobs) <= machine.capacity * (1 + _SLACK) and all(
            job.family == jobs[0].family
            and (job.release or 0) <= slot[1]
            and (job.deadline is None or end <= job.deadline)
            and (job.machines is None or machine.id in job.machines)
            for job in jobs
        )

    def _end(self, slot: Slot, members: list[int]) -> int:
        """Return a time before which the batch does not end."""
        machine, jobs = self._instance.machines[slot[0]], self._instance.jobs
        heating, _, cooling = machine.programme(jobs[members[0]].family)
        hold = max(jobs[job].duration_on(machine.id) for job in members) / machine.speed
        return slot[1] + math.floor(hold) + sum(duration for duration, _ in (*heating, *cooling))
