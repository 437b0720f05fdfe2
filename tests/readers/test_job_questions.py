"""What is in doubt in a job list is asked, and each answer is right when it is followed."""

import pytest

import tsched
from tests.readers.plants import answered, load, questions, workbook, write
from tests.readers.test_job_exports import styled

TWO = "[{id: Kiln 1, capacity: 600, power: 1}, {id: Kiln 2, capacity: 500, power: 1}]"


def plant(folder, content, keys="", **more):
    return write(folder, {"jobs.csv": content}, **({"jobs": f"{{file: jobs.csv, {keys}}}", "machines": TWO} | more))


def column(heading, cells):
    rows = (f"K{number};{50 + number};{cell}" for number, cell in enumerate(cells.split(";"), 1))
    return "\n".join([f"id;duration (min);{heading}", *rows])


def outcomes(path, read):
    """Return what each answer to the one question makes of the jobs."""
    (question,) = questions(path)
    return [read(tsched.load(answered(path, choice)).jobs) for choice in question.choices]


def each(field):
    return lambda jobs: [getattr(job, field) for job in jobs]


@pytest.mark.parametrize(
    ("heading", "cells", "field", "values"),
    [
        ("Weight (kg)", "400;500", "size", [400, 500]),
        ("Paino", "12,5;300", "size", [12.5, 300]),
        ("Menge (kg)", "40;25", "size", [40, 25]),
        ("Anzahl", "2;1", "id", ["K1#1", "K1#2", "K2"]),
        ("Recipe", "H850;T180", "family", ["H850", "T180"]),
        ("Ohjelma", "a;b;a;b", "family", ["a", "b", "a", "b"]),
        ("Operation", "harden;temper;harden;temper", "family", ["harden", "temper", "harden", "temper"]),
        ("Lämpö", "850;1040;850;1040", "family", ["850", "1040", "850", "1040"]),
        ("Delivery date", "2024-10-07 12:00;", "deadline", [360, None]),
        ("Toimitus", "07.10.2024;08.10.2024", "deadline", [1080, 2520]),
        ("Ready by", "2024-10-07 12:00;", "deadline", [360, None]),
        ("Dealine", "45572,5;", "deadline", [360, None]),
        ("Material arrival", "2024-10-07 08:00;", "release", [120, 0]),
        ("Machine", "Kiln 2;kiln 1", "machines", [("Kiln 2",), ("Kiln 1",)]),
        ("Uuni", "Kiln 2;", "machines", [("Kiln 2",), None]),
        ("Edeltäjä", ";K1", "after", [(), ("K1",)]),
        ("Longest time (h)", "2;", "max_duration", [120, None]),
    ],
)
def test_a_column_that_could_bind_is_asked_about(tmp_path, heading, cells, field, values):
    found = outcomes(plant(tmp_path, column(heading, cells)), lambda jobs: jobs)
    assert each(field)(found[0]) == values
    assert found[-1] == tsched.load(plant(tmp_path, column("", ";" * cells.count(";")))).jobs


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Customer", "Ada;Bo;Ada;Bo"),
        ("Part", "Ring;Shaft;Pin"),
        ("Huomautus", "call before it is loaded;;mind the edges"),
        ("Drawing", "700123;700456"),
        ("Nr", "1;2;3"),
        ("Operation", "10;20;10;20"),
        ("Priority", "1;2;1;2"),
        ("Price (€)", "12,5;300"),
        ("Ordered", "2024-09-01;2024-09-20"),
        ("Created on", "2024-10-07;2024-10-07"),
        ("Rush", "yes;no;yes;no"),
        ("Hall", "1;1;1"),
        ("Status", "Open;Released;Open;Released"),
        ("Duration per unit", "00:03:00;00:07:00"),
    ],
)
def test_a_column_that_binds_nothing_is_a_note(tmp_path, heading, cells):
    instance = tsched.load(plant(tmp_path, column(heading, cells)))
    assert not instance.warnings and any("play no part" in note and heading in note for note in instance.notes)


def test_a_field_that_is_read_is_not_asked_for_again(tmp_path):
    content = "id,duration,size,due,Delivery date\nA,60,1,2024-10-08,2024-10-09\nB,60,2,,\n"
    assert each("size")(tsched.load(plant(tmp_path, content)).jobs) == [1, 2]


@pytest.mark.parametrize(("heading", "cells"), [("Delivery", "KW 41;KW 42"), ("Delivery week", "41;42")])
def test_a_deadline_that_is_no_date_is_not_passed_over(tmp_path, heading, cells):
    assert outcomes(plant(tmp_path, column(heading, cells)), each("deadline")) == [[None, None]]


def test_a_column_of_work_centres_may_pick_the_rows(tmp_path):
    path = plant(tmp_path, column("Work centre", "Saw;Kiln 1"), machines="[{id: Kiln 1, capacity: 1, power: 1}]")
    assert outcomes(path, each("id")) == [["K2"], ["K1", "K2"]]


def test_a_systems_codes_for_the_machines(tmp_path):
    path = plant(tmp_path, column("Allowed machines", "WC-100;Kiln 2"))
    assert outcomes(path, lambda jobs: jobs[0].machines) == [("Kiln 1",), ("Kiln 2",), None]


FOREIGN = "Auftrag;Dauer (h);Gewicht;Rezept;Termin;Kunde\nA;2;400;H850;08.10.2024;Ada\nB;3;500;T180;09.10.2024;Ada\n"


@pytest.mark.parametrize(("section", "after"), [("jobs.csv", "{}"), ("{file: jobs.csv}", "{{file: jobs.csv, {}}}")])
def test_all_columns_are_asked_at_once_and_the_last_line_answers_them_together(tmp_path, section, after):
    path = plant(tmp_path, FOREIGN, jobs=section)
    assert len(questions(path)) == 5
    with pytest.raises(tsched.InputError) as caught:
        tsched.load(path)
    line = str(caught.value).splitlines()[-1].partition("   #")[0].strip()
    section = after.format(line.removeprefix("jobs: "))
    assert load(tmp_path, {"jobs.csv": FOREIGN}, jobs=section, machines=TWO).jobs == (
        tsched.Job("A", 120, 400, "H850", deadline=2520),
        tsched.Job("B", 180, 500, "T180", deadline=3960),
    )


def test_answers_add_to_a_list_and_hold_for_next_weeks_file(tmp_path):
    path = plant(tmp_path, "id,duration,Weight,Recipe\nA,60,400,a\nB,60,300,b\n")
    for _ in range(2):
        path = answered(path, questions(path)[0].choices[-1])
    (tmp_path / "jobs.csv").write_text("Recipe,id,Weight,duration\nc,C,20,70\nd,D,30,80\n", encoding="utf-8")
    assert tsched.load(path).jobs == (tsched.Job("C", 70), tsched.Job("D", 80))


@pytest.mark.parametrize(
    ("heading", "cells", "planned"),
    [
        ("Status", "Open;Completed;Cancelled", [["K1"], ["K1", "K2", "K3"]]),
        ("Remark", ";storniert;rush", [["K1", "K3"], ["K1", "K2", "K3"]]),
        ("Done", ";2024-10-01;no", [["K1", "K3"], ["K1", "K2", "K3"]]),
        ("System status", "REL;TECO", [["K2"], ["K1"], ["K1", "K2"]]),
    ],
)
def test_orders_that_may_be_over(tmp_path, heading, cells, planned):
    assert outcomes(plant(tmp_path, column(heading, cells)), each("id")) == planned


def test_a_new_status_is_planned_or_asked_about_and_never_dropped(tmp_path):
    keys = "where_not: {Status: Completed}"
    assert each("id")(tsched.load(plant(tmp_path, column("Status", "Completed;Rework"), keys)).jobs) == ["K2"]
    path = plant(tmp_path, column("Status", "Completed;Cancelled;Open"), keys)
    assert outcomes(path, each("id")) == [["K3"], ["K2", "K3"]]


def test_hidden_rows(tmp_path):
    rows = [["id", "duration"], ["A", 50], ["B", 60]]
    content = styled(rows, lambda sheet: setattr(sheet.row_dimensions[2], "hidden", True))
    assert outcomes(plant(tmp_path, content), each("id")) == [["B"], ["A", "B"]]
    assert each("id")(tsched.load(plant(tmp_path, content, "skip: A")).jobs) == ["B"]


@pytest.mark.parametrize(
    ("heading", "read", "values"),
    [
        ("size", each("size"), [[3, 3], [6, 6]]),
        ("quantity", len, [6, 12]),
        ("late fee", each("late_fee"), [[3, 3], [6, 6]]),
    ],
)
def test_an_amount_that_is_merged_over_rows(tmp_path, heading, read, values):
    rows = [["id", "duration", heading, "due"], ["A", 50, 6, "2024-10-08"], ["B", 60, None, "2024-10-08"]]
    assert outcomes(plant(tmp_path, styled(rows, lambda sheet: sheet.merge_cells("C2:C3"))), read) == values


def test_an_empty_size(tmp_path):
    assert outcomes(plant(tmp_path, column("size", "400;;-")), each("size")) == [[400, 500, 500]]
    assert each("size")(tsched.load(plant(tmp_path, column("size", ";"))).jobs) == [1, 1]


@pytest.mark.parametrize(
    ("heading", "cells"), [("Quantity;Unit", "40;KG"), ("Qty (kg)", "40"), ("Qty", "40 kg"), ("UoM;Qty", "kg;40")]
)
def test_a_quantity_by_weight(tmp_path, heading, cells):
    assert outcomes(plant(tmp_path, f"id;duration;{heading}\nA;60;{cells}\n"), each("size")) == [[40], [1]]


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        ("8;12;4.5", [480, 8]),
        ("8;12;36", [480, 8]),
        ("3.5", [210, 4]),
        ("1 day;4 hrs", [1440, 480]),
        ("90:00", [5400, 90]),
    ],
)
def test_durations_whose_unit_is_in_doubt(tmp_path, cells, minutes):
    content = "id,duration\n" + "".join(f"K{number},{cell}\n" for number, cell in enumerate(cells.split(";")))
    assert outcomes(plant(tmp_path, content), lambda jobs: jobs[0].duration) == minutes


def test_a_row_of_units_may_begin_with_a_label(tmp_path):
    content = "Order;Firing time;Size\nNo.;hours;kg\nK1;36;4\n"
    assert tsched.load(plant(tmp_path, content)).jobs == (tsched.Job("K1", 2160, 4),)


@pytest.mark.parametrize("typed", ["4101 hardn", "4101-harden", "41O1 harden", "4110 harden"])
def test_a_predecessor_that_is_nearly_in_the_list(tmp_path, typed):
    path = plant(tmp_path, f"id,duration,after\n4101 harden,60,\n4101 temper,60,{typed}\n")
    assert outcomes(path, lambda jobs: jobs[1].after) == [("4101 harden",), ()]


@pytest.mark.parametrize(("own", "done"), [("4100 temper", "4100 harden"), ("J2", "J7"), ("Cups glaze", "Cups bisque")])
def test_a_predecessor_that_is_another_job_is_done(tmp_path, own, done):
    content = f"id,duration,after\n4101 harden,60,\nJ1,60,\nMugs bisque,60,\n{own},60,{done}\n"
    assert tsched.load(plant(tmp_path, content)).jobs[-1].after == ()


@pytest.mark.parametrize(
    ("keys", "named", "typed"),
    [
        ("programmes: {H1O40: {power: 5}}", "H1O40", "H1040"),
        ("programmes: {H1040: {power: 5}}", "H1040", "H1004"),
        ("setups: [{from: glaze, to: any, cost: 5}]", "glaze", "glace"),
    ],
)
def test_a_family_that_is_nearly_the_plant_files(tmp_path, keys, named, typed):
    path = plant(tmp_path, column("family", typed), machines=f"[{{id: K, capacity: 1, power: 1, {keys}}}]")
    assert outcomes(path, each("family")) == [[named], [typed]]


def test_families_that_are_nearly_each_other(tmp_path):
    path = plant(tmp_path, column("family", "glaez;glaze;glaze"))
    assert outcomes(path, lambda jobs: jobs[0].family) == ["glaze", "glaez"]
    machines = "[{id: K, capacity: 1, power: 1, programmes: {H1050: {power: 5}}}]"
    assert (
        len(tsched.load(plant(tmp_path, column("family", "H1040;H1060;glaze A;glaze B"), machines=machines)).jobs) == 4
    )


@pytest.mark.parametrize(
    ("content", "doubted"),
    [
        ("Job,Size,Hours\nMugs,1,2\nCups,3,3\nPlates,2,4\nRazem,6,9\n", "Razem"),
        ("Order,Duration (min)\nK1,30\nK2,40\nRush,70\n", "Rush"),
        ("Order,Duration (min)\nMugs,30\nCups,40\nTotal,90\n", "Total"),
        (workbook({"A": [["Task", "Hours"], ["Order", 9], ["   Bisque", 8], ["   Glaze", 7]]}), "Order"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_a_row_that_may_only_sum_up_others(tmp_path, content, doubted):
    assert outcomes(plant(tmp_path, content), lambda jobs: doubted in each("id")(jobs)) == [False, True]


def test_a_column_of_times_that_may_belong_to_a_date(tmp_path):
    path = plant(tmp_path, "id,duration,Due,Setup\nA,300,2024-10-08,0:30\n")
    assert outcomes(path, each("deadline")) == [[18 * 60 + 30], [42 * 60]]


def test_a_column_that_is_found_can_be_switched_off(tmp_path):
    content = "id,duration,Unit,size,WBS,after\nA,60,h,3,1,\nB,70,h,3,1.1,A\n"
    jobs = tsched.load(plant(tmp_path, content, "ignore: [Unit, size, WBS, after]")).jobs
    assert jobs == (tsched.Job("A", 60), tsched.Job("B", 70))


def test_the_plants_own_deadline_holds_for_an_order_that_is_listed(tmp_path):
    path = plant(tmp_path, column("Deadline", "2024-10-08;2024-10-08"), "deadlines: {K1: 2024-10-07 12:00, gone: x}")
    assert [job.deadline for job in tsched.load(path).jobs] == [360, 2520]


def test_many_pieces_may_be_the_parts_of_one_load(tmp_path):
    assert outcomes(plant(tmp_path, column("Pieces", "156;156")), len) == [2, 2, 312]
