"""Workbooks in Excel's old binary format."""

import io
from datetime import datetime, timedelta
from typing import Any

from tsched.model.errors import InputError
from tsched.readers.tables.archive import DAMAGED
from tsched.readers.tables.sheet import Sheet, as_cell, check_size, pick_sheet, text_in_format
from tsched.readers.values.cells import Cell

XLS_MARK = b"\xd0\xcf\x11\xe0"
_LAST_DAY = 2_957_003


def read_xls(content: bytes, wanted: str | None) -> list[Sheet]:
    """Return the named sheet, or every visible one."""
    import xlrd

    sheets, cells = [], 0
    try:
        # Ragged rows, one sheet at a time: a far-off cell then costs no memory before it is refused.
        book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        for name in book.sheet_names() if wanted is None else [pick_sheet(book.sheet_names(), wanted)]:
            found = book.sheet_by_name(name)
            cells = check_size(found.nrows, found.ncols, cells)
            if wanted is not None or not found.visibility:
                sheets.append(_sheet(book, found))
            book.unload_sheet(name)
    except InputError:
        raise
    except Exception:  # The library meets damage with errors of many kinds.
        raise InputError(DAMAGED) from None
    return sheets


def _sheet(book: Any, found: Any) -> Sheet:
    import xlrd

    codes = [getattr(book.format_map.get(style.format_key), "format_str", None) or "" for style in book.xf_list]
    texts = list(map(text_in_format, codes))
    sheet = Sheet(
        found.name,
        merged=[(top + 1, below, left) for top, below, left, _ in found.merged_cells if top + 1 < below],
        levels={row + 1: info.outline_level for row, info in found.rowinfo_map.items() if info.outline_level},
        hidden={row + 1 for row, info in found.rowinfo_map.items() if info.hidden},
    )
    for row in range(found.nrows):
        cells = sheet.rows[row + 1] = list(found.row_values(row))
        for column, kind in enumerate(found.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                cells[column] = xlrd.error_text_from_code.get(cells[column], "#N/A")
            elif kind == xlrd.XL_CELL_BOOLEAN:
                cells[column] = str(bool(cells[column]))
            elif kind == xlrd.XL_CELL_DATE:
                cells[column] = _moment(float(cells[column]), book.datemode)
            elif kind == xlrd.XL_CELL_NUMBER and (text := texts[found.cell_xf_index(row, column)]):
                sheet.formats[row + 1, column] = text
    return sheet


def _moment(days: float, from_1904: bool) -> Cell:
    """Return a count of days as a date, or as a duration if it is too small for one."""
    if not 0 <= days <= _LAST_DAY + 1462 * (not from_1904):
        return days
    span = timedelta(seconds=round(days * 86400))
    if days < 367:
        return as_cell(span)
    moment = (datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)) + span
    return as_cell(moment if span.seconds else moment.date())
