"""Fit a log to a horizon: its own readings where it has them, and a typical week or day elsewhere."""

from datetime import tzinfo
from functools import cached_property

import numpy as np

from tsched.model import Floats, InputError, Ints
from tsched.model.horizon import Horizon
from tsched.readers.faults import Caution, listed
from tsched.readers.site.meter_file import Meter
from tsched.readers.values.dates import WEEKDAYS, as_date
from tsched.readers.values.zones import DAY, HOUR, all_instants, fixed_zone, offset_at, told

_WEEKS = 8
_SOLAR_DAYS = 21
_YEAR = 365.2425
_SEASON = 45
# Of eight weeks this is the second lowest, so one holiday does not set the base load.
_LOW = 0.2
_FEWEST_WEEKS = 3
# A base load that is so many times the highest of a usual day still has a machine in it.
_LEFT_IN = 1.5
_BRIDGED = HOUR
# Below this share of a typical day's highest power, it is night.
_DARK = 0.02
_SATURDAY = 5


def _weekday(days: Ints | int) -> Ints:
    return np.asarray((days + 3) % 7)


def wall_times(instants: Ints, zone: tzinfo) -> Ints:
    # Clocks change on full or half hours.
    halves, half_of = np.unique(instants - instants % (HOUR // 2), return_inverse=True)
    return instants + np.array([offset_at(half, zone) for half in halves.tolist()], np.int64)[half_of]


def _quantile(days: Floats, share: float) -> Floats:
    """Return a quantile over the rows, without their holes. A low one is a value that was read."""
    ranked, counts = np.sort(days, axis=0), (~np.isnan(days)).sum(axis=0)
    place, slots = np.maximum(counts - 1, 0) * share, np.arange(days.shape[1])
    upper = np.ceil(place) if share == 0.5 else place
    return np.asarray((ranked[place.astype(int), slots] + ranked[upper.astype(int), slots]) / 2)


def _bridged(values: Floats, longest: int) -> Floats:
    """Draw a line over holes of at most so many values."""
    known, places = np.flatnonzero(~np.isnan(values)), np.arange(len(values))
    if len(known) < 2:
        return values
    after = np.searchsorted(known, places).clip(1, len(known) - 1)
    short = (known[after] - known[after - 1] <= longest + 1) & (places > known[0]) & (places < known[-1])
    return np.where(short & np.isnan(values), np.interp(places, known, values[known]), values)


class History:
    """A meter's days, from which it gives the power in any horizon."""

    def __init__(self, meter: Meter, interval: int) -> None:
        self.meter, self._step = meter, 60 * interval
        zone = meter.hints.table.plant_zone
        # The sun keeps no summer time.
        self._zone = fixed_zone(offset_at(meter.log.span[0], zone)) if meter.hints.is_solar else zone
        self._profiles: dict[int, Floats] = {}

    def within(self, horizon: Horizon, notes: list[str]) -> Floats:
        """Return the kW in each interval."""
        starts, hints = np.arange(horizon.start, horizon.end, self._step), self.meter.hints
        read = self.meter.log.means(starts, self._step)
        if hints.includes_machines:
            read[:] = np.nan
        holes = np.isnan(read)
        if not holes.any():
            return read
        power = _bridged(read, _BRIDGED // self._step)
        if bridged := int((holes & ~np.isnan(power)).sum()):
            notes.append(f"{self.meter.source}: short holes, {bridged} intervals in all, are bridged by a line.")
        if (missing := np.isnan(power)).any():
            power[missing] = (self._sun if hints.is_solar else self._week)(starts[missing], horizon, notes)
        return power

    @cached_property
    def _days(self) -> Ints:
        """The days with readings."""
        first, last = wall_times(np.array(self.meter.log.span), self._zone) // DAY
        days = np.arange(first, last + 1)
        midnights = all_instants(days * DAY, self._zone)[0]
        return days[~np.isnan(self.meter.log.means(midnights, DAY, least=0))]

    def _profile(self, day: int) -> Floats:
        if day not in self._profiles:
            starts = all_instants(day * DAY + np.arange(0, DAY, self._step), self._zone)[0]
            self._profiles[day] = self.meter.log.means(starts, self._step)
        return self._profiles[day]

    def _nearest(self, day: int, among: Ints, count: int) -> Ints:
        """Return the days that are nearest in season, and of those the most recent."""
        distance = _season_distance(among, day) + 7 * np.abs(among - day) / _YEAR
        return among[np.argsort(distance, kind="stable")[:count]]

    def _typical(self, days: Ints, share: float) -> Floats:
        return _quantile(np.array([self._profile(day) for day in days.tolist()]), share)

    def _week(self, starts: Ints, horizon: Horizon, notes: list[str]) -> Floats:
        source, low = self.meter.source, self.meter.hints.includes_machines
        days, seconds = np.divmod(wall_times(starts, self._zone), DAY)
        power, weekdays = np.full(len(starts), np.nan), _weekday(self._days)
        weeks, borrowed = [], set()
        for places in np.split(np.arange(len(days)), np.flatnonzero(np.diff(days)) + 1):
            day, slots = int(days[places[0]]), seconds[places] // self._step
            same, alike = weekdays == _weekday(day), (weekdays >= _SATURDAY) == (_weekday(day) >= _SATURDAY)
            weeks.append(min(int(same.sum()), _WEEKS))
            for among in (same, alike, np.ones_like(same)):
                if among.any() and np.isnan(power[places]).any():
                    typical = self._typical(self._nearest(day, self._days[among], _WEEKS), _LOW if low else 0.5)
                    typical = _bridged(typical, _BRIDGED // self._step)[slots]
                    power[places] = np.where(np.isnan(power[places]), typical, power[places])
                    borrowed |= set() if among is same else {int(_weekday(day))}
        if np.isnan(power).any():
            raise InputError(
                f"{source}: it has no reading for {told(starts[np.isnan(power).argmax()], horizon.zone)}, nor for "
                "that time on any other day. Export whole days, best of several weeks."
            )
        over = f"over {max(weeks)} week{'s' * (max(weeks) > 1)}" if max(weeks) else "over its days"
        if low:
            notes.append(
                f"{source} includes the machines, so the base load is a typical week without them: for each time of "
                f"the week, a low quantile ({_LOW:.0%}) {over} nearest in season."
            )
        else:
            notes.append(
                f"{source} does not cover {self._told(starts, horizon)}, so a typical week is taken from it: for each "
                f"time of the week, the median {over} nearest in season. Real peaks may be higher."
            )
        if low and max(weeks) < _FEWEST_WEEKS:
            notes.append(
                Caution(f"{source} is too short to tell the machines from the rest. Export four weeks or more.")
            )
        elif low:
            notes += self._machines_left_in(starts, power, horizon)
        if borrowed:
            names = listed(WEEKDAYS[weekday].title() for weekday in sorted(borrowed))
            notes.append(Caution(f"{source} has no whole {names}, so other days stand in. Export whole weeks."))
        return power

    def _machines_left_in(self, starts: Ints, power: Floats, horizon: Horizon) -> list[str]:
        """Warn of a peak that like days lack. A peak charge would take it for paid, and plan up to it."""
        days = self._nearest(int(starts[0] // DAY), self._days, 7 * _WEEKS)
        kinds = days[_weekday(days) < _SATURDAY], days[_weekday(days) >= _SATURDAY]
        usual = max(float(np.nan_to_num(self._typical(kind, _LOW)).max()) for kind in kinds if len(kind))
        if not 0 < _LEFT_IN * usual < power.max():
            return []
        return [
            Caution(
                f"The base load from {self.meter.source} reaches {power.max():,.0f} kW at "
                f"{told(starts[power.argmax()], horizon.zone)}, where a usual day stays within {usual:,.0f} kW. "
                "If a machine ran then in most weeks, it is still in the base load, and so high a peak seems free of "
                f"charge. In that case give the base load as {usual:.0f} kW, or from a meter without the machines."
            )
        ]

    def _sun(self, starts: Ints, horizon: Horizon, notes: list[str]) -> Floats:
        source = self.meter.source
        days, seconds = np.divmod(wall_times(starts, self._zone), DAY)
        power, dark, farthest = np.zeros(len(starts)), np.zeros(len(starts), bool), 0.0
        for places in np.split(np.arange(len(days)), np.flatnonzero(np.diff(days)) + 1):
            day = int(days[places[0]])
            chosen = self._nearest(day, self._days, _SOLAR_DAYS)
            distances = _season_distance(chosen, day)
            typical = self._typical(chosen[distances <= distances.min() + _SOLAR_DAYS], 0.5)
            farthest = max(farthest, distances.min())
            power[places] = typical[seconds[places] // self._step]
            # Only in the file's own days is a missing value an empty one.
            dark[places] = (power[places] < _DARK * np.nan_to_num(typical).max()) & (day in self._days)
        unknown = np.isnan(power)
        power[dark | unknown] = 0
        if (dark | unknown).any():
            notes.append(f"{source}: where it has no value at night, the solar power is 0.")
        if (by_day := unknown & (np.abs(seconds - 12.5 * HOUR) < 2.5 * HOUR)).any():
            gap = self._told(starts[by_day], horizon)
            notes.append(Caution(f"{source} has no value for {gap} on any day, so no solar power is counted then."))
        if power.any():
            notes.append(
                f"{source} does not cover {self._told(starts[~dark], horizon)}, so a typical day of that season is "
                f"taken from it: the median of its nearest days, at most {_SOLAR_DAYS}. The real sun will differ."
            )
        if power.any() and farthest > _SEASON:
            season = f"{as_date(int(days[0])):%B}"
            notes.append(Caution(f"{source} has no days near {season}, so another season stands in. Export a year."))
        return power

    def _told(self, starts: Ints, horizon: Horizon) -> str:
        if len(starts) * self._step == horizon.end - horizon.start:
            return "the horizon"
        whole = starts[-1] - starts[0] == (len(starts) - 1) * self._step
        span = f"{told(starts[0], horizon.zone)} to {told(starts[-1] + self._step, horizon.zone)}"
        return span if whole else f"{len(starts) * self._step / HOUR:g} hours from {span}"


def _season_distance(days: Ints, day: int) -> Floats:
    return np.asarray(np.abs((days - day + _YEAR / 2) % _YEAR - _YEAR / 2))
