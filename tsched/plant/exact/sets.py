"""The sets of some jobs.

Jobs that are alike are only counted. A set is a number whose digits are those counts, so sets add and subtract as
their numbers do. A pinned batch counts as one job that shares with no other.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.model import Batch, Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import CompiledPlant

# A batch's set, machine, start and end.
Placed = tuple[int, int, int, int]
# Cells handled in one NumPy call, which then stay in the processor's cache.
_SLICE = 50_000
# The calls for one set take as long as this many cells.
OVERHEAD = 10_000


def slices(sets: Ints, times: int) -> list[Ints]:
    step = max(1, _SLICE // times)
    return [sets[first : first + step] for first in range(0, len(sets), step)]


class Sets:
    """
    Attributes
    ----------
    kinds
        The jobs of each kind.
    sizes
        How many of each kind there are.
    """

    def __init__(self, plant: CompiledPlant, jobs: Sequence[int]) -> None:
        self._plant = plant
        keys = np.where(plant.pin_of >= 0, -1 - plant.pin_of, plant.job_classes).tolist()
        kinds: dict[int, list[int]] = defaultdict(list)
        for job in jobs:
            kinds[keys[job]].append(job)
        self.kinds = list(kinds.values())
        self.firsts = np.array([kind[0] for kind in self.kinds])
        self.is_pinned: Bools = plant.pin_of[self.firsts] >= 0
        self.sizes: list[int] = np.where(self.is_pinned, 1, list(map(len, self.kinds))).tolist()

    @cached_property
    def counts(self) -> Ints:
        """For each set, how many it has of each kind."""
        return np.indices([size + 1 for size in self.sizes]).reshape(len(self.sizes), -1).T

    @property
    def everything(self) -> int:
        return len(self.counts) - 1

    @cached_property
    def _place_values(self) -> list[int]:
        values: list[int] = np.cumprod([1, *(size + 1 for size in self.sizes[:0:-1])])[::-1].tolist()
        return values

    def within(self, whole: int) -> Ints:
        """Return the subsets of a set."""
        subsets = np.zeros(1, dtype=np.int64)
        for count, value in zip(self.counts[whole].tolist(), self._place_values, strict=True):
            if count:
                subsets = np.add.outer(subsets, value * np.arange(count + 1)).ravel()
        return subsets

    def most(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return the largest value of a job in each set."""
        of_kinds = values[self.firsts]
        return np.asarray(np.where(self.counts > 0, of_kinds, of_kinds.min()).max(axis=1))

    def runnable(self, machine: int) -> Bools:
        """Return, for each kind, whether a machine may run it."""
        plant = self._plant
        homes = np.array([*(pin.machine for pin in plant.pins), machine])[plant.pin_of[self.firsts]]
        return np.asarray(plant.jobs.allowed[self.firsts, machine] & (homes == machine))

    def jobs(self, whole: int) -> list[int]:
        """Return jobs that make up a set."""
        return next(self.deal([whole]))

    def deal(self, parts: Iterable[int]) -> Iterator[list[int]]:
        """Yield other jobs for each of some sets."""
        unused = [kind.copy() for kind in self.kinds]
        each = np.where(self.is_pinned, list(map(len, unused)), 1)
        for part in parts:
            yield [kind.pop(0) for kind, n in zip(unused, self.counts[part] * each, strict=True) for _ in range(n)]

    def batches(self, placed: Sequence[Placed]) -> list[Batch]:
        dealt = self.deal(row[0] for row in placed)
        return [Batch(jobs, *row[1:]) for jobs, row in zip(dealt, placed, strict=True)]
