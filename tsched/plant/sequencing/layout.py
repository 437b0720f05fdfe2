"""From a compiled plant and a plan's batches to the records of the kernels."""

import graphlib
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.auto.records import Array
from tsched.model import Floats, Ints, Schedule
from tsched.model.instance import room_in
from tsched.model.schedule import SKIPPED
from tsched.plant.compiled import UNBOUNDED, CompiledMachine, CompiledPlant, Links, PowerCurve, Profile, Span
from tsched.plant.compiled.profile import PLAN_SLACK
from tsched.plant.sequencing.state import (
    BEGIN,
    FAR,
    IDLE,
    LOAD,
    OPENED,
    START,
    WARMED,
    WARMING,
    Batch,
    Claim,
    Link,
    Machine,
    Mode,
    Shop,
    Window,
)

_RESOURCE_SLACK = 2e-10
# Past these sizes, laying a plant out or placing its batches once would keep the clock waiting.
_MOST_BATCHES, _MOST_LINKS, _MOST_CELLS = 5_000, 50_000, 10_000_000
# With more modes than this, a batch that has a machine stays on it.
_MOST_MODES = 30_000
# The fields of a `Claim`, and the last five of them.
_Claim = tuple[int, int, int, int, int, int, float]
_Draw = tuple[int, int, int, int, float]


class BatchingError(Exception):
    """A plan is empty or too large, or has a batch that fits no machine, or some that wait for each other."""


class Layout:
    """A plant with its jobs in the batches of a plan.

    Attributes
    ----------
    batches
        As the plan has them, and then those that stand before the machines' lines, which are empty.
    links
        Those between batches.
    rooms
        The capacity of each cell.
    is_job_shop
        Only releases, links and each other hold the batches back.
    """

    def __init__(self, plant: CompiledPlant, plan: Schedule) -> None:
        self.plant, self.batch_of, self.count = plant, plan.batch_of, len(plan.start)
        self._jobs = np.flatnonzero(plan.batch_of != SKIPPED)
        self._is_limited = plant.meter is not None and plant.meter.is_limited
        self._latest = 2 * plant.horizon
        cells = self._latest * (len(plant.resources) + self._is_limited)
        if not 0 < self.count <= _MOST_BATCHES or len(plant.links) > _MOST_LINKS or cells > _MOST_CELLS:
            raise BatchingError
        meters = [self._room(plant.meter, PLAN_SLACK)] if plant.meter and self._is_limited else []
        rooms = [*(self._room(each, _RESOURCE_SLACK) for each in plant.resources), *meters]
        self.rooms, self._first_cells = np.concatenate([[], *rooms]), np.cumsum([0, *map(len, rooms)]).tolist()
        self.batches = Batch.array(self.count + len(plant.machines)).values
        self._set_dates(plan)
        modes, claims = self._modes(plan)
        links, routes = self._links()
        self.has_waits = bool((self.links.max_lag < UNBOUNDED).any())
        self.usual_length = float(self.batches["length"][: self.count].mean())
        is_timeless = not (plant.pins or self._is_limited) and all(map(self._is_always_there, plant.machines))
        self.is_job_shop = is_timeless and not len(claims) and self._has_only_lengths()
        justifies = is_timeless and not self.has_waits
        windows, machines = self._lines()
        self.shop = Shop(
            machines=machines,
            modes=modes,
            claims=claims,
            links=links,
            windows=windows,
            setups=Array(int, np.concatenate([each.transitions.setup_times.ravel() for each in plant.machines])),
            paid=Array(float, plant.prices.paid),
            paid_noise=1e-15 * float(np.abs(plant.prices.paid).max()),
            idling_margin=plant.idling_margin,
            now=plant.now,
            step=plant.machines[0].calendar.step,
            horizon=plant.horizon,
            latest=self._latest,
            longest_delay=self._longest_delay(len(claims) > 0 and not justifies),
            justifies=justifies and len(claims) + len(links) > 0,
            routes=Array(int, routes),
        )

    def schedule(self, batches: NDArray[Any]) -> Schedule:
        own, chooses = batches[: self.count], self.shop.modes.values["chooses_handling"].any() and not self.is_job_shop
        load, unload = (own["load"], own["unload"]) if chooses else (None, None)
        return Schedule(self.batch_of, own["machine"], own["start"], own["length"], load=load, unload=unload)

    def _merged(self, merge: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """Return one row for each batch, from those of its jobs."""
        jobs = self._jobs[np.argsort(self.batch_of[self._jobs], kind="stable")]
        return np.asarray(merge.reduceat(values[jobs], np.searchsorted(self.batch_of[jobs], np.arange(self.count))))

    def _room(self, profile: Profile, slack: float) -> Floats:
        """Past the horizon, there is as much room as there ever was."""
        room = profile.room(slack)
        return np.append(room, np.full(len(room) + 1, room.max()))

    def _is_always_there(self, machine: CompiledMachine) -> bool:
        calendar = machine.calendar
        return not calendar.unstaffed and calendar.hours.stretches.tolist() == [[0, self.plant.horizon]]

    def _has_only_lengths(self) -> bool:
        batches = self.batches[: self.count]
        return bool((batches["deadline"] == FAR).all() and not batches["pickup"].any()) and not any(
            each.transitions.setup_times.any()
            or each.calendar.loading + each.calendar.unloading + each.calendar.step > 1
            for each in self.plant.machines
        )

    def _longest_delay(self, competes: bool) -> int:
        meter = self.plant.meter
        if meter and self._is_limited and meter.interval > 1 and not self.has_waits:
            return meter.interval
        return int(self.usual_length + 1) if competes or self.has_waits else 0

    def _set_dates(self, plan: Schedule) -> None:
        plant, jobs, batches = self.plant, self.plant.jobs, self.batches[: self.count]
        batches["start"] = plan.start
        batches["release"], batches["pickup"] = (self._merged(np.maximum, at) for at in (jobs.release, jobs.pickup))
        batches["deadline"] = self._merged(np.minimum, np.where(jobs.deadline < plant.horizon, jobs.deadline, FAR))
        loads, _ = plant.handling(plan)
        for pin in plant.pins:
            batch = batches[b := self.batch_of[pin.jobs[0]]]
            batch["pin"], batch["release"] = pin.start, max(batch["release"], min(loads[b], pin.load))

    def _modes(self, plan: Schedule) -> tuple[Array[Mode], Array[Claim]]:
        plant, jobs, batches = self.plant, self.plant.jobs, self.batches[: self.count]
        sizes, families = self._merged(np.add, jobs.sizes), self._merged(np.maximum, jobs.family)
        allowed = self._merged(np.logical_and, jobs.allowed)
        allowed &= (sizes[:, None] <= np.vectorize(room_in)(plant.capacities)).all(axis=2)
        allowed &= self._merged(np.maximum, jobs.durations) <= self._merged(np.minimum, jobs.max_duration)[:, None]
        for pin in plant.pins:
            allowed[self.batch_of[pin.jobs[0]]] = np.arange(len(plant.machines)) == pin.machine
        if allowed.sum() > _MOST_MODES:
            allowed &= (plan.machine[:, None] < 0) | (plan.machine[:, None] == np.arange(len(plant.machines)))
        if not allowed.any(axis=1).all():
            raise BatchingError
        owners, machines = np.nonzero(allowed)
        lengths = self._merged(np.maximum, plant.lengths)[owners, machines]
        uses, chooses = self._merged(np.add, jobs.uses), self._merged(np.logical_or, jobs.chooses_handling)
        claims: list[_Claim] = []

        @cache
        def claimed(m: int, family: int, length: int, size: float, own: bytes) -> tuple[int, int]:
            first, machine = len(claims), plant.machines[m]
            claims.extend(self._claims(machine, machine.curve(family), length, size, np.frombuffer(own)))
            return first, len(claims)

        rows = []
        for b, m, length in zip(owners.tolist(), machines.tolist(), lengths.tolist(), strict=True):
            machine, family = plant.machines[m], int(families[b])
            curve, state = machine.curve(family), machine.transitions.state_of[family]
            span = claimed(m, family, length, sizes[b, 0], uses[b].tobytes()) if len(self.rooms) else (0, 0)
            rows.append((m, length, state, *span, chooses[b] or curve.chooses_handling, curve.waiting_rate > 0))
        modes = Array(Mode, rows)
        batches["first_mode"], batches["end_mode"] = _ranges(owners, self.count)
        shortest = np.lexsort((lengths, owners))[batches["first_mode"]]
        batches["mode"], batches["length"] = shortest, lengths[shortest]
        is_own = machines == plan.machine[owners]
        batches["mode"][owners[is_own]] = np.flatnonzero(is_own)
        batches["wish"] = batches["mode"]
        spans = modes.values[shortest][["first_claim", "end_claim", "length"]].tolist()
        work = np.array([self._work(claims[first:end], length) for first, end, length in spans])
        batches["weight"] = work / work.sum()
        return modes, Array(Claim, claims)

    def _work(self, claims: list[_Claim], length: int) -> float:
        """Return the time for which a batch would fill all that it claims."""
        rates = [
            (end - begin) * rate * interval / self._most_room(first)
            for first, interval, since, begin, until, end, rate in claims
            if since == until
        ]
        return sum(rates) + 1e-3 * length

    def _most_room(self, first_cell: int) -> float:
        return float(self.rooms[self._first_cells[self._first_cells.index(first_cell) + 1] - 1])

    def _claims(
        self, machine: CompiledMachine, curve: PowerCurve, length: int, size: float, own: Floats
    ) -> list[_Claim]:
        calendar, transitions, hold = machine.calendar, machine.transitions, max(length - curve.ramp_time, 1)
        hot, cooling = curve.heating_time, curve.heating_time + hold
        spans = {
            Span.SETUP: (BEGIN, 0, LOAD, 0),
            Span.STAY: (LOAD, 0, OPENED, calendar.unloading),
            Span.LOADING: (LOAD, 0, LOAD, calendar.loading),
            Span.RUN: (START, 0, START, length),
            Span.HEATING: (START, 0, START, hot),
            Span.HOLD: (START, hot, START, cooling),
            Span.COOLING: (START, cooling, START, length),
            Span.UNLOADING: (OPENED, 0, OPENED, calendar.unloading),
        }
        claims: list[_Claim] = []
        for first, amounts in zip(
            self._first_cells, np.add(own, np.ravel(curve.uses)).reshape(-1, len(Span)), strict=False
        ):
            claims += [(first, 1, *times, amounts[span]) for span, times in spans.items() if amounts[span]]
        if self.plant.meter and self._is_limited:
            draws: list[_Draw] = [
                (IDLE, 0, START, 0, transitions.idle_rate),
                (WARMING, 0, WARMED, 0, transitions.turn_on_rate),
                *((START, begin, START, end, rate) for begin, end, rate in curve.draws(0, hold, size)),
                (START, length, OPENED, 0, curve.waiting_rate),
            ]
            claims += [(self._first_cells[-2], self.plant.meter.interval, *draw) for draw in draws if draw[-1]]
        return claims

    def _links(self) -> tuple[Array[Link], Ints]:
        links, batches = self.plant.links, self.batches[: self.count]
        earlier, later = self.batch_of[links.earlier], self.batch_of[links.later]
        pairs, pair_of = np.unique(np.column_stack([earlier, later]), axis=0, return_inverse=True)
        least, most = np.zeros(len(pairs), np.int64), np.full(len(pairs), UNBOUNDED)
        np.maximum.at(least, pair_of.ravel(), links.min_lag)
        np.minimum.at(most, pair_of.ravel(), links.max_lag)
        runs = (pairs != SKIPPED).all(axis=1)
        self.links = links = Links(pairs[runs, 0], pairs[runs, 1], least[runs], most[runs])
        # Each link is listed twice: among the later batch's predecessors, and among the earlier one's successors.
        owners = np.append(2 * links.later, 2 * links.earlier + 1)
        rows = np.argsort(owners, kind="stable")
        firsts, ends = _ranges(owners[rows], 2 * self.count)
        batches["first_link"], batches["first_successor"], batches["end_link"] = firsts[::2], ends[::2], ends[1::2]
        try:
            in_order = links.in_order
        except graphlib.CycleError:
            raise BatchingError from None
        for b in reversed(in_order):
            tails = (batches["rest"][c] + batches["length"][c] + lag for c, lag in links.successors.get(b, ()))
            batches["rest"][b] = max(tails, default=0)
        route_of = np.arange(self.count)
        while (route_of[links.earlier] != route_of[links.later]).any():
            for one, other in ((links.earlier, links.later), (links.later, links.earlier)):
                np.minimum.at(route_of, route_of[one], route_of[other])
            route_of = route_of[route_of]
        routes = np.lexsort((-batches["rest"], route_of))
        batches["first_step"], batches["end_step"] = (each[route_of] for each in _ranges(route_of[routes], self.count))
        return Link.array(
            len(rows),
            other=np.append(links.earlier, links.later)[rows],
            min_lag=np.tile(links.min_lag, 2)[rows],
            max_lag=np.tile(links.max_lag, 2)[rows],
        ), routes

    def _lines(self) -> tuple[Array[Window], Array[Machine]]:
        plant, windows, rows, first_setup = self.plant, list[tuple[int, int]](), [], 0
        for b, machine in enumerate(plant.machines, self.count):
            calendar, transitions, line = machine.calendar, machine.transitions, self.batches[b]
            line["previous"], line["next"], line["setup_state"] = b, b, transitions.first_state
            line["length"] = max(plant.now, transitions.warm_from(None, plant.now))
            line["stretch"] = len(windows)
            windows += zip(calendar.hours.starts, calendar.hours.ends, strict=True)
            windows.append((windows.pop()[0] if plant.horizon in calendar.hours.ends else plant.horizon, FAR))
            line["shift"], edges = len(windows), [-FAR, *chain.from_iterable(calendar.unstaffed), FAR]
            windows += zip(edges[::2], edges[1::2], strict=True)
            handling = calendar.staffed_start, calendar.staffed_end, calendar.loading, calendar.unloading
            rates = (transitions.idle_rate, transitions.turn_on_rate) if self._is_limited else (0, 0)
            warming = *rates, transitions.warm_up, transitions.is_hot, transitions.is_cold
            rows.append((*handling, first_setup, len(transitions.setup_times), *warming))
            first_setup += transitions.setup_times.size
        return Array(Window, windows), Array(Machine, rows)


def _ranges(owners: Ints, count: int) -> tuple[Ints, Ints]:
    """Return where each owner's entries begin and end in a sorted array."""
    edges = np.searchsorted(owners, np.arange(count + 1))
    return edges[:-1], edges[1:]
