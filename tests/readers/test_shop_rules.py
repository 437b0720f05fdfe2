"""A real shop's rules in the plant file and the job table."""

import pytest

import tsched
from tests.readers.plants import answered, load, questions, refusal, write
from tsched import Changeover, NoScheduleError, Programme
from tsched.plant.baseline import baseline
from tsched.plant.checker import PlantChecker
from tsched.readers.starter import starters, write_starter

TWO = "[{id: Ofen 1, capacity: 9, power: 1, families: [glaze, BISQUE]}, {id: 'Ofen 2, alt', capacity: 9, power: 1}]"


def machine(folder, keys, table="id,duration,family\nA,30,Glaze\nB,30,Bisque\n", **plant):
    return load(folder, {"jobs.csv": table}, machines=f"[{{id: K, capacity: 9, power: 1, {keys}}}]", **plant).machines[
        0
    ]


def jobs(folder, table, **plant):
    return load(folder, {"jobs.csv": table.replace("id,duration,", "id,duration (min),")}, **plant).jobs


def test_programmes_take_the_jobs_spelling_of_a_family(tmp_path):
    keys = "heating: [{duration: 1:30, power: 0.1 MW}, {duration: 0.2, power: 7}], cooling: {duration: 2 h, power: 0}, "
    read = machine(tmp_path, keys + "programmes: {GLAZE: {power: 58, heating: []}}")
    assert (read.heating, read.cooling) == (((90, 100), (1, 7)), ((120, 0),))
    assert dict(read.programmes) == {"Glaze": Programme(heating=(), power=58)}


def test_setups_with_lists_and_any(tmp_path):
    keys = (
        "set_for: old, setups: [{from: glaze, to: [bisque, glaze], cost: 5 EUR}, {from: any, to: any, duration: 1 h}]"
    )
    assert set(machine(tmp_path, keys).setups) == {
        *(Changeover("Glaze", family, 0, 5) for family in ("Glaze", "Bisque")),
        *(Changeover(*pair, 60) for pair in (("Bisque", "Glaze"), ("old", "Glaze"), ("old", "Bisque"))),
    }


@pytest.mark.parametrize(("staff", "at"), [("timer", ()), ("Start", ("start",)), ("start and end", ("start", "end"))])
def test_time_outside_shifts_is_unstaffed_beyond_the_horizon_too(tmp_path, staff, at):
    read = machine(tmp_path, f"staff: {staff}", shifts="[08:00-17:00]", workdays="mon-fri")
    friday_evening = -61 * 60
    assert (read.unstaffed, read.staff_at, read.closed) == (((friday_evening, 120), (660, 1560)), at, ())


def test_only_a_machines_own_windows_last_its_warm_up_longer(tmp_path):
    windows = "[[2024-10-07 04:00, 2024-10-07 05:30], [2024-10-07 10:00, 2024-10-07 11:00]]"
    read = machine(tmp_path, f"warm_up: 1 h, closed: {windows}", shifts="[06:00-14:00, 20:00-06:00]")
    assert read.closed == ((0, 30), (240, 360), (480, 840))


def test_a_family_that_no_job_has_is_a_note(tmp_path):
    files = {"jobs.csv": "id,duration,family\nA,300,bisque\nB,300,raku\n"}
    instance = load(tmp_path, files, machines=TWO)
    assert any("'glaze'" in note and "No job has" in note for note in instance.notes)
    assert not instance.warnings


def test_allowed_machines_and_families_narrow_each_other(tmp_path):
    table = "id|duration (min)|family|Allowed machines\nA|5|glaze|\nB|5|raku|any\n"
    table += "C|5|glaze|ofen 1\nD|5|raku|Ofen 1; Ofen 2, alt\n"
    other = ("Ofen 2, alt",)
    assert [job.machines for job in jobs(tmp_path, table, machines=TWO)] == [None, other, ("Ofen 1",), other]


def test_a_job_that_no_machine_may_run(tmp_path):
    with pytest.raises(NoScheduleError, match=r"row 2 \(job 'A'\): no machine.*only the families glaze"):
        jobs(tmp_path, "id,duration,family,allowed machines\nA,5,raku,Ofen 1\n", machines=TWO)


def test_a_predecessor_means_all_its_pieces(tmp_path):
    table = 'id,duration (min),qty,Predecessors\n007,5,2,\n8,5,1,"7.0;gone"\n9,5,2,"8FS,007#1"\n'
    instance = load(tmp_path, {"jobs.csv": table})
    assert [job.after for job in instance.jobs] == [(), (), ("007#1", "007#2"), *[("8", "007#1")] * 2]
    assert any("count as done: 'gone' in row 3" in note for note in instance.notes)


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("Predecessors", "1", "1FS+2 days"),
        ("Predecessors", "1", "1+2 h"),
        ("After", "1", "2024-10-07"),
        ("Late fee", "5", "see contract"),
        ("Max duration", "400", "#N/A"),
        ("Allowed machines", "Kiln", "WC-100"),
    ],
)
def test_one_cell_that_cannot_be_read_is_an_error(tmp_path, column, good, bad):
    table = f"id,duration,{column}\n1,300,\n2,300,{good}\n3,300,{good}\n4,300,{bad}\n"
    assert f"row 5, column '{column}'" in refusal(jobs, tmp_path, table)


def test_a_problem_without_these_rules_does_not_pass_over_their_columns(tmp_path):
    assert "plant" in refusal(jobs, tmp_path, "id,duration,after\nA,5,\nB,5,A\n", problem="parallel")


def test_the_longest_duration_has_the_durations_unit_unless_it_has_its_own(tmp_path):
    read = jobs(tmp_path, "id,duration (h),max duration\nA,1,2.51\nB,1,0\nC,1.01,1.01\n")
    assert [job.max_duration for job in read] == [150, None, 61]
    assert jobs(tmp_path, "id,duration (h),max duration (min)\nA,1,75\n")[0].max_duration == 75


def test_lateness(tmp_path):
    def dates(**plant):
        return [(job.deadline, job.due, job.late_cost, job.late_fee) for job in jobs(tmp_path, table, **plant)[1:]]

    table = "id,duration,qty,due (h),late cost,late fee\nA,5,2,1,,\nB,5,1,2,30,\nC,5,1,3,,Hard\nD,5,1,,6,\n"
    hard, none = (180, None, 0, 0), (None, None, 0, 0)
    assert dates(late="{per_hour: 12, fee: 100}") == [(None, 60, 0.1, 50), (None, 120, 0.5, 100), hard, none]
    assert dates() == [(60, None, 0, 0), (None, 120, 0.5, 0), hard, none]
    assert jobs(tmp_path, "id,duration,due (h),Late cost per day\nA,5,1,144\n")[0].late_cost == 0.1


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ("id,duration,after\nA,5,C\nB,5,A\nC,5,B\n", "'A' (row 2) after 'C' (row 4) after 'B' (row 3) after 'A'"),
        ("id,duration,after\nA,5,A\n", "circle"),
        ("id,duration,allowed machines\nA,5,Klin\n", "row 2, column 'allowed machines' (job 'A'): there is no machine"),
        ("id,duration,allowed machines\nA,5,Kiln\nB,5,Oven\n", "'Oven'"),
        ("id,duration,max duration\nA,50,40\n", "less than the job's own"),
        ("id,duration,qty,after\nA,5,2000,\nB,5,1999,A\n", "limit"),
    ],
)
def test_faults_of_the_table(tmp_path, table, says):
    assert says in refusal(jobs, tmp_path, table)


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ("staff: timr", "Did you mean 'timer'"),
        ("heating: [[75, 150]]", "heating: entry 1: this is"),
        ("heating: [{duration: 75}]", "'power' is missing"),
        ("warm_up: -5", "below 0"),
        ("programmes: {a: {}, A: {}}", "twice"),
        ("programmes: [a]", "Give each family"),
        ("setups: [{from: a, to: b}, {from: A, to: B, cost: 1}]", "two from"),
        ("families: [[a]]", "no family"),
    ],
)
def test_faults_of_a_machine(tmp_path, keys, says):
    assert says in refusal(machine, tmp_path, keys)


def test_goal(tmp_path):
    assert (load(tmp_path).goal, load(tmp_path, goal="Compromise").goal) == ("cheapest", "compromise")
    assert "Did you mean 'cheapest'" in refusal(load, tmp_path, goal="cheap")


@pytest.mark.parametrize(("typed", "powers"), [("1.500", [1.5, 1500]), ("1.234 MW", [1234, 1234000])])
def test_a_point_that_may_mark_thousands_is_asked_about(tmp_path, typed, powers):
    machines = f"[{{id: 1.234, capacity: 0.125, power: 1.5, programmes: {{Hot-1: {{power: {typed}}}}}}}]"
    path = write(tmp_path, machines=machines, tariff="{unit: ct/kWh, bands: [{price: 11.437}]}")
    (question,) = questions(path)
    assert question.key == ("machines", 0, "programmes", "Hot-1", "power")
    read = (tsched.load(answered(path, choice)).machines[0].programmes["Hot-1"] for choice in question.choices)
    assert [programme.power for programme in read] == powers


@pytest.mark.parametrize("name", starters())
def test_each_starter_loads_without_a_warning_and_has_a_plan(tmp_path, name):
    instance = tsched.load(write_starter(tmp_path, name)[0])
    assert (instance.goal, instance.warnings) == ("cheapest", ())
    assert not any("No job has" in note for note in instance.notes)
    assert instance.start_step == 5
    assert PlantChecker(instance)(baseline(instance)).costs.late == 0


def test_the_starters_surcharge_on_other_prices_is_asked_about(tmp_path):
    plant, _, prices = write_starter(tmp_path / "shop")
    (own := tmp_path / "own.csv").write_bytes(prices.read_bytes().replace(b"76.50", b"90"))
    assert "made-up" in refusal(tsched.load, plant, prices=own)
    first, text = tsched.load(plant).prices[0], plant.read_text(encoding="utf-8")
    own.replace(prices)
    for choice, added in zip(questions(plant)[0].choices, (0.025, -0.06, 0), strict=True):
        plant.write_text(text.replace("surcharge: 60", choice.line), encoding="utf-8")
        assert tsched.load(plant).prices[0] == pytest.approx(first + added)


def test_an_unknown_starter_writes_nothing(tmp_path):
    assert "Did you mean 'pottery'" in refusal(write_starter, tmp_path, "potery")
    assert not list(tmp_path.iterdir())


def test_machines_with_families_ask_for_the_column_that_holds_them(tmp_path):
    table = "id,duration,Kunde,Verfahren\nA,30,Ada,Glaze\n"
    path = write(tmp_path, {"jobs.csv": table}, machines="[{id: K, capacity: 9, power: 1, families: [glaze]}]")
    assert tsched.load(answered(path, questions(path)[0].choices[0])).jobs[0].family == "Glaze"
