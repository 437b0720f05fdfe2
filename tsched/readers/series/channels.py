"""Split tables into channels: the series that they hold, each a column of values in the rows that share its labels."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

from tsched.model.errors import InputError
from tsched.readers.faults import listed, shown
from tsched.readers.limits import MAX_ROWS
from tsched.readers.series.blocks import Block
from tsched.readers.series.hints import Hints
from tsched.readers.series.labels import SHEET, TABLE, Label, Labels, with_dates_filled
from tsched.readers.series.quantity import Quantity
from tsched.readers.series.rows import wanted_rows
from tsched.readers.series.shapes import lengthened, with_captions, with_year
from tsched.readers.series.time_columns import find_time_columns, is_time
from tsched.readers.series.time_roles import TimeRoles, choose_roles, matching
from tsched.readers.tables.table import Table
from tsched.readers.tables.title_zones import title_zones
from tsched.readers.values.cells import text, words


@dataclass(frozen=True, eq=False)
class Channel:
    """One series.

    Attributes
    ----------
    block
        The long table that it is a part of.
    table, roles, column
        Its own rows, and their columns of times and of values.
    labels
        Its value in each column that tells the block's series apart, and its sheet and table if it has just one.
    remarks
        What its rows all have in other columns of text, such as a unit.
    was_wide
        The file has hours or days across, so its columns are not those of `table`.
    """

    block: Block
    table: Table
    roles: TimeRoles
    column: int
    labels: dict[Label, str]
    remarks: dict[int, str]
    was_wide: bool

    @property
    def heading(self) -> str:
        return self.table.header[self.column]

    @property
    def row_labels(self) -> dict[int, str]:
        return {index: label for index, label in self.labels.items() if isinstance(index, int)}

    @property
    def name(self) -> str:
        return " ".join([self.heading, *self.row_labels.values()])

    def __str__(self) -> str:
        labels = " ".join(self.row_labels.values()).strip()
        return self.table.label(self.column) + (f" for {shown(labels)}" if labels else "")


def find_channels(blocks: list[Block], hints: Hints, quantity: Quantity, notes: list[str]) -> list[Channel]:
    """Return the channels in the tables and rows that the user names. Each file must have some."""
    files = dict.fromkeys(block.file for block in blocks)
    blocks = [replace(block, table=with_captions(block.table)) for block in _numbered(blocks, hints.table)]
    origins = {block.table.source: {SHEET: block.table.name, TABLE: block.number} for block in blocks}
    channels: list[Channel] = []
    unread = []
    blocks = _joined([block for block in blocks if block.table.rows], quantity)
    for block in wanted_rows(list(map(_dated_throughout, blocks)) if hints.where else blocks, hints, notes):
        table, values = lengthened(block.table, quantity)
        table = with_year(table) if hints.is_meter else table
        found = [
            channel
            for columns in _sides(replace(block, table=table), quantity)
            for channel in _channels(replace(block, table=table), columns, values, origins, quantity)
        ]
        channels += found
        unread += [] if found else [block]
    if lost := [block for block in unread if not any(one.block.file == block.file for one in channels)]:
        header = f"; its header has {listed(lost[0].table.header)}" if any(lost[0].table.header) else ""
        raise no_table(lost[0].file, hints, header)
    if not channels:
        raise no_table(next(iter(files)), hints)
    if places := [f"{block.table.source} from row {block.table.numbers[0]}" for block in unread if not block.is_list]:
        notes.append(f"Tables without times and {hints.noun}s are left out: {listed(places, 4)}.")
    return channels


def no_table(file: str, hints: Hints, found: str = "") -> InputError:
    return InputError(
        f"{file}: it holds no table of times and {hints.noun}s{found}. Give each {hints.noun} its date and time, with "
        f"a header like time,{'kW' if hints.is_meter else 'price'} and rows like 2024-10-07 06:00,81.5."
    )


def _numbered(blocks: list[Block], wanted: str | None) -> list[Block]:
    found = [block for block in blocks if wanted in (None, block.number or "1")]
    if not found:
        raise InputError(f"{blocks[0].file}: it has no table {wanted}. Remove the key table, or give a lower number.")
    return found


def _joined(blocks: list[Block], quantity: Quantity) -> list[Block]:
    """Join the tables that are alike, so that a file for each day reads as one."""
    if sum(len(block.table.rows) for block in blocks) > MAX_ROWS:
        raise InputError(f"{blocks[0].file} and the rest have more than the limit of {MAX_ROWS:,} rows. Name fewer.")
    groups: dict[Hashable, list[Block]] = defaultdict(list)
    for block in blocks:
        table, layout = block.table, block.layout and block.layout.name
        # A footer may name the zone for all pages, so it does not set its own apart.
        zones = title_zones(replace(table, rows=table.rows[:1]))
        groups[table.header, table.separator, quantity.title_says(table), zones, layout].append(block)
    return [replace(group[0], table=_join([block.table for block in group])) for group in groups.values()]


def _join(tables: list[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    return replace(
        tables[0],
        source=f"{tables[0].source} and {len(tables) - 1} more",
        rows=[row for table in tables for row in table.rows],
        numbers=[number for table in tables for number in table.numbers],
        sources=[table.source for table in tables for _ in table.rows],
    )


def _dated_throughout(block: Block) -> Block:
    """A day's date may stand in a row that `where` leaves out."""
    roles = choose_roles(block.table, block.layout, ())
    return replace(block, table=with_dates_filled(block.table, roles)) if roles else block


def _holds_values(table: Table, index: int, quantity: Quantity) -> bool:
    cells = table.filled(index)
    return bool(cells) and 2 * sum(map(quantity.is_value, cells)) >= len(cells)


def _sides(block: Block, quantity: Quantity) -> list[set[int]]:
    """Return the columns of each table, where several stand side by side: a time's heading comes again after values."""
    table = block.table
    kinds = {
        column.index: (
            column.kind.replace("stamp", "date"),
            column.side,
            *words(table.header[column.index]).split()[:1],
        )
        for column in ([] if block.layout else find_time_columns(table))
    }
    sides: list[set[int]] = [set()]
    for index in range(len(table.header)):
        if index in kinds and kinds[index] in map(kinds.get, sides[-1]):
            before, after = sides[-1] - kinds.keys(), set(range(index, len(table.header))) - kinds.keys()
            if all(any(_holds_values(table, other, quantity) for other in others) for others in (before, after)):
                sides.append(set())
        sides[-1].add(index)
    shared = {index for index, kind in kinds.items() if list(kinds.values()).count(kind) == 1}
    return [side | shared for side in sides]


def _channels(
    block: Block,
    columns: set[int],
    values: Sequence[int] | None,
    origins: dict[str, dict[str, str]],
    quantity: Quantity,
) -> Iterator[Channel]:
    """Yield the channels in some columns of a long table. `values` are those that a wide table's numbers went to."""
    table, layout = block.table, block.layout
    outside = set(range(len(table.header))) - columns
    if outside:
        table = table.only([place for place, row in enumerate(table.rows) if any(text(row[i]) for i in columns)])
    # A column with a unit tells no time, though `Interval kWh` holds whole numbers.
    measured = values or [
        index
        for index in columns
        if quantity.unit_in(table.header[index]) and not any(is_time(text(cell)) for cell in table.sample(index))
    ]
    if not table.rows or not (roles := choose_roles(table, layout, outside | set(measured))):
        return
    table, free = with_dates_filled(table, roles), sorted(columns - roles.indexes)
    usual = matching(layout.price if layout else (), table)
    numeric = [index for index in free if index in usual or _holds_values(table, index, quantity)]
    labels = Labels(table, roles, free, numeric, origins, quantity)
    telling = labels.telling(matching(layout.zones if layout else (), table))
    for rows, own, remarks in labels.groups(telling):
        for index in numeric:
            if index not in telling and index in (values or numeric) and (index in usual or rows.filled(index)):
                yield Channel(block, rows, roles, index, own, remarks, values is not None)
