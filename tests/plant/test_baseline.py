import random
from dataclasses import replace

import pytest

import tsched
from tests.support.plants import front, plant
from tests.support.tiny import tiny_shop
from tsched import Instance, Job, Machine, Period
from tsched.model import Changeover, FixedBatch, PeakCharge, Resource, Site, Use
from tsched.plant import baseline as module
from tsched.plant.baseline import baseline, first_schedule
from tsched.plant.bounds.heads_and_tails import HeadsAndTails
from tsched.plant.checker import PlantChecker
from tsched.plant.compiled import compile_plant
from tsched.plant.dispatch import COVERAGE
from tsched.plant.obstacles import obstacle
from tsched.plant.overdue import with_overdue_first
from tsched.testing import exact_front


def one_kiln(*jobs, **machine):
    return Instance("plant", jobs, [Machine("M", 2, 1, **machine)], [Period(100, 1)])


def runs(batches):
    return [(sorted(batch.jobs), batch.start) for batch in batches]


def checked(instance):
    plan = baseline(instance)
    PlantChecker(instance)(plan)
    return runs(plan.batches())


def test_a_plain_tiny_plant_has_a_valid_baseline_if_it_has_any_plan():
    for seed in range(60):
        assert checked(plant(seed)) if front(seed) else baseline(plant(seed)) is None


def test_every_rule_is_kept_alone_and_in_mixes():
    shops = [shop for shop in map(tiny_shop, range(110)) if not obstacle(shop)]
    planned = [shop for shop in shops if baseline(shop)]
    for shop in planned:
        checked(shop)
        PlantChecker(shop)(first_schedule(shop, bool))
    missed = [shop for shop in shops if shop not in planned and exact_front(shop)]
    assert len(missed) <= 0.03 * len(planned) > 2
    assert set().union(*(shop.features for shop in planned)) == COVERAGE.features


def test_like_durations_share_a_batch_and_nothing_waits():
    plan = checked(one_kiln(Job("a", 10), Job("b", 2), Job("c", 9), Job("d", 3)))
    assert plan in ([([0, 2], 0), ([1, 3], 10)], [([1, 3], 0), ([0, 2], 3)])


def test_a_half_empty_batch_waits_for_company_only_if_it_has_the_time():
    later = Job("b", 10, release=20)
    assert checked(one_kiln(Job("a", 10), later)) == [([0, 1], 20)]
    assert checked(one_kiln(Job("a", 10, deadline=25), later)) == [([0], 0), ([1], 20)]
    assert checked(one_kiln(Job("a", 10, due=25, late_fee=50), later)) == [([0], 0), ([1], 20)]


def test_a_machine_is_kept_free_for_a_rush_job():
    instance = one_kiln(Job("long", 30, family="A"), Job("rush", 5, family="B", release=10, deadline=18))
    assert checked(instance) == [([1], 10), ([0], 15)]


def test_the_baseline_of_a_long_plant_is_hardly_later_than_it_must_be():
    instance = tsched.generate("plant", preset="ovens", jobs=200, machines=4)
    alone = HeadsAndTails(compile_plant(instance))
    ends = [alone.first_unload(place, job.release) for place, job in enumerate(instance.jobs)]
    late = [(job, end - job.due) for job, end in zip(instance.jobs, ends, strict=True) if end > (job.due or end)]
    least = sum(job.late_fee + job.late_cost * time for job, time in late)
    assert least <= PlantChecker(instance)(baseline(instance)).costs.late < 1.5 * least


def test_families_run_together_to_spare_set_ups():
    jobs = [Job(f"J{n}", 5 + n, 2, "AB"[n % 2]) for n in range(6)]
    instance = one_kiln(*jobs, setups=[Changeover("A", "B", 3, 40), Changeover("B", "A", 3, 40)], set_for="B")
    assert [members[0] % 2 for members, _ in checked(instance)] == [1, 1, 1, 0, 0, 0]


def test_a_batch_goes_between_fixed_ones_that_could_not_follow_each_other():
    jobs = [Job(name, 5, family=name) for name in "ABC"]
    fixed = [FixedBatch(("A",), "M", 10), FixedBatch(("C",), "M", 20)]
    instance = replace(one_kiln(*jobs, setups=[Changeover("A", "C", 30)]), fixed=fixed)
    assert checked(instance) == [([0], 10), ([1], 15), ([2], 20)]


def test_a_job_that_fits_nowhere_is_left_out_with_those_after_it():
    instance = one_kiln(Job("a", 5), Job("huge", 5, 3), Job("next", 5, after=("huge",)))
    assert runs(first_schedule(instance, bool).batches()) == [([0], 0)]
    assert baseline(instance) is None


def test_a_stopped_first_plan_leaves_no_trace_in_the_baseline():
    instance = tsched.generate("plant", jobs=20)
    expected = checked(instance)
    module._known.cache_clear()
    assert first_schedule(instance, lambda: True).batches() == []
    assert checked(instance) == expected


def test_thousands_of_jobs_go_into_well_filled_batches():
    instance = tsched.generate("plant", jobs=2000, machines=10, days=28)
    plan = first_schedule(instance, bool)
    PlantChecker(instance)(plan)
    assert instance.sizes.sum() > 0.85 * sum(instance.machines[machine].capacity for machine in plan.machine)


@pytest.mark.parametrize("limit", [None, 330])
def test_many_families_on_many_machines_get_a_plan(limit):
    draw = random.Random(1)
    jobs = [Job(f"J{n}", draw.randint(30, 90), draw.randint(1, 8), f"F{draw.randrange(400)}") for n in range(600)]
    machines = [Machine(f"M{n}", 12, 60, idle_power=9, turn_on_energy=20, warm_up=20) for n in range(30)]
    instance = Instance("plant", jobs, machines, [Period(9000, 0.1)], "min", site=Site(limit=limit))
    PlantChecker(instance)(first_schedule(instance, bool))


def two_kilns(*charges, jobs=4, fixed=(), **job):
    """Each kiln draws 100 kW, and ten firings of an hour fit one after another."""
    return Instance(
        "plant",
        [Job(f"J{number}", 60, **job) for number in range(jobs)],
        [Machine("A", 1, 100), Machine("B", 1, 100)],
        [Period(600, 0.1)],
        time_unit="min",
        site=Site(peak_charges=charges),
        fixed=fixed,
    )


def baseline_score(instance):
    return PlantChecker(instance)(baseline(instance))


def test_the_baseline_stays_under_a_paid_peak():
    score = baseline_score(two_kilns(PeakCharge(140, free=100)))
    assert (score.peak, score.costs.peak, score.second) == (100, 0, 240)


def test_a_paid_peak_that_cannot_be_kept_leaves_the_usual_baseline():
    assert baseline_score(two_kilns(PeakCharge(140, free=100), jobs=12)).second == 360


def test_one_paid_peak_is_kept_though_another_cannot_be():
    score = baseline_score(two_kilns(PeakCharge(200, free=0), PeakCharge(140, free=100, windows=[(0, 300)])))
    assert score.costs.peak == 200 * 100


def test_a_peak_that_fixed_batches_reach_is_paid_for():
    fixed = [FixedBatch(("J0",), "A", 0)]
    assert baseline_score(two_kilns(PeakCharge(140, free=20), fixed=fixed)).peak == 100


def test_the_baseline_pays_for_a_peak_where_lateness_costs_more():
    score = baseline_score(two_kilns(PeakCharge(1, free=100), due=120, late_fee=500))
    assert (score.costs.peak, score.costs.late) == (100, 0)


def hardened_and_tempered(order, **temper):
    hardening = Job(f"h{order}", 5, family="H", machines=("H",))
    return hardening, Job(f"t{order}", 20, 2, "T", machines=("T",), after=(hardening.id,), max_wait=3, **temper)


def line(*jobs):
    return Instance("plant", jobs, [Machine("H", 2, 1), Machine("T", 2, 1)], [Period(100, 1)])


def test_a_first_step_waits_until_the_second_will_find_room():
    # Each order fills the tempering furnace, so they cannot be hardened together.
    plan = checked(line(*hardened_and_tempered(1), *hardened_and_tempered(2)))
    assert [start for _, start in plan] == [0, 5, 17, 25]


def test_an_order_whose_second_step_fits_nowhere_is_not_begun():
    instance = line(*hardened_and_tempered(1), *hardened_and_tempered(2, deadline=10))
    assert first_schedule(instance, bool).skipped.tolist() == [2, 3]


def test_a_second_step_takes_other_jobs_along():
    hardening, tempering = hardened_and_tempered(1)
    other = Job("other", 25, 1, "T", machines=("T",))
    instance = replace(line(hardening, replace(tempering, size=1), other), periods=[Period(30, 1)])
    assert checked(instance) == [([0], 0), ([1, 2], 5)]


@pytest.mark.parametrize("is_pinned", [False, True])
def test_one_person_fills_and_empties_three_kilns_one_after_another(is_pinned):
    uses = [Use("crew", "loading"), Use("crew", "unloading")]
    kilns = [Machine(name, 1, 1, loading=2, unloading=3, unstaffed=[(6, 40)], uses=uses) for name in "ABC"]
    fixed = [FixedBatch((name,), name, 10) for name in "ABC" if is_pinned]
    jobs, crew = [Job(name, 20) for name in "ABC"], [Resource("crew", 1)]
    instance = Instance("plant", jobs, kilns, [Period(49, 1)], resources=crew, fixed=fixed)
    PlantChecker(instance)(plan := baseline(instance))
    assert (sorted(plan.load), sorted(plan.unload)) == ([0, 2, 4], [43, 46, 49])


def test_optional_jobs_run_early_where_they_fit_and_yield_to_those_that_must():
    jobs = [Job(name, 40, 2, skip_cost=cost) for name, cost in (("cheap", 50), ("dear", 90))]
    instance = one_kiln(*jobs, Job("must", 30, 2))
    assert sorted(members for members, _ in checked(instance)) == [[1], [2]]
    assert (baseline_score(instance).cost, baseline_score(instance).second) == (40 + 30 + 50, 70)


def test_putting_work_off_saves_nothing_at_a_flat_price():
    # Two fill a batch, which costs 10. The third would run alone for 10, and waits for 6.
    instance = one_kiln(*(Job(name, 10, skip_cost=6) for name in "abc"))
    assert baseline_score(instance).cost == exact_front(instance)[-1][1] == 16


def test_an_optional_job_is_never_overdue():
    instance = with_overdue_first(one_kiln(Job("may", 5, deadline=0, skip_cost=1), Job("must", 5, deadline=0)))
    assert (instance.overdue, [job.deadline for job in instance.jobs]) == (("must",), [0, 5])
