"""The least that a batch can cost on its machine, for each start, if nothing else is in its way."""

from functools import cached_property

import numpy as np

from tsched.model import Floats
from tsched.plant.compiled import Prices
from tsched.plant.exact.machine_costs import Contents, MachineCosts, carried
from tsched.plant.exact.sharing import Sharing


class Runs:
    """Every array has an entry for each start from 0 to the horizon.

    Attributes
    ----------
    loads, ends, unloads, frees
        The calendar's times, cut to the horizon. From `frees` on, the machine idles or is off.
    own
        The cost with the calendar's handling, less the resources for set-up, loading and unloading.
    extras
        The least extra of that.
    loading, unloading
        The least that choosing each adds. It may be negative. If it `chooses_free`, the idling that is
        saved by staying hot is taken off, so that the following wait may be priced from `frees`.
    least
        The sum of these four; infinite where the batch breaks a rule.
    """

    def __init__(self, machine: MachineCosts, sharing: Sharing, contents: Contents) -> None:
        self.machine, self._sharing, self.contents = machine, sharing, contents
        self.length, self._times = machine.length(contents), np.arange(machine.horizon + 1)
        self.loads, self.ends, self.unloads = machine.times(contents, self._times)
        self.frees = machine.frees(contents, self.ends).clip(0, machine.horizon)
        self.own = machine.run_costs(contents, 0, machine.horizon)
        self.extras = np.broadcast_to(sharing.least_extras(machine.draws(contents, self._times)), len(self.own))
        self.loading = self.unloading = np.broadcast_to(0.0, len(self.own))
        if contents.chooses:
            self.loading = carried(self._at_loading(), self._staying(0, 0))[self.loads]
            self.unloading = self._least_unloading()[self.unloads]
        self.least = self.own + self.extras + self.loading + self.unloading

    @property
    def chooses_free(self) -> bool:
        """Whether the wait after it depends on when it is unloaded."""
        return self.contents.chooses and self.machine.waiting_rate(self.contents) > 0

    def freed(self, ready: Floats) -> Floats:
        """Turn the cost of being ready at each start into the least cost of being free from each time."""
        costs, machine = np.full(len(ready), np.inf), self.machine
        if not self.chooses_free:
            np.minimum.at(costs, self.frees, ready + self.least)
            return costs
        np.minimum.at(costs, self.unloads, ready + self.own + self.extras + self.loading)
        costs = carried(costs - self._late, self._staying(machine.waiting_rate(self.contents), 0)) + self._at_unloading
        return np.append(costs, np.full(machine.calendar.unloading, np.inf))[-len(costs) :]

    def _least_unloading(self) -> Floats:
        """Return the least that it adds to put off an unloading at each time."""
        machine = self.machine
        staying = self._staying(
            machine.waiting_rate(self.contents), self.chooses_free * machine.machine.transitions.idle_rate
        )
        return carried(self._at_unloading[::-1], Prices(staying.at[-2::-1], staying.is_wide))[::-1] - self._late

    def _at_loading(self) -> Floats:
        machine, contents, times = self.machine, self.contents, self._times
        costs = np.full(len(times), np.inf)
        for setup in machine.setup_times(contents):
            draws = machine.loading(contents, setup, times)
            np.minimum(costs, machine.price(draws) + self._sharing.least_extras(draws), out=costs)
        calendar = machine.calendar
        return np.where(
            (calendar.loads_for(times + calendar.loading) == times) & (times >= contents.release), costs, np.inf
        )

    @cached_property
    def _at_unloading(self) -> Floats:
        machine, contents, times = self.machine, self.contents, self._times
        draws, calendar = machine.unloading(contents, times), machine.calendar
        is_allowed = (calendar.unloads_for(times - calendar.unloading) == times) & (times <= contents.deadline)
        return np.where(is_allowed, machine.price(draws) + self._sharing.least_extras(draws) + self._late, np.inf)

    @cached_property
    def _late(self) -> Floats:
        return self.machine.late_costs(self.contents, self._times)

    def _staying(self, drawn: float, saved: float) -> Prices:
        """Return what it costs to stay in each time unit, with energy drawn and saved an unloading's time before."""
        machine, units = self.machine, self._times[:-1]
        prices = machine.prices.at[(units - machine.calendar.unloading).clip(0)]
        wages = machine.price(machine.staying(self.contents, units, units + 1))
        return Prices(wages + drawn * prices - saved * prices.clip(0), machine.prices.is_wide)
