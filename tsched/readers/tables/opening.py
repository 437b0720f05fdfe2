"""Open a file of any kind that can hold a table. Its content says which kind it is, not its name."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tsched.model.errors import InputError, ask
from tsched.readers.faults import at, shown
from tsched.readers.limits import MAX_ROWS
from tsched.readers.source import decode, parse_json, read_bytes
from tsched.readers.tables.archive import ZIP_MARK, packed_files
from tsched.readers.tables.delimited import check_rows, read_delimited
from tsched.readers.tables.documents import parse_xml, tables_in
from tsched.readers.tables.markup import has_sheets, page_in_archive, read_markup
from tsched.readers.tables.sheet import Sheet, pick_sheet
from tsched.readers.tables.table import Spelling, Table
from tsched.readers.tables.xls import XLS_MARK, read_xls
from tsched.readers.tables.xlsx import read_xlsx

_DECLARED = re.compile(
    rb"""<(?:\?xml|meta)[^>]{0,80}(?:encoding|charset)=["']?((?:iso|windows)[\w-]+)""", re.IGNORECASE
)
_NO_TABLE = {b"%PDF-": "a PDF", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture"}
# Other scripts, UTF-8 and Central European letters, as they look in the Western code page.
_GARBLED = re.compile(r"[\xa0-\xff]{4,20}|Ã[^\x00-\x7f]|[^\W\d][£¥¯±³¹¼¾¿][a-z]{2}")
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[\]{"\d])')
_JSON_LINES = re.compile(r"\s*\{[^\n]{0,9999}\} *\n\s*\{")


@dataclass(frozen=True)
class Opened:
    """One file: the sheets of a workbook or web page or the one of a CSV file, or else a JSON or XML document."""

    source: str
    sheets: list[Table] = field(default_factory=list)
    document: Any = None

    def tables(self, sheet: str | None) -> list[Table]:
        if self.document is None:
            return [table for table in self.sheets if table.rows]
        with at(self.source):
            tables = tables_in(self.document, self.source)
            name = None if sheet is None else pick_sheet([table.name for table in tables], sheet)
        return [table for table in tables if name in (None, table.name)]


@contextmanager
def without_collector() -> Iterator[None]:
    """Pause the garbage collector, which would walk a large table's rows again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@dataclass(frozen=True)
class Opener:
    """Opens files, and adds to `notes` what it had to assume.

    Attributes
    ----------
    letters_matter
        Whether garbled letters are a fault. They are where text names jobs, and not where it only names columns.
    """

    spelling: Spelling
    notes: list[str]
    most_rows: int = MAX_ROWS
    letters_matter: bool = True

    def open(self, path: Path) -> list[Opened]:
        """Open a file, or each file in a zip archive."""
        with at(str(path)):
            content = read_bytes(path)
            members = packed_files(content)
        files = {str(path): content} if members is None else {f"{path}/{name}": one for name, one in members.items()}
        return [self._open(packed, source) for source, packed in files.items()]

    def _open(self, content: bytes, source: str) -> Opened:
        with at(source):
            if content.startswith((ZIP_MARK, XLS_MARK)):
                read = read_xlsx if content.startswith(ZIP_MARK) else read_xls
                return self._tables(read(content, self.spelling.sheet), source)
            if kind := next((kind for mark, kind in _NO_TABLE.items() if content.startswith(mark)), None):
                raise InputError(f"this is {kind}, from which no table can be read. Export the data as Excel or CSV.")
            content = page_in_archive(content)
            # Before decoding, which takes several times the file's size.
            if not re.search(rb"[{<]|\[\s*[\[\d]", content[:100]):
                check_rows(content.count(b"\n"), self.most_rows)
            declared = _DECLARED.search(content[:2000])
            encoding = self.spelling.encoding or (declared[1].decode() if declared else None)
            text, note = decode(content, encoding)
            if note and self.letters_matter and (odd := _GARBLED.search(text)):
                cause = f"its letters read as {shown(odd[0])}. Save it as UTF-8, or name its code page."
                raise ask(cause, "encoding", ("cp1250", "cp1251", "gb18030", "cp932", "cp949", "cp1252"))
            if note:
                self.notes.append(f"{source}: {note}")
            if _JSON.match(text):
                by_line = _JSON_LINES.match(text)
                whole = "[" + re.sub(r"\}\s*\n(?=\s*\{)", "},\n", text) + "]" if by_line else text
                return Opened(source, document=parse_json(whole, MAX_ROWS))
            if has_sheets(text):
                sheets = read_markup(text)
                name = self.spelling.sheet and pick_sheet([sheet.name for sheet in sheets], self.spelling.sheet)
                return self._tables([sheet for sheet in sheets if name in (None, sheet.name)], source)
            if re.match(r"\s*<[?!\w]", text):
                return Opened(source, document=parse_xml(text))
            return Opened(source, [read_delimited(text, source, self.most_rows)])

    def _tables(self, sheets: list[Sheet], source: str) -> Opened:
        if any(sheet.hidden for sheet in sheets):
            self.notes.append(f"{source} has hidden or filtered rows. They count, unless listed as left out.")
        return Opened(source, [sheet.table(source) for sheet in sheets])
