"""A first plan: pour the work into the cheapest time, then share out the batches to match."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from tsched.model import Clock, Floats, Ints
from tsched.parallel.flow.shop import GroupedShop

_MOST_CELLS = 40_000
_MOST_BITS = 1_000_000_000


class Spells(NamedTuple):
    """The spells in which the machines are open."""

    machine: Ints
    group: Ints
    begin: Floats
    end: Floats


class Layout(NamedTuple):
    """Runs, ordered by spell and then by time."""

    spell: Ints
    start: Floats
    type: Ints


def open_spells(shop: GroupedShop, machines: list[int], limit: int) -> Spells:
    latest = shop.latest_end(limit)
    rows = [
        (machine, shop.group_of[machine], begin, min(end, latest))
        for machine in machines
        for begin, end in shop.groups[shop.group_of[machine]].spells
        if begin < latest
    ]
    machine, group, begin, end = np.array(rows, dtype=np.int64).reshape(-1, 4).T.copy()
    return Spells(machine, group, begin.astype(np.float64), end.astype(np.float64))


def lay_out(shop: GroupedShop, spells: Spells, types: Ints, clock: Clock) -> Layout | None:
    """Place runs of these types; None if they were not made to fit in the time."""
    speeds = shop.speeds[spells.group]
    work = float(shop.durations[types].sum())
    if speeds @ (spells.end - spells.begin) < work * (1 - 1e-12):
        return None
    types = np.sort(types)[::-1]
    windows = _cheap_windows(shop, spells, speeds, work)
    placed = _share_out(shop, spells, types, windows) or _fill(shop, spells, types, clock)
    return _space_out(shop, spells, sorted(placed)) if placed else None


def _whole_measures(shop: GroupedShop, spells: Spells) -> tuple[list[int], list[list[int]]]:
    """Return what each spell holds, and what each type takes in each group, in units that add up exactly."""
    spans = (spells.end - spells.begin).astype(np.int64).tolist()
    if not shop.continuous:
        return spans, [[int(length) for length in group.lengths] for group in shop.groups]
    speeds = [shop.groups[group].speed for group in spells.group]
    rooms = [math.floor(span * speed / shop.divisor) for span, speed in zip(spans, speeds, strict=True)]
    return rooms, [(shop.durations // shop.divisor).tolist()] * len(shop.groups)


def _cheap_windows(shop: GroupedShop, spells: Spells, speeds: Floats, work: float) -> list[tuple[float, int, float]]:
    """Return (minus the length, spell, start) of the stretches that would be used if runs could be split."""
    edges = shop.instance.edges
    # Prices that change much faster than a run lasts are averaged.
    pace = max(shop.lengths.mean() / 2, float(np.sum(spells.end - spells.begin)) / _MOST_CELLS)
    edges = edges[np.unique(edges // pace, return_index=True)[1]]
    edges = np.append(edges, shop.instance.horizon)
    first = np.searchsorted(edges, spells.begin, side="right") - 1
    counts = np.searchsorted(edges, spells.end) - first
    spell = np.repeat(np.arange(len(counts)), counts)
    piece = np.arange(len(spell)) + (first - np.cumsum(counts) + counts)[spell]
    begin, end = np.maximum(edges[piece], spells.begin[spell]), np.minimum(edges[piece + 1], spells.end[spell])
    holds = (end - begin) * speeds[spell]
    rate = shop.powers[spells.group[spell]] * (shop.price_until(end) - shop.price_until(begin)) / holds
    order = np.argsort(rate.astype(np.float32), kind="stable")
    used = np.zeros(len(order), dtype=np.bool_)
    used[order[: np.searchsorted(np.cumsum(holds[order]), work) + 1]] = True
    joined = np.append(False, used[:-1] & used[1:] & (spell[:-1] == spell[1:]))
    firsts, lasts = np.flatnonzero(used & ~joined), np.flatnonzero(used & ~np.append(joined[1:], False))
    return list(zip((begin[firsts] - end[lasts]).tolist(), spell[firsts].tolist(), begin[firsts].tolist(), strict=True))


def _share_out(
    shop: GroupedShop, spells: Spells, types: Ints, windows: list[tuple[float, int, float]]
) -> list[tuple[int, float, int]] | None:
    """Give each run, the longest first, to the emptiest window. Return (spell, wished start, type) for each."""
    windows += [(shop.instance.horizon, spell, begin) for spell, begin in enumerate(spells.begin.tolist())]
    heapq.heapify(windows)
    (free, weights), groups, lengths = _whole_measures(shop, spells), spells.group.tolist(), shop.lengths.tolist()
    placed = []
    for run in types.tolist():
        while windows and weights[groups[windows[0][1]]][run] > free[windows[0][1]]:
            heapq.heappop(windows)
        if not windows:
            return None
        lack, spell, start = windows[0]
        length = lengths[groups[spell]][run]
        heapq.heapreplace(windows, (lack + length, spell, start + length))
        free[spell] -= weights[groups[spell]][run]
        placed.append((spell, start, run))
    return placed


def _fill(shop: GroupedShop, spells: Spells, types: Ints, clock: Clock) -> list[tuple[int, float, int]] | None:
    """Fill one spell after another as full as a subset sum can, with long runs by preference."""
    left, placed = types.tolist(), []
    rooms, weights_by_group = _whole_measures(shop, spells)
    for spell in np.argsort(spells.end - spells.begin, kind="stable").tolist():
        if not left or clock.expired:
            break
        room, weights = rooms[spell], weights_by_group[spells.group[spell]]
        # In a long spell only the last stretch needs care.
        taken, passed = [], []
        for run in left:
            if room * len(left) > _MOST_BITS // len(spells.end) and weights[run] <= room - min(room // 2, weights[-1]):
                room -= weights[run]
                taken.append(run)
            else:
                passed.append(run)
        chosen = _fullest([weights[run] for run in passed], room)
        taken += [passed[place] for place in chosen]
        left = [run for place, run in enumerate(passed) if place not in chosen]
        placed += [(spell, float(spells.begin[spell]), run) for run in taken]
    return None if left else placed


def _fullest(weights: list[int], room: int) -> set[int]:
    """Return the places of weights whose sum comes closest to `room`, using early ones by preference."""
    sums = [1]
    for weight in weights:
        if sums[-1] >> room or len(sums) * room > _MOST_BITS:
            break
        sums.append(sums[-1] | (sums[-1] << weight) & ((2 << room) - 1) if weight <= room else sums[-1])
    load, chosen = sums[-1].bit_length() - 1, set()
    for place in range(len(sums) - 2, -1, -1):
        if not sums[place] >> load & 1:
            chosen.add(place)
            load -= weights[place]
    return chosen


def _space_out(shop: GroupedShop, spells: Spells, placed: list[tuple[int, float, int]]) -> Layout:
    """Push runs later until none overlap, then earlier until all end within their spells."""
    spell, start, types = map(np.array, zip(*placed, strict=True))
    for own in np.split(np.arange(len(spell)), np.flatnonzero(np.diff(spell)) + 1):
        place = spell[own[0]]
        group = spells.group[place]
        # Whole numbers are summed: the rounding of fractional lengths would pile up along a full spell.
        if shop.continuous:
            busy = np.cumsum(np.append(0.0, shop.durations[types[own]])) / shop.speeds[group]
        else:
            busy = np.cumsum(np.append(0.0, shop.lengths[group, types[own]]))
        waited = np.minimum(np.maximum.accumulate(start[own] - busy[:-1]), spells.end[place] - busy[-1])
        start[own] = np.maximum(waited, spells.begin[place]) + busy[:-1]
    return Layout(spell, start, types)
