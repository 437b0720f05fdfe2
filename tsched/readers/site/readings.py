"""Read one channel as a power over time."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsched.model import Floats, InputError, Ints
from tsched.model.errors import raise_all
from tsched.model.faults import Choice, Fault
from tsched.model.wall_clock import HOUR, offset_at, told
from tsched.readers.faults import Faults, listed
from tsched.readers.series.channels import Channel
from tsched.readers.series.hints import Hints, contradiction
from tsched.readers.series.numbers import read_values
from tsched.readers.series.timeline import Timeline, read_timeline
from tsched.readers.site.hints import MeterHints
from tsched.readers.site.status import without_flagged_zeros
from tsched.readers.site.totals import differenced, is_difference, is_running_total
from tsched.readers.site.units import UNITS, Measure, bare_measure
from tsched.readers.site.vocabulary import names_running_total
from tsched.readers.values.cells import text
from tsched.tariffs.log import Log

# Loggers write these where they have no reading.
_NO_VALUE = (-999, -9999, -99999, -999.9, -9999.9, -999.99)
# So many rows and channels are compared to see whether one counts up what another gives for each interval.
_HEAD_ROWS, _HEAD_CHANNELS = 1000, 16


@dataclass(frozen=True)
class Reading:
    """A channel's log, how its numbers were taken, and the notes on its times."""

    channel: Channel
    log: Log
    unit: Measure
    is_total: bool
    notes: list[str]

    @property
    def how(self) -> str:
        if self.is_total:
            return f"a running total in {self.unit}, differenced"
        return f"in {self.unit}" + " for each interval" * self.unit.energy


class Times:
    """Places a file's rows in time. `every` gives all its channels, also those of the sheets that are not named."""

    def __init__(self, hints: Hints, every: Callable[[], list[Channel]]) -> None:
        self._hints, self._every = hints, every

    def of(self, channel: Channel, values: Floats) -> Timeline:
        roles, hints = channel.roles, self._hints
        if not (hints.stamps or roles.side or roles.end or roles.number) and self._counts_up_to_stamps:
            hints = replace(hints, stamps="end")
        # A log serves outside the horizon too, so all of it must be sound. The horizon may only tell day from month.
        try:
            return read_timeline(channel.table, roles, values, replace(hints, start=None, end=None), None)
        except InputError as error:
            if not any(question.key == ("dates",) for question in error.questions):
                raise
        return read_timeline(channel.table, roles, values, hints, None)

    @cached_property
    def _counts_up_to_stamps(self) -> bool:
        """Whether a running total beside the readings rises by each reading up to its stamp, which is then an end."""
        heads = []
        with suppress(InputError):
            for channel in self._every()[:_HEAD_CHANNELS]:
                head = channel.table.only(range(min(len(channel.table.rows), _HEAD_ROWS)))
                with suppress(InputError):
                    heads.append(read_values(replace(channel, table=head), self._hints, bare_measure).numbers)
        return any(is_difference(one, other) for one in heads for other in heads if one is not other)

    def uncovered(self, channel: Channel, log: Log) -> int:
        """Return the seconds for which a channel has readings, of an hour or less each, and a log has none."""
        values = read_values(channel, self._hints, bare_measure).numbers
        timeline = self.of(channel, values)
        lengths, counts = timeline.ends - timeline.starts, np.nan_to_num(values[timeline.rows]) != 0
        missed = np.isnan(log.means((timeline.starts + timeline.ends) // 2, 1))
        return int(lengths[counts & missed & (lengths <= HOUR)].sum())


def read_channel(
    channel: Channel, units: tuple[Measure, ...], hints: MeterHints, times: Times, has_totals: Callable[[], bool] = bool
) -> Reading:
    """`has_totals` says whether the file has running totals; beside them, a register that stands still is one."""
    faults, unit = Faults(), Measure(1, False)
    with faults.catch():
        unit = _settle_unit(channel, units, hints)
    with faults.catch():
        values, notes = _values(channel, unit, hints)
        timeline = times.of(channel, values)
    faults.stop()
    starts, ends, values = _in_order(channel, timeline, values[timeline.rows], hints.table)
    values = values * unit.factor
    instants = ends if timeline.at_end or channel.roles.side == "both" or channel.roles.end else starts
    still = hints.running_total is None and unit.energy and values.any() and (np.diff(values) >= 0).all()
    if is_total := bool(still and has_totals()) or _is_total(channel, instants, values, units, unit, hints):
        instants, first = np.unique(instants, return_index=True)
        log = differenced(instants, values[first])
    else:
        power = values * HOUR / (ends - starts) if unit.energy else values
        if not unit.energy and re.search("chang", channel.table.header[channel.roles.main.index], re.IGNORECASE):
            # A log of changes has no row while the power stays as it is.
            stamps = np.unique(timeline.starts)
            ends = np.append(stamps, ends[-1:])[np.searchsorted(stamps, starts, "right")]
        # Of intervals that overlap a little, as a logger's do, the later begins where the earlier ends.
        starts = np.maximum(starts, np.append(starts[:1], np.maximum.accumulate(ends)[:-1]))
        kept = starts < ends
        log = Log.of(starts[kept], ends[kept], power[kept])
    return Reading(channel, log, unit, is_total, [*timeline.notes, *notes])


def unit_question(channel: Channel) -> InputError:
    meanings = {name: "each interval's energy, or a running total" if "h" in name else "a power" for name in UNITS}
    choices = tuple(Choice(("unit",), name, meaning) for name, meaning in meanings.items())
    return InputError(Fault("nothing gives the unit of its readings.", (channel.table.source,), ("unit",), choices))


def _settle_unit(channel: Channel, units: tuple[Measure, ...], hints: MeterHints) -> Measure:
    place = f"{channel.table.source}: the column {channel}"
    if len(units) > 1:
        raise InputError(f"{place} is given in {listed(units)} at once. Keep one unit.")
    if units and hints.unit not in (None, *units):
        raise contradiction(f"{place} is in {units[0]}", "unit", hints.unit)
    if not (unit := hints.unit or next(iter(units), None)):
        raise unit_question(channel)
    return unit


def _values(channel: Channel, measure: Measure, hints: MeterHints) -> tuple[Floats, list[str]]:
    """Return the numbers, with holes where the meter says in any way that it has no reading."""
    table = channel.table
    # A site's 71.000 W are likelier to be thousands than decimals.
    least = 1000 if measure.factor < 1 and table.separator != "," else 0
    # A letter after a number marks its quality, such as E for an estimate.
    values, _, faulty = read_values(channel, hints.table, lambda u: len(u) == 1 or bare_measure(u) == measure, least)
    cells = {row: text(table.rows[row][channel.column]) for row in faulty}
    raise_all(fault for row, fault in faulty.items() if re.search(r"\d", cells[row]))
    coded = np.isin(values, _NO_VALUE)
    values = np.where(coded & (values < 2 * np.nanmin(values[~coded], initial=0)), np.nan, values)
    values, notes = without_flagged_zeros(channel, values, is_solar=hints.is_solar)
    words = listed(dict.fromkeys(cells.values()), 3)
    return values, [f"Cells of {channel} that say {words} count as missing: {len(cells):,} in all."] * bool(
        cells
    ) + notes


def _in_order(channel: Channel, timeline: Timeline, values: Floats, hints: Hints) -> tuple[Ints, Ints, Floats]:
    """Return the readings by time, without repeats and fillers. Two readings for one time are a fault."""
    order = np.lexsort((values == 0, timeline.starts))
    order = order[~np.isnan(values[order]) & ~timeline.doubtful[order]]
    starts, table, zone = timeline.starts[order], channel.table, hints.zone or hints.plant_zone
    repeated = np.append(False, starts[1:] == starts[:-1])[: len(order)]
    for place in np.flatnonzero(repeated & (values[order] != values[np.roll(order, 1)])).tolist():
        # The last filler of the skipped hour has the time at which the clock goes on.
        skips = offset_at(starts[place] - HOUR, zone) < offset_at(starts[place] + HOUR, zone)
        if not (skips and values[order[place]] == 0):
            one, other = timeline.rows[order[place - 1 : place + 1]].tolist()
            raise InputError(
                f"{table.place(other)}: there are two readings for {told(starts[place], hints.plant_zone)}, "
                f"{text(table.rows[other][channel.column])} here and {text(table.rows[one][channel.column])} in "
                f"{table.place(one)}. Remove one, or name one file. If the clock goes back then, give the file's "
                "own time zone."
            )
    order = order[~repeated]
    return timeline.starts[order], timeline.ends[order], values[order]


def _is_total(
    channel: Channel, instants: Ints, values: Floats, units: tuple[Measure, ...], unit: Measure, hints: MeterHints
) -> bool:
    place, key = (channel.table.source,), ("running_total",)
    total = hints.running_total
    if total is None:
        total = is_running_total(instants, values, named=unit.energy and names_running_total(channel.name))
        # A power that the file itself states may well rise all the time.
        if not unit.energy and (units or not total):
            return False
    if total is None:
        choices = Choice(key, True, "it counts up"), Choice(key, False, "each number is one interval's")
        doubt = f"the column {channel} keeps rising, as a meter's running total does. Is it one?"
        raise InputError(Fault(doubt, place, key, choices))
    if total and not unit.energy:
        choices = Choice(("unit",), f"{unit}h", "it counts up energy"), Choice(key, False, "it is a power that rises")
        doubt = f"the column {channel} is taken for a running total, and {unit} is a power. Which is it?"
        raise InputError(Fault(doubt, place, ("unit",), choices))
    return total
