"""Cuts on the number of batches: those that could hold some jobs of a group must have room for them all."""

import numpy as np

from tsched.model import Floats, Ints
from tsched.plant.bounds.capacity import spread
from tsched.plant.bounds.counts import NO_COUNTS, Counts
from tsched.plant.bounds.job_types import JobTypes
from tsched.plant.bounds.lagrangian import Lagrangian

_MOST_DIVISORS, _MOST_TOPS = 5, 6
_VIOLATED = 0.02
# The cuts' `shares` are a full table, which beyond so many types of job would slow each step.
_MOST_SHARED = 400


class Boxes:
    """Boxes of eras and modes, each with the weight of the jobs that cannot be run outside it.

    Attributes
    ----------
    boxes
        A row for each: its first era and first mode, and the ends of both ranges.
    loads
        For each box.
    rooms
        For each box and packer; 0 if the packer runs nothing of the group.
    """

    def __init__(self, relaxation: Lagrangian) -> None:
        types, eras, packers = relaxation.job_types, relaxation.eras, relaxation.packers
        self._tally = relaxation.tally
        latest = np.zeros(len(types), dtype=np.int64)
        runs = np.zeros((types.groups[-1] + 1, len(packers)), dtype=np.int64)
        max_durations = types.plant.jobs.max_duration[types.jobs]
        for place, packer in enumerate(packers):
            items = packer.items
            np.maximum.at(latest, items["job_type"], items["deadline"] - items["length"])
            runs[types.groups[items["mode"]], place] = packer.room
        era_from = np.searchsorted(eras, types.releases, side="right") - 1
        era_to = np.maximum(np.searchsorted(eras, latest, side="right"), era_from + 1)
        groups, loads = types.groups[types.modes], types.loads
        found = [np.zeros((0, 6), dtype=np.int64)]
        sides = np.array([era_from, era_to, types.modes, types.modes])
        starts = np.flatnonzero(np.diff(groups, prepend=-1, append=-1))
        for own in map(slice, starts[:-1].tolist(), starts[1:].tolist()):
            group = groups[own.start]
            # A group that fits its smallest batch needs one, which its jobs' own rows see to.
            if loads[own].sum() <= runs[group][runs[group] > 0].min(initial=2**62):
                continue
            first, end = np.searchsorted(types.groups, [group, group + 1])
            tops = first + np.searchsorted(types.durations[first:end], max_durations[own], side="right")
            ends = np.array(spread(tops, _MOST_TOPS))
            sides[3, own] = ends[np.searchsorted(ends, tops)]
            boxes, inside = _boxes(sides[:, own], loads[own])
            found.append(np.column_stack([boxes, inside, np.full(len(inside), group)]))
        self._sides, self._weights = sides[:, : _shared(types)], (types.weights * (loads > 0))[: _shared(types)]
        table = np.concatenate(found)
        self.boxes, self.loads, self.rooms = table[:, :4], table[:, 4], runs[table[:, 5]]
        rooms = np.unique([packer.room for packer in packers if packer.room]).astype(np.int64)
        divisors = [*spread(rooms, _MOST_DIVISORS), np.gcd.reduce(rooms), *spread(np.diff(rooms), 2)]
        self._divisors = np.unique(np.maximum(divisors, 1))

    def counted(self, sums: Floats) -> Floats:
        """Return the batches in each box, by packer."""
        table, (early, late, short, long) = self._tally.table(sums), self.boxes.T
        return np.asarray(
            table[:, late, long] - table[:, early, long] - table[:, late, short] + table[:, early, short]
        ).T

    def violated(self, sums: Floats, most: int) -> Counts:
        """Return the cuts that these sums miss by the most."""
        if not len(self.loads):
            return NO_COUNTS
        counted = self.counted(sums)
        lacking = []
        for divisor in self._divisors:
            factors, needed = _rounded(self.rooms, self.loads, divisor)
            lacking.append(needed - (factors * counted).sum(axis=1))
        best, missed = np.argmax(lacking, axis=0), np.max(lacking, axis=0)
        chosen = np.argsort(-missed, kind="stable")[: min(most, np.count_nonzero(missed > _VIOLATED))]
        return self.cuts(chosen, self._divisors[best[chosen]])

    def cuts(self, chosen: Ints, divisors: Ints) -> Counts:
        factors, needed = _rounded(self.rooms[chosen], self.loads[chosen], divisors)
        (early, late, short, long), sides = self.boxes[chosen].T[..., None], self._sides
        inside = (sides[0] >= early) & (sides[1] <= late) & (sides[2] >= short) & (sides[3] <= long)
        shares = inside * self._weights * (needed / self.loads[chosen])[:, None]
        return self._tally.on_boxes(self.boxes[chosen], factors, needed, shares)


def ladder(relaxation: Lagrangian) -> tuple[Counts, Ints]:
    """Return the cuts that count a group's batches from some mode up, where that needs one more; and those modes."""
    types, rooms = relaxation.job_types, np.array([packer.room for packer in relaxation.packers])
    ends = np.searchsorted(types.groups, types.groups, side="right")
    sums = np.append(0, np.cumsum(np.bincount(types.modes, types.loads, len(ends)))).astype(np.int64)
    loads, longer, divisor = sums[ends] - sums[:-1], sums[ends] - sums[1:], np.maximum(rooms.max(), 1)
    modes = np.flatnonzero(-loads // divisor < -longer // divisor)
    boxes = np.column_stack([0 * modes, np.full(len(modes), len(relaxation.eras)), modes, ends[modes]])
    no_shares = np.zeros((len(modes), _shared(types)))
    return relaxation.tally.on_boxes(boxes, *_rounded(rooms[None], loads[modes], divisor), no_shares), modes


def _shared(types: JobTypes) -> int:
    return len(types) if len(types) <= _MOST_SHARED else 0


def _rounded(rooms: Ints, loads: Ints, divisors: Ints) -> tuple[Floats, Floats]:
    """Tighten `sum of rooms x batches >= load` by mixed-integer rounding, scaled to a largest factor of 1."""
    divisor = np.broadcast_to(divisors, loads.shape)[:, None]
    needed = -(-loads[:, None] // divisor)
    rest = loads[:, None] - divisor * (needed - 1)
    factors = np.minimum(rooms // divisor + np.minimum(rooms % divisor / rest, 1), needed)
    largest = np.maximum(factors.max(axis=1, keepdims=True), 1)
    return factors / largest, (needed / largest)[:, 0]


def _boxes(sides: Ints, loads: Ints) -> tuple[Ints, Ints]:
    """Return the boxes that cannot shrink without losing a job, and the load in each, given each job's own box."""
    axes = [np.unique(side, return_inverse=True) for side in sides]
    table = np.zeros([len(values) for values, _ in axes], dtype=np.int64)
    np.add.at(table, tuple(places for _, places in axes), loads)
    table = np.flip(table, (0, 2))
    for axis in range(4):
        table = np.cumsum(table, axis=axis)
    is_tight = np.all([np.diff(table, axis=axis, prepend=0) > 0 for axis in range(4)], axis=0)
    table, is_tight = np.flip(table, (0, 2)), np.flip(is_tight, (0, 2))
    boxes = np.column_stack([values[places] for (values, _), places in zip(axes, np.nonzero(is_tight), strict=True)])
    return boxes, table[is_tight]
