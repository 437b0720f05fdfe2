"""Tables in a web page, a web archive or Excel 2003's XML. Many systems save these under the name `.xls`."""

import email
import re
from html.parser import HTMLParser

from tsched.model.errors import InputError
from tsched.readers.limits import MAX_FILES, MAX_NESTING, MAX_ROWS
from tsched.readers.tables.sheet import Sheet, check_size
from tsched.readers.values.cells import Cell

_PAGE = re.compile(r"<(!doctype html|html|body|head|meta|table|div|style)[\s>]", re.IGNORECASE)
_EXCEL_XML = re.compile(r"<(\w+:)?Workbook\b[^<>]*urn:schemas-microsoft-com:office:spreadsheet")
_BREAKS = {"br", "p", "div", "tr", "h1", "h2", "h3", "h4", "caption", "li", "title"}
_UNSEEN = {"script", "style", "comment", "xml"}
_MOST_TITLE_LINES = 20


def page_in_archive(content: bytes) -> bytes:
    """Return the pages of a web archive (MHTML); any other content as it is."""
    if not re.match(rb"(?:\xef\xbb\xbf)?(?:[\w-]+:[^\n]*\n){0,9}?MIME-Version:", content[:2000], re.IGNORECASE):
        return content
    try:
        parts = list(email.message_from_bytes(content.removeprefix(b"\xef\xbb\xbf")).walk())
    except RecursionError:
        raise InputError(f"it is nested deeper than the limit of {MAX_NESTING} levels. Check the file.") from None
    pages = [part.get_payload(decode=True) for part in parts if part.get_content_type() == "text/html"]
    return b"".join(page for page in pages if isinstance(page, bytes)) or content


def has_sheets(text: str) -> bool:
    """Whether markup is a web page or a workbook, and not data of another shape."""
    head = re.sub(r"<\?.*?\?>|<!--.*?-->", "", text[:5000], flags=re.DOTALL).lstrip()
    # An XML list may have <table> as its root too, but has no <tr>.
    is_page = _PAGE.match(head) and (re.search("<tr[ >]", text, re.IGNORECASE) or "html" in head[:20].lower())
    return bool(is_page or _EXCEL_XML.match(head))


def read_markup(text: str) -> list[Sheet]:
    """Return each table as a sheet. The lines of text above a page's table are its title."""
    if text.count("<") > 4 * MAX_ROWS:
        raise InputError(f"it holds more than the limit of {2 * MAX_ROWS:,} elements. Save the table as CSV.")
    parser = _Tables()
    try:
        parser.feed(text)
        parser.close()
    except AssertionError:  # The parser's answer to a broken declaration.
        raise InputError("this web page is damaged. Open it in Excel and save it as xlsx or CSV.") from None
    while parser.open:
        parser.handle_endtag("table")
    sheets = [sheet for sheet in parser.sheets if sheet.rows]
    if not sheets:
        raise InputError("it is a web page without a table, such as a login or an error page. Export the data again.")
    for number, sheet in enumerate(sheets, 1):
        sheet.name = sheet.name or (f"table {number}" if len(sheets) > 1 else "")
    return sheets


def _count(given: dict[str, str], key: str, default: int) -> int:
    written = given.get(key, "").strip()
    return int(written) if written.isascii() and written.isdecimal() and len(written) < 10 else default


class _Grid:
    """Finds each cell's place among cells that span rows or columns."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.row, self.column = sheet, len(sheet.rows), 0
        self.pieces: list[str] | None = None
        self.kind = ""
        self._across = 1
        self._taken_until: dict[int, int] = {}

    def begin_row(self, given: dict[str, str]) -> None:
        self.end_cell()
        self.row, self.column = _count(given, "index", self.row + 1), 0
        if given.get("hidden") == "1":
            self.sheet.hidden.add(self.row)

    def begin_cell(self, given: dict[str, str]) -> None:
        self.end_cell()
        while self._taken_until.get(self.column, -1) >= self.row:
            self.column += 1
        self.column = max(1, _count(given, "index", self.column + 1)) - 1
        self._across = max(1, _count(given, "colspan", _count(given, "mergeacross", 0) + 1))
        check_size(self.row, self.column + self._across)
        if (down := _count(given, "rowspan", _count(given, "mergedown", 0) + 1)) > 1:
            self._taken_until |= dict.fromkeys(range(self.column, self.column + self._across), self.row + down - 1)
            self.sheet.merged.append((self.row, self.row + down - 1, self.column))
        self.pieces, self.kind = [], ""

    def end_cell(self) -> None:
        if self.pieces is not None:
            if (cell := self._typed(" ".join("".join(self.pieces).split()))) != "":
                self.sheet.put(self.row, self.column, cell)
            self.pieces, self.column = None, self.column + self._across

    def _typed(self, written: str) -> Cell:
        if self.kind == "Number" and re.fullmatch(r"-?\d{1,30}(\.\d{1,30})?([eE][-+]?\d\d?)?", written):
            return float(written)
        if self.kind == "DateTime" and (found := re.fullmatch(r"(\d{4}-\d\d-\d\d)T(\d\d)(:\d\d:\d\d)[.\d]*", written)):
            day, hour, rest = found.groups()
            if day == "1899-12-31" or day.startswith("1900-01"):
                return f"{int(hour) + 24 * (int(day[-2:]) if day > '1900' else 0):02}{rest}"
            return day if hour + rest == "00:00:00" else f"{day} {hour}{rest}"
        return written


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[Sheet] = []
        self.open: list[_Grid] = []
        self._lines: list[list[str]] = [[]]
        self._name, self._unseen, self._cells = "", "", 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {key.rpartition(":")[2]: value or "" for key, value in attrs}
        if self._unseen or tag in _UNSEEN:
            self._unseen = self._unseen or tag
        elif tag == "worksheet":
            self._name, self._lines = given.get("name", ""), [[]]
        elif tag == "table":
            self._begin_table()
        elif self.open and tag in ("tr", "row"):
            self.open[-1].begin_row(given)
        elif self.open and tag in ("td", "th", "cell"):
            self.open[-1].begin_cell(given)
        elif self.open and tag == "data":
            self.open[-1].kind = given.get("type", "")
        elif tag in _BREAKS:
            self.handle_data(" ")
            self._lines = [*self._lines[-_MOST_TITLE_LINES:], []]

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self._unseen:
            self._unseen = "" if tag == self._unseen else self._unseen
        elif self.open and tag in ("td", "th", "cell", "table"):
            self.open[-1].end_cell()
            if tag == "table":
                rows = self.open.pop().sheet.rows
                self._cells = check_size(len(rows), max(map(len, rows.values()), default=0), self._cells)
                self._lines = [[]]

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            pieces = self.open[-1].pieces if self.open else None
            (self._lines[-1] if pieces is None else pieces).append(data)

    def _begin_table(self) -> None:
        if len(self.open) >= MAX_NESTING or len(self.sheets) >= MAX_FILES:
            raise InputError(
                f"it has more than the limit of {MAX_FILES:,} tables, or {MAX_NESTING} inside each other. "
                "Save the table as CSV."
            )
        title = filter(None, (" ".join("".join(line).split()) for line in self._lines))
        self.sheets.append(Sheet(self._name, {number: [line] for number, line in enumerate(title, 1)}))
        self.open.append(_Grid(self.sheets[-1]))
        self._lines = [[]]
