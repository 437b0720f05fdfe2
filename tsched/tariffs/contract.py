"""Contract tariffs: bands by hour, day and month, and holidays."""

from calendar import day_abbr, day_name, month_abbr
from collections import defaultdict
from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from tsched.model import Floats, InputError, Ints
from tsched.model.faults import Fault
from tsched.model.horizon import Horizon
from tsched.model.wall_clock import DAY, as_date, next_change, offset_at, told

MINUTES = 1440
_SUNDAY = 6


@dataclass(frozen=True)
class Band:
    """A price, for the minutes of the day, the weekdays and the months (from 0) in which it holds."""

    price: float
    minutes: Ints = field(default_factory=lambda: np.arange(MINUTES))
    days: frozenset[int] = frozenset(range(7))
    months: frozenset[int] = frozenset(range(12))


def _profile(bands: list[Band], month: int, weekday: int) -> Floats:
    prices = np.full(MINUTES, np.nan)
    for band in bands:
        if month in band.months and weekday in band.days:
            prices[band.minutes] = band.price
    return prices


def lay_out(bands: list[Band], holidays: Container[int], horizon: Horizon) -> tuple[Ints, Floats]:
    """Return the edges in minutes and the prices. Each moment goes by its own date and time on the horizon's clock."""
    profile = cache(partial(_profile, bands))
    edges, prices, instant = [], [], horizon.start
    while instant < horizon.end:
        day, second = divmod(instant + offset_at(instant, horizon.zone), DAY)
        end = next_change(instant, min(instant + DAY - second, horizon.end), horizon.zone)
        end += -end % 60
        date = as_date(day)
        today = profile(date.month - 1, _SUNDAY if day in holidays else date.weekday())
        piece = today[second // 60 :][: (end - instant) // 60]
        if np.isnan(piece).any():
            missing = instant + 60 * int(np.isnan(piece).argmax())
            kind = "a holiday, billed as a Sunday" if day in holidays else f"a {day_name[date.weekday()]}"
            cause = (
                f"no band covers {told(missing, horizon.zone)}, {kind}. "
                "Begin the bands with one that has only a price; later ones replace it where they match."
            )
            raise InputError(Fault(cause, key=("bands",)))
        changes = np.flatnonzero(np.append(True, piece[1:] != piece[:-1]))
        edges.append(changes + horizon.minute(instant))
        prices.append(piece[changes])
        instant = end
    starts, values = np.concatenate(edges), np.concatenate(prices)
    new = np.append(True, values[1:] != values[:-1])
    return np.append(starts[new], horizon.minutes), values[new]


def in_words(bands: list[Band], months: Collection[int]) -> str | None:
    """Return the times that bands cover in some months, like "16:00-21:00, Mon-Fri"; None if they cover all."""
    months_of: dict[tuple[str, str], list[int]] = defaultdict(list)
    for month in sorted(months):
        days_of = defaultdict(list)
        for weekday in range(7):
            if spans := _runs(np.flatnonzero(~np.isnan(_profile(bands, month, weekday))).tolist(), MINUTES):
                hours = (f"{a // 60:02}:{a % 60:02}-{(b + 1) // 60:02}:{(b + 1) % 60:02}" for a, b in spans)
                days_of[" and ".join(hours).replace("00:00-24:00", "")].append(weekday)
        for said, days in days_of.items():
            months_of[said, _named(days, day_abbr[:]) if len(days) < 7 else ""].append(month)
    parts = [
        ", ".join(filter(None, (*times, _named(own, month_abbr[1:]) if len(own) < len(months) else "")))
        for times, own in months_of.items()
    ]
    return "; ".join(parts) or None


def _runs(places: list[int], cycle: int) -> list[tuple[int, int]]:
    """Return the first and last of each run of neighbours. One may pass the cycle's end."""
    firsts = [place for n, place in enumerate(places) if not n or places[n - 1] < place - 1]
    lasts = [place for n, place in enumerate(places, 1) if n == len(places) or places[n] > place + 1]
    if len(firsts) > 1 and (firsts[0], lasts[-1]) == (0, cycle - 1):
        firsts, lasts = firsts[1:], [*lasts[1:-1], lasts[0]]
    return list(zip(firsts, lasts, strict=True))


def _named(places: list[int], names: Sequence[str]) -> str:
    return " and ".join(names[a] + f"-{names[b]}" * (a != b) for a, b in _runs(places, len(names)))
