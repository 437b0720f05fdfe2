"""Crews and shared equipment: what a batch needs of them, and the first times at which it can have that."""

from collections.abc import Sequence

import numpy as np

from tsched.plant.compiled import CompiledPlant, Span
from tsched.plant.compiled.calendar import Times
from tsched.plant.dispatch.room import Draw, Room

# Half of what the checker allows for rounding in a sum of amounts.
_SLACK = 5e-10
# The stages of a batch, one after another, each with the spans that it lies in.
_STAGES = (
    (Span.SETUP,),
    (Span.LOADING, Span.STAY),
    (Span.STAY,),
    (Span.HEATING, Span.RUN, Span.STAY),
    (Span.HOLD, Span.RUN, Span.STAY),
    (Span.COOLING, Span.RUN, Span.STAY),
    (Span.STAY,),
    (Span.UNLOADING, Span.STAY),
)
_SETUP, _LOADING, _LOADED, _HEATING, _, _, _DONE, _UNLOADING = range(len(_STAGES))
STAGES_OF = np.array([[span in spans for spans in _STAGES] for span in Span], dtype=np.float64)


class Resources:
    """A plant's resources, with what is booked of them. `work` counts the steps spent on them."""

    def __init__(self, plant: CompiledPlant) -> None:
        self.plant, self.work = plant, 0
        self.rooms = [Room(resource, _SLACK) for resource in plant.resources]
        self.paid = [np.append(0, each.price.cumsum()) if each.price.any() else None for each in plant.resources]
        self._known: dict[tuple[int, int, tuple[int, ...]], Needs | None] = {}
        self._is_user = (plant.jobs.uses.any(axis=(1, 2)) | plant.jobs.chooses_handling).tolist()

    def needs(self, machine: int, jobs: Sequence[int]) -> "Needs | None":
        """Return what a batch needs; None if that is nothing."""
        if not self.rooms:
            return None
        key = machine, int(self.plant.jobs.family[jobs[0]]), tuple(job for job in jobs if self._is_user[job])
        if key not in self._known:
            needs = Needs(self, *key)
            self._known[key] = needs if needs.amounts or needs.chooses else None
        return self._known[key]


class Needs:
    """The `amounts` that a batch takes, each with its resource and stage, and whether it `chooses` its handling."""

    def __init__(self, resources: Resources, place: int, family: int, users: tuple[int, ...]) -> None:
        jobs, machine = resources.plant.jobs, resources.plant.machines[place]
        curve = machine.curve(family)
        amounts = (jobs.uses[list(users)].sum(axis=0) + curve.uses) @ STAGES_OF
        self.amounts = [
            (resource, stage, amount)
            for resource, row in enumerate(amounts.tolist())
            for stage, amount in enumerate(row)
            if amount
        ]
        self.chooses = curve.chooses_handling or bool(jobs.chooses_handling[list(users)].any())
        self._resources, self._rooms, self._calendar = resources, resources.rooms, machine.calendar
        self._heating, self._cooling = curve.heating_time, curve.ramp_time - curve.heating_time

    def run_in(
        self, free: int, until: int, ready: int, start: int, setup: int, length: int, pickup: int = 0
    ) -> Times | None:
        """Return what `Calendar.run_in` does, among the runs for which the resources have room."""
        while times := self._calendar.run_in(free, until, ready, start, setup, length, pickup):
            latest, start, earliest = times
            edges = self._edges(times, length)
            if delay := self._delay(_HEATING, edges[2:6]):
                start += delay
            elif (load := self.last_load(max(ready, free + setup), latest, start, setup)) is None:
                ready = latest + max(1, self._delay(_SETUP, (latest - setup, *edges[:3])))
            elif (unload := self.first_unload(earliest, until) if self.chooses else earliest) is None:
                break
            elif delay := self._delay(_DONE, self._edges((load, start, unload), length)[5:]):
                start += delay
            else:
                return load, start, unload
        return None

    def last_load(self, earliest: int, load: int, start: int, setup: int) -> int | None:
        """Return the last loading from `earliest` to `load` at which there is room to set up, to load and to wait."""
        calendar = self._calendar
        while load >= earliest and not self._delay(_LOADED, (load + calendar.loading, start)):
            sooner = self._advance(_SETUP, (load - setup, load, load + calendar.loading))
            if not sooner and (not setup or load - setup >= calendar.ready_since(load)):
                return load
            if not self.chooses:
                break
            load = calendar.load_for(load + calendar.loading - max(sooner, 1))
        return None

    def first_unload(self, unload: int, until: int) -> int | None:
        """Return the first unloading from `unload` to `until` for which there is room."""
        while unload <= until:
            opened = unload - self._calendar.unloading
            if not (delay := self._delay(_UNLOADING, (opened, unload))):
                return unload
            unload = self._calendar.unload_for(opened + delay)
        return None

    def can_set_up(self, load: int, setup: int) -> bool:
        return not self._delay(_SETUP, (load - setup, load))

    def book(self, times: Times, length: int, sign: int) -> None:
        """Take the room for all but the set-up; with a sign of -1, give it back."""
        for resource, draw in self._draws(_LOADING, self._edges(times, length)):
            self._rooms[resource].book([draw], sign)

    def book_setup(self, load: int, setup: int, sign: int) -> None:
        for resource, draw in self._draws(_SETUP, (load - setup, load)):
            self._rooms[resource].book([draw], sign)

    def is_short(self, times: Times, length: int) -> bool:
        """Say whether a resource is overbooked while the batch uses it."""
        draws = self._draws(_LOADING, self._edges(times, length))
        return any(min(self._rooms[resource].room[begin:end], default=0) < 0 for resource, (begin, end, _) in draws)

    def cost(self, times: Times, length: int) -> float:
        """Return what the resources cost, but for the set-up."""
        cost, paid, horizon = 0.0, self._resources.paid, self._resources.plant.horizon
        if any(sums is not None for sums in paid) and times[0] >= 0 and times[2] <= horizon:
            for resource, (begin, end, amount) in self._draws(_LOADING, self._edges(times, length)):
                if (sums := paid[resource]) is not None:
                    cost += amount * float(sums[end] - sums[begin])
        return cost

    def _edges(self, times: Times, length: int) -> tuple[int, ...]:
        """Return when each stage from the loading on begins, and when the last one ends."""
        (load, start, unload), calendar = times, self._calendar
        held = start + self._heating, start + length - self._cooling
        return load, load + calendar.loading, start, *held, start + length, unload - calendar.unloading, unload

    def _draws(self, first: int, edges: Sequence[int]) -> list[tuple[int, Draw]]:
        """Return each use of a resource in the stages between these edges, from the `first` stage on."""
        draws, stop = [], first + len(edges) - 1
        for resource, stage, amount in self.amounts:
            if first <= stage < stop and (begin := edges[stage - first]) < (end := edges[stage - first + 1]):
                draws.append((resource, (begin, end, amount)))
        self._resources.work += len(draws)
        return draws

    def _delay(self, first: int, edges: Sequence[int]) -> int:
        """Return 0 if these stages have room, and otherwise a time by which they must at least be put off."""
        delay = 0
        for resource, (begin, end, amount) in self._draws(first, edges):
            room = self._rooms[resource].room
            if min(room[begin:end], default=amount) < amount:
                while room[end - 1] >= amount:
                    end -= 1
                while end < len(room) and room[end] < amount:
                    end += 1
                delay = max(delay, end - begin)
        return delay

    def _advance(self, first: int, edges: Sequence[int]) -> int:
        """Return 0 if these stages have room, and otherwise a time by which they must at least be brought forward."""
        advance = 0
        for resource, (begin, end, amount) in self._draws(first, edges):
            room = self._rooms[resource].room
            if min(room[begin:end]) < amount:
                advance = max(advance, end - next(time for time in range(begin, end) if room[time] < amount))
        return advance
