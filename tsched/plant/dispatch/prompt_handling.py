"""Let a batch wait for its crew only as long as it must. A search has no reason to, since waiting seldom costs."""

import numpy as np

from tsched.model import Schedule
from tsched.plant.compiled import CompiledPlant
from tsched.plant.dispatch.resources import Needs, Resources


def promptly_handled(plant: CompiledPlant, plan: Schedule) -> Schedule:
    """Return a valid plan's runs, each loaded as late and unloaded as soon as the resources allow at no higher price.

    A batch that is kept hot then draws other power, which the meter may have no room for.
    """
    if plan.load is None:
        return plan
    loads, unloads = plant.handling(plan)
    latest, earliest = plant.handling(Schedule(plan.batch_of, plan.machine, plan.start, plan.length))
    waiting = np.flatnonzero((loads < latest) | (unloads > earliest)).tolist()
    if not waiting:
        return plan
    batches = _booked(plant, plan, loads.tolist(), unloads.tolist())
    # One batch that moves may free the crew for another.
    while sum(batches[place].move_towards(int(latest[place]), int(earliest[place])) for place in waiting):
        continue
    for place in waiting:
        loads[place], unloads[place] = batches[place].load, batches[place].unload
    return Schedule(plan.batch_of, plan.machine, plan.start, plan.length, load=loads, unload=unloads)


class _Booking:
    """A batch's hold on the resources."""

    def __init__(self, needs: Needs, setup: int, load: int, start: int, length: int, unload: int) -> None:
        self._needs, self._setup, self._start, self._length = needs, setup, start, length
        self.load, self.unload = load, unload
        self._book(1)

    def move_towards(self, latest_load: int, earliest_unload: int) -> bool:
        """Say whether it has moved."""
        needs, before = self._needs, (self.load, self.unload)
        self._book(-1)
        load = needs.last_load(self.load, latest_load, self._start, self._setup)
        if load is not None and self._cost(load, self.unload) <= self._cost(self.load, self.unload):
            self.load = load
        unload = needs.first_unload(earliest_unload, self.unload)
        if unload is not None and self._cost(self.load, unload) <= self._cost(self.load, self.unload):
            self.unload = unload
        self._book(1)
        return before != (self.load, self.unload)

    def _cost(self, load: int, unload: int) -> float:
        return round(self._needs.cost((load, self._start, unload), self._length), 9)

    def _book(self, sign: int) -> None:
        self._needs.book((self.load, self._start, self.unload), self._length, sign)
        self._needs.book_setup(self.load, self._setup, sign)


def _booked(plant: CompiledPlant, plan: Schedule, loads: list[int], unloads: list[int]) -> dict[int, _Booking]:
    """Return, by its place in the plan, each batch that uses a resource."""
    resources, booked = Resources(plant), {}
    states = [machine.transitions.first_state for machine in plant.machines]
    for jobs, machine, start, end in plan.batches():
        place, transitions = int(plan.batch_of[jobs[0]]), plant.machines[machine].transitions
        before, states[machine] = states[machine], int(transitions.state_of[plant.jobs.family[jobs[0]]])
        if needs := resources.needs(machine, jobs):
            setup = int(transitions.setup_times[before, states[machine]])
            booked[place] = _Booking(needs, setup, loads[place], int(start), int(end - start), unloads[place])
    return booked
