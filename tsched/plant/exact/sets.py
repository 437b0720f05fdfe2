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

from tsched.model import Batch, Floats, Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import UNBOUNDED, CompiledPlant

# A batch's set, machine, start and end.
Placed = tuple[int, int, int, int]
# Cells handled in one NumPy call, which then stay in the processor's cache.
_SLICE = 50_000
# The calls for one set take as long as this many cells.
OVERHEAD = 10_000
MOST_SETS = 1 << 15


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

    @cached_property
    def lags(self) -> tuple[Ints, Ints]:
        """From each kind to each other, the least and the greatest lag; -1 and UNBOUNDED without a link."""
        links, kind_of = self._plant.links, np.full(len(self._plant.jobs), -1)
        for place, kind in enumerate(self.kinds):
            kind_of[kind] = place
        least, most = (np.full((len(self.kinds),) * 2, lag) for lag in (-1, UNBOUNDED))
        here = (kind_of[links.earlier] >= 0) & (kind_of[links.later] >= 0)
        pairs = kind_of[links.earlier[here]], kind_of[links.later[here]]
        np.maximum.at(least, pairs, links.min_lag[here])
        np.minimum.at(most, pairs, links.max_lag[here])
        return least, most

    @cached_property
    def followers(self) -> Ints:
        """For each set, a bit for each kind that must come after one of its jobs, directly or not."""
        follows = self.lags[0] >= 0
        for between in range(len(follows)):
            follows |= follows[:, between, None] & follows[between]
        return np.asarray(((self.counts > 0) @ follows) @ (1 << np.arange(len(follows))))

    @cached_property
    def bits(self) -> Ints:
        """For each set, a bit for each kind that it has."""
        return np.asarray((self.counts > 0) @ (1 << np.arange(len(self.kinds))))

    @cached_property
    def members(self) -> list[list[int]]:
        """What counts as one job, kind after kind: a job, or those of a pin."""
        kinds = zip(self.kinds, self.is_pinned, strict=True)
        return [jobs for kind, is_pinned in kinds for jobs in ([kind] if is_pinned else [[job] for job in kind])]

    @cached_property
    def member_bits(self) -> Ints:
        """For each set, a bit for each of its `members`. It has the first ones of each kind."""
        return np.asarray((((1 << self.counts) - 1) << np.cumsum([0, *self.sizes[:-1]])).sum(axis=1))

    def has_only(self, kinds: Bools) -> Bools:
        return np.asarray(~self.counts[:, ~kinds].any(axis=1))

    @cached_property
    def skip_costs(self) -> Floats:
        """What it costs to leave each set out; infinite if one of its jobs must run, or another job needs one."""
        costs, (least, most), is_out = self._plant.jobs.skip_cost[self.firsts], self.lags, self.counts > 0
        is_needed = (costs == np.inf) | (~is_out @ ((least >= 0).T | (most < UNBOUNDED)))
        return np.where((is_out & is_needed).any(axis=1), np.inf, self.counts @ np.where(costs < np.inf, costs, 0))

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
