"""What the site's limit leaves for the machines."""

import bisect
import math
from collections.abc import Sequence

import numpy as np

from tsched.model import Instance, Machine
from tsched.model.records import Phases

# From, until, and the power drawn between.
Draw = tuple[int, int, float]
# In kW: above the rounding of many bookings, and below what the checker lets pass.
_SLACK = 1e-7
# A machine idles only where that is cheaper than turning on by more than this.
_CHEAPER = 1e-9


def running(heating: Phases, power: float, cooling: Phases, start: int, hold: int) -> list[Draw]:
    """Return what a batch draws from its start to its end."""
    draws = []
    for duration, drawn in (*heating, (hold, power), *cooling):
        if duration and drawn:
            draws.append((start, start + duration, drawn))
        start += duration
    return draws


class Meter:
    """The room in each metering interval, as power times time units.

    Attributes
    ----------
    room
        What is not booked.
    overloads
        The number of intervals in which more is booked than there is room for.
    """

    def __init__(self, instance: Instance, slack: float = _SLACK) -> None:
        site, horizon = instance.site, instance.horizon
        assert site
        self.overloads, self._slack = 0, slack
        self._interval, self._horizon, self._unit = site.interval, horizon, instance.energy_per_unit
        spare = np.maximum(site.series("limit", horizon) - site.series("base_load", horizon), 0)
        self.room: list[float] = ((spare + slack) * site.interval).tolist()
        self._edges: list[int] = instance.edges.tolist()
        self._prices: list[float] = instance.prices.tolist()
        self._period_sums: list[float] = (instance.prices * np.diff(instance.edges)).tolist()

    @property
    def overload(self) -> float:
        return self._slack - min(self.room) / self._interval if self.overloads else 0.0

    def book(self, draws: Sequence[Draw], sign: int = 1) -> None:
        """Take the room for some draws; with a sign of -1, give it back."""
        room, width = self.room, self._interval
        for begin, end, power in draws:
            begin, end = max(begin, 0), min(end, self._horizon)
            if begin >= end:
                continue
            first, stop, taken = begin // width, -(-end // width), sign * power
            old = room[first:stop]
            new = [each - taken * width for each in old]
            new[0] += taken * (begin - first * width)
            new[-1] += taken * (stop * width - end)
            if self.overloads or min(new) < 0:
                self.overloads += sum(each < 0 for each in new) - sum(each < 0 for each in old)
            room[first:stop] = new

    def delay(self, draws: Sequence[Draw]) -> int:
        """Return 0 if the draws fit, and otherwise a time by which they must at least be put off together."""
        room, width, delay = self.room, self._interval, 0
        shared: dict[int, float] = {}
        for begin, end, power in draws:
            first, last = begin // width, (end - 1) // width
            head, tail = min(end, (first + 1) * width) - begin, end - last * width
            shared[first] = shared.get(first, 0) + power * head
            if last > first:
                shared[last] = shared.get(last, 0) + power * tail
            if last > first and room[last] < power * tail:
                full = last
            elif last > first + 1 and min(room[first + 1 : last]) < power * width:
                full = next(place for place in range(last - 1, first, -1) if room[place] < power * width)
            elif room[first] < power * head:
                full = first
            else:
                continue
            delay = max(delay, 1, (full + 1) * width - int(max(room[full], 0) / power) - begin)
        return delay or int(any(room[place] < drawn for place, drawn in shared.items()))

    def turning_on(self, machine: Machine, start: int) -> Draw:
        power = machine.turn_on_energy / self._unit / max(machine.warm_up, 1)
        return (start - machine.warm_up, start, power) if machine.warm_up else (start, start + 1, power)

    def idling_is_cheaper(self, machine: Machine, since: int, start: int) -> bool:
        """Prices decide this one thing: the rules leave a machine no choice in it."""
        return self._cost((since, start, machine.idle_power)) < self._cost(self.turning_on(machine, start)) - _CHEAPER

    def _cost(self, draw: Draw) -> float:
        begin, end, power = draw
        edges, prices = self._edges, self._prices
        if not power or end > self._horizon:
            return 0.0
        first, last = bisect.bisect_right(edges, begin) - 1, bisect.bisect_left(edges, end) - 1
        if first == last:
            return power * self._unit * prices[first] * (end - begin)
        ends = prices[first] * (edges[first + 1] - begin), prices[last] * (end - edges[last])
        return power * self._unit * math.fsum([*ends, *self._period_sums[first + 1 : last]])
