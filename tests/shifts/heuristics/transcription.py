"""KH, MKH and BPH step by step, with no regard for speed.

Each takes the batch lengths, longest first, and the rooms in list order. It returns the lengths in each period, or
None where it cannot place every batch.
"""

import itertools
from functools import cache


def _subsets(batches):
    return {subset for size in range(len(batches) + 1) for subset in itertools.combinations(batches, size)}


def _minus(batches, removed):
    rest = list(batches)
    for batch in removed:
        rest.remove(batch)
    return rest


def kh(batches, rooms):
    periods = []
    for room in rooms:
        periods.append(max((s for s in _subsets(batches) if sum(s) <= room), key=lambda s: (sum(s), s)))
        batches = _minus(batches, periods[-1])
    return None if batches else periods


@cache
def _packable(batches, rooms):
    return not batches or any(
        _packable(batches[1:], tuple(sorted((*rooms[:n], room - batches[0], *rooms[n + 1 :]))))
        for n, room in enumerate(rooms)
        if room >= batches[0]
    )


def mkh(batches, rooms):
    periods = [[] for _ in rooms]
    first = first_fit(batches, rooms)
    count = len(rooms) if first is None else max(n for n, period in enumerate(first, 1) if period)
    for place in reversed(range(count)):
        fullest_first = sorted(_subsets(batches), key=lambda s: (sum(s), s), reverse=True)
        packed = next(s for s in fullest_first if _packable(s, tuple(rooms[:place])))
        periods[place], batches = _minus(batches, packed), packed
        if sum(periods[place]) > rooms[place]:
            return None
    return None if batches else periods


def first_fit(batches, rooms):
    periods = [[] for _ in rooms]
    for batch in batches:
        fitting = [period for period, room in zip(periods, rooms, strict=True) if sum(period) + batch <= room]
        if not fitting:
            return None
        fitting[0].append(batch)
    return periods


def best_fit(batches, rooms):
    periods, opened = [[] for _ in rooms], 0
    for batch in batches:
        while not (fitting := [n for n in range(opened) if sum(periods[n]) + batch <= rooms[n]]):
            if opened == len(rooms):
                return None
            opened += 1
        periods[min(fitting, key=lambda n: rooms[n] - sum(periods[n]))].append(batch)
    return periods


def best_two_fit(batches, rooms):
    periods = []
    for room in rooms:
        period = []
        for batch in batches:
            if sum(period) + batch <= room:
                period.append(batch)
        batches = _minus(batches, period)
        pairs = itertools.combinations(batches, 2) if period else ()
        if pairs := [pair for pair in pairs if period[-1] < sum(pair) <= room - sum(period[:-1])]:
            pair = max(pairs, key=lambda pair: (sum(pair), pair))
            batches = sorted([*_minus(batches, pair), period.pop()], reverse=True)
            period += pair
        periods.append(period)
    return None if batches else periods


def bph(rule):
    def pack(batches, rooms):
        periods = rule(batches, rooms)
        for here in range(len(rooms) if periods else 0):
            movable = [n for n in range(here, len(rooms)) if sum(periods[n]) <= rooms[here]]
            there = max(movable, key=lambda n: sum(periods[n]))
            periods[here], periods[there] = periods[there], periods[here]
        return periods

    return pack


HEURISTICS = {"kh": kh, "mkh": mkh, "bph_ff": bph(first_fit), "bph_bf": bph(best_fit), "bph_b2f": bph(best_two_fit)}


def loads(method, instance, limit=None):
    """Return the load of each used period: for the least cost within a limit, or without one for the least makespan."""
    batches = sorted((job.duration for job in instance.jobs), reverse=True)[:: int(instance.machines[0].capacity)]
    end = instance.horizon if limit is None else limit
    listed, start = [], 0
    for number, period in enumerate(instance.periods):
        if not period.closed and start < end:
            listed.append((0 if limit is None else period.price, number, min(period.duration, end - start)))
        start += period.duration
    listed.sort()
    periods = HEURISTICS[method](batches, [room for _, _, room in listed])
    return periods and {number: sum(period) for (_, number, _), period in zip(listed, periods, strict=True) if period}
