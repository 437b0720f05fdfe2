"""What each of a meter's channels measures: its direction and its unit."""

import re
from collections import defaultdict
from collections.abc import Hashable

from tsched.readers.series.channels import Channel
from tsched.readers.series.quantity import Quantity
from tsched.readers.site.units import Measure, bare_measure, find_measure
from tsched.readers.site.vocabulary import Flow, flow_of, is_estimate
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import LONGEST, is_missing, text, words
from tsched.readers.values.dates import split_stamp
from tsched.readers.values.headings import ABOUT_UNIT
from tsched.readers.values.numbers import unit_beside

_WEEKS_A_YEAR = 53
_ID = re.compile(r"meter|zähler|compteur|site|channel|kanal|register|device|interval|type|version")
_ABOUT_VALUES = re.compile(rf"{ABOUT_UNIT.pattern}|\b(values?|werte?|angaben|lastgang|profile?|in)\b")
# Where a heading and a label differ, the earlier of these holds: `Usage` may have rows of exports.
_EXACT_FIRST = (Flow.OTHER, Flow.EXPORT, Flow.EITHER, Flow.IMPORT, Flow.NET, Flow.GENERATION, Flow.CONSUMPTION)


def _title_says(table: Table) -> Hashable:
    return tuple(_title_flow(table, index) for index in range(len(table.header))), _title_units(table)


READING = Quantity(
    is_unit=bare_measure,
    unit_in=lambda heading: str(find_measure(heading) or ""),
    is_named_in=find_measure,
    kind_of=lambda label: (find_measure(label), flow_of(label) in (Flow.EXPORT, Flow.EITHER)),
    title_says=_title_says,
)


def flows_of(channels: list[Channel], named: set[Channel]) -> dict[Channel, Flow]:
    """Return each channel's flow. Of a column that the user names, the heading only tells an export."""
    by_label = defaultdict(set)
    for channel in channels:
        for index, label in (channel.remarks | channel.row_labels).items():
            by_label[id(channel.block), index].add(flow_of(label))
    flows = {}
    for channel in channels:
        own = _column_flow(channel)
        if channel in named and (own is not Flow.EXPORT or len({one.column for one in named}) == 1):
            own = Flow.UNNAMED
        # A label such as `Meter No 2` rules out nothing if all are like it.
        labels = (channel.remarks | channel.row_labels).items()
        said = {own, *(flow_of(label) for index, label in labels if by_label[id(channel.block), index] != {Flow.OTHER})}
        by_title = Flow.UNNAMED if channel in named else _title_flow(channel.table, channel.column)
        flows[channel] = next((flow for flow in _EXACT_FIRST if flow in said), by_title)
    present = set(flows.values())
    either = Flow.EXPORT if Flow.IMPORT in present else Flow.IMPORT if Flow.EXPORT in present else Flow.UNNAMED
    return {channel: either if flow is Flow.EITHER else flow for channel, flow in flows.items()}


def fills_holes(channel: Channel, other: Channel) -> bool:
    """Whether a channel holds estimates for the rows in which the column before it has no reading."""
    if channel.table is not other.table or not is_estimate(channel.heading):
        return False
    return all(is_missing(row[channel.column]) or is_missing(row[other.column]) for row in channel.table.rows)


def _column_flow(channel: Channel) -> Flow:
    name, cells = channel.heading, list(map(text, channel.table.filled(channel.column)))
    if len(cells) > 1 and all(cell.isdecimal() and len(cell) < 30 for cell in cells):
        is_id = len(set(cells)) <= max(1, len(cells) // 8) and (min(map(len, cells)) > 5 or _ID.fullmatch(words(name)))
        counts_rows = [int(cell) - int(cells[0]) for cell in cells[:12]] == list(range(12))
        # The German calendar week.
        is_week = name == "KW" and len(set(cells[:12])) < 3 and max(map(int, cells)) <= _WEEKS_A_YEAR
        if is_week or ((is_id or counts_rows) and not find_measure(name) and flow_of(name) is Flow.UNNAMED):
            return Flow.OTHER
    return flow_of(name)


def _above(table: Table, index: int) -> list[str]:
    return [text(row[index])[:LONGEST] for row in table.title[-12:] if index < len(row)]


def _title_flow(table: Table, index: int) -> Flow:
    """Return the direction that the nearest OBIS code or short name above a column gives, or the sheet's name."""
    captions = [text(row[0])[:LONGEST] for row in table.title[-2:] if len(words(" ".join(map(text, row))).split()) == 1]
    cells = [cell for cell in (*captions, *_above(table, index)) if len(cell.split()) < 4 and not split_stamp(cell)]
    coded = [flow_of(cell) for cell in cells if re.match(r"1-\d+:\d", cell)]
    # In a title, an export may be the file itself.
    said = [Flow.EITHER if "export" in words(cell).split() else flow_of(cell) for cell in (table.name, *cells)]
    return (coded or [flow for flow in said if flow not in (Flow.UNNAMED, Flow.OTHER)] or [Flow.UNNAMED])[-1]


def units_of(channel: Channel) -> tuple[Measure, ...]:
    """Return what the file says about a channel's unit: with its column, else in its rows, else above them."""
    table, index = channel.table, channel.column
    beside = {unit_beside(cell) or "" for cell in table.sample(index)} | {table.format_text(0, index)}
    sayings = (
        {find_measure(channel.heading), *map(bare_measure, beside)},
        set(map(find_measure, (*channel.row_labels.values(), *channel.remarks.values()))),
        set(map(bare_measure, _above(table, index))),
    )
    found = (tuple(sorted(filter(None, said))) for said in sayings)
    return next(filter(None, found), None) or _title_units(table)


def _title_units(table: Table) -> tuple[Measure, ...]:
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
