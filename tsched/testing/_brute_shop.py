"""Exact fronts of plants with the rules of a real shop, written from their statement alone.

Every sequence of batches is tried on every machine. A branch is left only where it could not win even if the
machines did not share a meter and no job waited for another.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tsched.model import Instance, Job, Machine, Use
from tsched.model.arrays import Floats

# A machine's last batch: from when it idles or is off, its unloading, and its family. Both are 0 before the first.
_Last = tuple[int, int, str | None]


class _Step(NamedTuple):
    """A batch with the wait and the set-up before it. `energy` is as the meter reads it."""

    jobs: int
    last: _Last
    start: int
    end: int
    load: int
    unload: int
    cost: float
    energy: Floats
    # With the most that own power could save it, and the peak charges if nothing else ran.
    least_cost: float
    least_peak: float


def _by_unit(steps: Any, horizon: int) -> Floats:
    steps = steps if isinstance(steps, tuple) else ((0, steps),)
    return np.array([[value for time, value in steps if time <= unit][-1] for unit in range(horizon)], dtype=float)


class _Meter:
    """The site's part of the bill, from the machines' energy in each interval.

    Each resource's use in each time unit follows those energies in the same array.
    """

    def __init__(self, instance: Instance, prices: Floats) -> None:
        site = instance.site
        self.interval = site.interval if site else instance.horizon
        count = instance.horizon // self.interval
        self.hours = self.interval / (60 if instance.time_unit == "min" else 1)
        self.base = np.zeros(count) + (site.base_load if site else 0)
        limit = site.limit if site and site.limit is not None else math.inf
        self.room = (np.maximum(limit - self.base, 0) + 1e-6) * self.hours
        self.count, horizon = count, instance.horizon
        self.wages = np.concatenate([[], *(_by_unit(resource.price, horizon) for resource in instance.resources)])
        self.room = np.concatenate(
            [self.room, *(_by_unit(each.capacity, horizon) + 1e-9 for each in instance.resources)]
        )
        self.surplus = np.maximum(-self.base, 0) * self.hours
        self.gain = prices.reshape(count, -1).mean(axis=1) - (site.export_price if site else 0)
        self.charges = []
        for charge in site.peak_charges if site else ():
            windows = [(0, math.inf)] if charge.windows is None else charge.windows
            if seen := [i for i in range(count) if any(a <= i * self.interval < b for a, b in windows)]:
                self.charges.append((charge.price, np.array(seen), max(charge.free, self.base[seen].max())))

    def read(self, draws: Floats, used: Floats | None = None) -> Floats:
        return np.append(draws.reshape(-1, self.interval).sum(axis=1), 0 * self.wages if used is None else used)

    def allows(self, energy: Floats) -> bool:
        return bool((energy <= self.room).all())

    def peaks(self, energy: Floats) -> float:
        load = self.base + energy[: self.count] / self.hours
        return float(sum(price * max(load[seen].max() - free, 0) for price, seen, free in self.charges))

    def saved(self, energy: Floats) -> float:
        return float(np.minimum(energy[: self.count], self.surplus) @ self.gain)

    def most_saved(self, energy: Floats) -> float:
        return float(np.minimum(energy[: self.count], self.surplus) @ np.maximum(self.gain, 0))


def _have_a_recipe(jobs: list[Job]) -> bool:
    pairs = itertools.permutations(jobs, 2)
    return all(
        one.ranges[name][0] <= other.ranges[name][1] for one, other in pairs for name in {*one.ranges} & {*other.ranges}
    )


class _Furnace:
    """All that one machine could do next."""

    def __init__(self, instance: Instance, machine: Machine, prices: Floats, meter: _Meter) -> None:
        self.instance, self.machine, self.prices, self.meter = instance, machine, prices, meter
        self.unit = 1 / 60 if instance.time_unit == "min" else 1
        closed = [period.closed for period in instance.periods for _ in range(period.duration)]
        self.shut = [shut or any(a <= t < b for a, b in machine.closed) for t, shut in enumerate(closed)]
        self.steps, self._wait, self._runs = cache(self._steps), cache(self._find_wait), cache(self._find_runs)

    def _steps(self, last: _Last) -> list[_Step]:
        steps = []
        for begin, earliest, run in self._runs(last[2]):
            if begin >= last[1] and (wait := self._wait(last[0], run.start, earliest)):
                cost, energy = run.cost + wait[0], run.energy + wait[1]
                if self.meter.allows(energy):
                    least = cost - self.meter.most_saved(energy), self.meter.peaks(energy)
                    steps.append(_Step(*run[:6], cost, energy, *least))
        return steps

    def _batches(self) -> Iterator[tuple[int, list[Job], Sequence[int], int]]:
        """Yield each set of jobs that may share this machine, with its starts and its earliest time."""
        instance, machine = self.instance, self.machine
        for mask in range(1, 1 << len(instance.jobs)):
            jobs = [job for place, job in enumerate(instance.jobs) if mask >> place & 1]
            ids, longest = {job.id for job in jobs}, self._longest(jobs)
            if (
                len({job.family for job in jobs}) > 1
                or sum(job.size for job in jobs) > machine.capacity + 1e-9
                or any(
                    sum(job.sizes.get(name, 0) for job in jobs) > room + 1e-9
                    for name, room in machine.capacities.items()
                )
                or not _have_a_recipe(jobs)
                or any(job.machines is not None and machine.id not in job.machines for job in jobs)
                or any(job.max_duration is not None and longest > job.max_duration for job in jobs)
                or any(ids.intersection(job.after) for job in jobs)
            ):
                continue
            fixed = next((batch for batch in instance.fixed if ids.intersection(batch.jobs)), None)
            if fixed is None:
                yield mask, jobs, range(0, instance.horizon, instance.start_step), instance.now
            elif ids == set(fixed.jobs) and fixed.machine == machine.id:
                yield mask, jobs, [fixed.start], 0

    def _longest(self, jobs: list[Job]) -> int:
        return max(job.durations.get(self.machine.id, job.duration) for job in jobs)

    def _setting(self, jobs: list[Job], name: str) -> Any:
        own = getattr(self.machine.programmes.get(jobs[0].family or ""), name, None)
        return getattr(self.machine, name) if own is None else own

    def _find_runs(self, was: str | None) -> list[tuple[int, int, _Step]]:
        """List the batches after a family, without their waits, each with its set-up's beginning and earliest time."""
        machine, runs = self.machine, []
        for mask, jobs, starts, earliest in self._batches():
            setup = next((s for s in machine.setups if (s.from_family, s.to_family) == (was, jobs[0].family)), None)
            for start in starts:
                for load, unload in self._handlings(jobs, start):
                    begin = load - (setup.duration if setup else 0)
                    if (
                        begin >= earliest
                        and not any(self.shut[begin:unload])
                        and (begin == load or self._is_staffed(begin, load))
                        and all(load >= job.release for job in jobs)
                        and all(job.deadline is None or unload <= job.deadline for job in jobs)
                    ):
                        run = self._run(mask, jobs, (begin, load, start, unload), setup.cost if setup else 0)
                        runs += [(begin, earliest, run)] * self.meter.allows(run.energy)
        return runs

    def _handlings(self, jobs: list[Job], start: int) -> list[tuple[int, int]]:
        """Return the times at which a batch could be loaded and done."""
        machine, end = self.machine, start + sum(map(len, self._curves(jobs)))
        if not all(
            self._is_staffed(time, time) for key, time in (("start", start), ("end", end)) if key in machine.staff_at
        ):
            return []
        loads = [t for t in range(start - machine.loading + 1) if self._is_staffed(t, t + machine.loading)]
        first = max(end + machine.unloading, *(job.pickup for job in jobs))
        unloads = [t for t in range(first, self.instance.horizon + 1) if self._is_staffed(t - machine.unloading, t)]
        if not any(use.during in ("setup", "loading", "unloading") for use in self._uses(jobs)):
            loads, unloads = loads[-1:], unloads[:1]
        return list(itertools.product(loads, unloads))

    def _run(self, mask: int, jobs: list[Job], times: tuple[int, int, int, int], cost: float) -> _Step:
        (begin, load, start, unload), (heating, hold, cooling) = times, self._curves(jobs)
        held, cooled, end = itertools.accumulate([start + len(heating), len(hold), len(cooling)])
        opened, waiting = unload - self.machine.unloading, self._setting(jobs, "waiting_power") * self.unit
        free = opened if waiting else end
        spans = {"setup": (begin, load), "loading": (load, load + self.machine.loading), "heating": (start, held)}
        spans |= {"hold": (held, cooled), "cooling": (cooled, end), "unloading": (opened, unload)}
        spans |= {"run": (start, end), "stay": (load, unload)}
        names = [resource.id for resource in self.instance.resources]
        used = np.zeros((len(names), self.instance.horizon))
        for use in self._uses(jobs):
            used[names.index(use.resource), slice(*spans[use.during])] += use.amount
        paid, energy = self._draw(start, [*heating, *hold, *cooling, *[waiting] * (free - end)], used.ravel())
        cost += paid + math.fsum(used.ravel() * self.meter.wages)
        for job in jobs:
            if job.due is not None and unload > job.due:
                cost += job.late_fee + job.late_cost * (unload - job.due)
        return _Step(mask, (free, unload, jobs[0].family), start, end, load, unload, cost, energy, 0, 0)

    def _uses(self, jobs: list[Job]) -> list[Use]:
        return [*self._setting(jobs, "uses"), *(use for job in jobs for use in job.uses)]

    def _curves(self, jobs: list[Job]) -> list[list[float]]:
        """Return the energy in each time unit of the heating, of the hold and of the cooling."""
        hold = math.ceil(self._longest(jobs) / Fraction(str(self.machine.speed)))
        parts = self._setting(jobs, "heating"), [(hold, self._setting(jobs, "power"))], self._setting(jobs, "cooling")
        curves = [[power * self.unit for length, power in part for _ in range(length)] for part in parts]
        heated, heat = curves[0] or curves[1], self._setting(jobs, "energy_per_size") * sum(job.size for job in jobs)
        heated[:] = [energy + heat / len(heated) for energy in heated]
        return curves

    def _is_staffed(self, begin: int, end: int) -> bool:
        return not any(begin < b and a < end for a, b in self.machine.unstaffed)

    def _draw(self, begin: int, curve: list[float], used: Floats | None = None) -> tuple[float, Floats]:
        draws = np.zeros(len(self.prices))
        draws[begin : begin + len(curve)] = curve
        return math.fsum(draws * self.prices), self.meter.read(draws, used)

    def _find_wait(self, end: int, start: int, earliest: int) -> tuple[float, Floats] | None:
        machine, warm_up = self.machine, self.machine.warm_up
        turn_on = None
        if start - warm_up >= max(end, earliest):
            turn_on = self._draw(start - warm_up, [machine.turn_on_energy / max(warm_up, 1)] * max(warm_up, 1))
        if not (end or machine.hot) or (machine.cold and end < self.instance.now <= start):
            return turn_on
        idle = self._draw(end, [machine.idle_power * self.unit] * (start - end))
        # Only a meter can tell the two apart where they cost the same.
        margin = 1e-9 if self.instance.site else 0
        return idle if start == end or turn_on is None or idle[0] < turn_on[0] - margin else turn_on


def _selections(instance: Instance) -> Iterator[tuple[int, float]]:
    """Yield each set of jobs that may be the ones to run, with the cost of leaving out the others."""
    fixed = {job for batch in instance.fixed for job in batch.jobs}
    for mask in range(1 << len(instance.jobs)):
        out = {job.id: job.skip_cost for place, job in enumerate(instance.jobs) if not mask >> place & 1}
        if None not in out.values() and not fixed.intersection(out):
            pairs = [(first in out, job.id in out, job) for job in instance.jobs for first in job.after]
            if all(first == then or (then and job.max_wait is None) for first, then, job in pairs):
                yield mask, sum(cost or 0 for cost in out.values())


class _Search:
    """The cheapest plan that is done by a limit."""

    def __init__(self, instance: Instance, furnaces: list[_Furnace], meter: _Meter, limit: int) -> None:
        self.furnaces, self.meter, self.limit = furnaces, meter, limit
        places = {job.id: place for place, job in enumerate(instance.jobs)}
        self.links = [(1 << places[first], 1 << places[job.id], job) for job in instance.jobs for first in job.after]
        self.cost, self.makespan, self.final = math.inf, 0, len(furnaces) - 1
        self._hope = cache(self._find_hope)
        for jobs, cost in _selections(instance):
            self._extend(0, jobs, self._fresh(0), cost, np.zeros(len(meter.room)), ())

    def _fresh(self, machine: int) -> _Last:
        return 0, 0, self.furnaces[machine].machine.set_for if machine < len(self.furnaces) else None

    def _find_hope(self, machine: int, left: int, last: _Last) -> tuple[float, float, list[tuple[float, _Step]]]:
        """Return the least that the jobs left can cost, their least peak charges, and the next steps, best first."""
        if not left or machine == len(self.furnaces):
            return math.inf if left else 0, 0, []
        cost, peak, _ = self._hope(machine + 1, left, self._fresh(machine + 1))
        peak, steps = peak if cost < math.inf else math.inf, []
        for step in self.furnaces[machine].steps(last):
            if step.jobs & ~left or step.unload > self.limit:
                continue
            rest = left & ~step.jobs
            if any(step.jobs & then and rest & first for first, then, _ in self.links) and machine == self.final:
                continue
            more, higher, _ = self._hope(machine, rest, step.last)
            if more < math.inf:
                steps.append((step.least_cost + more, step))
                cost, peak = min(cost, steps[-1][0]), min(peak, max(higher, step.least_peak))
        return cost, peak, sorted(steps, key=lambda pair: pair[0])

    def _extend(
        self, machine: int, left: int, last: _Last, cost: float, energy: Floats, done: tuple[_Step, ...]
    ) -> None:
        paid, peaks = cost - self.meter.saved(energy), self.meter.peaks(energy)
        least, least_peaks, steps = self._hope(machine, left, last)
        floor = paid + max(peaks, least_peaks)
        if not self._promises(floor + least):
            return
        if not left:
            self.cost, self.makespan = floor, max((step.unload for step in done), default=0)
            return
        for hope, step in steps:
            if not self._promises(floor + hope):
                break
            if self._is_in_order(step, done) and self.meter.allows(total := energy + step.energy):
                self._extend(machine, left & ~step.jobs, step.last, cost + step.cost, total, (*done, step))
        self._extend(machine + 1, left, self._fresh(machine + 1), cost, energy, done)

    def _promises(self, least: float) -> bool:
        return least < math.inf and least + 1e-12 * abs(least) < self.cost

    def _is_in_order(self, step: _Step, done: tuple[_Step, ...]) -> bool:
        return all(
            one.unload + job.min_wait <= other.load and (job.max_wait is None or other.start - one.end <= job.max_wait)
            for first, then, job in self.links
            if step.jobs & (first | then)
            for before in done
            for one, other in ((before, step), (step, before))
            if one.jobs & first and other.jobs & then
        )


def _parts(instance: Instance) -> tuple[list[_Furnace], _Meter]:
    prices = np.array([period.price for period in instance.periods for _ in range(period.duration)], dtype=float)
    meter = _Meter(instance, prices)
    return [_Furnace(instance, machine, prices, meter) for machine in instance.machines], meter


def cheapest_plans(instance: Instance) -> Iterator[tuple[int, float]]:
    """Yield the makespan and cost of a cheapest plan, then of a cheapest that ends sooner, and so on."""
    furnaces, meter = _parts(instance)
    limit = instance.horizon
    while limit >= 0 and (best := _Search(instance, furnaces, meter, limit)).cost < math.inf:
        yield best.makespan, best.cost
        limit = best.makespan - 1


def first_batches(instance: Instance, machine: int) -> list[tuple[list[str], int]]:
    """Return the jobs and the start of each batch with which a machine could begin."""
    furnace = _parts(instance)[0][machine]
    return [
        ([job.id for place, job in enumerate(instance.jobs) if step.jobs >> place & 1], step.start)
        for step in furnace.steps((0, 0, furnace.machine.set_for))
    ]
