"""What one machine's batches and waits cost, for all start times at once."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from tsched.model import Floats, Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import UNBOUNDED, CompiledPlant, Prices, Span
from tsched.plant.exact.sharing import ENERGY, Draw


class Contents(NamedTuple):
    """What a batch's jobs ask. `dues` are (date, fee, cost for a time unit); `start` is that of a pinned batch.

    `size` is 0 unless it draws energy, `uses` are (resource, span, amount), and it `chooses` its handling or not.
    """

    family: int
    hold: int
    release: int
    deadline: int
    dues: tuple[tuple[int, float, float], ...]
    start: int | None
    size: float
    pickup: int
    uses: tuple[tuple[int, int, float], ...]
    chooses: bool


class Entry(NamedTuple):
    """What comes before a batch: its set-up, the time before which nothing is done for it, and whether it `chooses`."""

    setup: int
    cost: float
    earliest: int
    chooses: bool


def carried(costs: Floats, prices: Prices, rate: float = 1, first: int = 0) -> Floats:
    """Return, for each time from `first` on, the least of a cost at an earlier one and of drawing a rate since."""
    count = costs.shape[-1]
    if not prices.is_wide:
        paid = rate * prices.paid[first : first + count]
        return np.minimum(np.minimum.accumulate(costs - paid, axis=-1) + paid, costs)
    # Taking a huge sum off and adding it again would lose the cost, so the reach is doubled step by step.
    best, reach = costs.copy(), 1
    while reach < count:
        paid = rate * prices.over(slice(first, first + count - reach), slice(first + reach, first + count))
        best[..., reach:], reach = np.minimum(best[..., reach:], best[..., :-reach] + paid), 2 * reach
    return best


class MachineCosts:
    """Costs are at `prices`; the choice between idling and turning on is made at the plant's own.

    A machine is *free* from a batch's end or, if that is kept hot, from when its unloading begins.
    """

    def __init__(self, plant: CompiledPlant, place: int, prices: Prices) -> None:
        self._plant, self._place, self.prices, self.horizon = plant, place, prices, plant.horizon
        self.machine = plant.machines[place]
        self.calendar, self._transitions = self.machine.calendar, self.machine.transitions
        self._idle = self._transitions.idle_rate
        self.minds_waiting = bool(self._idle or self._transitions.turn_on_energy or self._transitions.is_cold)
        self._wages = [Prices(resource.price, is_wide=False) for resource in plant.resources]
        self._latest: dict[tuple[int, int, bool], Ints] = {}

    def contents(self, members: list[int]) -> Contents:
        """Return what the jobs of one batch mean for its place and cost."""
        plant, jobs, pin = self._plant, self._plant.jobs, self._plant.pin_of[members[0]]
        paying = [job for job in members if jobs.due[job] < UNBOUNDED]
        curve = self.machine.curve(family := int(jobs.family[members[0]]))
        uses = (jobs.uses[members].sum(axis=0) + curve.uses).tolist() if plant.resources else []
        return Contents(
            family=family,
            hold=int(max(jobs.holds[job, self._place] for job in members)),
            release=int(max(jobs.release[job] for job in members)),
            deadline=int(min(jobs.deadline[job] for job in members)),
            dues=tuple((int(jobs.due[job]), float(jobs.late_fee[job]), float(jobs.late_cost[job])) for job in paying),
            start=plant.pins[pin].start if pin >= 0 else None,
            size=float(jobs.sizes[members, 0].sum()) if curve.energy_per_size else 0.0,
            pickup=int(max(jobs.pickup[job] for job in members)),
            uses=tuple((of, span, amount) for of, row in enumerate(uses) for span, amount in enumerate(row) if amount),
            chooses=curve.chooses_handling or any(jobs.chooses_handling[job] for job in members),
        )

    def length(self, contents: Contents) -> int:
        return self.machine.curve(contents.family).ramp_time + contents.hold

    def waiting_rate(self, contents: Contents) -> float:
        return self.machine.curve(contents.family).waiting_rate

    def times(self, contents: Contents, starts: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the calendar's loading, the end and the calendar's unloading for each start, cut to the horizon."""
        ends = starts + self.length(contents)
        times = self.calendar.loads_for(starts), ends, self.calendar.unloads_for(ends, contents.pickup)
        return self._cut(times[0]), self._cut(times[1]), self._cut(times[2])

    def frees(self, contents: Contents, ends: Ints) -> Ints:
        if not self.waiting_rate(contents):
            return ends
        return self.calendar.unloads_for(ends, contents.pickup) - self.calendar.unloading

    def picked_up(self, pickup: int) -> int:
        """Return when the first unloading begins that a pickup allows."""
        return self.calendar.unload_for(0, pickup) - self.calendar.unloading if pickup else 0

    def _cut(self, times: Ints) -> Ints:
        return np.minimum(np.maximum(times, 0), self.horizon)

    def _using(self, contents: Contents, span: Span, begin: Ints, end: Ints) -> list[Draw]:
        return [Draw(of, self._cut(begin), self._cut(end), rate) for of, when, rate in contents.uses if when == span]

    def draws(self, contents: Contents, starts: Ints) -> list[Draw]:
        """Return all that a batch draws with the calendar's handling, but for its `loading` and `unloading`."""
        phases = self.machine.curve(contents.family).draws(0, contents.hold, contents.size)
        running = [Draw(ENERGY, self._cut(starts + a), self._cut(starts + b), rate) for a, b, rate in phases]
        return running + self._other_draws(contents, starts)

    def _other_draws(self, contents: Contents, starts: Ints) -> list[Draw]:
        curve = self.machine.curve(contents.family)
        if not (contents.uses or curve.waiting_rate):
            return []
        loads, ends, unloads = self.times(contents, starts)
        held, cooled = starts + curve.heating_time, starts + curve.heating_time + contents.hold
        return [
            *self._using(contents, Span.HEATING, starts, held),
            *self._using(contents, Span.HOLD, held, cooled),
            *self._using(contents, Span.COOLING, cooled, ends),
            *self._using(contents, Span.RUN, starts, ends),
            *self.staying(contents, loads, unloads),
            *self.keeping_hot(contents, ends, self._cut(self.frees(contents, ends))),
        ]

    def loading(self, contents: Contents, setup: int, loads: Ints) -> list[Draw]:
        setting_up = self._using(contents, Span.SETUP, loads - setup, loads)
        return setting_up + self._using(contents, Span.LOADING, loads, loads + self.calendar.loading)

    def unloading(self, contents: Contents, unloads: Ints) -> list[Draw]:
        return self._using(contents, Span.UNLOADING, unloads - self.calendar.unloading, unloads)

    def staying(self, contents: Contents, begin: Ints, end: Ints) -> list[Draw]:
        return self._using(contents, Span.STAY, begin, end)

    def keeping_hot(self, contents: Contents, begin: Ints, end: Ints) -> list[Draw]:
        return [Draw(ENERGY, begin, end, rate)] if (rate := self.waiting_rate(contents)) else []

    def price(self, draws: Iterable[Draw]) -> Floats:
        """Return what each case of some draws costs, with no extra."""
        costs = np.zeros(1)
        for of, begin, end, rate in draws:
            costs = costs + rate * (self.prices if of == ENERGY else self._wages[of]).over(begin, end)
        return costs

    def late_costs(self, contents: Contents, unloads: Ints) -> Floats:
        costs = np.zeros(len(unloads))
        for due, fee, rate in contents.dues:
            late = np.searchsorted(unloads, due, side="right")
            costs[late:] += fee + rate * (unloads[late:] - due)
        return costs

    def run_costs(self, contents: Contents, first: int, last: int) -> Floats:
        """Return the cost of `draws` and lateness for each start from `first` to `last`; infinite against a rule."""
        costs, length = np.full(last - first + 1, np.inf), self.length(contents)
        low, high = max(first, contents.release), min(last, contents.deadline - length)
        if contents.start is not None:
            low, high = max(low, contents.start), min(high, contents.start)
        if low > high:
            return costs
        own = costs[low - first : high - first + 1]
        own[:] = 0
        for begin, end, rate in self.machine.curve(contents.family).draws(0, contents.hold, contents.size):
            own += rate * self.prices.over(slice(low + begin, high + begin + 1), slice(low + end, high + end + 1))
        starts = np.arange(low, high + 1)
        load, unload = self.calendar.loads_for(starts), self.calendar.unloads_for(starts + length, contents.pickup)
        own += self.price(self._other_draws(contents, starts)) + self.late_costs(contents, unload)
        allowed = self.calendar.allows(starts, length, contents.start is not None, contents.pickup)
        own[~allowed | (load < contents.release) | (unload > contents.deadline)] = np.inf
        return costs

    def entry(self, before: Contents | None, contents: Contents) -> Entry:
        """Return what comes between a batch and the one before it, if there is one."""
        transitions = self._transitions
        was = transitions.state_of[before.family] if before else transitions.first_state
        pair, earliest = (was, transitions.state_of[contents.family]), self._plant.now * (contents.start is None)
        return Entry(
            int(transitions.setup_times[pair]), float(transitions.setup_costs[pair]), earliest, contents.chooses
        )

    def setup_times(self, contents: Contents) -> set[int]:
        """Return the lengths that a batch's set-up may have."""
        return set(self._transitions.setup_times[:, self._transitions.state_of[contents.family]].tolist())

    def latest_ends(self, entry: Entry) -> Ints:
        """Return, for each start, the latest time from which the machine may be free; -1 if the set-up has no room.

        The pickup of the batch before is left out, and so are the dates of one that is loaded sooner than it must be.
        """
        key = entry.setup, entry.earliest, entry.chooses
        if key not in self._latest:
            load = self.calendar.loads_for(np.arange(self._plant.never))
            begin = load - entry.setup
            allowed = begin >= entry.earliest
            if entry.setup:
                allowed &= begin >= self.calendar.all_ready_since(load)
            latest = np.where(allowed, self.calendar.ends_for(begin).clip(0), -1)
            self._latest[key] = np.maximum.accumulate(latest) if entry.chooses else latest
        return self._latest[key]

    def _turning_on(self, starts: Ints) -> Draw:
        warm_up = self._transitions.warm_up
        end = np.minimum(starts + (warm_up == 0), self._plant.horizon)
        return Draw(ENERGY, np.maximum(starts - warm_up, 0), end, self._transitions.turn_on_rate)

    def waiting(self, frees: Ints, starts: Ints, turns_on: Bools) -> list[Draw]:
        """Return what each wait draws."""
        on = self._turning_on(starts)
        idling = Draw(ENERGY, np.where(turns_on, starts, frees), starts, self._idle)
        return [on._replace(end=np.where(turns_on, on.end, on.begin)), idling]

    def _turn_on_costs(self, prices: Prices, starts: Ints, earliest: Any) -> Floats:
        _, begin, end, rate = self._turning_on(starts)
        return np.where(starts - self._transitions.warm_up >= earliest, rate * prices.over(begin, end), np.inf)

    def first_costs(self, contents: Contents, starts: Ints) -> Floats:
        """Return the cost of being ready for the machine's first batch at each start."""
        entry = self.entry(None, contents)
        costs = entry.cost + self.first_waits(starts, entry.earliest)[0]
        return np.where(self.latest_ends(entry)[starts] >= 0, costs, np.inf)

    def first_waits(self, starts: Ints, earliest: int) -> tuple[Floats, Bools]:
        """Return `waits` for the machine's first batch."""
        if self._transitions.is_hot:
            return self.waits(np.zeros_like(starts), starts, earliest)
        return self._turn_on_costs(self.prices, starts, earliest), np.ones(len(starts), dtype=np.bool_)

    def waits(self, ends: Ints, starts: Ints, earliest: Any) -> tuple[Floats, Bools]:
        """Return the cost of each wait from being free to a start, and whether the machine turns on in it."""
        free = np.maximum(ends, earliest)
        on, idling = (
            self._turn_on_costs(self._plant.prices, starts, free),
            self._idle * self._plant.prices.over(ends, starts),
        )
        turns_on = (ends < starts) & ~(idling < on - self._plant.idling_margin)
        if self._transitions.is_cold:
            turns_on |= (ends < self._plant.now) & (self._plant.now <= starts)
        if self.prices is not self._plant.prices:
            on, idling = self._turn_on_costs(self.prices, starts, free), self._idle * self.prices.over(ends, starts)
        return np.where(turns_on, on, idling), turns_on

    def waits_of_a_kind(self, entry: Entry, is_first: bool, turns_on: bool) -> tuple[Ints, Floats]:
        """Return, for each start, by when the machine must be free to turn on or to idle, and the cost from then on."""
        starts, latest, now = np.arange(self._plant.never), self.latest_ends(entry), self._plant.now
        if is_first:
            costs, chosen = self.first_waits(starts, entry.earliest)
            return 0 * starts, np.where((latest >= 0) & (chosen == turns_on), costs, np.inf)
        if turns_on:
            latest = np.minimum(latest, starts - max(self._transitions.warm_up, 1))
            costs = self._turn_on_costs(self.prices, starts, entry.earliest if self.minds_waiting else np.inf)
        else:
            costs = self._idle * self.prices.over(latest.clip(0), starts)
            costs[self._transitions.is_cold & (latest < now) & (now <= starts)] = np.inf
        return np.maximum.accumulate(latest.clip(0)), np.where(latest > 0, costs, np.inf)

    def ready_costs(self, ends: Floats, first: int, entry: Entry) -> Floats:
        """Turn the cost of being free from each time from `first` on into the cost of starting the next then."""
        transitions, now, times = self._transitions, self._plant.now, slice(first, first + len(ends))
        # Places in arrays that begin with one infinite cost.
        latest = np.maximum(self.latest_ends(entry)[times] - (first - 1), 0)
        sooner = np.minimum.accumulate(np.append(np.inf, ends))
        if not self.minds_waiting:
            return sooner[latest] + entry.cost
        starts = np.arange(first, first + len(ends))
        ready = sooner[np.minimum(latest, np.maximum(starts - first + 1 - max(transitions.warm_up, 1), 0))]
        ready += self._turn_on_costs(self.prices, starts, entry.earliest)
        idled = self._idled(ends, first)[latest]
        if transitions.is_cold:
            idled = np.where(starts < now, idled, self._idled(np.where(starts < now, np.inf, ends), first)[latest])
        idled += self._idle * self.prices.over(np.maximum(latest + (first - 1), 0), times)
        return np.minimum(ready, idled) + entry.cost

    def _idled(self, ends: Floats, first: int) -> Floats:
        """Return an infinite cost, and then for each time the least cost of an end and of idling until then."""
        return np.append(np.inf, carried(ends, self.prices, self._idle, first))

    def best_end(self, ends: Floats, first: int, entry: Entry, start: int) -> tuple[float, int]:
        """Return the cost of being ready at one start, and the end of the batch before that gives it."""
        costs = ends[: max(self.latest_ends(entry)[start] - first + 1, 0)]
        times = first + np.flatnonzero(costs < np.inf)
        if not len(times):
            return np.inf, -1
        costs = costs[times - first] + self.waits(times, np.array([start]), entry.earliest)[0]
        return float(costs.min()) + entry.cost, int(times[costs.argmin()])


def machine_costs(plant: CompiledPlant, prices: Prices) -> list[MachineCosts]:
    """Return the costs of each machine. Those that are alike share them."""
    _, firsts = np.unique(plant.machine_classes, return_index=True)
    distinct = [MachineCosts(plant, place, prices) for place in firsts.tolist()]
    return [distinct[number] for number in plant.machine_classes.tolist()]
