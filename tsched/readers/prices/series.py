"""Join the priced intervals of all tables, and cut the horizon out of them."""

from dataclasses import dataclass

import numpy as np

from tsched.model import Floats, InputError, Ints
from tsched.model.faults import Choice, Fault
from tsched.model.horizon import Horizon
from tsched.model.wall_clock import DAY, HOUR, offset_at, told
from tsched.readers.faults import TOP, Faults
from tsched.readers.prices.units import Unit
from tsched.readers.series.channel_choice import which
from tsched.readers.series.channels import Channel
from tsched.readers.series.faulty_rows import harmless
from tsched.readers.series.hints import Hints
from tsched.readers.series.timeline import Timeline
from tsched.readers.series.walls import Mask
from tsched.readers.values.cells import text
from tsched.tariffs.forecast import MOST_DAYS_AHEAD

WANTED = "your price"


@dataclass
class Part:
    """One channel's prices in its own unit, NaN where it has none, for the rows of its timeline."""

    channel: Channel
    unit: Unit
    timeline: Timeline
    prices: Floats


def spread_hourly(timeline: Timeline, prices: Floats) -> Floats:
    """Let a price hold for its hour where the hour's other rows are empty, as in the hours next to it."""
    hours, hour_of = np.unique(timeline.starts // HOUR, return_inverse=True)
    opens, priced = timeline.starts % HOUR == 0, ~np.isnan(prices)
    hourly = np.full(len(hours), np.nan)
    hourly[hour_of[opens & priced]] = prices[opens & priced]
    sparse = ~np.isnan(hourly) & ~np.isin(np.arange(len(hours)), hour_of[priced & ~opens])
    # One such hour alone among full ones is a hole.
    beside = np.append(False, sparse[:-1]) | np.append(sparse[1:], False) | (len(hours) == 1)
    return np.where(~priced & (sparse & beside)[hour_of], hourly[hour_of], prices)


def _overlapping(starts: Ints, ends: Ints, begins: Ints, stops: Ints) -> Mask:
    """Say which intervals overlap any of some spans, whose begins are in order."""
    reached = np.append(-np.inf, np.maximum.accumulate(stops))
    overlapping: Mask = reached[np.searchsorted(begins, ends)] > starts
    return overlapping


class Series:
    """Intervals in order and without overlap, with prices per kWh. There may be holes between them."""

    def __init__(self, parts: list[Part], source: str, hints: Hints, notes: list[str]) -> None:
        self._parts, self.source, self.zone, self._noun = parts, source, hints.plant_zone, hints.noun
        starts, ends, doubtful = (
            np.concatenate([getattr(part.timeline, name) for part in parts]) for name in ("starts", "ends", "doubtful")
        )
        prices = np.concatenate([part.prices / part.unit.divisor for part in parts])
        self._doubts = starts[doubtful], ends[doubtful]
        order = np.lexsort((ends, starts))
        order = order[~np.isnan(prices[order]) & ~doubtful[order]]
        if not len(order):
            raise InputError(f"{source}: the column {parts[0].channel} has no {hints.noun}. Pick another column.")
        starts, ends, prices = starts[order], ends[order], prices[order]
        reached = np.maximum.accumulate(ends)
        holder = np.maximum.accumulate(np.where(ends == reached, np.arange(len(ends)), 0))[:-1]
        clash = (starts[1:] < reached[:-1]) & ~np.isclose(prices[1:], prices[holder], rtol=1e-9, atol=0)
        sound = np.ones(len(starts), bool)
        if len(clashes := np.flatnonzero(clash)):
            spans = starts[clashes + 1], np.minimum(ends[clashes + 1], reached[clashes])
            needed = hints.needs(*spans)
            first = clashes[needed.argmax()]
            conflict = self._conflict(starts[first + 1], order[holder[first]], order[first + 1])
            sound = ~_overlapping(starts, ends, *spans)
            # So many are no slips: the file mixes zones, and no part of it can be trusted.
            if needed.any() or len(clashes) > max(len(starts) / 10, 48) or not sound.any():
                raise conflict
            notes.append(harmless(conflict.faults[0].cause, len(clashes)))
        starts[1:] = np.maximum(starts[1:], reached[:-1])
        # Real-time markets have a few intervals that end on odd seconds.
        starts, ends = ((times + 30) // 60 * 60 for times in (starts, ends))
        kept = sound & (starts < ends)
        if not kept.any():
            raise InputError(f"{source}: its {hints.noun}s cover less than a minute. Export a longer span.")
        self.starts, self.ends, self.prices = starts[kept], ends[kept], prices[kept]

    def _row(self, position: int) -> tuple[Part, int]:
        for part in self._parts:
            if position < len(part.prices):
                break
            position -= len(part.prices)
        return part, int(part.timeline.rows[position])

    def _conflict(self, instant: int, one: int, other: int) -> InputError:
        (part, row), (other_part, other_row) = self._row(one), self._row(other)
        first, second = part.channel, other_part.channel
        fault = (
            f"{second.table.place(other_row)}: there are two {self._noun}s for {told(instant, self.zone)}, "
            f"{text(second.table.rows[other_row][second.column])} here and "
            f"{text(first.table.rows[row][first.column])} in {first.table.place(row)}."
        )
        if first is not second:
            return which([[first], [second]], WANTED, fault)
        remedy = "Remove one, or name one file if they are different zones."
        return InputError(f"{fault} {remedy} If the clock goes back then, give the file's own time zone.")

    def span(self) -> str:
        return f"{told(self.starts[0], self.zone)} to {told(self.ends[-1], self.zone)}"

    def within(self, horizon: Horizon) -> tuple[Ints, Floats]:
        """Return the edges in minutes and the prices. Any time without a price is an error."""
        inside = (self.ends > horizon.start) & (self.starts < horizon.end)
        starts, ends = (np.clip(times[inside], horizon.start, horizon.end) for times in (self.starts, self.ends))
        froms, tos = np.append(horizon.start, ends), np.append(starts, horizon.end)
        faults = Faults()
        for begin, end in zip(froms[froms < tos].tolist(), tos[froms < tos].tolist(), strict=True):
            hole = f"from {told(begin, self.zone)} to {told(end, self.zone)}"
            cause = f"there is no {self._noun} {hole}. {self._remedy(begin, end, horizon)}"
            can_forecast = self.ends[-1] <= begin and end <= self.ends[-1] + MOST_DAYS_AHEAD * DAY
            forecast = Choice((TOP, "tariff", "forecast"), True, f"continue the {self._noun}s from their own history")
            faults.add(Fault(cause, (self.source,), choices=(forecast,) * bool(can_forecast)))
        faults.stop()
        return (np.append(starts, horizon.end) - horizon.start) // 60, self.prices[inside]

    def _remedy(self, begin: int, end: int, horizon: Horizon) -> str:
        if ((self._doubts[0] < end) & (self._doubts[1] > begin)).any():
            return (
                "The clock repeats an hour then, and the rows are in no order that tells the two apart. "
                "Sort them by time, or add offsets such as +02:00."
            )
        if horizon.start >= self.ends[-1] or horizon.end <= self.starts[0]:
            return (
                f"Its {self._noun}s cover {self.span()}, and none of the horizon. Set start and end within that span, "
                "or get the file for these days."
            )
        if begin >= self.ends[-1]:
            return (
                f"Its {self._noun}s cover {self.span()}; later ones may not be published yet. "
                f"Let the horizon end within that span, or get a newer file."
            )
        if end <= self.starts[0]:
            return (
                f"Its {self._noun}s cover {self.span()}. Let the horizon start within that span, or get an older file."
            )
        if offset_at(begin - HOUR, self.zone) > offset_at(min(end, begin + HOUR) + HOUR, self.zone):
            return "The clock goes back then. Add that hour, or give the file's own time zone, such as UTC+1."
        return "Fill in the missing rows, or set start and end so that the horizon avoids them."
