"""xlsx workbooks. A fast library reads the values; what it passes over is looked up in the XML."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from tsched.model.errors import InputError
from tsched.readers.limits import MEGABYTE
from tsched.readers.tables.archive import DAMAGED, opened_zip
from tsched.readers.tables.sheet import Sheet, as_cell, check_size, pick_sheet, text_in_format
from tsched.readers.values.cells import UNSAVED_FORMULA

Attributes = dict[str, str]

_FILLED_CELL = re.compile(rb"""r=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]{0,200}>""")
# An error, a hidden or grouped row, or a formula that no value follows.
_NOTABLE = re.compile(rb"""t=["']e["']|hidden=["'][1t]|outlineLevel=["'][1-9]""")
_BARE_FORMULA = re.compile(rb"[/:]f>\s*<(?!(?:\w+:)?v(?: [^<>]*)?>[^<])|f [^<>]*/>\s*<(?!(?:\w+:)?v>[^<])")
_OVERLAP = 1_000


def read_xlsx(content: bytes, wanted: str | None) -> list[Sheet]:
    """Return the named sheet, or every visible one."""
    with opened_zip(content) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("this is no xlsx workbook. Save the table as xlsx or CSV.")
        notable = _survey(archive)
        sheets = _values(content, wanted)
        parts, styles = _sheet_parts(archive), _styles_with_text(archive)
        for sheet in sheets:
            if (part := parts.get(sheet.name, "")) and (styles or part in notable):
                marks = _Marks(sheet, styles)
                _walk(archive, part, marks.begin, marks.finish, marks.text)
    return sheets


def _values(content: bytes, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        entries = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
        names = [entry.name for entry in entries if entry.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            names = [pick_sheet([entry.name for entry in entries], wanted)]
        grids = {
            found.name: (found.to_python(skip_empty_area=False), found.merged_cell_ranges or [])
            for found in (book.get_sheet_by_name(name, load_merged_cells=True) for name in names)
        }
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # A panic of the Rust reader is no Exception.
        raise InputError(DAMAGED) from None
    return [
        Sheet(
            name,
            {number: list(map(as_cell, row)) for number, row in enumerate(grid, 1) if row.count("") < len(row)},
            [(top + 1, bottom + 1, left) for (top, left), (bottom, _) in ranges if top < bottom],
        )
        for name, (grid, ranges) in grids.items()
    ]


def _survey(archive: zipfile.ZipFile) -> set[str]:
    """Return the parts that need a closer look. Refuse a far-off cell: the library lays out every cell up to it."""
    cells, notable = 0, set()
    for member in (member for member in archive.infolist() if not member.filename.endswith("calcChain.xml")):
        width, height, chunk = 0, 0, b""
        with archive.open(member) as stream:
            while more := stream.read(MEGABYTE):
                chunk = chunk[-_OVERLAP:] + more
                if _NOTABLE.search(chunk) or ((b"<f" in chunk or b":f" in chunk) and _BARE_FORMULA.search(chunk)):
                    notable.add(member.filename)
                if found := _FILLED_CELL.findall(chunk):
                    width = max(width, *(_column_number(one.decode()) for one in {letters for letters, _ in found}))
                    height = max(height, *map(int, {digits for _, digits in found}))
                check_size(height, width, cells)
        cells += width * height
    return notable


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper()[:9])))


def _walk(
    archive: zipfile.ZipFile,
    part: str,
    begin: Callable[[str, Attributes], object],
    finish: Callable[[str], object] = lambda _: None,
    text: Callable[[str], object] | None = None,
) -> None:
    """Pass a part's elements, without their prefixes, to these functions."""

    def refuse(*_: object) -> None:
        raise InputError(DAMAGED)

    if part not in archive.namelist():
        return
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: begin(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: finish(tag.rpartition(":")[2])
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, refuse
    try:
        with archive.open(part) as stream:
            parser.ParseFile(stream)
    except (expat.ExpatError, LookupError):
        refuse()


def _elements(archive: zipfile.ZipFile, part: str) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    _walk(archive, part, lambda tag, given: found.append((tag, {k.rpartition(":")[2]: v for k, v in given.items()})))
    return found


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    links = {link.get("Id"): link.get("Target", "") for _, link in _elements(archive, "xl/_rels/workbook.xml.rels")}
    return {
        sheet.get("name", ""): posixpath.normpath(posixpath.join("/xl", links.get(sheet.get("id"), ""))).lstrip("/")
        for tag, sheet in _elements(archive, "xl/workbook.xml")
        if tag == "sheet"
    }


def _styles_with_text(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the text that each style's number format writes, by the style's number."""
    texts: dict[str | None, str] = {}
    styles: list[str] | None = None
    for tag, given in _elements(archive, "xl/styles.xml"):
        if tag == "numFmt":
            texts[given.get("numFmtId")] = text_in_format(given.get("formatCode", ""))
        elif tag == "cellXfs":
            styles = []
        elif tag == "xf" and styles is not None:
            styles.append(texts.get(given.get("numFmtId"), ""))
    return {str(number): text for number, text in enumerate(styles or []) if text}


class _Marks:
    """Adds to a sheet its errors and unsaved formulas, which the library shows as empty, its formats and outline."""

    def __init__(self, sheet: Sheet, styles: dict[str, str]) -> None:
        self._sheet, self._styles = sheet, styles
        self._row, self._column, self._cells = 0, -1, 0
        self._cell: Attributes = {}
        self._inside, self._value, self._formula = "", "", False

    def begin(self, tag: str, given: Attributes) -> None:
        self._inside = tag
        if tag == "c":
            letters = given.get("r", "").rstrip("0123456789")
            self._column = _column_number(letters) - 1 if letters else self._column + 1
            self._cell, self._value, self._formula = given, "", False
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._column = int(given.get("r", self._row + 1)), -1
            if given.get("hidden") in ("1", "true"):
                self._sheet.hidden.add(self._row)
            if level := int(given.get("outlineLevel", 0)):
                self._sheet.levels[self._row] = level

    def text(self, piece: str) -> None:
        if self._inside in ("v", "t"):
            self._value += piece

    def finish(self, tag: str) -> None:
        self._inside = ""
        if tag != "c":
            return
        kind = self._cell.get("t")
        # A program that writes formulas leaves their values to Excel. An empty text is a value, and has t="str".
        if kind == "e" or (self._formula and not self._value and kind != "str"):
            self._cells = check_size(1, self._column + 1, self._cells)
            self._sheet.put(self._row, self._column, self._value or UNSAVED_FORMULA)
        elif self._value and kind in (None, "n") and (shown := self._styles.get(self._cell.get("s", "0"))):
            self._sheet.formats[self._row, self._column] = shown
