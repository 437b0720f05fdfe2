"""What the site's limit leaves for the machines, and what they draw between batches."""

import bisect
import math

import numpy as np

from tsched.plant.compiled import CompiledPlant, Transitions
from tsched.plant.compiled.profile import PLAN_SLACK
from tsched.plant.dispatch.room import Draw, Room


class Meter(Room):
    def __init__(self, plant: CompiledPlant, slack: float = PLAN_SLACK) -> None:
        assert plant.meter
        super().__init__(plant.meter, slack)
        self._margin = plant.idling_margin
        self._edges: list[int] = plant.edges.tolist()
        self._prices: list[float] = plant.period_prices.tolist()
        self._period_sums: list[float] = (plant.period_prices * np.diff(plant.edges)).tolist()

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
