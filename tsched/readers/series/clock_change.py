"""From wall times to instants, through the hour that the clock skips and the one that it repeats."""

from collections import Counter
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from tsched.model import Floats, Ints
from tsched.model.wall_clock import DAY, HOUR, all_instants, first_reached, offset_at
from tsched.readers.series.walls import LATER_MARK, UNKNOWN, Mask, Walls


@dataclass
class Placed:
    """Each row's instant; the rows at a time that does not exist; and those that could be either of two hours."""

    instants: Ints
    skipped: Mask
    doubtful: Mask


def _candidates(walls: Walls, zone: tzinfo, at_end: bool) -> tuple[Ints, Ints, Ints]:
    """Return the first, the last and the likeliest instant of each row. For a skipped time the first is the later."""
    wall, stated = walls.wall, walls.offset != UNKNOWN
    first, last = all_instants(wall, zone)
    usual = first
    if at_end:
        # An interval that ends as the clock changes is stamped with the time before the change, or the time after.
        before_first, before_last = (instant + 1 for instant in all_instants(wall - 1, zone))
        exists, existed = first <= last, before_first <= before_last
        first, last = np.where(exists, first, before_first), np.where(exists, last, before_last)
        usual = first
        first, last = (
            np.where(existed, np.minimum(first, before_first), first),
            np.where(existed, np.maximum(last, before_last), last),
        )
    exact = wall - walls.offset
    return np.where(stated, exact, first), np.where(stated, exact, last), np.where(stated, exact, usual)


def place(walls: Walls, values: Floats, zone: tzinfo, at_end: bool) -> Placed:
    """Place each row in real time. A repeated time is told apart by its mark, or else by the order of the rows."""
    first, last, instants = _candidates(walls, zone, at_end)
    wall, twice = walls.wall, first < last
    doubtful = np.zeros(len(wall), bool)
    days = wall // DAY
    for day in np.unique(days[twice]).tolist():
        today = np.flatnonzero(days == day)
        direction, copies = _habit(wall[today], twice[today])
        repeated = today[twice[today]]
        for time in np.unique(wall[repeated]).tolist():
            rows = repeated[wall[repeated] == time]
            later = _later(walls.mark[rows], values[rows], direction, copies)
            if later is None:
                doubtful[rows] = True
                instants[rows] = np.where(np.arange(len(rows)) > 0, last[rows], first[rows])
            elif later.any():
                instants[rows] = np.where(later, last[rows], first[rows])
    # Where only summer time is marked, the row without a mark is the other passing.
    taken = np.isin(instants, instants[walls.offset != UNKNOWN]) if twice.any() else twice
    instants = np.where(twice & taken, last, instants)
    return Placed(instants, first > last, doubtful)


def _habit(wall: Ints, twice: Mask) -> tuple[int, int]:
    """Return whether a day's rows run forward (1), backward (-1) or neither (0), and how often each is repeated."""
    counts = Counter(wall[~twice].tolist())
    # The repeated hour stands where it belongs in a table that is in order.
    order = list(dict.fromkeys(np.where(twice, wall[twice].min(), wall).tolist()))
    steps = set(np.sign(np.diff(order)).tolist())
    return steps.pop() if len(steps) == 1 else 0, min(counts.values(), default=1)


def _later(marks: Ints, values: Floats, direction: int, copies: int) -> Mask | None:
    """Say which of one wall time's rows belong to its second passing; None if nothing tells."""
    if marks.min() < marks.max() or marks.min() == LATER_MARK:
        return np.greater(marks, min(marks.min(), LATER_MARK - 1))
    values = np.nan_to_num(values, nan=np.inf)
    other: Mask = values != values[0]
    if not other.any():
        return np.arange(len(values)) >= copies
    # More than two values are a conflict whichever way they are placed, and are reported as one.
    if not direction and len(set(values.tolist())) == 2:
        return None
    return other if direction >= 0 else ~other


def count_from_midnight(walls: Walls, ends: Walls | None, values: Floats, zone: tzinfo) -> Mask:
    """Keep midnight's offset all through a day whose times run on as the clock changes, to 23:00 or to 25:00.

    Return the other rows that are past 24:00.
    """
    over = (walls.seconds > DAY) | (ends is not None and ends.seconds > DAY)
    timed = (walls.day != UNKNOWN) & (walls.seconds != UNKNOWN) & (walls.offset == UNKNOWN)
    days = np.unique(walls.day[timed]).tolist()
    for day in days:
        begin = first_reached(day * DAY, zone)
        if (length := first_reached(day * DAY + DAY, zone) - begin) == DAY:
            continue
        today = timed & (walls.day == day)
        times = np.unique(walls.seconds[today & ~np.isnan(values)])
        steps = np.unique(np.diff(times))
        runs_on = len(steps) == 1 and times[0] <= steps[0] and len(times) * steps[0] == length
        # The last day may merely be cut short.
        if (runs_on and day != days[-1]) or (length > DAY and (runs_on or over[today].any())):
            over &= ~today
            for side in filter(None, (walls, ends)):
                side.offset[today] = day * DAY - begin
    return over


def mend_lengths(starts: Ints, lengths: Ints, zone: tzinfo) -> Ints:
    """Let a row at a change of the clock last until the next, if all round it do. Publishers misdate that end."""
    times, first, place = np.unique(starts, return_index=True, return_inverse=True)
    gaps, own = np.diff(times), lengths[first]
    odd = (own[1:-1] != gaps[1:]) & (own[:-2] == gaps[1:]) & (own[2:] == gaps[1:]) & (gaps[1:] <= HOUR)
    for row in (np.flatnonzero(odd) + 1).tolist():
        if offset_at(times[row] - HOUR, zone) != offset_at(times[row + 1] + HOUR, zone):
            lengths = np.where(place == row, gaps[row], lengths)
    return lengths


def stated_lengths(starts: Ints, start_walls: Walls, ends: Walls, zone: tzinfo) -> Ints:
    """Return the seconds until the clock next shows each row's end; 0 if it never does."""
    undated = ends.day == UNKNOWN
    day = np.where(undated, start_walls.day, ends.day)
    # An end without a date may be on the next day, and so may a midnight that has the start's date.
    overnight = undated | ((day == start_walls.day) & (ends.seconds == 0))
    lengths = np.zeros_like(starts)
    for end_day in (day + overnight, day):
        first, last, _ = _candidates(Walls(end_day, ends.seconds, ends.offset, ends.mark), zone, at_end=True)
        for instant in (np.maximum(first, last), np.minimum(first, last)):
            lengths = np.where(instant > starts, instant - starts, lengths)
    # Some tables give the last second or minute that is included: 00:00 to 00:59.
    short = -lengths % 300
    return np.where((short == 1) | ((short == 60) & (lengths > 300)), lengths + short, lengths)
