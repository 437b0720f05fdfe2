"""The kinds of file that hold a table, and the numbers and dates in them."""

import io
import re
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.readers.plants import load, refusal, workbook
from tsched import InputError, Job
from tsched.readers.tables.opening import Opener
from tsched.readers.tables.table import Spelling, Table
from tsched.readers.values.dates import is_blank_date


def jobs(folder, content):
    return list(load(folder, {"jobs.csv": content}).jobs)


def sheets(folder, content, **spelling):
    (path := folder / "table.xls").write_bytes(content.encode() if isinstance(content, str) else content)
    return Opener(Spelling(**spelling), []).open(path)[0].sheets


def old_workbook(rows, edit=lambda sheet: None, copies=1, from_1904=False):
    """Write an xls file; a pair is a value and its number format."""
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    for copy in range(copies):
        sheet = book.add_sheet(f"S{copy}")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
        edit(sheet)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def rewritten(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets/" in name else old.read(name))
    return stream.getvalue()


def prefixed(xml):
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


@pytest.mark.parametrize("from_1904", [False, True])
def test_an_old_workbooks_cells(tmp_path, from_1904):
    due = (datetime(2024, 10, 7, 18), "dd.mm.yyyy hh:mm"), (date(2024, 10, 7), "dd.mm.yyyy")
    rows = [["id", "duration", "due"], [7, (1.5 / 24, "h:mm"), due[0]], ["B", (26 / 24, "h:mm"), due[1]]]
    read = jobs(tmp_path, old_workbook(rows, from_1904=from_1904))
    assert read == [Job("7", 90, deadline=720), Job("B", 1560, deadline=1080)]


@pytest.mark.parametrize("code", ["h:mm", "[h]:mm"])
def test_long_durations_in_the_1904_system(tmp_path, code):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in (["id", "duration"], ["A", 26 / 24], ["B", 1], ["C", 0.25]):
        book.active.append(row)
        book.active.cell(book.active.max_row, 2).number_format = code
    book.save(stream := io.BytesIO())
    assert [job.duration for job in jobs(tmp_path, stream.getvalue())] == [1560, 1440, 360]


def test_an_error_in_an_old_workbook_is_refused(tmp_path):
    content = old_workbook([["id", "duration", "due"], ["A", 5]], lambda sheet: sheet.row(1).set_cell_error(2, "#N/A!"))
    assert "row 2, column 'due' (job 'A'): '#N/A'" in refusal(jobs, tmp_path, content)


@pytest.mark.parametrize("change", [prefixed, lambda xml: re.sub(rb' r="\w+"', b"", xml)])
@pytest.mark.parametrize(("cell", "said"), [("#N/A", "'#N/A'"), ("=B2", "without a value")])
def test_an_error_is_found_however_the_xml_is_written(tmp_path, change, cell, said):
    content = rewritten(workbook({"A": [["id", "duration", "family"], ["A", 5, cell]]}), change)
    message = refusal(jobs, tmp_path, content)
    assert "row 2, column 'family'" in message and said in message


def test_far_cells_in_an_old_workbook_are_over_the_limit(tmp_path):
    assert "limit" in refusal(jobs, tmp_path, old_workbook([["id"]], lambda sheet: sheet.write(65535, 255, 1), 2))


def test_formats_and_outline_are_kept(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([36, 2, 3])
    for cell, code in zip(book.active[1], ['0.0 "h";-0.0 "x"', r"0\ \k\g", "[Red]#,##0_ "], strict=True):
        cell.number_format = code
    book.active.row_dimensions[1].outlineLevel = 2
    book.save(stream := io.BytesIO())
    old = old_workbook([[(36, '0.0 "h"'), (2, r"0\ \k\g"), 3]], lambda sheet: setattr(sheet.row(0), "level", 2))
    for content in (stream.getvalue(), old):
        (table,) = sheets(tmp_path, content)
        assert (table.formats, table.levels) == ({(1, 0): "h", (1, 1): "kg"}, {1: 2})


PAGE = """<!DOCTYPE html><html><head><meta charset="windows-1252"><style>td {x: "<td>"}</style></head><body>
<h1>Week 41</h1><table><tr><td>Printed</td></tr></table>
<TABLE><TR><TH>Job<TH>Family<TH colspan=2>Duration<br>(h)
<tr><td>R&ouml;hre &amp; <b>Co</b></td><td rowspan="2">é</td><td>1,5&nbsp;</td></tr><tr><td>007<td>2</table>"""
ARCHIVE = 'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="B"\n\n--B\nContent-Type: text/html\n'
ARCHIVE += f"Content-Transfer-Encoding: quoted-printable\n\n{PAGE.replace('=', '=3D').replace('é', '=E9')}\n--B--\n"
EXCEL_XML = """<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Worksheet ss:Name="Jobs"><Table><Row><Cell><Data>Job</Data></Cell><Cell><Data>Family</Data></Cell>
<Cell><Data>Duration (h)</Data></Cell></Row><Row><Cell><Data>Röhre &amp; Co</Data></Cell><Cell ss:MergeDown="1">
<Data>é</Data></Cell><Cell><Data ss:Type="DateTime">1899-12-31T01:30:00.000</Data></Cell></Row>
<Row><Cell><Data>007</Data></Cell><Cell ss:Index="3"><Data ss:Type="Number">2.000</Data></Cell></Row>
</Table></Worksheet></Workbook>"""


@pytest.mark.parametrize("content", [PAGE.encode("cp1252"), ARCHIVE, EXCEL_XML], ids=["page", "archive", "xml"])
def test_markup_saved_as_a_workbook(tmp_path, content):
    assert jobs(tmp_path, content) == [Job("Röhre & Co", 90, family="é"), Job("007", 120, family="é")]


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("<html><body>Please log in</body></html>", "web page without a table"),
        ("<table><tr><td colspan=99999999>x", "limit"),
        ("<table><tr><td>" * 99, "limit"),
    ],
)
def test_markup_that_is_refused(tmp_path, content, says):
    assert says in refusal(jobs, tmp_path, content)


def test_an_archive_in_an_archive_is_named(tmp_path):
    content = b"id,duration\nA,5\n"
    for name in ("jobs.csv", "monday.zip"):
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
            archive.writestr(name, content)
        content = stream.getvalue()
    assert "further zip archives, such as 'monday.zip'" in refusal(jobs, tmp_path, content)


def test_sheets_whose_names_fold_alike(tmp_path):
    content = workbook({"Maß": [["a", time(1)]], "Mass": [["b", timedelta(hours=2)]]})
    assert sheets(tmp_path, content, sheet="Mass")[0].rows == [["b", "02:00:00"]]
    assert "fits several sheets" in refusal(sheets, tmp_path, content, sheet="MASS")


@pytest.mark.parametrize(
    ("separator", "cells", "first"),
    [
        ("\t", ["1.200", "480"], 1200),
        ("\t", ["1,200", "480"], 1200),
        (";", ["1.372", "1.051", "1.497", "926"], 1372),
        ("\t", ["1.125", "2"], 1.125),
        ("\t", ["1.200", "0.5", "480"], 1.2),
        (",", ["1.250", "2"], 1.25),
        (";", ["1,250"], 1.25),
        ("\t", [f"1.{number}" for number in range(101, 113)], 1.101),
        ("\t", ["1.200"], None),
        ("\t", ["1.250", "2"], None),
        ("\t", ["1.372", "480"], None),
        (",", ["1.200", "480"], None),
        (";", ["1.200", "1,200"], None),
    ],
)
def test_a_column_shows_what_its_mark_means(separator, cells, first):
    numbers = Table("t", [[cell] for cell in cells], [], separator=separator).number_reader(0, None)
    if first is None:
        with pytest.raises(InputError, match="ambiguous"):
            numbers.amount(cells[0])
    else:
        assert numbers.amount(cells[0])[0] == first


@pytest.mark.parametrize(
    "written",
    ["2024 October 7 6:00 PM", "2024-Oct-07 18:00", "Mon Oct 7, '24 6:00 PM", "7 de octubre de 2024 18:00"],
)
def test_dates_with_a_months_name(tmp_path, written):
    assert jobs(tmp_path, f"id;duration;due\nA;50;{written}\n")[0].deadline == 720


def test_blank_dates():
    blank = ["01.01.1753", "1753-01-01 00:00:00.000", "00.00.0000", "00000000", "12/30/1899", "31-DEC-4712", "99991231"]
    assert all(map(is_blank_date, blank))
    assert not any(map(is_blank_date, ["12.03.0225", "01.01.2025", "31.12.25", "1/1/25 10:00", "soon", "1753"]))


@pytest.mark.parametrize("machines", ["[{id: K, capacity: 1, power:90}]", "\n- id: K\n  power:90\n  capacity: 1"])
def test_a_missing_space_is_named(tmp_path, machines):
    assert "Write power: 90" in refusal(load, tmp_path, machines=machines)
