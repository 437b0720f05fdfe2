"""What the meter sees, and what that adds to the bill."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from tsched.model import Floats, Ints
from tsched.model.itemised import Peak
from tsched.model.site import unmetered
from tsched.plant.checker.timeline import Draws, Fault, Timeline
from tsched.plant.checker.warming import Waits

# Room for rounding in a sum of powers.
_LOAD_SLACK = 5e-7


class Bill:
    """The machines' load on the meter, and its cost. Without a site the meter has them alone, by the quarter-hour."""

    def __init__(self, times: Timeline, waits: Waits) -> None:
        instance = times.instance
        self._times, self._horizon = times, instance.horizon
        self.site = instance.site or unmetered(instance.time_unit)
        self._per_power = self.site.interval * instance.energy_per_unit
        _, running = times.running()
        self._at_prices = float(running.costs(times.shop.tariff).sum()) + waits.cost
        # A turn-on that takes no time would be a peak that no meter sees.
        seen = waits.turns_on if instance.site else waits.turns_on & (times.of_machine("warm_up") > 0)
        parts = zip(running, waits.turning_on.only(seen), waits.idling.only(waits.idles), strict=True)
        begin, end, rate = (np.concatenate(part) for part in parts)
        self.draws = Draws(begin, end, rate)
        self._unseen = waits.turning_on.only(waits.turns_on & ~seen)

    @cached_property
    def machine_load(self) -> Floats:
        """The machines' mean power in each interval."""
        return self._mean_power(np.arange(-(-self._horizon // self.site.interval)))

    @cached_property
    def base_load(self) -> Floats:
        if not self._times.instance.site:
            return np.zeros_like(self.machine_load)
        return self.site.series("base_load", self._horizon)

    @cached_property
    def load(self) -> Floats:
        return self.base_load + self.machine_load

    @property
    def highest_load(self) -> float:
        """The peak, without the intervals that are over when the plan begins."""
        times, loads = self.load_steps()
        return float(loads[np.searchsorted(times, self._times.instance.handover.start, "right") - 1 :].max())

    @property
    def carbon(self) -> float | None:
        rates, begins = self._times.shop.carbon, self._times.instance.handover.start
        if rates is None:
            return None
        return sum(float(draws.since(begins).costs(rates).sum()) for draws in (self.draws, self._unseen))

    def load_steps(self) -> tuple[Ints, Floats]:
        """Return times from 0, among them all at which the load changes, and the load from each."""
        if self._times.instance.site:
            return np.arange(0, self._horizon, self.site.interval), self.load
        # The load changes only in the interval of a draw's beginning or end, and in the next.
        changing = np.concatenate([self.draws.begin, self.draws.end]) // self.site.interval
        intervals = np.unique(np.concatenate([[0], changing, changing + 1]))
        return intervals * self.site.interval, self._mean_power(intervals)

    def _mean_power(self, intervals: Ints) -> Floats:
        """Return the mean power in some intervals, given in ascending order."""
        interval, (begin, end, rate) = self.site.interval, self.draws
        times = np.concatenate([begin, end])
        steps = np.concatenate([rate, -rate]).astype(np.longdouble)
        # Each step counts in full in all later intervals, and in its own for the time that is left of it.
        own, later = np.zeros((2, len(intervals) + 1), dtype=np.longdouble)
        place = np.searchsorted(intervals, times // interval, side="right")
        np.add.at(later, place, steps * interval)
        within = intervals[place - 1] == times // interval
        np.add.at(own, place[within] - 1, (steps * (interval - times % interval))[within])
        energy = (np.cumsum(later) + own)[:-1].astype(np.float64)
        return np.maximum(energy, 0) / self._per_power

    @cached_property
    def own_power_saving(self) -> float:
        """What energy from a surplus of own generation costs less than at the grid's prices."""
        if np.min(self.site.base_load) >= 0:
            return 0.0
        used = np.minimum(self.machine_load, np.maximum(-self.base_load, 0)) * self._per_power
        begins = np.arange(0, self._horizon, self.site.interval, dtype=np.float64)
        mean = self._times.shop.tariff.over(begins, begins + self.site.interval) / self.site.interval
        return float(used @ (mean - self.site.series("export_price", self._horizon)))

    @property
    def energy(self) -> float:
        return self._at_prices - self.own_power_saving

    @cached_property
    def peaks(self) -> list[Peak]:
        peaks = []
        for charge in self.site.peak_charges:
            counted = self.site.charged(charge, self._horizon)
            free = float(self.base_load[counted].max(initial=charge.free))
            highest = float(self.load[counted].max()) if counted.any() else min(free, 0.0)
            peaks.append(Peak(highest, free, charge.price * max(highest - free, 0.0)))
        return peaks

    def faults(self) -> Iterator[Fault]:
        """Yield a fault for each run of intervals above the limit."""
        if self.site.limit is None:
            return
        limit = self.site.series("limit", self._horizon)
        excess = self.load - np.maximum(limit, self.base_load)
        edges = np.flatnonzero(np.diff(excess > _LOAD_SLACK, prepend=False, append=False))
        for first, stop in edges.reshape(-1, 2).tolist():
            worst = first + int(excess[first:stop].argmax())
            begin, end = (self._times.at(place * self.site.interval) for place in (first, stop))
            drawn = f"draws up to {self.load[worst]:.6g} kW, over its limit of {limit[worst]:.6g} kW"
            yield Fault("limit", None, f"From {begin} to {end} the site {drawn}.")
