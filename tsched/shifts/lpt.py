"""The batches that `single` and `onoff` prescribe."""

import numpy as np
from numpy.typing import ArrayLike

from tsched.model import Instance, Ints, Schedule
from tsched.model.arrays import frozen


class LptBatches:
    """Sort the jobs by duration, longest first, and cut every `capacity` jobs.

    Attributes
    ----------
    lengths
        The length of each batch, in non-increasing order.
    work
        Their sum.
    """

    def __init__(self, instance: Instance) -> None:
        capacity = max(1, int(instance.machines[0].capacity))
        order = np.argsort(-instance.durations, kind="stable")
        self.lengths: Ints = frozen(instance.durations[order[::capacity]], np.int64)
        self.work = int(self.lengths.sum())
        self._batch_of = frozen(np.argsort(order) // capacity, np.int32)
        self._machine = frozen(np.zeros(len(self.lengths)), np.int32)
        self._edges = instance.edges

    def schedule(self, period_of: ArrayLike) -> Schedule:
        """Return the schedule that runs each batch in the given period, back to back from the period's start."""
        periods = np.asarray(period_of, dtype=np.int64)
        order = np.argsort(periods, kind="stable")
        period, length = periods[order], self.lengths[order]
        before = np.cumsum(length) - length
        opens = np.append(True, period[1:] != period[:-1])
        start = np.empty(len(order), dtype=np.int32)
        start[order] = self._edges[period] + before - np.maximum.accumulate(np.where(opens, before, 0))
        return Schedule(self._batch_of, self._machine, start, self.lengths)
