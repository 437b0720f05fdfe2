"""Read shifts, workdays and holidays, and lay them over the horizon in the form that a problem takes them."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from tsched.model import Floats, InputError, Ints, Machine, Period
from tsched.model.faults import Choice, Fault
from tsched.model.horizon import Horizon
from tsched.model.wall_clock import DAY, as_date, first_reached, told
from tsched.readers.entries import Window, as_list, read_amount, read_keys
from tsched.readers.faults import Faults, shown, under
from tsched.readers.holidays import Holidays
from tsched.readers.limits import MAX_CLOSED_WINDOWS, MAX_SHIFTS
from tsched.readers.values.cells import folded
from tsched.readers.values.dates import WEEKDAYS, read_cycle, read_daily_span

NO_HOLIDAYS = "none"
_MARGIN_DAYS = 9
_EVERY_DAY = frozenset(range(len(WEEKDAYS)))


@dataclass(frozen=True)
class Shift:
    """Its `hours` as seconds after midnight, the weekdays on which it begins, and how many people it has."""

    hours: Window
    days: frozenset[int]
    crew: int | None = None


@dataclass(frozen=True)
class WorkingTime:
    """When somebody is there. No shift begins on one of the `holidays`, which are days since 1970."""

    shifts: list[Shift]
    holidays: Container[int] = ()

    @property
    def has_crew(self) -> bool:
        return any(shift.crew is not None for shift in self.shifts)

    @property
    def has_days_off(self) -> bool:
        return any(shift.days != _EVERY_DAY for shift in self.shifts)

    def shifts_on(self, day: int) -> list[Shift]:
        return [] if day in self.holidays else [shift for shift in self.shifts if as_date(day).weekday() in shift.days]

    def crews(self, horizon: Horizon) -> list[tuple[int, int, float]]:
        """Return each shift in minutes, with its people. Where shifts overlap, both crews are there."""
        return [(begin, end, shift.crew or 0) for begin, end, shift in self._dated(horizon, 1)]

    def resumed(self, horizon: Horizon) -> int:
        """Return the first minute of work from the horizon's end on."""
        shifts = self._shifts(horizon, _MARGIN_DAYS)
        after = (max(begin, horizon.minutes) for begin, end in shifts if end > horizon.minutes)
        return min(after, default=horizon.minutes + _MARGIN_DAYS * 1440)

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
        return sorted((begin, end) for begin, end, _ in self._dated(horizon, more_days))

    def _dated(self, horizon: Horizon, more_days: int) -> Iterator[tuple[int, int, Shift]]:
        for day in range(horizon.days[0] - more_days, horizon.days.stop + more_days):
            for shift in self.shifts_on(day):
                begin, end = (horizon.minute(first_reached(day * DAY + time, horizon.zone)) for time in shift.hours)
                if begin < end:
                    yield begin, end, shift


def read_working_time(given: dict[str, Any], faults: Faults) -> WorkingTime:
    """Read a plant file's `shifts`, `workdays` and `holidays`. Without shifts, each workday is one."""
    workdays, holidays, shifts = _EVERY_DAY, Holidays([]), {}
    if "workdays" in given:
        with faults.in_key("workdays"):
            workdays = read_cycle(given["workdays"], WEEKDAYS)
    if folded(str(given.get("holidays", NO_HOLIDAYS))) != NO_HOLIDAYS:
        with faults.in_key("holidays"):
            holidays = Holidays(given["holidays"])
    written = given.get("shifts", [])
    entries = [part.strip() for part in written.split(",")] if isinstance(written, str) else as_list(written)
    if len(entries) > MAX_SHIFTS:
        cause = f"{len(entries):,} are more than the limit of {MAX_SHIFTS} a day. Join some."
        raise InputError(Fault(cause, ("shifts",), ("shifts",)))
    for place, entry in enumerate(entries):
        with faults.catch("shifts"), under("shifts", *[place] * isinstance(written, list)):
            shifts[place] = _shift(entry, workdays)
    working = WorkingTime(list(shifts.values()) or [Shift((0, DAY), workdays)], holidays)
    if working.has_crew and (lacking := [place for place, shift in shifts.items() if shift.crew is None]):
        keyed = [entry if isinstance(entry, dict) else {"hours": entry} for entry in entries]
        filled = [entry | {"crew": "1"} if place in lacking else entry for place, entry in enumerate(keyed)]
        cause = f"entry {lacking[0] + 1} has no crew, and others have. How many people are there in it?"
        faults.add(Fault(cause, ("shifts",), ("shifts",), (Choice(("shifts",), filled, is_example=True),)))
    return working


def _shift(entry: Any, workdays: frozenset[int]) -> Shift:
    if not isinstance(entry, dict):
        return Shift(read_daily_span(entry), workdays)
    readers = {"hours": read_daily_span, "days": lambda days: read_cycle(days, WEEKDAYS), "crew": _people}
    values = read_keys(entry, readers)
    return Shift(values.get("hours", (0, DAY)), values.get("days", workdays), values.get("crew"))


def _people(value: Any) -> int:
    if (count := read_amount(value)) != int(count):
        raise InputError(f"this is {shown(value)}. Give a whole number of people.")
    return int(count)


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
