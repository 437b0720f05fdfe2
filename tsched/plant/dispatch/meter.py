"""What the site's limit leaves for the machines."""

import bisect
import math
from collections.abc import Sequence

import numpy as np

from tsched.plant.compiled import CompiledPlant, Transitions
from tsched.plant.compiled.profile import PLAN_SLACK

# From, until, and the rate between.
Draw = tuple[int, int, float]


class Meter:
    """The energy for which there is room in each metering interval.

    Attributes
    ----------
    room
        What is not booked.
    overloads
        The number of intervals in which more is booked than there is room for.
    """

    def __init__(self, plant: CompiledPlant, slack: float = PLAN_SLACK) -> None:
        assert plant.meter
        self.overloads = 0
        self._interval, self._horizon, self._margin = plant.meter.interval, plant.horizon, plant.idling_margin
        self.room: list[float] = plant.meter.room(slack).tolist()
        self._edges: list[int] = plant.edges.tolist()
        self._prices: list[float] = plant.period_prices.tolist()
        self._period_sums: list[float] = (plant.period_prices * np.diff(plant.edges)).tolist()

    def book(self, draws: Sequence[Draw], sign: int = 1) -> None:
        """Take the room for some draws; with a sign of -1, give it back."""
        room, width = self.room, self._interval
        for begin, end, rate in draws:
            begin, end = max(begin, 0), min(end, self._horizon)
            if begin >= end:
                continue
            first, stop, taken = begin // width, -(-end // width), sign * rate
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
        for begin, end, rate in draws:
            first, last = begin // width, (end - 1) // width
            head, tail = min(end, (first + 1) * width) - begin, end - last * width
            shared[first] = shared.get(first, 0) + rate * head
            if last > first:
                shared[last] = shared.get(last, 0) + rate * tail
            if last > first and room[last] < rate * tail:
                full = last
            elif last > first + 1 and min(room[first + 1 : last]) < rate * width:
                full = next(place for place in range(last - 1, first, -1) if room[place] < rate * width)
            elif room[first] < rate * head:
                full = first
            else:
                continue
            delay = max(delay, 1, (full + 1) * width - int(max(room[full], 0) / rate) - begin)
        return delay or int(any(room[place] < drawn for place, drawn in shared.items()))

    @staticmethod
    def turning_on(transitions: Transitions, start: int) -> Draw:
        return start - transitions.warm_up, start + (not transitions.warm_up), transitions.turn_on_rate

    def idling_is_cheaper(self, transitions: Transitions, since: int, start: int) -> bool:
        """Prices decide this one thing: the rules leave a machine no choice in it."""
        turning_on = self._cost(self.turning_on(transitions, start))
        return self._cost((since, start, transitions.idle_rate)) < turning_on - self._margin

    def _cost(self, draw: Draw) -> float:
        begin, end, rate = draw
        edges, prices = self._edges, self._prices
        if not rate or end > self._horizon:
            return 0.0
        first, last = bisect.bisect_right(edges, begin) - 1, bisect.bisect_left(edges, end) - 1
        if first == last:
            return rate * prices[first] * (end - begin)
        ends = prices[first] * (edges[first + 1] - begin), prices[last] * (end - edges[last])
        return rate * math.fsum([*ends, *self._period_sums[first + 1 : last]])
