"""Find the series in a meter's table: each column of numbers, split by the labels that tell its rows apart."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

from tsched.readers.faults import at, shown
from tsched.readers.prices.time_roles import TimeRoles, choose_roles
from tsched.readers.site.hints import MeterHints
from tsched.readers.site.units import Measure, bare_measure, find_measure
from tsched.readers.site.vocabulary import Flow, flow_among, flow_of, is_estimate
from tsched.readers.tables.table import Row, Table
from tsched.readers.values.cells import LONGEST, is_missing, text, words
from tsched.readers.values.dates import read_time, split_stamp
from tsched.readers.values.headings import ABOUT_UNIT
from tsched.readers.values.numbers import unit_beside

_MOST_LABELS = 24
_WEEKS_A_YEAR = 53
_ID = re.compile(r"meter|zähler|compteur|site|channel|kanal|register|device|interval|type|version")
_ABOUT_VALUES = re.compile(rf"{ABOUT_UNIT.pattern}|\b(values?|werte?|angaben|lastgang|profile?|in)\b")


@dataclass(frozen=True)
class Channel:
    """One column of a table whose rows all have one label.

    Attributes
    ----------
    labels
        The columns that tell its rows from others, with its values there.
    units
        What the file says about its unit.
    """

    table: Table
    roles: TimeRoles
    column: int
    labels: dict[int, str]
    flow: Flow
    units: tuple[Measure, ...]

    @property
    def name(self) -> str:
        return " ".join([self.table.header[self.column], *self.labels.values()])

    def __str__(self) -> str:
        labels = [label for label in self.labels.values() if label and not bare_measure(label)]
        return self.table.label(self.column) + (f" for {shown(' '.join(labels))}" if labels else "")


def time_roles(table: Table) -> TimeRoles | None:
    """Return the columns that tell the time. One with a unit is none, though `Interval kWh` holds whole numbers."""
    measured = {
        index
        for index, name in enumerate(table.header)
        if find_measure(name) and not any(_is_time(text(cell)) for cell in table.sample(index))
    }
    rows: list[Row] = table.rows
    if measured:
        rows = [["" if index in measured else cell for index, cell in enumerate(row)] for row in rows]
    return choose_roles(replace(table, rows=rows), None) if rows else None


def _is_time(written: str) -> bool:
    return not written.isdecimal() and bool(split_stamp(written) or (":" in written and read_time(written)))


def find_channels(table: Table, roles: TimeRoles, hints: MeterHints) -> list[Channel]:
    """Return the channels of the columns that the user names, or else of all that hold numbers."""
    free = [index for index in range(len(table.header)) if index not in {column.index for column in roles.used}]
    numeric = [index for index in free if index not in roles.indexes and _holds_numbers(table, index)]
    with at(f"{table.source}: column"):
        named = {table.named_column(name, "column", numeric): Flow.UNNAMED for name in hints.columns}
    with at(f"{table.source}: export"):
        named |= {table.named_column(name, "export", numeric): Flow.EXPORT for name in hints.exports}
    flows = named or {index: _column_flow(table, index) for index in numeric}
    labelling = [index for index in free if index not in numeric and index not in flows and _holds_labels(table, index)]
    groups = defaultdict(list)
    for place, row in enumerate(table.rows):
        groups[tuple(text(row[index]) for index in labelling)].append(place)
    every_label = {label for labels in groups for label in labels}
    channels: list[Channel] = []
    for labels, places in groups.items():
        part = table if len(groups) == 1 else table.only(places)
        for index, flow in flows.items():
            if index in free and _holds_numbers(part, index):
                own = _labelled_flow(flow, [flow_among(label, every_label) for label in labels])
                if own is Flow.UNNAMED and not named:
                    own = title_flow(table, index)
                units = _units(part, index, labels)
                if channels and channels[-1].table is part and _fills_holes(channels[-1], index):
                    own, units = channels[-1].flow, units or channels[-1].units
                channels.append(Channel(part, roles, index, dict(zip(labelling, labels, strict=True)), own, units))
    return channels


def _fills_holes(channel: Channel, index: int) -> bool:
    """Whether a column holds estimates for the rows in which a channel has no reading."""
    table = channel.table
    return is_estimate(table.header[index]) and all(
        is_missing(row[index]) or is_missing(row[channel.column]) for row in table.rows
    )


def _holds_numbers(table: Table, index: int) -> bool:
    units = list(map(unit_beside, table.filled(index)))
    return 2 * sum(unit == "" or bool(unit and bare_measure(unit)) for unit in units) > len(units)


def _holds_labels(table: Table, index: int) -> bool:
    """Whether nearly all of a column's cells name a direction, a quantity or a unit."""
    if len(set(table.column(index))) > _MOST_LABELS or re.search(
        r"status|qual|note|comment", words(table.header[index])
    ):
        return False
    cells = [text(cell) for cell in table.sample(index)]
    distinct = set(cells)
    telling = [cell for cell in cells if flow_among(cell, distinct) is not Flow.UNNAMED or find_measure(cell)]
    # A name such as `Meter No 2` for all rows rules out nothing.
    varied = len(distinct) > 1 or any(flow_of(cell) is not Flow.OTHER for cell in telling)
    unit_column = ABOUT_UNIT.search(words(table.header[index]))
    return len(telling) > 0.45 * len(cells) and bool(varied or unit_column)


def _column_flow(table: Table, index: int) -> Flow:
    name, cells = table.header[index], list(map(text, table.filled(index)))
    if len(cells) > 1 and all(cell.isdecimal() and len(cell) < 30 for cell in cells):
        is_id = len(set(cells)) <= max(1, len(cells) // 8) and (min(map(len, cells)) > 5 or _ID.fullmatch(words(name)))
        counts_rows = [int(cell) - int(cells[0]) for cell in cells[:12]] == list(range(12))
        # The German calendar week.
        is_week = name == "KW" and len(set(cells[:12])) < 3 and max(map(int, cells)) <= _WEEKS_A_YEAR
        if is_week or ((is_id or counts_rows) and not find_measure(name) and flow_of(name) is Flow.UNNAMED):
            return Flow.OTHER
    return flow_among(name, table.header)


def _labelled_flow(heading: Flow, labels: list[Flow]) -> Flow:
    """Return the more exact of what a heading and its rows' labels say: `Usage` may hold rows of exports."""
    said = {heading, *labels}
    order = (Flow.OTHER, Flow.EXPORT, Flow.IMPORT, Flow.NET, Flow.GENERATION, Flow.CONSUMPTION, Flow.UNNAMED)
    return next(flow for flow in order if flow in said)


def _above(table: Table, index: int) -> list[str]:
    return [text(row[index])[:LONGEST] for row in table.title[-12:] if index < len(row)]


def title_flow(table: Table, index: int) -> Flow:
    """Return the direction that an OBIS code or a short name above a column gives, or the sheet's name."""
    cells = [cell for cell in _above(table, index) if len(cell.split()) < 4 and not split_stamp(cell)]
    coded = [flow_of(cell) for cell in cells if re.match(r"1-\d+:\d", cell)]
    said = set(coded or map(flow_of, [*cells, table.name])) - {Flow.UNNAMED} - (set() if coded else {Flow.OTHER})
    return said.pop() if len(said) == 1 else Flow.UNNAMED


def _units(table: Table, index: int, labels: tuple[str, ...]) -> tuple[Measure, ...]:
    beside = {unit_beside(cell) or "" for cell in table.sample(index)} | {table.format_text(0, index)}
    own = {find_measure(table.header[index]), *map(bare_measure, beside)} - {None}
    own = own or set(map(find_measure, labels)) - {None} or set(map(bare_measure, _above(table, index))) - {None}
    return tuple(sorted(filter(None, own))) or title_units(table)


def title_units(table: Table) -> tuple[Measure, ...]:
    """Return the unit that the lines above a table give, if they give just one. A rating such as `400 kW` is none."""
    said = set()
    for row in table.title:
        cells = [text(cell)[:LONGEST] for cell in row if text(cell)]
        if len(cells) > 4 or all(unit_beside(cell) is None for cell in cells):
            said |= {bare_measure(cell) for cell in cells}
            said |= {
                find_measure(c) for c in cells if _ABOUT_VALUES.search(words(c)) and not re.search(r"\d ?[kM]?W", c)
            }
    units = tuple(filter(None, said))
    return units if len(units) == 1 else ()
