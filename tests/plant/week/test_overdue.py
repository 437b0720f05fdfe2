"""An order whose hard deadline has passed goes first, though Tuesday is cheaper, and no cost is invented for it."""

import pytest

import tsched
from tests.plant.week.test_replanning import NOW, place, planned
from tsched import FixedBatch

HEAD = "id,duration,size,deadline,after\n"
OTHERS = "".join(f"{job},120,5,,\n" for job in "BCDE")


@pytest.fixture(autouse=True)
def cheap_tuesday(shop):
    shop.plant = shop.plant.replace("0.2}", "0.2}, {price: 0.1, days: tue}")
    shop.write(plant=shop.plant, jobs=f"{HEAD}A,120,10,2024-10-07 09:00,\n{OTHERS}")


def solved(instance):
    result = tsched.solve(instance, time_limit=20)
    assert result.point.costs.late == 0 and result.point.cost == pytest.approx(result.point.costs.energy)
    return result


def test_when_planning_again(shop):
    today = tsched.carry_over(planned(), now=NOW, redo=["A"])
    assert (today.overdue, today.jobs[0].due) == (("A",), 180) and "A has passed" in today.warnings[-1]
    assert place(solved(today), "A") == ("K2", 240)


def test_in_a_fresh_plan_whose_now_is_past_it():
    assert place(solved(tsched.pin(tsched.load("plant.yaml"), now=NOW)), "A")[1] == 240


def test_in_a_fresh_plan_whose_start_is_past_it():
    result = solved(tsched.load("plant.yaml", start=NOW))
    assert place(result, "A")[1] == 0 and place(result, "B")[1] > 12 * 60


def test_what_it_waits_for_goes_first_too(shop):
    shop.write(jobs=f"{HEAD}A,120,10,2024-10-01,B\n{OTHERS}")
    result = solved(tsched.load("plant.yaml"))
    assert (place(result, "B")[1], place(result, "A")[1]) == (0, 120)


def test_it_makes_no_other_order_miss_its_deadline(shop):
    shop.write(jobs=f"{HEAD}A,120,10,2024-10-01,\nB,120,10,2024-10-07 08:00,\nC,120,10,2024-10-07 08:00,\n")
    assert place(solved(tsched.load("plant.yaml")), "A")[1] == 120


def test_it_sets_no_new_peak_for_a_year(shop):
    site = "site: {already: 100, peak_charges: [{price: 140, per: year}]}\n"
    shop.write(plant=shop.plant + site, jobs=f"{HEAD}A,120,10,2024-10-01,\nB,120,10,2024-10-01,\n")
    assert sorted(batch.start for batch in solved(tsched.load("plant.yaml")).plan()) == [0, 120]


def test_its_new_deadline_gives_way_to_a_pin_also_in_a_stored_run():
    stored = tsched.open_run(tsched.save(solved(tsched.load("plant.yaml", start=NOW)), "run", report=False)).instance
    in_the_way = [FixedBatch(("B",), "K1", 0), FixedBatch(("C",), "K2", 0)]
    assert place(solved(tsched.pin(stored, in_the_way)), "A")[1] == 120
    assert place(solved(tsched.pin(stored, [FixedBatch(("A",), "K1", 300)])), "A")[1] == 300


def test_an_instance_that_is_given_as_such_keeps_its_rules():
    jobs, machines = [tsched.Job("A", 1, deadline=0)], [tsched.Machine("M", 1, 1)]
    assert tsched.solve(tsched.Instance("plant", jobs, machines, [tsched.Period(5, 1)])).status == "infeasible"
