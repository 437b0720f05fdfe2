import csv
import io
import random
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlsxwriter

from tests.readers.plants import load, refusal, workbook
from tsched import Job


def jobs(folder, content, section="jobs.csv", **keys):
    return list(load(folder, {"jobs.csv": content}, jobs=section, **keys).jobs)


EXPECTED = [
    Job("007", 90, 2.5, "Glasur ä", 120, 750),
    Job("Röhre, lang", 45, 1, None, 0, None),
    Job("1.10", 1230, 0.25, "B", 0, 1080),
]
HEADINGS = [
    ["id", "Job", "JOB ID", "Order", "order_no", "Job #", "jobId", "Work order"],
    ["size", "Size", "Size (kg)", "JOB SIZE"],
    ["family", "Family", "Product family"],
    ["release", "Release date", "ReleaseTime", "Earliest start"],
    ["deadline", "Due", "Due date", "DUE_DATE", "due-by"],
]
DURATIONS = {
    "Duration": lambda m: m,
    "processing time": lambda m: f"{m // 60}:{m % 60:02}",
    "Duration [min]": lambda m: f"{m} min",
    "Duration (h)": lambda m: m / 60,
    "duration_hours": lambda m: m / 60,
    "Processing Time in seconds": lambda m: m * 60,
    "DURATION": lambda m: f"{m // 60}h {m % 60}min",
    "Duration (hh:mm)": lambda m: f"{m // 60:02}:{m % 60:02}:00",
    "ProcessingTime": lambda m: f"PT{m // 60}H{m % 60}M",
}
STAMPS = [
    "%Y-%m-%d %H:%M",
    "%d.%m.%Y %H:%M:%S",
    "%m/%d/%Y %I:%M %p",
    "%d/%m/%y %H:%M",
    "%d %b %Y, %H:%M",
    "%Y%m%dT%H%M",
]


@pytest.mark.parametrize("seed", range(80))
def test_any_spelling_gives_the_same_jobs(tmp_path, seed):
    rng = random.Random(seed)
    heading, stamp = rng.choice(list(DURATIONS)), rng.choice(STAMPS)
    separator, mark = rng.choice([",.", ";,", ";.", "\t,", "\t.", "|.", ",,"])

    def moment(minutes):
        return f"{datetime(2024, 10, 7, 6) + timedelta(minutes=minutes):{stamp}}" if minutes else rng.choice(["", "-"])

    rows = [[*map(rng.choice, HEADINGS), heading, "Note"]]
    for job in EXPECTED:
        size, duration = (str(n).replace(".", mark) for n in (job.size, DURATIONS[heading](job.duration)))
        note = rng.choice(["", 'say "hot"; twice, now', "two\nlines"])
        rows.append([job.id, size, job.family or "", moment(job.release), moment(job.deadline), duration, note])
    order, pad = rng.sample(range(7), 7), rng.choice(["", " "])
    rows = [[pad + row[index] + pad for index in order] for row in rows]
    rows.insert(rng.randrange(5), rng.choice([[], [""] * 7]))
    title = rng.choice([[], [["Firing plan, week 41"]], [["Jobs", *[""] * 6], ["Printed", "07.10.2024"], []]])
    stream = io.StringIO(newline="")
    stream.write(rng.choice(["", f"sep={separator}\r\n"]))
    csv.writer(
        stream, delimiter=separator, lineterminator=rng.choice(["\n", "\r\n", "\r"]), quoting=rng.choice([0, 1])
    ).writerows(title + rows)
    content = stream.getvalue()
    if "two\nlines" in content and '"' not in content.split("two\nlines")[0][-2:]:
        content = content.replace("two\nlines", "one line")
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
    assert jobs(tmp_path, content.encode(encoding)) == EXPECTED


def test_excels_own_cells(tmp_path):
    rows = [["Plan"], [], ["Auftrag", "Dauer", "Termin", "Kunde"], [4711, time(1, 30), datetime(2024, 10, 7, 18), "N"]]
    rows += [["007", timedelta(hours=26), date(2024, 10, 7)], [12.5, 30.2, None], ["Total", 99]]
    content = workbook({"Week 40": [["Auftrag", "Dauer"], ["old", 1]], "Week 41": rows})
    columns = "columns: {id: Auftrag, duration: dauer, due: 3}"
    read = jobs(tmp_path, content, f"{{file: jobs.csv, sheet: week 41, {columns}}}")
    assert read == [Job("4711", 90, deadline=720), Job("007", 1560, deadline=1080), Job("12.5", 31)]
    assert "several sheets" in refusal(jobs, tmp_path, content, f"{{file: jobs.csv, {columns}}}")
    assert "Did you mean 'Week 41'" in refusal(jobs, tmp_path, content, "{file: jobs.csv, sheet: Wek 41}")


def test_the_one_sheet_with_jobs_is_found(tmp_path):
    content = workbook({"Notes": [["Read", "me"]], "Empty": [], "List": [["id", "duration"], ["A", 50]]})
    assert jobs(tmp_path, content) == [Job("A", 50)]


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"),
    [
        ("Duration (h)", "1.1", 66),
        ("Duration (h)", "0.26", 16),
        ("Duration (h)", "45 min", 45),
        ("Duration (h)", "1:30", 90),
        ("Hours", "2", 120),
        ("Duration (mm:ss)", "90:30", 91),
        ("duration", "1:30:01", 91),
        ("duration", "1h30", 90),
        ("duration", "12:45:00 AM", 45),
        ("duration", "1.5 Std.", 90),
        ("duration", '"1 day, 2:00:00"', 1560),
        ("duration (min)", "0.001", 1),
    ],
)
def test_durations_are_rounded_up(tmp_path, heading, cell, minutes):
    assert jobs(tmp_path, f"id,{heading}\nA,{cell}\n") == [Job("A", minutes)]


def test_quantity_makes_separate_jobs(tmp_path):
    read = jobs(tmp_path, "Order,Qty,Duration\nA,2,20\nB,1,35\nC,,5\n")
    assert [job.id for job in read] == ["A#1", "A#2", "B", "C"]


def test_a_date_alone_is_the_days_start_or_end(tmp_path):
    content = "id,duration (min),release,due\nA,5,2024-10-08,2024-10-08\nB,5,2024-01-01,31.12.9999\n"
    assert jobs(tmp_path, content) == [Job("A", 5, release=1080, deadline=2520), Job("B", 5)]


def test_times_count_real_minutes_through_a_clock_change(tmp_path):
    content = "id,duration (min),release,due\nA,5,2024-10-27 02:30,2024-10-27 06:00\nB,5,,2024-10-27T01:00Z\n"
    read = jobs(tmp_path, content, start="2024-10-27 00:00", end="2024-10-28 00:00")
    assert read == [Job("A", 5, release=210, deadline=420), Job("B", 5, deadline=180)]


def test_hints_settle_what_is_ambiguous(tmp_path):
    content = "id;duration;due\nПечь;1.200;01/11/2024\n".encode("cp1251")
    read = jobs(tmp_path, content, "{file: jobs.csv, encoding: cp1251, decimal: comma, dates: day-first}")
    assert read == [Job("Печь", 1200, deadline=25 * 1440 + 1080 + 60)]


def test_a_row_of_units_belongs_to_the_header(tmp_path):
    assert jobs(tmp_path, "id;duration;size\n;[h];kg\nA;1,5;2\n") == [Job("A", 90, 2)]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Due date,Due time", "2024-11-10,08:00"),
        ("Due (dd/mm/yyyy)", "10/11/2024 08:00"),
        ("due", "45606.33333"),
        ("Due (h)", "819"),
    ],
)
def test_other_ways_to_give_a_deadline(tmp_path, heading, cells):
    assert jobs(tmp_path, f"id,{heading},duration\nA,{cells},50\n") == [Job("A", 50, deadline=819 * 60)]


def test_families_ignore_letter_case(tmp_path):
    assert {job.family for job in jobs(tmp_path, "id,duration (min),family\nA,5,Glaze\nB,5,glaze \n")} == {"Glaze"}


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("id,duration\nA,30\nB,soon\n", "jobs.csv, row 3, column 'duration' (job 'B'): 'soon'"),
        ("id,duration\nA,-5\n", "above 0"),
        ("id,duration\nA,0:00\n", "above 0"),
        ("id,duration\nA,nan\n", "not a duration"),
        ("id,duration\nA,1:75\n", "not a duration"),
        ("id,duration\nA,30\nB,\n", "row 3"),
        ("id,duration\n,30\n", "id is empty"),
        ("id,duration\nA,1,5\n", "decimal comma"),
        ("id,duration\nK7,30\nK7,40\n", "'K7' is also in row 2"),
        ("id,duration,quantity\nA,30,2\nA#2,40,1\n", "'A#2' is also in row 2"),
        ("id,duration,quantity\nA,30,2.5\n", "whole number"),
        ("id,duration,quantity\nA,30,9000000000\n", "9,000,000,000"),
        ("id,duration,size\nA,30,2 kg\nB,30,1 t\n", "kg, t"),
        ("id;duration\nA;1.200\n", "ambiguous: 1.2 or 1200"),
        ('id,duration\nA,"1,200"\n', "ambiguous: 1.2 or 1200"),
        ("id,duration,due\nA,30,01/11/2024\n", "2024-11-01 or 2024-01-11"),
        ("id,duration,due\nA,30,13/10/2024\nB,30,10/14/2024\n", "has the day first"),
        ("id,duration,due\nA,30,24-10-07\n", "24-10-07"),
        ("id,duration,due\nA,30,41\n", "not a date"),
        ("id,duration,due\nA,30,2024-03-31 02:30\n", "does not exist"),
        ("id,duration (shifts)\nA,3\n", "unit"),
        ("id,duration,processing time\nA,3,4\n", "could each be the duration"),
        ("id,duraton\nA,3\n", "columns: {duration: duraton}"),
        ("id,Dauer\nA,3\n", "columns: {duration: Dauer}"),
        ("id,duration\n", "no jobs"),
        ("id,duration\nПечь,3\n".encode("cp1251"), "encoding"),
        ("id,duration\nÄÖÜ,3\n".encode() + b"\xe4,4\n", "Save it as UTF-8"),
        (workbook({"A": [["id", "duration", "due"], ["A", 5, "#REF!"]]}), "'#REF!' is the error of a formula"),
        (b"PK\x03\x04broken", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_refusal_names_the_cause(tmp_path, content, says):
    assert says in refusal(jobs, tmp_path, content)


def test_several_faults_come_at_once(tmp_path):
    message = refusal(jobs, tmp_path, "id,duration,size\nA,x,1\nB,5,y\nA,5,1\n")
    assert all(f"row {row}" in message for row in (2, 3, 4))


def test_accents_stored_apart_make_the_same_name(tmp_path):
    assert jobs(tmp_path, "id,duration (min),family\nRo\u0308hre,5,e\u0301\n") == [Job("Röhre", 5, family="é")]


def edited(rows, edit):
    book = openpyxl.load_workbook(io.BytesIO(workbook({"A": rows})))
    edit(book.active)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


FULL = {"id": "A", "duration": 50, "size": 2, "quantity": 1, "family": "x", "release": "2024-10-07 08:00"}
FULL["due"] = "2024-10-07 18:00"


@pytest.mark.parametrize("column", list(FULL))
@pytest.mark.parametrize(("cell", "said"), [("=1+2", "without a value"), ("#N/A", "error of"), ("#REF!", "error of")])
def test_a_formula_without_a_value_is_never_an_empty_cell_or_a_name(tmp_path, column, cell, said):
    message = refusal(jobs, tmp_path, workbook({"A": [list(FULL), (FULL | {column: cell}).values()]}))
    assert f"row 2, column '{column}'" in message and said in message


def test_saved_formulas_and_those_of_other_columns_are_no_fault(tmp_path):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "duration", "remark"])
        sheet.write_row(1, 0, ["#1"])
        sheet.write_formula(1, 1, "=40+5", value=45)
        sheet.write_formula(1, 2, "=1/0", value="#DIV/0!")
    assert jobs(tmp_path, stream.getvalue()) == [Job("#1", 45)]
    assert jobs(tmp_path, workbook({"A": [["id", "duration", "remark"], ["A", 45, "=1+2"]]})) == [Job("A", 45)]


@pytest.mark.parametrize("column", range(2, len(FULL) + 1))
def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path, column):
    rows = [["Title"], [], list(FULL), *((FULL | {"id": name, "quantity": 2}).values() for name in "ABC")]
    content = edited(rows, lambda sheet: sheet.merge_cells(None, 4, column, 6, column))
    instance = load(tmp_path, {"jobs.csv": content}, jobs="{file: jobs.csv, merged: {size: each, quantity: each}}")
    assert list(instance.jobs) == jobs(tmp_path, workbook({"A": rows}))
    assert any("merged" in note for note in instance.notes)


def test_a_header_merged_over_its_units_is_no_job(tmp_path):
    content = edited([["id", "duration"], [None, "h"], ["A", 2]], lambda sheet: sheet.merge_cells("A1:A2"))
    assert jobs(tmp_path, content) == [Job("A", 120)]
