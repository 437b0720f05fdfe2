"""Read a meter or solar file into a log. No horizon is needed for that."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from tsched.model import InputError
from tsched.readers.faults import Caution, at, listed, under
from tsched.readers.prices.price_file import joined
from tsched.readers.prices.selection import select_rows
from tsched.readers.site.channels import Channel, find_channels, time_roles, title_flow, title_units
from tsched.readers.site.choice import Choice
from tsched.readers.site.formats import is_mscons, read_mscons, read_own_format
from tsched.readers.site.hints import MeterHints
from tsched.readers.site.shapes import by_time, has_no_year, shaped_tables
from tsched.readers.source import read_bytes
from tsched.readers.tables.opening import Opener
from tsched.readers.tables.table import Table
from tsched.readers.values.zones import HOUR, fixed_zone, told
from tsched.tariffs.log import Log

_COARSEST_SOLAR = 3 * HOUR
_SPIKE = 20
# Paths and quoted cells are the user's, and stay as they are.
_PRICE_WORDS = re.compile(r"(?<= )(?:under tariff|price file|prices?)(?=[ ,;:)]|'s|\.(?:\s|$))")


@dataclass(frozen=True)
class Meter:
    """A file's log. `is_gross`: own generation is known not to be in it. `has_dates`: it is not of a typical year."""

    source: str
    hints: MeterHints
    log: Log
    is_gross: bool
    has_dates: bool


def read_meter(hints: MeterHints, notes: list[str]) -> Meter:
    source = str(hints.paths[0]) + (f" and {len(hints.paths) - 1} more" if len(hints.paths) > 1 else "")
    own: list[str] = []
    with under(hints.key), _as_meter_errors(hints.key):
        tables = _joined([table for path in hints.paths for table in _tables(path, hints, own)])
        has_dates = not any(map(has_no_year, tables))
        if not has_dates:
            hints = _for_typical_year(hints, source)
        choice = Choice(_channels(tables, hints, source, own), hints, source)
    log, zone = choice.log, hints.table.plant_zone
    if not len(log.readings):
        raise InputError(f"{source}: it has no readings. Export it again, or name another column under {hints.key}.")
    if hints.is_solar and log.step > _COARSEST_SOLAR:
        raise InputError(
            f"{source}: it has a value every {log.step / HOUR:.3g} hours, which does not say when the sun shines. "
            "Export hours or quarter-hours."
        )
    span = " to ".join(told(instant, zone) for instant in log.span) if has_dates else "a typical year"
    notes.append(f"{hints.name}: {source}, {span} in steps of {log.step / 60:g} minutes.")
    notes += [note if isinstance(note, Caution) else _reworded(note, hints.key) for note in (*own, *choice.notes)]
    if log.step > HOUR:
        notes.append(Caution(f"{source} has steps of {log.step / HOUR:.3g} hours, which hide the real peaks."))
    if log.readings.max() > _SPIKE * np.quantile(np.abs(log.readings), 0.9) > 0 and not hints.is_solar:
        moment = told(log.edges[np.nanargmax(log.power)], zone)
        doubt = f"{source} has {log.readings.max():,.0f} kW at {moment}, far above its other readings."
        notes.append(Caution(f"{doubt} If that is a fault of the meter, empty the cell."))
    return Meter(source, hints, log, choice.is_gross, has_dates)


def _reworded(message: str, key: str) -> str:
    said = {"under tariff": f"under {key}", "price file": "file", "price": "reading", "prices": "readings"}
    return _PRICE_WORDS.sub(lambda found: said[found[0]], message)


@contextmanager
def _as_meter_errors(key: str) -> Iterator[None]:
    """Tables and times are read by the price reader, whose messages speak of prices."""
    try:
        yield
    except InputError as error:
        error.faults = tuple(replace(fault, cause=_reworded(fault.cause, key)) for fault in error.faults)
        raise


def _tables(path: Path, hints: MeterHints, notes: list[str]) -> Iterator[Table]:
    with at(str(path)):
        content = read_bytes(path)
        message = read_mscons(content, str(path)) if is_mscons(content) else None
    if message:
        yield message
        return
    for opened in Opener(hints.table.spelling, notes, letters_matter=False).open(path):
        with at(opened.source):
            special = read_own_format(opened.sheets, opened.document, opened.source)
        for raw in [] if special else opened.tables(hints.table.spelling.sheet):
            yield from shaped_tables(raw)
        if special:
            yield special


def _joined(tables: list[Table]) -> list[Table]:
    """Join the tables that are alike, but not a sheet of imports with one of exports."""
    groups = defaultdict(list)
    for table in tables:
        flows = tuple(title_flow(table, index) for index in range(len(table.header)))
        groups[flows, title_units(table)].append(table)
    return [table for group in groups.values() for table, _ in joined([(table, None) for table in group])]


def _for_typical_year(hints: MeterHints, source: str) -> MeterHints:
    """Simulations keep standard time all year."""
    if not hints.is_solar:
        raise InputError(f"{source}: its dates have no year, so their weekdays are unknown. Add a column for the year.")
    offsets = (hints.table.plant_zone.utcoffset(datetime(2024, month, 15)) or timedelta() for month in (1, 7))
    zone = hints.table.zone or fixed_zone(int(min(offsets).total_seconds()))
    return replace(hints, table=replace(hints.table, zone=zone))


def _channels(tables: list[Table], hints: MeterHints, source: str, notes: list[str]) -> list[Channel]:
    timed = [(table, roles) for table in map(by_time, tables) if (roles := time_roles(table))]
    # Beside the readings a file may give each day's sum.
    timed = [(table, roles) for table, roles in timed if not roles.daily] or timed
    channels = []
    for table, roles in timed:
        channels += find_channels(select_rows(table, hints.table, None, notes), roles, hints)
    if not channels:
        found = f"; its header has {listed(timed[0][0].header)}" if timed and any(timed[0][0].header) else ""
        raise InputError(
            f"{source}: it holds no table of times and readings{found}. Give each reading its date and time, with a "
            "header like time,kW and rows like 2024-10-07 06:00,81.5."
        )
    return channels
