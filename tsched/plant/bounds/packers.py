"""Machines that can hold the same batches share their knapsacks, and so do start times that lie close together."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tsched.model import Ints
from tsched.plant.bounds.capacity import spread
from tsched.plant.bounds.knapsacks import ITEM, LOADED, OWN_USE, WINDOW, Knapsacks
from tsched.plant.bounds.machine_types import MachineType
from tsched.plant.bounds.recipes import recipes
from tsched.plant.bounds.spans import handling_costs
from tsched.plant.compiled import UNBOUNDED
from tsched.plant.compiled.likeness import fingerprint

# Widths of windows that divide an hour or a day, so that round dates stay exact.
WIDTHS = (1, 2, 3, 5, 10, 15, 30, 60, 120, 240, 480, *(1440 << n for n in range(15)))


class Packer:
    """Some types of machine, and an item for each job that one batch of theirs could hold.

    Attributes
    ----------
    first_unloads, handling_costs
        For each item: a time before which it is not done on these machines, and what its own handling costs.
    """

    def __init__(self, machines: list[MachineType], link_of: Ints) -> None:
        machine, job_types, plant = machines[0], machines[0].job_types, machines[0].plant
        self.machines, self.room, self.arcs = machines, machine.room, machine.free_arcs
        self._job_types, self._calendar = job_types, machine.calendar
        self.may_start: NDArray[np.bool_] = np.any([each.may_start for each in machines], axis=0)
        most = np.where(job_types.weights > 0, self.room // np.maximum(job_types.weights, 1), job_types.counts)
        copies = np.minimum(job_types.counts, most) * job_types.allowed[machine.place]
        types = np.repeat(np.arange(len(job_types)), copies)
        modes = machine.modes_of(job_types.jobs[types])
        types, modes = types[np.argsort(modes, kind="stable")], np.sort(modes)
        jobs = job_types.jobs[types]
        numbers, places = recipes(job_types.groups[modes], plant.jobs.lows[jobs], plant.jobs.highs[jobs])
        types, modes, jobs = types[places], modes[places], jobs[places]
        self.items = items = np.zeros(len(types), ITEM)
        items["job_type"], items["weight"], items["link"] = types, job_types.weights[types], link_of[types]
        items["mode"], items["arc"], items["length"] = modes, machine.arc_of[modes], plant.lengths[jobs, machine.place]
        items["recipe"], items["duration"] = numbers, job_types.durations[modes]
        for name in ("max_duration", "due", "late_fee", "late_cost"):
            items[name] = getattr(plant.jobs, name)[jobs]
        items["fee"] = self.handling_costs = handling_costs(
            plant.jobs.uses[jobs], self._calendar, machine.lowest_prices
        )
        items["release"] = np.searchsorted(machine.loads, job_types.releases[types])
        items["deadline"] = self._calendar.ends_for(job_types.deadlines[types]).clip(0)
        items["pickup"] = plant.jobs.pickup[jobs] - self._calendar.unloading
        self.height = int(np.bincount(items["recipe"], minlength=1).max()) + 1
        self.amounts = machine.amounts(jobs)
        starts = np.append(np.flatnonzero(self.may_start), plant.never)
        ends = starts[np.searchsorted(starts[:-1], items["release"])] + items["length"]
        self.first_unloads = self._unloads(np.maximum(ends, items["pickup"]))
        # Lateness that costs the same in every batch is only a fee, and the knapsacks are quicker with that.
        is_lost = (self.first_unloads > items["due"]) & (items["late_cost"] == 0)
        items["fee"][is_lost] += items["late_fee"][is_lost]
        items["due"][is_lost] = UNBOUNDED
        is_punctual = items["due"] >= self._calendar.unloads_for(items["deadline"])
        items["is_plain"] = is_punctual & (items["link"] < 0) & (self.amounts.size == 0)
        own_uses = [machine.own_uses(arc) for arc in range(self.arcs)]
        self.own_uses = np.array(own_uses, OWN_USE).reshape(self.arcs, self.amounts.shape[1])

    def _unloads(self, ends: Ints) -> Ints:
        return np.minimum(self._calendar.unloads_for(ends), self._job_types.plant.never)

    @cached_property
    def window_work(self) -> float:
        """The microseconds that the knapsacks of one window take, about."""
        items, horizon = self.items, len(self.may_start)
        share = np.maximum(items["deadline"] - items["release"], 0) / horizon
        # A table is made again for each longer mode, if its jobs pay by the time of their end.
        groups, own_uses = self._job_types.groups, self.amounts.shape[1]
        modes = np.bincount(groups)[groups[items["mode"]]]
        is_timed = (items["link"] >= 0) | (items["due"] < UNBOUNDED) | (items["max_duration"] < UNBOUNDED)
        tables = float(share @ np.where(is_timed | (own_uses > 0), (1 + modes) / 2, 1.7))
        return float(30 + self.arcs * (1 + 20 * own_uses) + tables * (8 + own_uses + self.room / 8)) / 1000

    def knapsacks(self, most: int, eras: Ints, stages: NDArray[np.int32]) -> tuple[Knapsacks, Ints]:
        """Cut time into about so many windows. Return their jobs, and the window of each start."""
        items, times = self.items, np.flatnonzero(self.may_start)
        places = np.unique(np.searchsorted(times, np.append(self._cuts(times, most), eras)))
        # With one window for each batch that a machine has time for, blurred pay gives each another content.
        stride = max(int(items["length"].sum() / max(len(items), 1)), len(times) // max(most - len(places), 1), 1)
        if 2 * len(places) < len(times) // stride:
            places = np.union1d(places, np.arange(0, len(times), stride))
        places = places[places < len(times)]
        firsts, lasts = times[places], times[np.append(places[1:], len(times))[: len(places)] - 1]
        low = np.searchsorted(lasts, items["release"])
        high = np.searchsorted(firsts, items["deadline"] - items["length"], side="right")
        spans = np.where(items["release"] + items["length"] <= items["deadline"], np.maximum(high - low, 0), 0)
        owners = np.repeat(np.arange(len(items), dtype=np.int32), spans)
        window_of = np.arange(len(owners)) + np.repeat(low - np.cumsum(spans) + spans, spans)
        sizes = np.bincount(window_of, minlength=len(firsts))
        suited = owners[np.argsort(window_of.astype(np.min_scalar_type(len(firsts))), kind="stable")]
        windows = np.zeros(len(firsts), WINDOW)
        windows["first"], windows["era"] = firsts, np.searchsorted(eras, firsts, side="right") - 1
        windows["last"], windows["loaded"] = lasts, stages[LOADED, self._calendar.loads_for(lasts)]
        windows["begin"], windows["end"] = np.cumsum(sizes) - sizes, np.cumsum(sizes)
        window_at = np.searchsorted(firsts, np.arange(len(self.may_start)), side="right") - 1
        unloads = self._unloads(np.arange(len(self.may_start) + 1))
        own = self.own_uses, self.amounts, self.may_start
        return Knapsacks(items, windows, suited, *own, unloads, stages, self.room), window_at

    def _cuts(self, times: Ints, most: int) -> Ints:
        """Return the starts at which a batch's pay may change; if they are too many, those of a grid around them."""
        items, horizon = self.items, len(self.may_start) - 1
        lengths = np.array(spread(items["length"], 16), dtype=np.int64)
        dues = self._calendar.ends_for(items["due"][(items["due"] >= 0) & (items["due"] < horizon)])
        dates = np.union1d(dues, items["deadline"][items["deadline"] < self._calendar.end_for(horizon)])
        sliding = items["due"][items["late_cost"] > 0].min(initial=UNBOUNDED) - lengths.max(initial=0)
        changes = [items["release"], np.subtract.outer(dates + 1, lengths).ravel()]
        changes.append(times if (items["link"] >= 0).any() or self.amounts.size else times[times >= sliding])
        places = np.unique(np.searchsorted(times, np.concatenate(changes)))
        exact = times[places[places < len(times)]]
        for width in WIDTHS:
            cuts = np.union1d(exact // width, -(-exact // width)) * width
            if len(np.unique(np.searchsorted(times, cuts))) <= max(most, 2):
                break
        releases = np.unique(items["release"])
        return np.union1d(cuts, releases) if len(releases) <= most / 2 else cuts


def packers_of(machines: list[MachineType], link_of: Ints) -> list[Packer]:
    sharing: dict[object, list[MachineType]] = {}
    for machine in machines:
        calendar, arcs = machine.calendar, machine.arcs[: machine.free_arcs]
        rows = machine.job_types.allowed[machine.place], machine.arc_of, arcs["length"], machine.modes
        own_uses = tuple(tuple(machine.own_uses(arc)) for arc in range(len(arcs)))
        # All that a packer reads of the first of its machines.
        key = machine.room, calendar.unstaffed, calendar.loading, calendar.unloading, own_uses, *map(fingerprint, rows)
        sharing.setdefault(key, []).append(machine)
    return [Packer(group, link_of) for group in sharing.values()]
