"""Hours and periods that are numbered within their day: 1 to 24, 0 to 23, 1 to 96, 1 to 50 on the long day."""

import re
from datetime import tzinfo

import numpy as np

from tsched.model import InputError, Ints
from tsched.model.errors import ask
from tsched.model.faults import Fault
from tsched.model.wall_clock import DAY, HOUR, as_date, first_reached, next_change, offset_at
from tsched.readers.series.walls import UNKNOWN, Walls
from tsched.readers.values.cells import words

_PER_HOUR = (1, 2, 4, 6, 12)
STEPS = tuple(60 // split for split in _PER_HOUR)
# What a heading says about the periods to an hour. Britain's settlement periods are half-hours.
_SPLIT_NAMED = {
    r"half|halb|\b30 ?min|\bhh\b|settlement period|^sp$": 2,
    r"quarter|viertel|\b15 ?min|\bqh\b": 4,
}


def counted_from(numbers: Ints, side: str | None, hourly: bool) -> int:
    """Return the number of the day's first period, 0 or 1. `side` is what the header or the user says."""
    least, most = int(numbers.min()), int(numbers.max())
    if least == 0:
        return 1 if hourly and side == "end" and most < 24 else 0
    if not hourly or most >= 24 or side == "end" or (least == 1 and most == 23 and not side):
        return 1
    if side == "start":
        return 0
    doubt = f"its hours run from {least} to {most}, so hour {least} may begin or end at {least:02}:00."
    raise ask(doubt, "stamps", ("start", "end"))


def periods_per_hour(days: Ints, numbers: Ints, heading: str, known_market: bool) -> int:
    """Return how many of the first periods make an hour: by a whole day's count, or by their heading."""
    named = next((split for pattern, split in _SPLIT_NAMED.items() if re.search(pattern, words(heading))), 1)
    mosts = np.zeros(int(days.max() - days.min()) + 1, np.int64)
    np.maximum.at(mosts, days - days.min(), numbers)
    for place, most in enumerate(mosts.tolist(), 1):
        split = next((k for k in _PER_HOUR if k >= named and most in (23 * k, 24 * k, 25 * k)), 0)
        # The last day may be cut short, and 24 periods are also a morning of half-hours.
        if split > 1 or (split and (place < len(mosts) or known_market)):
            return split
    if named > 1 and mosts.max() <= 25 * named:
        return named
    doubt = f"its periods are numbered up to {mosts.max()}, which need not be a whole day. How many minutes has each?"
    raise ask(doubt, "step", [str(step) for step in STEPS if step * mosts.max() <= 25 * 60 and step != 10] or ["5"])


def parts_of_hour(parts: Ints, minutes: bool) -> tuple[int, Ints]:
    """Return how many periods an hour has, and each row's from 1. `parts` are minutes or numbers of intervals."""
    least, most = int(parts.min()), int(parts.max())
    if minutes or most > 12:
        step = int(np.gcd.reduce(np.append(parts, 60)))
        split, parts = 60 // step, parts // step + (most < 60)
    else:
        split, parts = most + (least == 0), parts + (least == 0)
    if split not in _PER_HOUR or most > 60 or (least == 0 and most == 60):
        raise InputError(f"its hours are split into parts numbered {least} to {most}. Export whole hours.")
    return split, parts


def period_ends(
    days: Ints, numbers: Ints, marks: Ints, zone: tzinfo, split: int, *, by_clock: bool
) -> tuple[Walls, Ints]:
    """Return each period's end and its length in seconds. Periods count from 1.

    `split` is the least number of periods to an hour; `by_clock` whether the header shows that they are hours.
    """
    order = np.argsort(days, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(days[order])) + 1)
    bounds = [
        (first_reached(day * DAY, zone), first_reached(day * DAY + DAY, zone)) for day in np.unique(days).tolist()
    ]
    mosts = [int(numbers[rows].max()) for rows in groups]
    ends = Walls(days.copy(), np.zeros_like(days), np.full_like(days, UNKNOWN), marks)
    lengths = np.zeros_like(days)
    for rows, (begin, end), most in zip(groups, bounds, mosts, strict=True):
        day, hours = int(days[rows[0]]), (end - begin) / HOUR
        # Markets move to finer periods and never back, so a day with fewer is one that was cut short.
        split = next((k for k in _PER_HOUR if k >= split and most <= 25 * k), 0)
        if not split or most > max(hours, 24) * split:
            cause = f"{as_date(day)} has a period {most}, and in {zone} that day has {hours:g} hours."
            raise InputError(Fault(f"{cause} Remove the row, or give the file's own time zone.", key=("timezone",)))
        step = lengths[rows] = HOUR // split
        ends.seconds[rows] = (_in_turn(numbers[rows], split) if hours == 25 else numbers[rows]) * step
        if hours != 24 and _elapsed(numbers[rows], marks[rows], split, begin, end, zone, by_clock=by_clock):
            ends.offset[rows] = day * DAY - begin
    return ends, lengths


def _in_turn(numbers: Ints, split: int) -> Ints:
    """Renumber a long day whose repeated hour is called 25, but stands in its place in the night."""
    extra = numbers > 24 * split
    first = int(extra.argmax())
    if not extra.any() or not first or extra[-1] or (np.diff(numbers[~extra]) < 0).any():
        return numbers
    before = int(numbers[first - 1])
    if not split <= before <= 4 * split:
        return numbers
    return np.where(extra, numbers - 24 * split + before, numbers + split * (numbers > before))


def _elapsed(numbers: Ints, marks: Ints, split: int, begin: int, end: int, zone: tzinfo, *, by_clock: bool) -> bool:
    """Whether a 23- or 25-hour day's periods count the time since midnight, or follow the clock's labels."""
    most = int(numbers.max())
    if end - begin > DAY:
        repeats = marks.any() or len(set(np.unique(numbers, return_counts=True)[1].tolist())) > 1
        return most > 24 * split or not (repeats or by_clock or most == 24 * split)
    if most >= 23 * split:
        return most == 23 * split
    change = next_change(begin, end, zone)
    before = (change + offset_at(begin, zone)) % DAY * split // HOUR
    return {before, before + 1} <= set(numbers.tolist())
