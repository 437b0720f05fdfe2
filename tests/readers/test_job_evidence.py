"""What a job list's other rows, columns and headings show about its cells."""

import pytest

from tests.readers.plants import refusal
from tests.readers.test_job_exports import durations, read

STEPS = "Order,Due,Step,Duration\nK1,2024-10-08 06:00,bisque,360\n,,glaze,360\nK2,,bisque,300\n,,glaze,420\n"


@pytest.mark.parametrize(
    "content",
    [
        "Order,Duration\nglaze,150\nK1,90\nK2,60\nbisque,45\nK3,45\nGrand Total,195\n",
        "Family,Order,Duration\na,K1,90\na,K2,60\na Count,2,150\nb,K3,45\nGrand Count,3,195\n",
        "Pos,Order,Duration\n1,K1,90\n2,K2,60\n3,K3,45\nTotal,3,195\n",
        "Order,Duration,Family\nK1,90,a\nK2,60,a\nK3,45,b\nPrinted on 7 October,,Page 1\n",
        'Order,Duration\nK1,90\nK2,60\nK3,45\n"Applied filters:\nStatus is open"\n',
        "Order,Run Time,Run Time Unit\nK1,150,100/HOUR\nK2,100,100/HOUR\nK3,45,MINUTES\n",
        "Order,Duration\nK1,0.01:30:00\nK2,+00 01:00:00.000000\nK3,00:45:00\n",
    ],
)
def test_three_jobs_remain(tmp_path, content):
    assert durations(tmp_path, content) == {"K1": 90, "K2": 60, "K3": 45}


def test_a_header_of_two_rows_is_joined(tmp_path):
    content = "Order,Time,Time,Due,Due\nNo.,Setup (min),Run (h),Date,Time\nK1,15,2,2024-10-07,14:00\n"
    (job,) = read(tmp_path, content, "columns: {duration: 3}").jobs
    assert (job.id, job.duration, job.deadline) == ("K1", 120, 480)


def test_further_steps_of_an_order_are_no_totals_and_can_take_its_cells(tmp_path):
    said = refusal(read, tmp_path, STEPS)
    assert "row 3" in said and "fill_down: [Order, Due]" in said
    jobs = read(tmp_path, STEPS, "fill_down: [Order, Due], columns: {id: [Order, Step]}, steps: independent").jobs
    assert {job.id: job.deadline for job in jobs} == {
        **dict.fromkeys(["K1/bisque", "K1/glaze"], 1440),
        **dict.fromkeys(["K2/bisque", "K2/glaze"]),
    }


@pytest.mark.parametrize(
    ("content", "keys", "hours"),
    [
        ("id,duration,Due (EST)\nA,30,2024-10-07 08:00\n", "", 8),
        ("All times in UTC\nid,duration,Due\nA,30,2024-10-07 08:00\n", "", 4),
        ("Printed 05:00 UTC\nid,duration,Due\nA,30,2024-10-07 08:00\n", "", 2),
        ("WET kiln\nid,duration,Due (est.)\nA,30,2024-10-07 08:00\n", "", 2),
        ("id,duration,Due (UTC)\nA,30,2024-10-07\n", "", 18),
        ("id,duration,Date de fin,Heure de fin\nA,30,07.10.2024,14h30\n", "columns: {deadline: 3}", 8.5),
        ("id,duration,Data fine,Ora fine\nA,30,07.10.2024,14.30\n", "columns: {deadline: 3}", 8.5),
    ],
)
def test_a_deadline_takes_its_zone_and_its_time(tmp_path, content, keys, hours):
    assert read(tmp_path, content, keys).jobs[0].deadline == 60 * hours


def test_units_beside_sizes(tmp_path):
    assert "sizes are in kg, to" in refusal(read, tmp_path, "id,duration,Size,UoM\nA,30,5,KG\nB,30,0.004,TO\n")
