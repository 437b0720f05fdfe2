"""Read a meter or solar file into a log. No horizon is needed for that."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from tsched.model import InputError
from tsched.model.faults import Choice, Fault
from tsched.model.wall_clock import HOUR, fixed_zone, seconds_ahead, told
from tsched.readers.faults import at, under
from tsched.readers.series.blocks import Block, blocks_in
from tsched.readers.series.channels import Channel, find_channels, no_table
from tsched.readers.series.hints import Hints
from tsched.readers.series.shapes import has_no_year
from tsched.readers.site.choice import ChosenLog
from tsched.readers.site.flows import READING
from tsched.readers.site.formats import is_mscons, read_mscons, read_own_format
from tsched.readers.site.hints import MeterHints
from tsched.readers.site.readings import Times
from tsched.readers.source import read_bytes
from tsched.readers.tables.opening import Opener
from tsched.readers.values.zones import both_seasons
from tsched.tariffs.log import Log

_COARSEST_SOLAR = 3 * HOUR


@dataclass(frozen=True)
class Meter:
    """A file's log. `is_gross`: own generation is known not to be in it."""

    source: str
    log: Log
    is_gross: bool


def read_meter(hints: MeterHints, notes: list[str]) -> Meter:
    source = str(hints.paths[0]) + (f" and {len(hints.paths) - 1} more" if len(hints.paths) > 1 else "")
    own: list[str] = []
    with under(hints.key):
        channels = _channels(hints, own)
        has_dates = not any(has_no_year(channel.table) for channel in channels)
        if not has_dates:
            hints = _for_typical_year(hints, source)
        choice = ChosenLog(channels, hints, Times(hints.table, lambda: _on_all_sheets(channels, hints)))
    log, zone = choice.log, hints.table.plant_zone
    if not len(log.readings):
        raise InputError(f"{source}: it has no readings. Export it again, or name another column.")
    if hints.is_solar and log.step > _COARSEST_SOLAR:
        raise InputError(
            f"{source}: it has a value every {log.step / HOUR:.3g} hours, which does not say when the sun shines. "
            "Export hours or quarter-hours."
        )
    span = " to ".join(told(instant, zone) for instant in log.span) if has_dates else "a typical year"
    notes.append(f"{hints.name}: {source}, {span} in steps of {log.step / 60:g} minutes.")
    notes += [*own, *choice.notes]
    if log.step > HOUR and not hints.table.step:
        key, hours = (hints.key, "step"), f"{log.step / HOUR:.3g} h"
        doubt = f"its steps of {hours} hide the real peaks. Export hours or quarter-hours, or say that these will do."
        raise InputError(Fault(doubt, (source,), key, (Choice(key, hours, "each mean holds throughout its step"),)))
    return Meter(source, log, choice.is_gross)


def _channels(hints: MeterHints, notes: list[str]) -> list[Channel]:
    blocks = [block for path in hints.paths for block in _blocks(path, hints.table, notes)]
    if not blocks:
        raise no_table(str(hints.paths[0]), hints.table)
    return find_channels(blocks, hints.table, READING, notes)


def _on_all_sheets(channels: list[Channel], hints: MeterHints) -> list[Channel]:
    if hints.table.spelling.sheet is None:
        return channels
    table = replace(hints.table, spelling=replace(hints.table.spelling, sheet=None))
    return _channels(replace(hints, table=table), [])


def _blocks(path: Path, hints: Hints, notes: list[str]) -> Iterator[Block]:
    with at(str(path)):
        content = read_bytes(path)
        message = read_mscons(content, str(path)) if is_mscons(content) else None
    if message:
        yield Block(message, str(path))
        return
    for opened in Opener(hints.spelling, notes, letters_matter=False).open(path):
        with at(opened.source):
            special = read_own_format(opened.sheets, opened.document, opened.source)
        tables = [special] if special else opened.tables(hints.spelling.sheet)
        if not (blocks := [block for raw in tables for block in blocks_in(raw, opened.source, READING)]):
            raise no_table(opened.source, hints)
        yield from blocks


def _for_typical_year(hints: MeterHints, source: str) -> MeterHints:
    """Simulations keep standard time all year."""
    if not hints.is_solar:
        raise InputError(f"{source}: its dates have no year, so their weekdays are unknown. Add a column for the year.")
    winter = min(map(seconds_ahead, both_seasons(hints.table.plant_zone)))
    zone = hints.table.zone or fixed_zone(winter)
    return replace(hints, table=replace(hints.table, zone=zone))
