"""An instance as the searches and bounds need it: prices by the time unit, and each machine's costs and hours."""

from dataclasses import dataclass, replace

import numpy as np

from tsched.model import Floats, Instance, Ints
from tsched.model.instance import room_in
from tsched.problems.plant.hours import open_hours, whole_lengths


@dataclass(frozen=True, eq=False)
class Kiln:
    """A machine. `power` and `idle` are energies for one time unit, and `lengths` has each job's time on it."""

    capacity: float
    speed: float
    power: float
    idle: float
    turn_on: float
    stretches: Ints
    lengths: Ints


class Shop:
    """Machines that are alike share one `Kiln`.

    Attributes
    ----------
    price, paid
        For each time from 0 to the horizon, the price of the unit that starts then, and the sum of those before.
    dearest, whole_bill
        The largest price without its sign, and the sum of them all.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.horizon = instance.horizon
        widths = np.diff(instance.edges)
        self.price: Floats = np.append(np.repeat(instance.prices, widths), 0)
        self.dearest, self.whole_bill = float(np.abs(instance.prices).max()), float(np.abs(instance.prices) @ widths)
        # Summed by the period, so that rounding does not pile up over the time units.
        before = np.append(0, np.cumsum(instance.prices * widths, dtype=np.longdouble)).astype(np.float64)
        widths = np.append(widths, 1)
        self.paid: Floats = np.arange(self.horizon + 1, dtype=np.float64)
        self.paid -= np.repeat(instance.edges, widths)
        self.paid *= self.price
        self.paid += np.repeat(before, widths)
        self.kilns = _kilns(instance)

    def run_costs(self, kiln: Kiln, length: int, first: int, last: int) -> Floats:
        """Return the cost of a run for each start from `first` to `last`; infinite where the machine is closed."""
        costs = np.full(last - first + 1, np.inf)
        shuts = kiln.stretches[:, 1]
        near = slice(np.searchsorted(shuts, first), np.searchsorted(shuts, last) + 1)
        for opens, closes in kiln.stretches[near].tolist():
            low, high = max(first, opens), min(last, closes - length) + 1
            if low < high:
                costs[low - first : high - first] = self.paid[low + length : high + length] - self.paid[low:high]
                costs[low - first : high - first] *= kiln.power
        return costs

    def ready_costs(self, kiln: Kiln, ends: Floats, first: int) -> Floats:
        """Turn the cost of ending a batch at each time from `first` on into the cost of starting the next then."""
        sooner = np.minimum.accumulate(ends)
        if not (kiln.idle or kiln.turn_on):
            return sooner
        times = slice(first, first + len(ends))
        idled = kiln.idle * self.paid[times]
        waited = np.minimum.accumulate(ends - idled)[:-1] + idled[1:]
        np.minimum(waited, sooner[:-1] + kiln.turn_on * self.price[times][1:], out=waited)
        ready = ends.copy()
        np.minimum(ready[1:], waited, out=ready[1:])
        return ready

    def best_end(self, kiln: Kiln, ends: Floats, first: int, start: int) -> int:
        """Return the end of the batch before, as `ready_costs` chose it for this start."""
        costs = ends[: start - first + 1].copy()
        idling = kiln.idle * (self.paid[start] - self.paid[first : min(start, first + len(costs))])
        costs[: len(idling)] += np.minimum(idling, kiln.turn_on * self.price[start])
        return first + int(costs.argmin())


def _kilns(instance: Instance) -> list[Kiln]:
    unit = instance.energy_per_unit
    nameless = [replace(machine, id="any") for machine in instance.machines]
    rows = zip(nameless, open_hours(instance), whole_lengths(instance, instance.durations), strict=True)
    kilns = {
        machine: Kiln(
            capacity=room_in(machine.capacity),
            speed=float(machine.speed),
            power=machine.power * unit,
            idle=machine.idle_power * unit,
            turn_on=float(machine.turn_on_energy),
            stretches=hours.stretches,
            lengths=lengths,
        )
        for machine, hours, lengths in rows
    }
    return [kilns[machine] for machine in nameless]
