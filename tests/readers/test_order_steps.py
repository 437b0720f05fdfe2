"""Lists that name an order's steps as a planning system does."""

import pytest

from tests.readers.plants import load, refusal
from tsched import InputError

HEAD = "Works order,Op,Part,Duration (min),After\n"


def read(folder, rows, columns="id: [Works order, Op]", more="", head=HEAD):
    return load(folder, {"jobs.csv": head + rows}, jobs=f"{{file: jobs.csv, columns: {{{columns}}}{more}}}")


def links(instance):
    return {job.id: job.after or job.after_unlisted for job in instance.jobs if job.after or job.after_unlisted}


def test_a_step_alone_means_that_of_the_own_order(tmp_path):
    rows = "A-1,0010,,60,\nA-1,0020,,60,10\nA-2,0010,,60,\nA-2,0020,,60,0010\nA-3,0020,,60,10\nA-4,0010,,60,A-1\n"
    assert links(read(tmp_path, rows)) == {
        "A-1/0020": ("A-1/0010",),
        "A-2/0020": ("A-2/0010",),
        "A-3/0020": ("10",),
        "A-4/0010": ("A-1/0010", "A-1/0020"),
    }


@pytest.mark.parametrize("mark", "/ -._")
def test_so_it_does_in_an_id_of_one_column(tmp_path, mark):
    table = f"id,duration (min),after\n4101{mark}harden,60,\n4101{mark}temper,60,Harden\n"
    assert links(load(tmp_path, {"jobs.csv": table})) == {f"4101{mark}temper": (f"4101{mark}harden",)}


def test_steps_follow_their_numbers_past_rows_that_are_left_out(tmp_path):
    rows = "A,100,kiln,60\nA,20,kiln,60\nA,15,wash,60\nA,5,kiln,60\nB,10,wash,60\nB,20,kiln,60\n"
    head, kilns = "Works order,Op,Place,Duration (min)\n", ", where: {Place: kiln}"
    chained = read(tmp_path, rows, "id: [Works order, Op], after: Op", kilns, head)
    assert links(chained) == {"A/100": ("A/20",), "A/20": ("A/5",), "B/20": ("B/10",)}
    assert not links(read(tmp_path, rows, more=f"{kilns}, steps: independent", head=head))


@pytest.mark.parametrize(
    ("steps", "answers"), [("10 20", [{"after": "Op"}, "independent"]), ("harden temper", ["independent"])]
)
def test_an_order_of_several_rows_is_asked_about(tmp_path, steps, answers):
    head, rows = "Works order,Op,Duration (min)\n", [f"A,{step},60\n" for step in steps.split()]
    with pytest.raises(InputError) as error:
        read(tmp_path, "".join(rows), head=head)
    (question,) = error.value.questions
    assert [{c.key[-1]: c.value} if "columns" in c.key else c.value for c in question.choices] == answers
    assert len(read(tmp_path, rows[0] + rows[1].replace("A", "B"), head=head).jobs) == 2


@pytest.mark.parametrize("ids", ["4101/10 4101/20 4102/10", "A7-0010 A7-0020 A8-0010", "41/1 41/2 42/1 42/2"])
def test_operations_in_one_column_are_asked_about(tmp_path, ids):
    head, rows = "Order,Duration (min)\n", "".join(f"{name},60\n" for name in ids.split())
    with pytest.raises(InputError) as error:
        read(tmp_path, rows, "", head=head)
    assert [choice.value for choice in error.value.questions[0].choices] == ["Order", "independent"]
    first, second, third = read(tmp_path, rows, "after: Order", head=head).jobs[:3]
    assert (first.after, second.after, third.after) == ((), (first.id,), ())
    assert not links(read(tmp_path, rows, "", ", steps: independent", head))


@pytest.mark.parametrize(
    "ids", ["WH/MO/00010 WH/MO/00020", "2025/0409 2025/0410 2025/0411", "41/10 42/10", "J-10 J-20"]
)
def test_serial_numbers_are_no_operations(tmp_path, ids):
    rows = "".join(f"{name},60\n" for name in ids.split())
    assert [job.id for job in read(tmp_path, rows, "", head="Order,Duration (min)\n").jobs] == ids.split()


def test_waits_are_not_offered_to_be_ignored_while_the_steps_are_open(tmp_path):
    head, rows = "Works order,Op,Duration (min),Min wait (min)\n", "A,1,60,\nA,2,60,30\n"
    with pytest.raises(InputError) as error:
        read(tmp_path, rows, head=head)
    assert [fault.key[-1] for fault in error.value.faults] == ["after"]
    assert read(tmp_path, rows, "id: [Works order, Op], after: Op", head=head).jobs[1].min_wait == 30


def test_joined_answers_take_the_earlier_dates_for_the_release(tmp_path):
    table = "id,duration (min),Material in,Gate\nA,60,2024-10-07,2024-10-09\nB,60,2024-10-08,2024-10-10\n"
    assert "columns: {release: Material in, deadline: Gate}" in refusal(load, tmp_path, {"jobs.csv": table})


def test_joined_answers_never_give_a_column_the_meaning_that_is_left_over(tmp_path):
    table = "id,duration (min),Gate,Truck\nA,60,2024-10-09,2024-10-09\nB,60,2024-10-10,2024-10-10\n"
    assert "release" not in refusal(load, tmp_path, {"jobs.csv": table}).partition("into one line")[2]


def test_steps_without_numbers_have_no_order(tmp_path):
    files = {"jobs.csv": "Order,Op,Duration (min)\nA,harden,60\nA,temper,60\n"}
    said = refusal(load, tmp_path, files, jobs="{file: jobs.csv, columns: {id: [Order, Op], after: Op}}")
    assert "'harden' is no step's number" in said


def test_a_works_order_is_the_id_rather_than_the_part(tmp_path):
    table = "Works order,Part,Duration (min)\nW1,Ring,60\nW2,Bush,60\n"
    assert [job.id for job in load(tmp_path, {"jobs.csv": table}).jobs] == ["W1", "W2"]


def test_a_status_that_all_planned_rows_share_is_not_printed(tmp_path):
    files = {"jobs.csv": "id,Customer,Duration (min),Status\nA,Elbe,60,Released\nB,Elbe,60,Cancelled\n"}
    instance = load(tmp_path, files, jobs="{file: jobs.csv, where_not: {Status: Cancelled}}")
    assert [dict(job.details) for job in instance.jobs] == [{"Customer": "Elbe"}]
