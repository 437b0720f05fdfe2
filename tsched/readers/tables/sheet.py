"""A sheet being filled cell by cell, whichever kind of file it comes from."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from tsched.model.errors import InputError, ask
from tsched.readers.faults import listed, nearest, shown
from tsched.readers.limits import MAX_CELLS, MAX_COLUMNS
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import LONGEST, Cell, folded

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|[_*].|\[[^\]]*\]|(;.*)')


@dataclass
class Sheet:
    """Rows by their number from 1; the other fields are those of `Table`."""

    name: str = ""
    rows: dict[int, list[Cell]] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    levels: dict[int, int] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)

    def put(self, number: int, column: int, cell: Cell) -> None:
        row = self.rows.setdefault(number, [])
        row += [""] * (column + 1 - len(row))
        row[column] = cell

    def table(self, source: str) -> Table:
        numbers = [number for number, row in sorted(self.rows.items()) if any(map(_is_filled, row))]
        width = max((len(self.rows[number]) for number in numbers), default=0)
        check_size(len(numbers), width)
        for number in numbers:
            self.rows[number] += [""] * (width - len(self.rows[number]))
        return Table(
            f"{source}, sheet {shown(self.name)}" if self.name else source,
            [self.rows[number] for number in numbers],
            numbers,
            self.name,
            merged=self.merged,
            formats=self.formats,
            levels=self.levels,
            hidden=self.hidden,
        )


def check_size(height: int, width: int, cells_before: int = 0) -> int:
    """Refuse a sheet that reaches too far, and return the count of cells with it."""
    if width > MAX_COLUMNS or cells_before + width * height > MAX_CELLS:
        raise InputError(
            f"a sheet reaches row {height:,} and column {width:,}, over the limit of {MAX_COLUMNS:,} columns or "
            f"{MAX_CELLS:,} cells in all sheets. Delete stray cells, or copy the table to a new workbook."
        )
    return cells_before + width * height


def pick_sheet(names: list[str], wanted: str) -> str:
    found = [name for name in names if name == wanted] or [name for name in names if folded(name) == folded(wanted)]
    # A list in a document is named by all the keys that lead to it, and the last may do.
    found = found or [name for name in names if folded(name).endswith(f".{folded(wanted)}")]
    if len(set(found)) > 1:
        doubt = f"{shown(wanted)} fits several sheets: {listed(found)}. Give one exactly, or its number."
        raise ask(doubt, "sheet", found)
    if found:
        return found[0]
    if wanted.isdecimal() and len(wanted) < 6 and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise ask(f"there is no sheet {shown(wanted)}. {nearest(wanted, names)}", "sheet", names)


def text_in_format(code: str) -> str:
    """Return what a number format such as `0.0 "h"` writes beside a positive number."""
    pieces = "".join(quoted + escaped + money for quoted, escaped, money, _ in _LITERAL.findall(code[:LONGEST]))
    return pieces.strip() if re.search(r"[^\W\d]", pieces) else ""


def _is_filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(cell.strip())


def as_cell(value: object) -> Cell:
    """Return a workbook's value as a number or as text."""
    if isinstance(value, Cell):
        return value
    if isinstance(value, datetime) and value.year > 1904 and not value.microsecond:
        return value.isoformat(" ")
    if isinstance(value, date) and (value.year <= 1900 or value.year == 1904):
        # A duration of a day or more in a cell formatted as a time, counted from the first day of either date system.
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        first = datetime(1899, 12, 31 if moment < datetime(1900, 3, 1) else 30)
        value = moment - (datetime(1904, 1, 1) if value.year == 1904 else first)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        seconds = abs(round(value.total_seconds()))
        return f"{'-' * (value < timedelta())}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, datetime) and value.year < 9999:
        # Excel keeps times as fractions of a day, so 06:00 may be 05:59:59.999.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return float(value) if type(value) is int else str(value)
