from datetime import datetime

import pytest
from openpyxl import Workbook

import tsched
from tsched import FixedBatch, InputError, Instance, Job, Machine, Period

JOBS = [Job(name, 60) for name in ("007", "=B", "Öl", "P#1", "P#2", "P#3")]
START = datetime.fromisoformat("2024-10-07T06:00+02:00")
SHOP = Instance("plant", JOBS, [Machine("K 1", 9, 1)], [Period(30_000, 1)], "min", START, "Europe/Berlin")


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "plan.csv").write_text(content, encoding="utf-8")
        return [(*batch.jobs, batch.start) for batch in tsched.read_plan(SHOP, tmp_path / "plan.csv")]

    return read


@pytest.mark.parametrize(
    "content",
    [
        "job,machine,start\n007,K 1,90\n'=B,K 1,90",
        "Week 41\n\nOrder no.;Furnace;Planned start\n7;k 1;07.10.2024 07:30\nÖl;;\n=b;K 1;07.10.2024 07:30:00",
        "job,machine,start,start_time\n007,K 1,5,2024-10-07T05:30:00+00:00\n=B,K 1,6,2024-10-07 07:30",
        "Job,Machine,Start date,Start time\n007,K 1,10/7/2024,7:30 AM\n=B,K 1,10/7/2024,07:30",
        "job,machine,start\n007,K 1,90\njob,machine,start\n=B,K 1,90",
        "Kunde;Arbeitsgang;Anlage;Beginn\nAda;007;K 1;07.10.2024 07:30\nBo;=B;K 1;07.10.2024 07:30",
        "job,machine,start\n007,K 1,45572.3125\n=B,K 1,45572.31249999",
    ],
)
def test_tables_as_people_write_them(read, content):
    assert read(content) == [("007", "=B", 90)]


def test_a_workbook(tmp_path):
    book = Workbook()
    for row in (["Job", "Machine", "Start"], [7, "K 1", START.replace(tzinfo=None, hour=8)], ["Öl"]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.active.merge_cells("C2:C3")
    book.save(tmp_path / "plan.xlsx")
    assert tsched.read_plan(SHOP, tmp_path / "plan.xlsx") == (FixedBatch(("007", "Öl"), "K 1", 120),)


def test_an_order_stands_for_its_pieces(read):
    assert read("job,machine,start\nP,K 1,0\nP#1,K 1,60") == [("P#2", "P#3", 0), ("P#1", 60)]
    assert read("job,machine,start,qty\nP,K 1,0,2\nP,K 1,60,1") == [("P#1", "P#2", 0), ("P#3", 60)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Öll,K 1,0", "row 2: there is no job 'Öll'. Did you mean 'Öl'"),
        ("Öl,K2,0", "no machine 'K2'"),
        ("Öl,K 1,", "the start is empty"),
        ("Öl,K 1,2024-10-08", "no time of day"),
        ("Öl,K 1,2024-10-07 05:00", "before the horizon begins, at 2024-10-07 06:00"),
        ("Öl,K 1,2024-10-27 02:30", "twice that night"),
        ("Öl,K 1,soon", "not a date and time"),
        ("Öl,K 1,0\nÖl,K 1,60", "row 3: the job 'Öl' has a place in another row"),
        ("P,K 1,0\nP,K 1,60", "3 pieces and 2 rows"),
        ("", "no row has a machine and a start"),
    ],
)
def test_faults_name_their_row(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"job,machine,start\n{rows}")
