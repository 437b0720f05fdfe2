"""Read one channel as a power over time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tsched.model import Floats, InputError, Ints
from tsched.model.errors import ask
from tsched.model.faults import as_yaml
from tsched.readers.faults import Faults, at, listed, shown
from tsched.readers.prices.hints import Hints
from tsched.readers.prices.timeline import Timeline, read_timeline
from tsched.readers.site.channels import Channel
from tsched.readers.site.hints import MeterHints
from tsched.readers.site.status import without_flagged_zeros
from tsched.readers.site.totals import differenced, is_running_total
from tsched.readers.site.units import UNITS, Measure, bare_measure
from tsched.readers.site.vocabulary import names_running_total
from tsched.readers.values.cells import Cell, is_missing, text
from tsched.readers.values.zones import HOUR, offset_at, told
from tsched.tariffs.log import Log

# Loggers write these where they have no reading.
_NO_VALUE = (-999, -9999, -99999, -999.9, -9999.9, -999.99)


@dataclass(frozen=True)
class Reading:
    """A channel's log, how its numbers were taken, and the notes on its times."""

    channel: Channel
    log: Log
    how: str
    notes: list[str]
    is_total: bool


def read_channel(channel: Channel, hints: MeterHints, has_totals: Callable[[], bool] = bool) -> Reading:
    """`has_totals` says whether the file has running totals; beside them, a register that stands still is one."""
    unit = _settle_unit(channel, hints)
    values, notes = without_flagged_zeros(channel, _values(channel, unit, hints), is_solar=hints.is_solar)
    timeline = _timeline(channel, values, hints.table)
    starts, ends, values = _in_order(channel, timeline, values[timeline.rows], hints)
    values = values * unit.factor
    instants = ends if timeline.at_end or channel.roles.side == "both" or channel.roles.end else starts
    still = hints.running_total is None and unit.energy and values.any() and (np.diff(values) >= 0).all()
    if is_total := bool(still and has_totals()) or _is_total(channel, instants, values, unit, hints):
        instants, first = np.unique(instants, return_index=True)
        log, how = differenced(instants, values[first]), f"a running total in {unit}, differenced"
    else:
        power = values * HOUR / (ends - starts) if unit.energy else values
        # Of intervals that overlap a little, as a logger's do, the later begins where the earlier ends.
        starts = np.maximum(starts, np.append(starts[:1], np.maximum.accumulate(ends)[:-1]))
        kept = starts < ends
        log, how = Log.of(starts[kept], ends[kept], power[kept]), f"in {unit}" + " for each interval" * unit.energy
    return Reading(channel, log, how, [*timeline.notes, *notes], is_total)


def _timeline(channel: Channel, values: Floats, hints: Hints) -> Timeline:
    """A log serves outside the horizon too, so all of it must be sound. The horizon may only tell day from month."""
    try:
        return read_timeline(channel.table, channel.roles, values, replace(hints, start=None, end=None), None)
    except InputError as error:
        if not any(question.key == ("dates",) for question in error.questions):
            raise
    return read_timeline(channel.table, channel.roles, values, hints, None)


def _settle_unit(channel: Channel, hints: MeterHints) -> Measure:
    place = f"{channel.table.source}: the column {channel}"
    if len(channel.units) > 1:
        raise InputError(f"{place} is given in {listed(channel.units)} at once. Keep one unit.")
    if channel.units and hints.unit not in (None, *channel.units):
        raise InputError(
            f"{place} is in {channel.units[0]}, which contradicts unit: {hints.unit} under {hints.key}. "
            "Remove that key, or pick another column."
        )
    if not (unit := hints.unit or next(iter(channel.units), None)):
        raise ask(
            f"{place} has no unit. Add it under {hints.key}: unit: kW for a power, or unit: kWh for each interval's "
            "energy; W, Wh, MW and MWh serve too.",
            "unit",
            UNITS,
        )
    return unit


def _values(channel: Channel, measure: Measure, hints: MeterHints) -> Floats:
    table, index = channel.table, channel.column
    # A site's 71.000 W are likelier to be thousands than decimals.
    least = 1000 if measure.factor < 1 and table.separator != "," else 0
    numbers, faults = table.number_reader(index, hints.table.spelling.decimal, least), Faults()
    cells = table.column(index)
    known: dict[Cell, float] = {}
    for row, cell in enumerate(cells):
        if cell in known or is_missing(cell) or bare_measure(text(cell)):
            continue
        try:
            value, unit = numbers.amount(cell)
            # A letter after a number marks its quality, such as E for an estimate.
            if len(unit) > 1 and (not bare_measure(unit) or bare_measure(unit) not in channel.units):
                raise InputError(f"{shown(text(cell))} is not in the column's unit. Write a number, or nothing.")
            known[cell] = value
        except InputError as error:
            if channel.roles.is_timed(table.rows[row]):
                if error.questions:
                    with at(table.place(row, index)):
                        raise
                faults.add(f"{table.place(row, index)}: {error}")
    faults.stop()
    values = np.array([known.get(cell, np.nan) for cell in cells])
    coded = np.isin(values, _NO_VALUE)
    return np.where(coded & (values < 2 * np.nanmin(values[~coded], initial=0)), np.nan, values)


def _in_order(channel: Channel, timeline: Timeline, values: Floats, hints: MeterHints) -> tuple[Ints, Ints, Floats]:
    """Return the readings by time, without repeats and fillers. Two readings for one time are a fault."""
    order = np.lexsort((values == 0, timeline.starts))
    order = order[~np.isnan(values[order]) & ~timeline.doubtful[order]]
    starts = timeline.starts[order]
    repeated = np.append(False, starts[1:] == starts[:-1])[: len(order)]
    zone = hints.table.zone or hints.table.plant_zone
    for place in np.flatnonzero(repeated & (values[order] != values[np.roll(order, 1)])).tolist():
        # The last filler of the skipped hour has the time at which the clock goes on.
        skips = offset_at(starts[place] - HOUR, zone) < offset_at(starts[place] + HOUR, zone)
        if not (skips and values[order[place]] == 0):
            rows = timeline.rows[order[place - 1 : place + 1]].tolist()
            raise _conflict(channel, rows, told(starts[place], hints.table.plant_zone), hints)
    order = order[~repeated]
    return timeline.starts[order], timeline.ends[order], values[order]


def _conflict(channel: Channel, rows: list[int], moment: str, hints: MeterHints) -> InputError:
    table = channel.table
    one, other = (table.rows[row] for row in rows)
    cause = (
        f"{table.place(rows[1])}: there are two readings for {moment}, {text(other[channel.column])} here and "
        f"{text(one[channel.column])} in {table.place(rows[0])}."
    )
    differing = {
        index: sorted(set(map(text, table.column(index))))
        for index in range(len(table.header))
        if one[index] != other[index] and index != channel.column and index not in channel.roles.indexes
    }
    index = min(differing, key=lambda index: len(differing[index]), default=None)
    if index is None or 2 * len(differing[index]) > len(table.rows):
        return InputError(
            f"{cause} Remove one, or name one file or sheet. If the clock goes back then, give the file's own "
            f"timezone under {hints.key}."
        )
    name, values = table.header[index] or index + 1, differing[index][:30]
    return ask(
        f"{cause} The column {table.label(index)} holds {listed(differing[index], 30)}. "
        f"Name yours under {hints.key}, like where: {as_yaml({name: values[0]})}.",
        "where",
        [{name: one} for one in values],
    )


def _is_total(channel: Channel, instants: Ints, values: Floats, unit: Measure, hints: MeterHints) -> bool:
    place = f"{channel.table.source}: the column {channel}"
    total = hints.running_total
    if total is None:
        total = is_running_total(instants, values, named=unit.energy and names_running_total(channel.name))
        # A power that the file itself states may well rise all the time.
        if not unit.energy and (channel.units or not total):
            return False
    if total is None:
        raise ask(
            f"{place} keeps rising, as a meter's running total does. Say under {hints.key} whether it is one: "
            "running_total: true or running_total: false.",
            "running_total",
            ("true", "false"),
        )
    if total and not unit.energy:
        raise InputError(
            f"{place} is taken for a running total, and {unit} is a power. Give its unit of energy under "
            f"{hints.key}, like unit: kWh, or add running_total: false."
        )
    return total
