"""Lay out a shop as the kernels' arrays."""

import itertools
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from tsched.model import Instance, Ints, Machine
from tsched.model.instance import SIZE_SLACK
from tsched.model.magnitudes import ordinary_prices
from tsched.plant.compiled.hours import whole_lengths
from tsched.plant.compiled.shop import Shop
from tsched.plant.search.records import ARRAYS, FAR, NONE, WALK, Records

# A calendar's index has at most so many blocks of time.
_BLOCKS = 1024
# Turning on is dear if it costs this share of a batch.
_DEAR_START = 0.5


def _rows(name: str, count: int, **columns: Any) -> Records:
    rows = np.zeros(count, ARRAYS[name])
    for field, values in columns.items():
        rows[field] = values
    return rows


def _offsets(counts: Any) -> tuple[Ints, Ints]:
    """Return where each of some lists begins and ends if they are joined."""
    ends = np.cumsum(counts, dtype=np.int64)
    return ends - counts, ends


class Tables:
    """What all annealers of a shop begin with.

    Attributes
    ----------
    arrays, walk
        The kernels' arrays by name, and the numbers of the `WALK` record that depend on the shop alone.
    rate, power
        About what a time unit of running costs, and the energy that it takes; both above 0.
    has_dear_starts
        Whether it may pay to do without a machine, just to save turning it on.
    late_fee
        About what it costs to let a job be late, where it has a due date.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop, instance = shop, shop.instance
        self.arrays: dict[str, Records] = {"paid": shop.billed.paid}
        self.walk = np.zeros(1, WALK)
        self._set(job_count=len(instance.jobs), horizon=shop.horizon, now=instance.now, tie=shop.tie)
        self._set(nowhere=len(instance.machines))
        self._machines(instance.machines)
        self._calendars()
        self._courses(instance)
        self._jobs(instance)
        self._options(instance)
        self._links()
        self._related(instance)
        self._meter(instance)
        self._scales(instance)

    def _set(self, **values: float) -> None:
        for name, value in values.items():
            self.walk[name] = value

    def _machines(self, given: Sequence[Machine]) -> None:
        kilns, speeds = self.shop.kilns, {machine.speed: place for place, machine in enumerate(given)}
        machines = self.arrays["machines"] = _rows("machines", len(given) + 1, staffed=NONE)
        columns = {
            # Half the slack is left for the checker, which adds the sizes in another order.
            "capacity": [kiln.capacity - SIZE_SLACK / 2 for kiln in kilns],
            "idle": [kiln.idle for kiln in kilns],
            "turn_on": [machine.turn_on_energy for machine in given],
            "warm_up": [min(machine.warm_up, self.shop.horizon + 1) for machine in given],
            "cold": [machine.cold for machine in given],
            "staff_start": ["start" in machine.staff_at for machine in given],
            "staff_end": ["end" in machine.staff_at for machine in given],
            "holds": [list(speeds).index(machine.speed) * len(self.shop.sorts) for machine in given],
        }
        for name, values in columns.items():
            machines[name][:-1] = values
        machines["capacity"][-1], machines["near"] = machines["capacity"].max(), 2 * np.arange(len(machines))
        instance = self.shop.instance
        self.arrays["holds"] = whole_lengths(instance, instance.durations)[list(speeds.values())].ravel()

    def _calendars(self) -> None:
        horizon, machines = self.shop.horizon, self.arrays["machines"]
        block = (horizon // _BLOCKS).bit_length()
        times = np.arange((horizon >> block) + 1) << block
        places: dict[tuple[tuple[int, int], ...], int] = {}
        for m, kiln in enumerate(self.shop.kilns):
            hours = ((-4 * FAR, -FAR), *map(tuple, kiln.stretches.tolist()), (FAR, 4 * FAR), (16 * FAR, 16 * FAR))
            machines["open"][m] = places.setdefault(hours, len(places) * len(times))
            if away := [(max(a, -1), min(b, horizon + 1)) for a, b in kiln.machine.unstaffed if a <= horizon and b > 0]:
                edges = [-8 * FAR, *itertools.chain(*away), 8 * FAR, 16 * FAR, 16 * FAR]
                shifts = tuple(zip(edges[::2], edges[1::2], strict=True))
                machines["staffed"][m] = places.setdefault(shifts, len(places) * len(times))
        calendars = [np.array(calendar, dtype=np.int64) for calendar in places]
        firsts, _ = _offsets([len(calendar) for calendar in calendars])
        near = [np.searchsorted(calendar[:, 0], times, side="right") - 1 for calendar in calendars]
        self.arrays["index"] = (np.array(near) + firsts[:, None]).ravel()
        self.arrays["stretches"] = np.concatenate(calendars).view(ARRAYS["stretches"]).ravel()
        self._set(block=block)

    def _courses(self, instance: Instance) -> None:
        """Give each machine a course for what it is set for, and then one for each family or one for all."""
        machines, never, used = self.arrays["machines"], instance.horizon + 1, set(instance.family_names)
        courses: list[tuple[int, ...]] = [(0,) * 6] * 2
        phases: list[tuple[int, float]] = []
        tables = [_rows("setups", 1)]
        machines["first_course"], laid = 1, {}
        for m, kiln in enumerate(self.shop.kilns):
            machine = kiln.machine
            if kiln not in laid:
                known = used | {machine.set_for}
                setups = [s for s in machine.setups if s.from_family in known and s.to_family in used]
                named = dict.fromkeys(family for s in setups for family in (s.from_family, s.to_family))
                rows = {family: row for row, family in enumerate(named, 1)}
                table = _rows("setups", (len(rows) + 1) ** 2).reshape(len(rows) + 1, -1)
                for setup in setups:
                    table[rows[setup.from_family], rows[setup.to_family]] = min(setup.duration, never), setup.cost
                step = int(bool(rows or machine.programmes))
                laid[kiln] = len(courses) + 1, step, sum(map(len, tables)), len(table)
                tables.append(table.ravel())
                spans: dict[Any, tuple[int, ...]] = {}
                for family in (machine.set_for, *(instance.family_names if step else [None])):
                    heating, power, cooling = programme = machine.programme(family)
                    if programme not in spans:
                        first, up, down = len(phases), *(sum(d for d, _ in part) for part in (heating, cooling))
                        every = (*heating, (0, power), *cooling)
                        phases += [(min(d, never), p * instance.energy_per_unit) for d, p in every]
                        spans[programme] = first, first + len(heating), len(phases), *np.minimum([up, up + down], never)
                    courses.append((*spans[programme], rows.get(family, 0)))
            machines[["first_course", "course_step", "first_setup", "setup_width"]][m] = laid[kiln]
        self.arrays["courses"] = np.array(courses, ARRAYS["courses"])
        self.arrays["phases"] = np.array(phases, ARRAYS["phases"])
        self.arrays["setups"] = np.concatenate(tables)
        self._set(has_setups=any(len(table) > 1 for table in tables))

    def _jobs(self, instance: Instance) -> None:
        pays = [job.due is not None and bool(job.late_fee or job.late_cost) for job in instance.jobs]
        due = [(job.due or 0) if paying else FAR for job, paying in zip(instance.jobs, pays, strict=True)]
        self.arrays["jobs"] = _rows(
            "jobs",
            len(due),
            duration=instance.durations,
            size=instance.sizes,
            release=np.minimum(instance.releases, FAR // 2),
            deadline=instance.deadlines,
            family=instance.families,
            longest=[job.max_duration or FAR for job in instance.jobs],
            due=np.minimum(due, FAR),
            soft=FAR,
            late_fee=[job.late_fee for job in instance.jobs],
            late_cost=[job.late_cost for job in instance.jobs],
        )
        self._set(has_due=any(pays))

    def _options(self, instance: Instance) -> None:
        """Bar each job from the machines that may not run it, and find the least time that it takes on the others."""
        shop, jobs, machines = self.shop, self.arrays["jobs"], self.arrays["machines"][:-1]
        allowed = np.column_stack([shop.allowed, np.ones(len(shop.allowed), dtype=bool)])
        self.arrays["barred"], jobs["barred"] = ~allowed.ravel(), shop.sorts * allowed.shape[1]
        self._set(has_barred=not allowed.all())
        jobs["shortest"] = instance.horizon + 1
        for m, machine in enumerate(machines):
            able = shop.allowed[shop.sorts, m] & (instance.sizes <= machine["capacity"])
            extra = self.arrays["courses"]["extra"][machine["first_course"] + machine["course_step"] * jobs["family"]]
            lengths = self.arrays["holds"][machine["holds"] : machine["holds"] + len(jobs)] + extra
            jobs["shortest"] = np.where(able, np.minimum(jobs["shortest"], lengths), jobs["shortest"])
        self.arrays["options"], jobs["first_option"], jobs["options"] = self.options(())

    def options(self, shut: Collection[int]) -> tuple[Ints, Ints, Ints]:
        """Return lists of machines, and for each job where those begin that it may use, and how many they are."""
        shop, capacity = self.shop, self.arrays["machines"]["capacity"][:-1]
        # In order of falling capacity, those that hold a job come first.
        order = np.argsort(-capacity, kind="stable")
        order = order[~np.isin(order, list(shut))]
        lists = [order[row[order]] for row in shop.allowed]
        firsts, _ = _offsets([len(each) for each in lists])
        counts = np.zeros(len(shop.sorts), dtype=np.int64)
        for m in order:
            counts += shop.allowed[shop.sorts, m] & (shop.instance.sizes <= capacity[m])
        return np.concatenate([*lists, [0]]), firsts[shop.sorts], counts

    def _links(self) -> None:
        links, jobs = self.shop.links, self.arrays["jobs"]
        self.arrays["links"] = _rows("links", len(links), before=links[:, 0], after=links[:, 1])
        self.arrays["job_links"] = np.argsort(links.ravel(), kind="stable") // 2
        jobs["first_link"], jobs["last_link"] = _offsets(np.bincount(links.ravel(), minlength=len(jobs)))
        self._set(link_count=len(links))

    def _related(self, instance: Instance) -> None:
        jobs = self.arrays["jobs"]
        self.is_fixed = np.isin(np.arange(len(jobs)), list(self.shop.fixed))
        middle = instance.releases + np.minimum(instance.deadlines, np.maximum(jobs["due"], instance.releases))
        keys = ((middle, instance.durations), (instance.durations, middle))
        orders = [np.lexsort((*key, instance.families, self.is_fixed)) for key in keys]
        self.arrays["related"] = np.concatenate([*orders, *map(np.argsort, orders)])
        smallest = np.full(len(instance.family_names), np.inf)
        np.minimum.at(smallest, instance.families, instance.sizes)
        too_large = instance.sizes + smallest[instance.families] > self.arrays["machines"]["capacity"][-1]
        jobs["alone"] = too_large | (np.bincount(instance.families)[instance.families] == 1)
        self._set(free_jobs=int(np.count_nonzero(~self.is_fixed)))

    def _meter(self, instance: Instance) -> None:
        meter, edges = self.shop.meter, instance.edges
        cells, charges, seen = _rows("cells", 0), _rows("charges", 0), np.zeros((0, 0), dtype=bool)
        if meter:
            edges, seen, free = np.union1d(edges, meter.edges), meter.seen, meter.free
            columns = {name: getattr(meter, name) for name in ("base", "room", "surplus", "gain")}
            cells = _rows("cells", len(meter.base), **columns)
            charges = _rows("charges", len(free), price=meter.prices, free=free, top=free, level=free, top_cell=NONE)
            cells["first_charge"], cells["last_charge"] = _offsets(seen.sum(axis=0))
            charges["first_cell"], charges["last_cell"] = _offsets(seen.sum(axis=1))
            self._set(interval=meter.interval, cell_count=len(cells), charge_count=len(charges))
        self.arrays |= {"cells": cells, "charges": charges}
        self.arrays |= {"cell_charges": np.nonzero(seen.T)[1], "charge_cells": np.nonzero(seen)[1]}
        self.arrays["next_edge"] = np.repeat(edges.astype(np.int32), np.diff(edges, prepend=-1))

    def _scales(self, instance: Instance) -> None:
        jobs, machines, courses, phases = (self.arrays[name] for name in ("jobs", "machines", "courses", "phases"))
        sizes, self.length = np.abs(ordinary_prices(instance)), float(jobs["shortest"].mean())
        price, dearest = float(sizes @ np.diff(instance.edges)) / instance.horizon, float(np.abs(instance.prices).max())
        sample, drawn = jobs[:: 1 + len(jobs) // 200], np.append(0, np.cumsum(phases["duration"] * phases["power"]))
        m = self.arrays["options"][sample["first_option"] + np.arange(len(sample)) % np.maximum(sample["options"], 1)]
        course = courses[machines["first_course"][m] + machines["course_step"][m] * sample["family"]]
        hold = self.arrays["holds"][machines["holds"][m] + np.arange(0, len(jobs), 1 + len(jobs) // 200)]
        energy = drawn[course["last_phase"]] - drawn[course["first_phase"]]
        energy += hold * phases["power"][course["hold_phase"]]
        waiting = float(np.mean(machines["turn_on"][:-1] / self.length + machines["idle"][:-1]))
        self.power = float(energy.sum() / (hold + course["extra"]).sum()) or waiting or 1.0
        paying = jobs[jobs["due"] < FAR]
        self.late_fee = float(np.median(paying["late_fee"] + paying["late_cost"] * self.length)) if len(paying) else 0.0
        setups = self.arrays["setups"]["cost"]
        self.setup_cost = float(setups[setups > 0].mean()) if setups.any() else 0.0
        peak = float(self.arrays["charges"]["price"].sum() * self.walk["interval"][0]) * self.power
        self.rate = price * self.power or (self.late_fee + self.setup_cost + peak / len(jobs)) / self.length or 1.0
        starting = float(machines["turn_on"].max() * np.median(self.shop.billed.at))
        self.has_dear_starts = len(machines) > 2 and starting > _DEAR_START * self.rate * self.length
        self.dearest = dearest * float(phases["power"].max() + machines["idle"].max())
        self.dearest_start = dearest * float(machines["turn_on"].max()) + float(setups.max()) + peak
