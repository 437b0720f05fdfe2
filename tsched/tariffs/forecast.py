"""Continue prices past the last published one, from their own history.

The forecast is a typical week, plus the latest deviation from it, which fades.
"""

from collections.abc import Container
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from tsched.model import Floats, InputError, Ints
from tsched.model.wall_clock import DAY, HOUR, offset_at, told

LEAST_HISTORY_DAYS, HISTORY_DAYS, MOST_DAYS_AHEAD = 7, 56, 92
_HALF_LIFE_DAYS = 21
_SUNDAY = 6
# Ever finer groups of the weekdays: weekends; Saturdays and Sundays; each day.
_GROUPINGS = np.array([[0, 0, 0, 0, 0, 1, 1], [0, 0, 0, 0, 0, 1, 2], range(7)])
# The share of a deviation that is left after a day: of the level, and of the day's shape.
_LEVEL_FADE, _SHAPE_FADE = 0.7, 0.85
# The shares of the last week's level and shape that carry over at all.
_LEVEL_KEPT, _SHAPE_KEPT = 0.3, 0.5
# Past this many median deviations a price is a spike, which says little about the next week.
_SPIKE = 2.5


def continued(
    starts: Ints, ends: Ints, prices: Floats, now: int, until: int, zone: tzinfo, holidays: Container[int]
) -> tuple[Ints, Floats]:
    """Return the edges and prices from `now` to `until`. The intervals known by then may have holes between them."""
    if until - now > MOST_DAYS_AHEAD * DAY:
        raise InputError(
            f"the prices end at {told(now, zone)}, and a forecast to {told(until, zone)} is over the limit of "
            f"{MOST_DAYS_AHEAD} days. Get a newer file, or let the horizon end sooner."
        )
    step = _step(starts, ends, now, zone)
    last = now - (now + offset_at(now, zone)) % step
    grid = np.arange(last - HISTORY_DAYS * DAY, until, step)
    days, seconds = np.divmod(grid + np.array([offset_at(instant, zone) for instant in grid.tolist()]), DAY)
    weekdays = np.array([_SUNDAY if day in holidays else (day + 3) % 7 for day in range(days[0], days[-1] + 1)])
    days, slots, past = days - days[0], seconds // step, grid < last

    known = _tamed(means(starts, ends, prices, grid[past], step))
    table = np.full((days[past][-1] + 1, DAY // step), np.nan)
    table[days[past], slots[past]] = known
    whole = np.flatnonzero(np.isnan(table).mean(axis=1) <= 0.25)
    # A week may lack the hour that the clock skips.
    if (seen := np.isfinite(known).sum() * step + HOUR) < LEAST_HISTORY_DAYS * DAY or not len(whole):
        raise InputError(
            f"a forecast needs the prices of at least {LEAST_HISTORY_DAYS} whole days, and the {HISTORY_DAYS} days "
            f"before {told(now, zone)} have {seen // DAY if len(whole) else 0}. Export the last eight weeks, or "
            "name older files too."
        )
    weights = 0.5 ** ((whole[-1] - whole) / _HALF_LIFE_DAYS)
    week = _typical_week(_filled(table[whole], weekdays[whole]), weekdays[whole], weights)
    typical = week[weekdays[days], slots]
    ages = (grid + step / 2 - last) / DAY
    values = typical[~past] + _carried_over(known - typical[past], ages, slots, past)
    # More digits would only feign precision.
    return np.append(grid[~past].clip(now), until), np.array([float(f"{value:.6g}") for value in values.round(12)])


def _step(starts: Ints, ends: Ints, now: int, zone: tzinfo) -> int:
    """Return the market's latest resolution, from a quarter of an hour to an hour."""
    walls = starts[ends > now - 2 * DAY] + offset_at(now, zone)
    return next((step for step in (HOUR, HOUR // 2) if not (walls % step).any()), HOUR // 4)


def means(starts: Ints, ends: Ints, prices: Floats, grid: Ints, step: int) -> Floats:
    """Return the mean price of each step; NaN where a part of it has none."""
    minutes = grid[:, None] + np.arange(0, step, 60)
    holder = np.searchsorted(ends, minutes, "right")
    covered = np.append(starts, np.inf)[holder] <= minutes
    found: Floats = np.where(covered, np.append(prices, np.nan)[holder], np.nan).mean(axis=1)
    return found


def _tamed(prices: Floats) -> Floats:
    """Cut off what is out of all proportion, such as a price that someone typed to forbid an hour."""
    if np.isnan(prices).all():
        return prices
    low, high = np.nanquantile(prices, [0.05, 0.95])
    reach = 5 * max(high - low, abs(high))
    return prices.clip(low - reach, high + reach)


def _filled(table: Floats, weekdays: Ints) -> Floats:
    """Fill the holes in a table with a row for each day: from the same weekday, or else from the hours beside them."""
    filled = table.copy()
    for row in np.flatnonzero(np.isnan(table).any(axis=1)).tolist():
        day, alike = table[row], table[weekdays == weekdays[row]]
        known, counts = np.flatnonzero(np.isfinite(day)), np.isfinite(alike).sum(axis=0)
        usual = np.nansum(alike, axis=0) / counts.clip(1)
        beside = np.interp(np.arange(len(day)), known, day[known])
        filled[row] = np.where(np.isnan(day) & (counts > 0), usual + (day - usual)[known].mean(), beside)
    return filled


def _typical_week(table: Floats, weekdays: Ints, weights: Floats) -> Floats:
    """Return each weekday's prices, from a table with a row for each day. Spikes count for less."""
    week = _pooled(table, weekdays, weights)
    # A spike draws a mean after it, and hides behind it. A median needs a few days to do better.
    for weekday in np.flatnonzero(np.bincount(weekdays) > 3).tolist():
        week[weekday] = np.median(table[weekdays == weekday], axis=0)
    for _ in range(2):
        deviations = table - week[weekdays]
        reach = _SPIKE * np.median(abs(deviations), axis=0)
        week = _pooled(week[weekdays] + deviations.clip(-reach, reach), weekdays, weights)
    return week


def _pooled(table: Floats, weekdays: Ints, weights: Floats) -> Floats:
    """Let a group of days differ from the coarser group as far as that difference stands out from the noise."""

    def mean(values: Floats, rows: Ints) -> Floats:
        result: Floats = weights[rows] @ values[rows] / weights[rows].sum()
        return result

    def members(groups: Ints) -> dict[int, Ints]:
        return {group: np.flatnonzero(groups == group) for group in set(groups.tolist())}

    # The noise is what days of one kind do not share. One week has no two Mondays to show it.
    kinds = members(weekdays if len(table) >= 14 else _GROUPINGS[1][weekdays])
    levels = table.mean(axis=1, keepdims=True)
    week = np.zeros((7, table.shape[1]))
    for part in (levels, table - levels):
        scatter = sum(((part[rows] - mean(part, rows)) ** 2).mean(axis=1).sum() for rows in kinds.values())
        noise = scatter / max(len(table) - len(kinds), 1)
        typical = np.tile(mean(part, np.arange(len(table))), (7, 1))
        for grouping in _GROUPINGS:
            for group, rows in members(grouping[weekdays]).items():
                difference = mean(part - typical[weekdays], rows)
                signal, doubt = (difference**2).mean(), noise * (weights[rows] ** 2).sum() / weights[rows].sum() ** 2
                typical[grouping == group] += difference * (signal / (signal + 2 * doubt) if signal else 0)
        week += typical
    return week


def _carried_over(deviations: Floats, ages: Floats, slots: Ints, past: NDArray[np.bool_]) -> Floats:
    """Return what is left, at each later step, of the last days' deviations from the typical week."""
    known = np.isfinite(deviations)
    deviations, age, slot = deviations[known], ages[past][known], slots[past][known]
    reach = 3 * _SPIKE * np.median(abs(deviations))
    deviations, back = deviations.clip(-reach, reach), (age[-1] - age).astype(int)
    levels = np.bincount(back, deviations) / np.bincount(back).clip(1)
    lasting = _LEVEL_KEPT * deviations[back < 7].mean()
    # Where water in reservoirs sets the price, a level lasts for weeks; where wind does, for days.
    lasts = levels[1:] @ levels[:-1] / (levels @ levels) if levels.any() else 0
    fade = (_LEVEL_FADE + max(lasts, 0)) / 2
    weights, width = _LEVEL_FADE**back, int(slots.max()) + 1
    shape = np.bincount(slot, weights * (deviations - levels[back]), width)
    shape = shape / np.bincount(slot, weights, width).clip(1)
    ahead = ages[~past]
    level = lasting + (levels[0] - lasting) * fade ** (ahead + 0.5)
    carried: Floats = level + _SHAPE_KEPT * shape[slots[~past]] * _SHAPE_FADE**ahead
    return carried
