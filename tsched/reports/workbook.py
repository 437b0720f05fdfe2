"""plan.xlsx: the chosen plan for the shop floor."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter

from tsched.model import Result
from tsched.reports.findings import Findings
from tsched.reports.run_lists import RunLists
from tsched.reports.sheets import LINE_POINTS, MARKED, MOST_ROW_POINTS, Book, write
from tsched.reports.wording import STOPS
from tsched.reports.workbook_tables import Tables

SUMMARY_WIDTHS = (32, 26, 16, 11, 14, 16)


def write_workbook(result: Result, path: Path, mark: str = "") -> None:
    """Write a summary, the run lists, the jobs and the front. `mark` heads every printed page."""
    tables = Tables(result)
    words, plan, machines = tables.words, tables.plan, result.instance.machines
    findings = Findings(words, plan)
    long = [listing for listing in findings.tables() if not listing.summed]
    # XlsxWriter would hide a full disk in an error of its own.
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        reserved = ("Summary", "Crew", "Batches", "Jobs", "Plans", "Front", *(listing.title for listing in long))
        book = Book(workbook, reserved, mark, words.on_each_sheet(result.point))
        names = [book.free_name(machine.id) for machine in machines]
        _summary(book, tables, findings, names)
        run_lists = RunLists(words, plan) if words.for_planner else None
        for place, (machine, name) in enumerate(zip(machines, names, strict=True)):
            own = run_lists.of_machine(place) if run_lists else None
            columns = tables.listed(own) if own else tables.batches(place)
            sheet = book.table_sheet(name, f"Run list: {machine.id}", columns, own.marked if own else ())
            if not columns[0].cells:
                write(sheet, 1, 0, "This plan does not use this machine.", book.style(italic=True))
        if run_lists and (crew := run_lists.of_crew()):
            book.table_sheet("Crew", crew.title, tables.listed(crew))
        for listing in long:
            book.table_sheet(listing.title, listing.title, tables.listed(listing))
        if run_lists:
            book.table_sheet("Batches", "Batches", tables.batches(), set(np.flatnonzero(plan.is_late).tolist()))
        book.table_sheet("Jobs", "Jobs", tables.jobs(), set(np.flatnonzero(plan.late).tolist()))
        book.table_sheet(
            "Plans" if words.for_planner else "Front", "All plans found", tables.front(), {result.selected or 0}
        )
    path.write_bytes(content.getvalue())


def _summary(book: Book, tables: Tables, findings: Findings, sheet_names: list[str]) -> None:
    result, words = tables.result, tables.words
    sheet = book.sheet("Summary", "")
    for place, width in enumerate(SUMMARY_WIDTHS):
        sheet.set_column(place, place, width)

    def paragraph(row: int, first: int, text: str, **look: Any) -> None:
        # Excel does not fit the height of merged cells by itself.
        style, scale = book.style(text_wrap=True, **look), look.get("font_size", 11) / 11
        sheet.merge_range(row, first, row, len(SUMMARY_WIDTHS) - 1, "", style)
        write(sheet, row, first, text, style)
        lines = 1 + int(len(text) * scale * (1.1 if look.get("bold") else 1) / sum(SUMMARY_WIDTHS[first:]))
        sheet.set_row(row, min(MOST_ROW_POINTS, LINE_POINTS * scale * lines + 3))

    paragraph(0, 0, "Production plan", bold=True, font_size=18, font_color="#1c3d5a")
    sheet.freeze_panes(1, 0)
    headline, *sentences = words.answer(result.point)
    amounts = words.about_peak(result.point), words.about_carbon(result.point)
    sentences += filter(None, (*amounts, STOPS.get(result.stopped)))
    texts: list[tuple[str, dict[str, Any]]] = [(alert, MARKED) for alert in findings.alerts()]
    texts += [(headline, {"bold": True, "font_size": 12}), *((sentence, {}) for sentence in sentences)]
    for row, (text, look) in enumerate(texts, 1):
        paragraph(row, 0, text, **look)

    row, label = len(texts) + 2, book.style(bold=True, text_wrap=True)
    for figure in tables.key_figures():
        write(sheet, row, 0, figure.title, label)
        write(sheet, row, 1, figure.cells[0], book.style(num_format=figure.number_format, align="left"))
        row += 1
    for listing in findings.tables():
        if listing.summed:
            book.table(sheet, row + 1, tables.listed(listing), SUMMARY_WIDTHS, {len(listing.rows) - 1})
            row += len(listing.rows) + 2
            for remark in listing.remarks:
                paragraph(row, 0, remark, font_size=10)
                row += 1
    book.table(sheet, row + 1, tables.machines(sheet_names), SUMMARY_WIDTHS)
    trade_off = " ".join([words.about_front(), *words.about_curve()])
    facts = [*words.about_run(), ("Trade-off", trade_off), *(("Note", note) for note in words.notes)]
    for place, (title, text) in enumerate(facts, row + len(sheet_names) + 3):
        write(sheet, place, 0, title, label)
        paragraph(place, 1, text)
