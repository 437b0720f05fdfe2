"""A plan's own batches, each as early as it can be."""

import numpy as np

from tsched.model import Instance, Schedule
from tsched.plant.compiled.hours import calendars, warm_from


class EarlyStarts:
    """Starts batches as early as every rule but the site's allows, on the same machines and in the same order."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._calendars = instance, calendars(instance)
        places = instance.job_places
        links = [(place, places[other]) for place, job in enumerate(instance.jobs) for other in job.after]
        self._links = np.array(links, dtype=np.int64).reshape(-1, 2)
        self._fixed = [places[batch.jobs[0]] for batch in instance.fixed]
        self._setups = [{(s.from_family, s.to_family): s.duration for s in each.setups} for each in instance.machines]

    def __call__(self, schedule: Schedule) -> Schedule:
        """Return a valid schedule without its waits."""
        instance, batch_of, now = self._instance, schedule.batch_of, self._instance.now
        releases, families = np.zeros((2, len(schedule.start)), dtype=np.int64)
        np.maximum.at(releases, batch_of, instance.releases)
        families[batch_of] = instance.families
        behind: dict[int, list[int]] = {}
        for batch, other in batch_of[self._links].tolist():
            behind.setdefault(other, []).append(batch)
        fixed, ready = set(batch_of[self._fixed].tolist()), releases.tolist()
        starts = schedule.start.astype(np.int64).tolist()
        # For each machine: when it is free, when it can be hot, and what it is set for.
        states = [(now, warm_from(machine, None, now), machine.set_for) for machine in instance.machines]
        order = np.argsort(schedule.start)
        columns = order, schedule.machine[order], schedule.length[order].astype(np.int64), families[order]
        for batch, machine, length, family in zip(*(column.tolist() for column in columns), strict=True):
            (free, hot, was), calendar, name = states[machine], self._calendars[machine], instance.family_names[family]
            if batch in fixed:
                unload = calendar.unload_for(starts[batch] + length)
                hot = warm_from(instance.machines[machine], starts[batch] + length, now)
                states[machine] = max(unload, now), hot, name
            else:
                times = calendar.first_run(free, ready[batch], hot, self._setups[machine].get((was, name), 0), length)
                assert times, "it fits at its old start"
                _, starts[batch], unload = times
                states[machine] = unload, 0, name
            for other in behind.get(batch, ()):
                ready[other] = max(ready[other], unload)
        return Schedule(batch_of, schedule.machine, starts, schedule.length)


def left_shifted(instance: Instance, schedule: Schedule) -> Schedule:
    return EarlyStarts(instance)(schedule)
