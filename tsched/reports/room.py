"""Tests that a job cannot be added to a plan. Each looks at some rules only, so passing them all proves nothing."""

import numpy as np

from tsched.model import Floats, Instance, Job, Machine
from tsched.model.instance import room_in
from tsched.model.itemised import ItemisedPlan
from tsched.reports.curves import closed_spans, common


def holds(machine: Machine, job: Job) -> bool:
    measures = ((job.sizes.get(name, 0), room) for name, room in machine.capacities.items())
    fits = all(size <= room_in(room) for size, room in ((job.size, machine.capacity), *measures))
    return fits and (job.machines is None or machine.id in job.machines)


def run_length(machine: Machine, job: Job) -> int:
    heating, _, cooling = machine.programme(job.family)
    return machine.whole_length(job.duration_on(machine.id)) + sum(length for length, _ in (*heating, *cooling))


class Room:
    """What a plan's batches, where they stand, leave free."""

    def __init__(self, instance: Instance, plan: ItemisedPlan) -> None:
        self._instance, self._plan = instance, plan
        members = plan.members()
        self._family = instance.families[[jobs[0] for jobs in members]]
        capacity = np.array([room_in(machine.capacity) for machine in instance.machines])[plan.machine]
        self._spare = capacity - np.array([instance.sizes[jobs].sum() for jobs in members])
        self._closed = closed_spans(instance)
        self._gaps = [self._gaps_of(place) for place in range(len(instance.machines))]

    def may_take(self, job: int, machine: int) -> bool:
        """Say whether a machine has a batch with room for a job, or a gap in which it could run."""
        instance, plan = self._instance, self._plan
        first, last = max(instance.releases[job], instance.now), instance.deadlines[job]
        joins = (plan.machine == machine) & ~plan.is_fixed & (self._family == instance.families[job])
        joins &= (self._spare >= instance.sizes[job]) & (first <= plan.load) & (plan.unload <= last)
        begin, end = self._gaps[machine]
        length = run_length(instance.machines[machine], instance.jobs[job])
        return bool(joins.any() or (np.minimum(end, last) - np.maximum(begin, first) >= length).any())

    def _gaps_of(self, place: int) -> Floats:
        """Return the beginnings and the ends of the spans in which a machine could run a further batch."""
        plan, machine, horizon = self._plan, self._instance.machines[place], self._instance.horizon
        own = plan.machine == place
        begins, ends = np.append(0, plan.unload[own]), np.append(plan.load[own], horizon)
        for leaves, returns in machine.unstaffed:
            # Somebody must be there to load it, and to unload it.
            begins[(leaves < begins) & (begins < returns)] = returns
            ends[(leaves < ends) & (ends < returns)] = leaves
        gaps = zip((begins + machine.loading).tolist(), (ends - machine.unloading).tolist(), strict=True)
        edges = [0, *(time for span in self._closed[place] for time in span), horizon]
        open_spans = list(zip(edges[::2], edges[1::2], strict=True))
        return np.array(common([gap for gap in gaps if gap[0] < gap[1]], open_spans), dtype=np.float64).reshape(-1, 2).T
