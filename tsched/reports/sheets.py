"""Worksheets that keep text as text, stay within Excel's limits and are ready to print."""

import math
import re
import textwrap
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from tsched.reports.terms import encodable

Cell = str | float | date | None

MOST_CELL_LETTERS = 32_767
MOST_ROWS = 1_048_576
MOST_NAME_LETTERS = 31
MOST_ROW_POINTS = 409
LINE_POINTS = 15
PADDING = 3
A4 = 9
# The widths, in letters, that fill an upright page, and that still print at 8 points across one that lies on its side.
UPRIGHT_LETTERS, PAGE_LETTERS = 95, 185
NARROWEST_TEXT = 16
TEXT, WHOLE, NUMBER, SHARE, DATE = "@", "#,##0", "General", "0.00%", "ddd dd mmm hh:mm"
DAY = "ddd dd mmm"
HEADER = {"bold": True, "font_color": "white", "bg_color": "#1c3d5a", "text_wrap": True, "valign": "top"}
MARKED = {"bold": True, "bg_color": "#fdf0d5"}


@dataclass(frozen=True)
class Column:
    """A table's column. Text wraps past `widest` letters."""

    title: str
    number_format: str
    cells: Sequence[Cell]
    widest: int = 40

    @property
    def width(self) -> int:
        filled = [cell for cell in self.cells if cell is not None]
        if self.number_format == DATE:
            needed = len(DATE)
        elif self.number_format == TEXT:
            needed = math.ceil(max((_width(line) for cell in filled for line in str(cell).split("\n")), default=0))
        else:
            largest = max((abs(cell) for cell in filled if isinstance(cell, int | float)), default=0)
            needed = len(f"{largest:,.0f}") + max(2, len(self.number_format.partition(".")[2]) + 1)
        # A title may take two lines.
        title = max(len(self.title) // 2 + 1, *map(len, self.title.split()))
        return min(self.widest, max(needed, title + 1)) + PADDING


def _printable_widths(columns: Sequence[Column]) -> list[int]:
    """Return the columns' widths, with the widest texts wrapped until all fit on one page, if that can be done."""
    natural = [column.width for column in columns]
    for most in range(max(*natural, NARROWEST_TEXT), NARROWEST_TEXT - 1, -1):
        pairs = zip(columns, natural, strict=True)
        widths = [min(width, most) if column.number_format == TEXT else width for column, width in pairs]
        if sum(widths) <= PAGE_LETTERS:
            return widths
    return natural


def _folded(name: str) -> str:
    """Excel compares sheet names in capitals and XlsxWriter in small letters, which differs for a letter such as İ."""
    return name.lower().upper()


class Book:
    """An XlsxWriter workbook, with shared formats and sheet names that Excel accepts."""

    def __init__(self, workbook: Any, reserved: Iterable[str], mark: str = "", footer: str = "") -> None:
        self._workbook, self._mark, self._footer = workbook, mark, footer
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        # Excel keeps "History" for itself.
        self._names = {_folded(name) for name in (*reserved, "History")}

    def style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format({"valign": "top", **properties})
        return self._formats[key]

    def free_name(self, wanted: str) -> str:
        """Return the nearest sheet name that is allowed and not yet taken."""
        allowed = re.sub(r"[\[\]:*?/\\\x00-\x1f]|_(?=x[0-9a-fA-F]{4}_)", "-", encodable(wanted))
        name, copy = _cut(allowed, MOST_NAME_LETTERS).strip("' ") or "Machine", 1
        stem = name
        while _folded(name) in self._names:
            copy += 1
            name = _cut(stem, MOST_NAME_LETTERS - len(f" ({copy})")) + f" ({copy})"
        self._names.add(_folded(name))
        return name

    def sheet(self, name: str, heading: str) -> Any:
        """Add a sheet that prints one page wide, under a heading."""
        sheet = self._workbook.add_worksheet(name)
        sheet.set_paper(A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(left=0.5, right=0.5, top=0.9, bottom=0.7)
        sheet.hide_gridlines(2)
        sheet.set_header(f'&L&14&"-,Bold"{_in_margin(self._mark + heading, 100)}')
        sheet.set_footer(f"&L&8 {_in_margin(self._footer, 180)}&RPage &P of &N")
        return sheet

    def table_sheet(self, name: str, heading: str, columns: Sequence[Column], marked: Container[int] = ()) -> Any:
        """Add a sheet with one table, whose header stays in view and on every page."""
        sheet = self.sheet(name, heading)
        widths = _printable_widths(columns)
        for place, width in enumerate(widths):
            sheet.set_column(place, place, width)
        if sum(widths) > UPRIGHT_LETTERS:
            sheet.set_landscape()
        if sum(widths) > PAGE_LETTERS:
            # Two pages side by side can be read, and one in tiny print cannot.
            sheet.set_print_scale(100 * 8 // 11 + 1)
            sheet.repeat_columns(0)
        self.table(sheet, 0, columns, widths, marked)
        if len(columns[0].cells) >= MOST_ROWS:
            write(sheet, MOST_ROWS - 1, 0, "Excel has no more rows; schedule.csv has all.", self.style(bold=True))
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(columns[0].cells), len(columns) - 1)
        return sheet

    def table(
        self, sheet: Any, top: int, columns: Sequence[Column], widths: Sequence[int], marked: Container[int] = ()
    ) -> None:
        """Write a header and rows into columns of the given widths. The rows in `marked` stand out."""
        sheet.set_row(top, 2 * LINE_POINTS + 4)
        lines = [1] * len(columns[0].cells)
        for place, column in enumerate(columns):
            align = {"align": "left", "indent": 1} if column.number_format in (TEXT, DATE) else {"align": "right"}
            write(sheet, top, place, column.title, self.style(**HEADER, **align))
            look = {"num_format": column.number_format, "bottom": 1, "bottom_color": "#d5dae0", **align}
            if column.number_format == TEXT:
                # Excel shows a long cell that is formatted as text as "####".
                look |= {"num_format": NUMBER, "text_wrap": True, "quote_prefix": True}
            plain, bold = self.style(**look), self.style(**look, **MARKED)
            for row, cell in enumerate(column.cells):
                style = bold if row in marked else plain
                if type(cell) is date:
                    style = self.style(**look | {"num_format": DAY}, **(MARKED if row in marked else {}))
                write(sheet, top + 1 + row, place, cell, style)
                if isinstance(cell, str):
                    lines[row] = max(lines[row], _lines(cell, widths[place] - PADDING))
        # Not every spreadsheet program fits the height of wrapped rows by itself.
        for row, count in enumerate(lines):
            if count > 1:
                sheet.set_row(top + 1 + row, min(MOST_ROW_POINTS, count * LINE_POINTS))


def write(sheet: Any, row: int, column: int, cell: Cell, style: Any) -> None:
    """Write a cell as its own type: text never becomes a formula, a link or a number."""
    if cell is None:
        sheet.write_blank(row, column, None, style)
    elif isinstance(cell, datetime):
        sheet.write_datetime(row, column, cell.replace(tzinfo=None), style)
    elif isinstance(cell, date):
        sheet.write_datetime(row, column, cell, style)
    elif not isinstance(cell, str):
        sheet.write_number(row, column, cell, style)
    else:
        text = encodable(cell)
        if (start := _cut(text, MOST_CELL_LETTERS - 1)) != text:
            text = start + "…"
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for ready-made XML.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)


def _cut(text: str, most: int) -> str:
    """Return the start of a text, counting as Excel does: an emoji is two."""
    if 2 * len(text) <= most:
        return text
    return text.encode("utf-16-le")[: 2 * most].decode("utf-16-le", errors="ignore")


def _width(text: str) -> float:
    """Return about how many digits wide a text is. East Asian letters count twice."""
    return 1.15 * (len(text) if text.isascii() else len(text) + sum(letter >= "\u2e80" for letter in text))


def _lines(text: str, width: int) -> int:
    if "\n" not in text and _width(text) <= width:
        return 1
    # Lines break between words, so they are seldom full.
    letters = max(1, int(width * len(text) / _width(text)))
    return sum(max(1, len(textwrap.wrap(line, letters))) for line in text[:MOST_CELL_LETTERS].split("\n"))


def _in_margin(text: str, letters: int) -> str:
    """In a page's header or footer "&" starts a command, and 255 characters are the limit."""
    return re.sub("[\x00-\x1f]", " ", encodable(text))[:letters].replace("&", "&&")
