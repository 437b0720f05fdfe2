"""What KH, MKH and BPH share: the list of periods for a limit, and the schedule of a packing."""

from collections.abc import Callable

import numpy as np

from tsched.model import Clock, Instance, Ints
from tsched.registry import Answer, Solver
from tsched.shifts.heuristics.packing import Packer
from tsched.shifts.lpt import LptBatches
from tsched.shifts.rules import open_lengths


class ListSolver(Solver):
    """Packs the LPT batches into the open periods: by price for cost, by time for makespan.

    Parameters
    ----------
    make_packer
        Given the batch lengths in non-increasing order, returns the heuristic.
    """

    def __init__(self, instance: Instance, make_packer: Callable[[Ints], Packer]) -> None:
        self._batches = LptBatches(instance)
        self._packer = make_packer(self._batches.lengths)
        self._starts, self._lengths = instance.edges[:-1], open_lengths(instance)
        self._by_time = np.flatnonzero(self._lengths)
        self._by_price = self._by_time[np.argsort(instance.prices[self._by_time], kind="stable")]

    def cheapest(self, limit: int, clock: Clock) -> Answer:
        periods = self._by_price[self._starts[self._by_price] < limit]
        return self._answer(periods, np.minimum(self._lengths[periods], limit - self._starts[periods]), clock)

    def fastest(self, clock: Clock) -> Answer:
        return self._answer(self._by_time, self._lengths[self._by_time], clock)

    def _answer(self, periods: Ints, rooms: Ints, clock: Clock) -> Answer:
        if rooms.sum() < self._batches.work:
            return Answer()
        places = self._packer.pack(rooms, clock)
        schedule = None if places is None else self._batches.schedule(periods[places])
        return Answer(schedule, timed_out=clock.expired)
