"""What a log says of any time: its own readings, and a typical week or day."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tsched.model import Floats, Ints
from tsched.model.wall_clock import DAY, HOUR, all_instants, fixed_zone, offset_at, wall_times
from tsched.tariffs.log import Log

WEEKS, SOLAR_DAYS = 8, 21
# Of eight weeks this is the second lowest, so one holiday does not set the base load.
LOW = 0.2
_YEAR = 365.2425
_BRIDGED = HOUR
# Below this share of a typical day's highest power it is night or twilight, when inverters are off.
_DARK = 0.1
_SATURDAY = 5
# A reading is a spike at so many times the usual high, or at fewer times if it is seen on a day or two only.
_SPIKE, _RARE_SPIKE, _RARE_DAYS = 20, 3, 2


@dataclass(frozen=True)
class Typical:
    """The kW of some intervals, which is NaN where no day has a reading.

    Attributes
    ----------
    is_borrowed
        Where it comes from another kind of day, as a weekday for a Sunday, or from none.
    is_dark
        Where no sun shines, on a day that the log has.
    days
        The most days that a value is taken from.
    """

    power: Floats
    is_borrowed: NDArray[np.bool_]
    is_dark: NDArray[np.bool_]
    days: int


class History:
    """A log's days, in intervals of `step` seconds. Each method takes the starts of some, in order."""

    def __init__(self, log: Log, zone: tzinfo, step: int, *, is_solar: bool) -> None:
        self.log, self._step = log, step
        # The sun keeps no summer time.
        self._zone = fixed_zone(offset_at(log.span[0], zone)) if is_solar else zone
        self._profiles: dict[int, Floats] = {}

    def readings(self, starts: Ints) -> tuple[Floats, int]:
        """Return the kW of neighbouring intervals, and how many of them lie in short holes, which are bridged."""
        longest = _BRIDGED // self._step
        wider = starts[0] + self._step * np.arange(-longest, len(starts) + longest)
        read = self.log.means(wider, self._step)
        power, own = _bridged(read, longest), slice(longest, longest + len(starts))
        return power[own], int((np.isnan(read) & ~np.isnan(power))[own].sum())

    def week(self, starts: Ints, share: float) -> Typical:
        """Return for each time of the week a quantile over the weeks that are nearest in season."""
        power, is_borrowed = np.full(len(starts), np.nan), np.zeros(len(starts), bool)
        weekdays, weeks = _weekday(self._days), 0
        for day, places, slots in self._by_day(starts):
            same, alike = weekdays == _weekday(day), (weekdays >= _SATURDAY) == (_weekday(day) >= _SATURDAY)
            weeks = max(weeks, min(int(same.sum()), WEEKS))
            for among in (same, alike, np.ones_like(same)):
                is_borrowed[places] = missing = np.isnan(power[places])
                if among.any() and missing.any():
                    typical = self._quantile(self._nearest(day, self._days[among], WEEKS), share)
                    typical = _bridged(typical, _BRIDGED // self._step)[slots]
                    power[places] = np.where(missing, typical, power[places])
        return Typical(power, is_borrowed, np.zeros(len(starts), bool), weeks)

    def sun(self, starts: Ints) -> Typical:
        """Return the median of the days that are nearest in season. A time that no day has is night, if it can be."""
        power, is_dark, most = np.zeros(len(starts)), np.zeros(len(starts), bool), 0
        for day, places, slots in self._by_day(starts):
            chosen = self._nearest(day, self._days, SOLAR_DAYS)
            distances = _season_distance(chosen, day)
            chosen = chosen[distances <= distances.min() + SOLAR_DAYS]
            typical, most = self._quantile(chosen, 0.5), max(most, len(chosen))
            is_lit = typical > _DARK * np.nan_to_num(typical).max()
            is_day = np.maximum.accumulate(is_lit) & np.maximum.accumulate(is_lit[::-1])[::-1]
            is_day |= np.abs(np.arange(0, DAY, self._step) - 12.5 * HOUR) < 2.5 * HOUR
            # Only in the log's own days is a missing value an empty one.
            is_dark[places] = (~is_day & (np.isnan(typical) | (day in self._days)))[slots]
            power[places] = np.where(is_dark[places], 0, typical[slots])
        return Typical(power, np.isnan(power), is_dark, most)

    def days_from_season(self, starts: Ints) -> Floats:
        """Return how far each interval lies, in the year, from the nearest day with readings."""
        days, day_of = np.unique(starts // DAY, return_inverse=True)
        return np.array([_season_distance(self._days, day).min() for day in days.tolist()])[day_of]

    @cached_property
    def _days(self) -> Ints:
        """The days with readings."""
        first, last = wall_times(np.array(self.log.span), self._zone) // DAY
        days = np.arange(first, last + 1)
        midnights = all_instants(days * DAY, self._zone)[0]
        return days[~np.isnan(self.log.means(midnights, DAY, least=0))]

    def _by_day(self, starts: Ints) -> list[tuple[int, Ints, Ints]]:
        """Return each day, the places of its intervals in `starts`, and their places in the day."""
        days, seconds = np.divmod(wall_times(starts, self._zone), DAY)
        groups = np.split(np.arange(len(days)), np.flatnonzero(np.diff(days)) + 1)
        return [(int(days[places[0]]), places, seconds[places] // self._step) for places in groups]

    def _profile(self, day: int) -> Floats:
        if day not in self._profiles:
            starts = all_instants(day * DAY + np.arange(0, DAY, self._step), self._zone)[0]
            self._profiles[day] = self.log.means(starts, self._step)
        return self._profiles[day]

    def _nearest(self, day: int, among: Ints, count: int) -> Ints:
        """Return the days that are nearest in season, and of those the most recent."""
        distance = _season_distance(among, day) + 7 * np.abs(among - day) / _YEAR
        return among[np.argsort(distance, kind="stable")[:count]]

    def _quantile(self, days: Ints, share: float) -> Floats:
        """Return a quantile over some days, without their holes. A low one is a value that was read."""
        table = np.array([self._profile(day) for day in days.tolist()])
        ranked, counts = np.sort(table, axis=0), (~np.isnan(table)).sum(axis=0)
        place, slots = np.maximum(counts - 1, 0) * share, np.arange(table.shape[1])
        upper = np.ceil(place) if share == 0.5 else place
        return np.asarray((ranked[place.astype(int), slots] + ranked[upper.astype(int), slots]) / 2)


def spike_level(log: Log, *, strict: bool) -> float:
    """Return the kW, of either sign, past which a reading is out of all proportion to a log's others."""
    sizes = np.abs(log.readings[log.readings != 0])
    usual = float(np.quantile(sizes, 0.95, method="lower")) if len(sizes) else np.inf
    days = np.unique(log.edges[:-1][np.abs(log.power) > _RARE_SPIKE * usual] // DAY)
    return usual * (_RARE_SPIKE if strict and len(days) <= _RARE_DAYS else _SPIKE)


def idle_level(log: Log) -> float:
    """Return the kW that a site draws in its quiet hours."""
    return float(np.quantile(log.readings.clip(0), LOW, method="lower"))


def may_hold_a_machine(low_week: Floats, log: Log, powers: list[float]) -> bool:
    """Whether a low quantile seems to have kept a machine, as it does one that runs at the same time each week.

    It rises by a machine's power, and either in one step, or as high as the log itself.
    """
    if not powers or low_week.max() - idle_level(log) < 0.8 * min(powers):
        return False
    steps = np.abs(np.diff(low_week))
    is_switched = any((np.abs(steps - power) < 0.1 * power).any() for power in set(powers))
    return is_switched or bool(np.quantile(log.readings, 0.99) - low_week.max() < 0.5 * min(powers))


def _weekday(days: Ints | int) -> Ints:
    return np.asarray((days + 3) % 7)


def _bridged(values: Floats, longest: int) -> Floats:
    """Draw a line over holes of at most so many values."""
    known, places = np.flatnonzero(~np.isnan(values)), np.arange(len(values))
    if len(known) < 2:
        return values
    after = np.searchsorted(known, places).clip(1, len(known) - 1)
    short = (known[after] - known[after - 1] <= longest + 1) & (places > known[0]) & (places < known[-1])
    return np.where(short & np.isnan(values), np.interp(places, known, values[known]), values)


def _season_distance(days: Ints, day: int) -> Floats:
    return np.asarray(np.abs((days - day + _YEAR / 2) % _YEAR - _YEAR / 2))
