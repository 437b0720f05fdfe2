"""Rows of cells that remember where they came from."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from tsched.model.errors import InputError, ask
from tsched.readers.faults import listed, nearest, shown
from tsched.readers.values.cells import Cell, folded, is_missing, text
from tsched.readers.values.dates import DAY_FIRST, MONTH_FIRST
from tsched.readers.values.numbers import Numbers, Unclear, marks_shown

T = TypeVar("T")
Row = Sequence[Cell]
SPELLING_KEYS = ("sheet", "encoding", "decimal", "dates")


@dataclass(frozen=True)
class Spelling:
    """What the user says about how a table is written; None where the file must show it."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None

    @classmethod
    def from_keys(cls, given: dict[str, Any]) -> "Spelling":
        for key in SPELLING_KEYS:
            if not isinstance(given.get(key, ""), str):
                raise InputError(f"{key} is {shown(given[key])}. Give one word or name.")
        marks = {"point": ".", "comma": ",", ".": ".", ",": ","}
        orders = {DAY_FIRST: DAY_FIRST, MONTH_FIRST: MONTH_FIRST}
        decimal, dates = one_of(given, "decimal", marks), one_of(given, "dates", orders)
        return cls(given.get("sheet"), given.get("encoding"), decimal, dates)


def one_of(given: dict[str, Any], key: str, choices: dict[str, T]) -> T | None:
    if key not in given:
        return None
    word = folded(str(given[key])).replace("_", "-").replace(" ", "-")
    if word not in choices:
        raise InputError(f"{key} is {shown(given[key])}. {nearest(word, filter(lambda c: len(c) > 1, choices))}")
    return choices[word]


@dataclass(frozen=True)
class Table:
    """A CSV file, a sheet, or a list in a JSON or XML file. Empty rows are left out.

    Attributes
    ----------
    source
        The file, and the sheet in it, as messages name them.
    numbers, sources
        Each row's number in its file; and its source, where tables were joined.
    header, title
        The columns' names and the rows above them, once they are told from the data.
    separator
        That of a CSV file.
    merged
        Each cell of a sheet that spans rows: the numbers of its first and last row, and its column's index.
    formats
        What a cell's number format writes beside it, such as a unit, by the row's number and the column's index.
    levels
        The depth of a row in the sheet's outline, by its number; 0 is left out.
    hidden
        The numbers of the rows that a sheet hides or filters out.
    """

    source: str
    rows: list[Row]
    numbers: Sequence[int]
    name: str = ""
    header: tuple[str, ...] = ()
    title: list[Row] = field(default_factory=list)
    separator: str = ""
    sources: Sequence[str] = ()
    merged: Sequence[tuple[int, int, int]] = ()
    formats: Mapping[tuple[int, int], str] = field(default_factory=dict)
    levels: Mapping[int, int] = field(default_factory=dict)
    hidden: Collection[int] = ()

    def below(self, first: int, header: Iterable[str], title: list[Row]) -> "Table":
        """Return the rows from `first` on as the data under a header, all of one width."""
        names = tuple(" ".join(name.split()) for name in header)
        width, rows = len(names), self.rows[first:]
        for place, row in enumerate(rows):
            if len(row) < width:
                rows[place] = [*row, *[""] * (width - len(row))]
            elif len(row) > width and self.separator and any(map(text, row[width:])) and tuple(row) != names:
                raise InputError(
                    f"{self.place(first + place)}: it has {len(row)} cells, and the header {width}. Put quotes "
                    f"round a cell that holds {shown(self.separator)}, such as a decimal comma, or name the column."
                )
        return replace(self, rows=rows, numbers=self.numbers[first:], header=names, title=title)

    def unmerged(self) -> "Table":
        """Return the table with each merged cell's value in all of its rows. Those that begin above it are left."""
        rows = list(self.rows)
        for first, last, column in self.merged:
            top = bisect_left(self.numbers, first)
            if top < len(rows) and self.numbers[top] == first and column < len(rows[top]):
                for place in range(top + 1, bisect_right(self.numbers, last)):
                    rows[place] = [*rows[place][:column], rows[top][column], *rows[place][column + 1 :]]
        return replace(self, rows=rows)

    def only(self, places: Sequence[int]) -> "Table":
        return replace(
            self,
            rows=[self.rows[place] for place in places],
            numbers=[self.numbers[place] for place in places],
            sources=[self.sources[place] for place in places] if self.sources else (),
        )

    def column(self, index: int) -> list[Cell]:
        return [row[index] for row in self.rows]

    def sample(self, index: int, size: int = 60) -> list[Cell]:
        """Return a column's first cells and some from all over it."""
        stride = len(self.rows) // size | 1
        return [row[index] for row in self.rows[: size // 3] + self.rows[size // 3 :: stride]]

    def filled(self, index: int) -> list[Cell]:
        """Return a sample of a column's cells that have a value, however few they are."""
        cells = [cell for cell in self.sample(index) if not is_missing(cell)]
        return cells or [cell for cell in dict.fromkeys(self.column(index)) if not is_missing(cell)][:60]

    def label(self, index: int) -> str:
        return shown(self.header[index]) if self.header[index] else str(index + 1)

    def key(self, index: int) -> str:
        """Return what names a column in the plant file: its heading where that will do, else its number."""
        name = self.header[index]
        return name if 0 < len(name) < 70 and self.header.count(name) == 1 else str(index + 1)

    def named_column(self, name: str, key: str) -> int:
        """Return the column that a key of the plant file names, or ask for another."""
        try:
            return find_column(self.header, name)
        except InputError as error:
            raise ask(str(error), key, map(self.key, range(len(self.header)))) from None

    def place(self, row: int, column: int | None = None) -> str:
        where = f"{self.sources[row] if self.sources else self.source}, row {self.numbers[row]}"
        return where if column is None else f"{where}, column {self.label(column)}"

    def format_text(self, row: int, column: int) -> str:
        return self.formats.get((self.numbers[row], column), "")

    def number_reader(self, index: int, stated: str | None, least: float = 0) -> Numbers:
        """Return a column's reader. It asks about `1.200` rather than take it for a number below `least`."""
        return Numbers(stated, lambda: self._decimal_mark(index, least))

    def _decimal_mark(self, index: int, least: float) -> str | None:
        cells = {cell for cell in self.column(index) if isinstance(cell, str)}
        if marks := marks_shown(cells):
            return marks.pop() if len(marks) == 1 else None
        unclear = Unclear(cells)
        votes = marks_shown(cell for row in self.rows[:200] for cell in row)
        # Semicolons separate where the comma is the decimal mark, and commas where it is not.
        if not votes and (self.separator, unclear.mark) in ((";", ","), (",", ".")):
            votes = {unclear.mark}
        votes |= unclear.votes()
        mark = votes.pop() if len(votes) == 1 else None
        return None if mark == unclear.mark and unclear.least < least else mark


def find_column(header: Sequence[str], wanted: str, among: Collection[int] | None = None) -> int:
    """Return the column with this name, this number from 1, or this as a unique part of its name.

    Where a part fits several, those in `among` go first.
    """
    key, names = folded(wanted), [folded(name) for name in header]
    found = [index for index, name in enumerate(names) if name == key]
    if not found and key.isdecimal() and len(key) < 6:
        if not 1 <= int(key) <= len(header):
            raise InputError(f"there is no column {key}. The columns are numbered from 1 to {len(header)}.")
        return int(key) - 1
    # The name before its unit is a whole name: `Austria [€/MWh]` is not `Germany/Austria [€/MWh]`.
    found = found or [index for index, name in enumerate(names) if name.split("[")[0].split("(")[0].strip() == key]
    found = found or [index for index, name in enumerate(names) if key and key in name]
    found = [index for index in found if among and index in among] or found
    if len(found) > 1:
        choices = listed(f"{index + 1} {header[index]}" for index in found)
        raise InputError(f"{shown(wanted)} fits several columns: {choices}. Give more of the name, or the number.")
    if not found:
        short = dict.fromkeys(name.split("[")[0].strip() or str(place) for place, name in enumerate(header, 1))
        raise InputError(f"there is no column {shown(wanted)}. {nearest(wanted, short)}")
    return found[0]
