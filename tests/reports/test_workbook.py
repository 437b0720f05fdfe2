from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from tests.reports.samples import AWKWARD, points, result_of, shop, shop_result, solved
from tsched import Job, Machine
from tsched.reports.sheets import Book
from tsched.reports.workbook import write_workbook


def written(result, folder):
    write_workbook(result, folder / "plan.xlsx")
    return openpyxl.load_workbook(folder / "plan.xlsx")


def table(sheet):
    titles, *rows = sheet.values
    return [dict(zip(titles, row, strict=True)) for row in rows]


def test_the_sheets_hold_the_plan_in_real_dates_and_numbers(tmp_path):
    result = shop_result()
    book, instance = written(result, tmp_path), result.instance
    assert book.sheetnames == ["Summary", "Kiln 1", "<i>Kiln<-i> $2$", "Crew", "Batches", "Jobs", "Plans"]
    jobs = table(book["Jobs"])
    for number, batch in enumerate(result.schedule().batches(), 1):
        row = jobs[batch.jobs[0]]
        assert (row["Batch"], row["Machine"]) == (number, instance.machines[batch.machine].id)
        assert row["Start"] == instance.clock_time(batch.start).replace(tzinfo=None)
        assert row["Deadline"] == datetime(2024, 10, 28, 15, 40)
        assert row["Slack (min)"] == 2800 - batch.end
    assert sum(row["Energy cost (EUR)"] for row in table(book["Batches"])) == pytest.approx(result.point.cost)
    front = table(book["Plans"])
    assert [row["Cost (EUR)"] for row in front] == pytest.approx([point.cost for point in result.front])
    assert [row["Plan"] for row in front if row["Chosen"]] == [result.selected]


def test_a_machine_is_switched_off_exactly_before_a_turn_on_and_at_the_end(tmp_path):
    result = solved(shop(machines=["Kiln 1"], problem="onoff"))
    runs = table(written(replace(result, selected=len(result.front) - 1), tmp_path)["Kiln 1"])
    assert {row["After"] for row in runs} == {"Switch off", "Leave on"}
    assert [row["After"] == "Switch off" for row in runs] == [row["Before"] == "Turn on" for row in runs[1:]] + [True]


def test_every_table_is_ready_to_print(tmp_path):
    for sheet in written(shop_result(), tmp_path).worksheets[1:]:
        assert (sheet.freeze_panes, sheet.print_title_rows) == ("B2", "$1:$1")
        assert sheet.sheet_properties.pageSetUpPr.fitToPage


def test_users_text_stays_text(tmp_path):
    ids = [*AWKWARD, "{=1+2}", "http://example.org", "bell\x07", "_x0041_", " a\nb "]
    book = written(solved(replace(shop(ids), currency='=$"&')), tmp_path)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]
    # openpyxl leaves the escapes of control characters in place.
    sheet = CalamineWorkbook.from_path(tmp_path / "plan.xlsx").get_sheet_by_name("Jobs", load_merged_cells=False)
    assert [row[0] for row in sheet.to_python()[1:]] == ids


def test_any_machine_gets_a_sheet(tmp_path):
    names = ["jobs", "History", "a/b", "a?b", "'", "x" * 40, "X" * 41, "🔥" * 20, "R&D\x01", "half\ud800"]
    book = written(solved(shop(machines=names)), tmp_path)
    sheets = book.sheetnames[1:-4]
    assert sheets[:5] == ["jobs (2)", "History (2)", "a-b", "a-b (2)", "Machine"]
    assert len({name.upper() for name in sheets}) == len(names)
    assert all(len(name.encode("utf-16-le")) <= 62 for name in sheets)


def test_text_past_excels_limit_is_visibly_cut(tmp_path):
    cell = written(solved(shop(["x" * 40_000])), tmp_path)["Jobs"]["A2"].value
    assert (len(cell), cell[-1]) == (32_767, "…")


def test_without_a_clock_times_are_numbers(tmp_path):
    plain = {"time_unit": "step", "jobs": [Job("a", 10)], "machines": [Machine("M", 1, 1, speed=4)]}
    instance = replace(shop(problem="parallel"), **plain)
    (row,) = table(written(result_of(instance, points(instance, tries=1)), tmp_path)["Jobs"])
    assert (row["Start (steps)"], row["End (steps)"]) == (0, 2.5)


def test_cells_round_a_proof_to_the_side_on_which_it_stays_true(tmp_path):
    result = solved(shop())
    point = replace(result.point, cost=347.187, lower_bound=334.0553)
    (row,) = table(written(result_of(result.instance, [point]), tmp_path)["Plans"])
    assert (row["Lower bound (EUR)"], row["Proved gap"]) == (334.05, 0.0379)


def test_names_that_only_small_letters_make_alike_get_a_sheet_each(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "plan.xlsx") as workbook:
        book = Book(workbook, ())
        names = [book.sheet(book.free_name(name), name).name for name in ("İ", "i̇")]
    assert names == ["İ", "i̇ (2)"]
