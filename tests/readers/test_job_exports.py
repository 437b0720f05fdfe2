"""Job lists laid out as planning systems export them."""

import io
import re

import openpyxl
import pytest

import tsched
from tests.readers.plants import answered, load, questions, refusal, workbook, write


def read(folder, content, keys=""):
    return load(folder, {"jobs.csv": content}, jobs=f"{{file: jobs.csv, {keys}}}", end="2024-10-14 06:00")


def durations(folder, content, keys=""):
    return {job.id: job.duration for job in read(folder, content, keys).jobs}


def styled(rows, edit):
    book = openpyxl.load_workbook(io.BytesIO(workbook({"A": rows})))
    edit(book.active)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("Order,Hours required\nA,36\nB,0.75\n", ""),
        ("Order,Brennstunden gesamt\nA,36\nB,0.75\n", "columns: {duration: 2}"),
        ("All durations are in hours\nOrder,Duration\nA,36\nB,0.75\n", ""),
        ("Order,Duration\nA,36\nB,0.75\n", "unit: h"),
        ("Order,Duration,Unit\nA,36,H\nB,45,MIN\n", ""),
        ("Order,UoM,Duration\nA,Hours,36\nB,Minutes,45\n", ""),
        ("Order,Duration,Jednostka\nA,36,godz.\nB,45,min\n", ""),
        ("Order,Duration,X\nA,36,h\nB,45,m\n", "columns: {unit: X}"),
        ("Order,Length,Unit,Duration\nA,3,M,2160\nB,4,M,45\n", "ignore: Length"),
        ("Order,Duration (min),Priority\nA,2160,H\nB,45,M\n", ""),
        ("Order,Setup Time,Setup Time Unit,Run Time\nA,1,HOURS,2160\nB,1,HOURS,45\n", ""),
        (
            "Prod. Order No.,Setup Time,Run Time,Setup Time Unit of Meas. Code,Run Time Unit of Meas. Code\n"
            "A,10,1.5,MINUTES,DAYS\nB,1,45,HOURS,MINUTES\n",
            "hours_per_day: 24",
        ),
        ("Auftrag;Rüstzeit;Einh.;Dauer;Einh.\nA;5;MIN;36;STD\nB;1;STD;45;MIN\n", "columns: {id: 1, duration: Dauer}"),
        ("Name,Duration (minutes)\nA,2160:00\nB,45:00\n", ""),
        ("Name,Duration (minutes)\nA,2160\nB,0:45\n", ""),
        ("Task Name,Duration\nA,1.5 edays?\nB,45 emins\n", ""),
        ("Task Name,Duration\nA,4.5 days\nB,0.75 hrs?\n", "hours_per_day: 8"),
    ],
)
def test_the_unit_is_read_wherever_it_stands(tmp_path, content, keys):
    assert durations(tmp_path, content, keys) == {"A": 2160, "B": 45}


def test_the_unit_in_each_cells_format(tmp_path):
    def edit(sheet):
        sheet["B2"].number_format, sheet["B3"].number_format = '0.0 "h"', r"0\ \m\i\n"

    assert durations(tmp_path, styled([["id", "duration"], ["A", 36], ["B", 36]], edit)) == {"A": 2160, "B": 36}


@pytest.mark.parametrize(
    ("content", "key", "minutes"),
    [
        ("Order,Dauer\nA,30\n", "columns.duration", 30),
        ("Order,Duration,Processing time\nA,30,40\n", "columns.duration", 30),
        ("Order,Processing time (BEAZE)\nA,3\n", "unit", 180),
        ("Order,Duration,Enh\nA,3,H\n", "columns.unit", 180),
        ("Order,Duration (min)\nA,20:00\n", "unit", 20),
        ("Order,Duration (min)\nA,1.200\n", "decimal", 2),
        ("Order,Duration,Due\nA,30,01/11/2024\n", "dates", 30),
        ("Order,Duration,Released\nA,30,Yes\n", "ignore", 30),
        (workbook({name: [["id", "duration"], ["A", 10 * len(name)]] for name in ("x, y", "z")}), "sheet", 40),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_a_question_has_its_key_and_a_line_that_settles_it(tmp_path, content, key, minutes):
    (question,) = questions(path := write(tmp_path, {"jobs.csv": content}))
    assert question.key == ("jobs", *key.split("."))
    assert tsched.load(answered(path, question.choices[0])).jobs[0].duration == minutes


@pytest.mark.parametrize(
    ("content", "keys", "says"),
    [
        ("Order,Duration (min)\nA,30\n", "unit: h", "contradicts"),
        ("Order,Run Time,Run Time Unit\nA,30,SHIFT\n", "", "'SHIFT' is no unit of time"),
        ("Order,Duration,Unit\nA,3,H\nB,3,\n", "", "row 3"),
        ("Order,Duration\nA,30\n", "unit: Einheit", "a column of units goes under columns"),
        ("Order,Op,Duration\nA,10,30\nA,20,30\n", "", "columns: {id: [Order, Op]}"),
        ("Order,Centre,Duration\nA,KILN,30\n", "where: {Centre: KLIN}", "Did you mean 'KILN'"),
        ("Order,Family,Duration\nK1,a,30\nK2,a,40\nK3,,\n", "", "skip: [K3]"),
        ("Order,Duration\nK1,30\nK2,40\n,50\n", "", "id is empty"),
        ("Order,Duration\nK1,soon\nK2,40\n", "", "'soon'"),
    ],
)
def test_refusals(tmp_path, content, keys, says):
    assert says in refusal(read, tmp_path, content, keys)


SAP_LIST = """07.10.2024        Order Information System        1
-------------------------------------------------
|   |Order|Material|Processing time|Unit|
|---------------------------------------|
|   |K1   |BRICK   |        1,500  |H   |
|   |K2   |PIPE    |        1,000  |H   |
|*  |     |        |        2,500  |H   |
|   |K3   |TILE    |      150,500  |MIN |
|** |     |        |      153,000  |    |
-------------------------------------------------
"""
TEMPLATE = (
    '"Column Labels:","ID","Time In Mins"\n"Column Name:","name","time_in_mins"\n"Type:","Data","Float"\n"Start"\n'
)


@pytest.mark.parametrize(
    ("content", "left_out"),
    [
        ("Order,Family,Duration\nK1,a,90\nK2,a,60\nSubtotal a,,150\nK3,b,45\nSubtotal b,,45\nTotal,,195\n", [4, 6, 7]),
        ("Order,Family,Duration\nK1,a,90\nK2,a,60\n,a Ergebnis,150\nK3,b,45\n,b Ergebnis,45\n", [4, 6]),
        ("Order,Family,Duration\nTotal,,195\nK1,a,90\nK2,a,60\nRazem a,,150\nK3,b,45\n", [2, 5]),
        ("Order,Duration\nK1,90\nK2,60\nK3,45\nYhteensä,195\n", [5]),
        ("Order,Duration (h)\nK1,1.33\nK2,1.33\nK3,1.33\nTotal hours,4\nAverage,1.33\n", [5, 6]),
        ("Order,Duration\nDone (3),195\n  Kiln (2),150\nK1,90\nK2,60\n  Oven (1),45\nK3,45\n", [2, 3, 6]),
        ("Order,Size,Duration\nGlaze,,\nK1,1,90\nK2,1,60\nBisque,,\nK3,1,45\n3 orders,,\n", [2, 5, 7]),
        ("ID,Duration,Outline Level\nP,9 hrs,1\nK1,90,2\nQ,70,2\nK2,60,3\nK3,45,1\n", [2, 4]),
        (
            "ID,Duration,Summary,Milestone\nP,99,Yes,No\nK1,90,No,No\nK2,60,No,No\nK3,50,No,No\nM,0 days,No,Yes\n",
            [2, 6],
        ),
        ("ID,Duration,WBS\nP,99,1\nK1,90,1.1\nK2,60,1.2\nK3,45,2\n", [2]),
        ("Auftrag,Order,Duration\nx,name,time_in_mins\n,K1,90\n,K2,60\n,K3,45\n", [2]),
        (TEMPLATE + '"","K1",90.0\n"","K2",60.0\n"","K3",45.0\n', [2, 3, 4]),
        (SAP_LIST, [7, 9, 10]),
        ("Order,Family,Size,Duration\nK1,a,1,30\nK2,a,1,30\nK3,,2,60\n", []),
        ("Customer,Order,Duration\nAcme,K1,20\nBolt,K2,30\nTotal,K3,50\n", []),
    ],
)
def test_rows_that_are_no_jobs_are_left_out_and_listed(tmp_path, content, left_out):
    instance = read(tmp_path, content, "decimal: comma" * (content == SAP_LIST))
    assert [job.id for job in instance.jobs] == ["K1", "K2", "K3"]
    told = " ".join(note for note in instance.notes if "left out as" in note)
    assert sorted(map(int, re.findall(r"[:,] (\d+) '", told))) == left_out


@pytest.mark.parametrize(
    "content",
    [
        "Job,Duration\nMugs,30\nCups,30\nPlates,60\n",
        "Job,Family,Duration\nMugs,a,30\nCups,a,30\nTotal,a,45\n",
        "Job,Family,Duration\nMugs,a,30\nCups,a,30\nTotal Oil sign,a,60\n",
        "Job,Duration\nMugs,30\nMugs (2),40\nPlates,40\n",
        "Job,Duration\nK1,30\nK2,40\nRush,50\n",
    ],
)
def test_jobs_that_only_look_like_totals_stay(tmp_path, content):
    assert len(durations(tmp_path, content)) == 3


def test_the_head_of_an_outlined_group_is_asked_about(tmp_path):
    rows = [["Order", "Family", "Duration"], ["Glaze", None, 90], ["K1", "a", 90], ["K2", "a", 60], ["K3", "b", 45]]
    content = styled(rows, lambda sheet: sheet.row_dimensions.group(3, 4))
    assert "is 'Glaze' a job? It heads a group" in refusal(read, tmp_path, content)


def test_where_picks_rows_and_an_id_may_have_parts(tmp_path):
    content = "Order,Op,Centre,Duration\n7,10,Saw,0\n7,20,Kiln,90\n7,30,OVEN,60\n"
    keys = "columns: {id: [Order, Op], after: Op}, where: {Centre: [kiln, oven]}"
    assert durations(tmp_path, content, keys) == {"7/20": 90, "7/30": 60}


@pytest.mark.parametrize(
    ("header", "cells", "named"),
    [
        ("Basic finish date;Basic finish time", "08.10.2024;10:00:00", "Basic finish date"),
        ("Ending Time;Start Time;Ending Date", "10:00:00 AM;7:00:00 AM;10/08/24", "Ending Date"),
        ("Eckendtermin;Uhrzeit", "20241008;100000", "Eckendtermin"),
        ("Due date;Due time", "2024-10-08 00:00:00;1754-01-01 10:00:00", None),
        ("Termín;x;Čas", "8.10.2024;;10:00", "[Termín, Čas]"),
        ("Due;Printed", "10/08/2025 10:00;10/23/2024", None),
    ],
)
def test_a_date_keeps_the_time_beside_it(tmp_path, header, cells, named):
    instance = read(tmp_path, f"id;duration;{header}\nA;30;{cells}\n", f"columns: {{due: {named}}}" * bool(named))
    assert instance.jobs[0].deadline == 28 * 60 + 365 * 1440 * ("2025" in cells)


@pytest.mark.parametrize("blank", ["01.01.1753", "00.00.0000", "NA", "0001-01-01T00:00:00"])
def test_a_systems_blank_date_is_no_date(tmp_path, blank):
    (job,) = read(tmp_path, f"id;duration;release;Due date;Due time\nA;30;{blank};{blank};00:00:00\n").jobs
    assert (job.release, job.deadline) == (0, None)


def test_other_columns_go_with_the_job(tmp_path):
    content = "id,duration,qty,Customer,Part\nA,300,2,Acme,\nB,300,1,Bolt,Ring\n"
    assert [dict(job.details) for job in read(tmp_path, content).jobs[1:]] == [
        {"Customer": "Acme"},
        {"Customer": "Bolt", "Part": "Ring"},
    ]
    instance = read(tmp_path, content, "details: Part, ignore: others")
    assert dict(instance.jobs[2].details) == {"Part": "Ring"} and not instance.warnings


def test_labelled_totals_of_named_jobs(tmp_path):
    content = "Job,Hours\nMugs,2\nCups,3\nGlaze Total,5\nPlates,4\nRaku Total,4\nGrand Total,9\n"
    assert list(durations(tmp_path, content)) == ["Mugs", "Cups", "Plates"]


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("1,5 h,,1\n2,9 h,1,2\n3,5 h,,2.1\n", "Give its predecessors to those tasks"),
        ("1,5 h,,1\n2,5 h,,1.1\n3,5 h,1,2\n", "'1' is a summary or a milestone"),
        ("1,5 h,,1\n2,0 days,1,2\n3,5 h,2,3\n", "'2' is a summary or a milestone"),
    ],
)
def test_no_link_through_a_summary_or_a_milestone_is_lost(tmp_path, rows, says):
    assert says in refusal(read, tmp_path, f"ID,Duration,Predecessors,WBS\n{rows}")
