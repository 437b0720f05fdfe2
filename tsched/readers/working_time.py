"""Lay shifts and workdays over the horizon, in the form that a problem takes them."""

from collections.abc import Container
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tsched.model import Floats, InputError, Ints, Machine, Period
from tsched.model.faults import Fault
from tsched.model.horizon import Horizon
from tsched.readers.limits import MAX_CLOSED_WINDOWS
from tsched.readers.values.dates import as_date
from tsched.readers.values.zones import DAY, first_reached, told

Window = tuple[int, int]
_MARGIN_DAYS = 9


@dataclass(frozen=True)
class WorkingTime:
    """Shifts as seconds after midnight, and the weekdays on which they begin. Without shifts, whole days.

    No shift begins on one of the `holidays`, which are days since 1970.
    """

    shifts: list[Window]
    workdays: frozenset[int]
    holidays: Container[int] = ()

    def works_on(self, day: int) -> bool:
        return as_date(day).weekday() in self.workdays and day not in self.holidays

    def windows(self, horizon: Horizon) -> list[Window]:
        """Return each shift in minutes, cut to the horizon."""
        return _cut(self._shifts(horizon, 1), horizon)

    def closed(self, horizon: Horizon) -> list[Window]:
        """Return the horizon's time outside all shifts."""
        return _cut(self.unstaffed(horizon), horizon)

    def unstaffed(self, horizon: Horizon) -> list[Window]:
        """Return the gaps between shifts that reach into the horizon. They stay whole: nobody is there at a cut."""
        # There is a shift in every week but a works holiday, whose gap is cut well outside the horizon.
        before, after = -_MARGIN_DAYS * 1440, horizon.minutes + _MARGIN_DAYS * 1440
        shifts = _joined([(before, before), *self._shifts(horizon, _MARGIN_DAYS), (after, after)])
        gaps = ((end, begin) for (_, end), (begin, _) in pairwise(shifts))
        return [(begin, end) for begin, end in gaps if end > 0 and begin < horizon.minutes]

    def _shifts(self, horizon: Horizon, more_days: int) -> list[Window]:
        found = []
        for day in range(horizon.days[0] - more_days, horizon.days.stop + more_days):
            for shift in (self.shifts or [(0, DAY)]) if self.works_on(day) else ():
                begin, end = (horizon.minute(first_reached(day * DAY + time, horizon.zone)) for time in shift)
                found.append((begin, end))
        return sorted((begin, end) for begin, end in found if begin < end)


def _cut(windows: list[Window], horizon: Horizon) -> list[Window]:
    cut = ((max(begin, 0), min(end, horizon.minutes)) for begin, end in windows)
    return sorted((begin, end) for begin, end in cut if begin < end)


def shift_periods(working: WorkingTime, horizon: Horizon, edges: Ints, prices: Floats) -> tuple[Period, ...]:
    """Return each shift as a period at its mean price, and the time between as closed periods."""
    shifts = working.windows(horizon)
    for (_, end), (begin, _) in pairwise(shifts):
        if begin < end:
            cause = (
                f"two overlap at {told(horizon.start + 60 * begin, horizon.zone)}, and here each shift is a period of "
                "its own. Let each end before the next begins, or use the problem 'plant'."
            )
            raise InputError(Fault(cause, ("shifts",), ("shifts",)))
    closed = set(working.closed(horizon))
    periods = []
    for begin, end in sorted([*shifts, *closed]):
        first, last = np.searchsorted(edges, begin, "right") - 1, np.searchsorted(edges, end)
        inside = edges[first : last + 1].clip(begin, end)
        mean = prices[first:last] @ (inside[1:] - inside[:-1]) / (end - begin)
        periods.append(Period(end - begin, float(f"{mean:.14g}"), (begin, end) in closed))
    return tuple(periods)


def with_shifts(machines: list[tuple[Machine, bool]], working: WorkingTime, horizon: Horizon) -> list[Machine]:
    """Return the machines closed outside the shifts; or only unstaffed, where they may run alone."""
    gaps = working.unstaffed(horizon)
    if len(machines) * len(gaps) > MAX_CLOSED_WINDOWS:
        cause = f"they make more than the limit of {MAX_CLOSED_WINDOWS:,} closed windows. Plan less."
        raise InputError(Fault(cause, ("shifts",), ("shifts",)))
    closed = _cut(gaps, horizon)
    return [
        replace(machine, unstaffed=tuple(gaps))
        if alone
        else replace(machine, closed=_joined([*machine.closed, *closed]))
        for machine, alone in machines
    ]


def _joined(windows: list[Window]) -> tuple[Window, ...]:
    joined: list[Window] = []
    for begin, end in sorted(windows):
        if joined and begin <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((begin, end))
    return tuple(joined)
