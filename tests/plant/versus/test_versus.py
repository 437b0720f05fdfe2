"""Cost against peak, carbon and lateness, and variants of `plant`, held against brute force."""

import json
import random
from dataclasses import replace

import pytest

import tsched
from tests.support.brute_versus import exact_fronts
from tests.support.claims import assert_exact, assert_sound, solve_cut_short
from tsched import Feature, FixedBatch, InputError, Instance, Job, Machine, Period, Site
from tsched.model.handover import Handover
from tsched.plant.versus import engine
from tsched.reports.chart_data import front_data
from tsched.reports.wording import Wording
from tsched.testing import tiny_shop

OTHERS = ("peak", "carbon", "lateness")


def drawn(seed):
    rng = random.Random(seed)
    shop = tiny_shop(seed, rng.sample(list(Feature), rng.randint(0, 6)))
    periods = [replace(period, carbon=rng.choice([0, 0.2, 0.45, 1, 3])) for period in shop.periods]
    jobs = [
        replace(job, due=rng.randint(-1, shop.horizon // 2))
        if job.due is None and (not n or rng.random() < 0.5)
        else job
        for n, job in enumerate(shop.jobs)
    ]
    return replace(shop, periods=periods, jobs=jobs)


def whole(instance, versus, method="auto", **settings):
    return tsched.solve(instance, method, None, versus=versus, epsilon="exact", metrics=[], **settings)


def pairs(result):
    return [(point.second, pytest.approx(point.cost)) for point in result.front]


def steps(*prices, carbon=None):
    return tuple(Period(1, price, carbon=carbon and carbon[n]) for n, price in enumerate(prices))


UNSUPPORTED = Instance("plant", (Job("A", 1),), (Machine("K", 1, 100),), steps(0.1, 0.25, 0.3, carbon=(0.6, 0.45, 0.2)))
TWO_KILNS = Instance("plant", (Job("A", 1), Job("B", 1)), (Machine("K", 1, 200), Machine("L", 1, 150)), steps(0.1, 0.3))


@pytest.mark.parametrize("seed", [5, 6, 18])
def test_small_plants_get_the_whole_front_proved(seed, monkeypatch):
    shop = drawn(seed)
    fronts = exact_fronts(shop)
    for versus in OTHERS:
        for method in ("auto", "milp"):
            assert_exact(whole(shop, versus, method), fronts[versus])
    # As on a plant that is too large for the model.
    monkeypatch.setattr(engine, "_SMALL_MODEL", 0)
    for versus in OTHERS:
        assert_sound(whole(shop, versus), fronts[versus])
        assert_sound(solve_cut_short(shop, 30, versus=versus), fronts[versus])


def test_a_point_that_no_price_of_carbon_gives_is_found_or_the_front_is_not_claimed(monkeypatch):
    assert pairs(whole(UNSUPPORTED, "carbon")) == [(20, 30), (45, 25), (60, 10)]
    monkeypatch.setattr(engine, "_SMALL_MODEL", 0)
    assert not whole(UNSUPPORTED, "carbon").complete


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_without_a_site_the_peak_is_over_quarter_hours_and_leaves_out_sudden_turn_ons(method):
    kiln = Machine("K", 1, 60, turn_on_energy=50)
    shop = Instance("plant", (Job("A", 10),), (kiln,), (Period(10, 0.1), Period(12, 0.2)), "min")
    # From minute 10, five minutes lie in each quarter-hour.
    assert pairs(whole(shop, "peak", method)) == [(20, 12), *((24 + 4 * n, 6.9 - 0.1 * n) for n in range(4)), (40, 6)]


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_a_base_load_above_the_limit_is_the_least_peak(method):
    shop = replace(TWO_KILNS, periods=steps(0.1, 0.3, 0), site=Site(1, (0, 0, 300.2), (400, 400, 10)))
    assert pairs(whole(shop, "peak", method)) == [(301, 60), (350, 35)]


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_the_lead_in_counts_for_neither_peak_nor_carbon(method):
    kilns = Machine("K", 1, 10, heating=[(1, 500)]), Machine("L", 1, 20)
    jobs, fixed = (Job("A", 1), Job("B", 1, machines=("L",))), (FixedBatch(("A",), "K", 0),)
    periods = steps(0, 0.1, 0.3, carbon=(1, 1, 0.5))
    shop = Instance("plant", jobs, kilns, periods, fixed=fixed, now=1, handover=Handover(start=1))
    assert pairs(whole(shop, "peak", method)) == [(20, 7), (30, 3)]
    assert pairs(whole(shop, "carbon", method)) == [(20, 7), (30, 3)]


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"versus": "peek"}, "Did you mean 'peak'"),
        ({"versus": "carbon"}, "how much carbon"),
        ({"versus": "lateness"}, "no job has a date"),
        ({"versus": "peak", "method": "kh"}, "Methods for plant versus=peak: auto, milp"),
    ],
)
def test_what_cannot_be_served_is_refused(settings, told):
    with pytest.raises(InputError, match=told):
        tsched.solve(TWO_KILNS, **settings)


def test_carbon_for_only_some_periods_is_refused():
    with pytest.raises(InputError, match="period 2 has no carbon"):
        tsched.solve(replace(TWO_KILNS, periods=steps(0.1, 0.3, carbon=(0.5, None))))


def test_a_run_keeps_its_objective_and_words_it(tmp_path):
    shop = replace(UNSUPPORTED, periods=[replace(each, duration=60) for each in UNSUPPORTED.periods], time_unit="min")
    found = whole(replace(shop, jobs=(Job("A", 60),), machines=(Machine("K", 1, 101),), start_step=60), "carbon")
    again = tsched.open_run(tsched.save(found, tmp_path / "run", report=False))
    record = json.loads((tmp_path / "run" / "result.json").read_text())
    assert again.front == found.front and again.baseline.carbon == pytest.approx(60.6)
    assert (record["front"][0]["carbon"], record["front"][0]["carbon_unrounded"]) == (21, 20.2)
    words, chart = Wording(again), front_data(again)
    assert (chart["labels"]["second"], chart["baseline"]["second"]) == ("Carbon (kg)", pytest.approx(60.6))
    assert "emits at most 21 kg" in words.answer(again.front[0])[0]
    assert "20.2 kg of carbon dioxide, against 60.6 kg" in words.about_carbon(again.front[0])


def variant(**rules):
    registry, problem = tsched.Registry(installed=False), tsched.plant_variant("mine", "", **rules)
    registry.register(_plugin(problem))
    return {"registry": registry, "problem": "mine"}


def _plugin(problem):
    class Plugin:
        @tsched.hookimpl
        def tsched_problems(self):
            return [problem]

    return Plugin()


def first_waits(instance):
    return replace(instance, jobs=(replace(instance.jobs[0], release=1), *instance.jobs[1:]))


def not_together(instance, schedule):
    if len(set(schedule.start[schedule.batch_of[:2]].tolist())) == 1:
        yield "The first two jobs start together.", [0, 1]


THREE = Instance(
    "plant",
    (Job("A", 1, due=1), Job("B", 2, due=2), Job("C", 1)),
    (Machine("K", 2, 20), Machine("L", 1, 15)),
    steps(0.1, 0.2, 0.5, 0.3, carbon=(0.9, 0.4, 0.1, 0.6)),
)


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize("check", [None, not_together])
def test_a_variant_gets_its_own_front_proved(method, check):
    def keeps(batches):
        return not check or len({batch.start for batch in batches if batch.jobs & 3}) == 2

    fronts, mine = exact_fronts(first_waits(THREE), keeps), variant(translate=first_waits, check=check)
    assert fronts != exact_fronts(first_waits(THREE) if check else THREE)
    for versus in ("makespan", "peak"):
        assert_exact(whole(THREE, versus, method, **mine), fronts[versus])


def test_a_search_is_steered_past_rejected_plans_and_claims_no_more_than_its_bound(monkeypatch):
    monkeypatch.setattr(engine, "_SMALL_MODEL", 0)
    monkeypatch.setattr(engine, "_MOST_STEERING", 2)
    shop = replace(TWO_KILNS, periods=steps(0.1, 0.3, 0.9))
    found = whole(shop, "makespan", **variant(check=not_together))
    assert (found.front[-1].cost, found.front[-1].lower_bound, found.status) == (60, pytest.approx(35), "feasible")
    nothing = whole(shop, "makespan", **variant(check=lambda instance, schedule: [("Never.", [])]))
    assert nothing.status == "unknown" and "Never." in nothing.reason


def test_steering_parts_jobs_that_would_follow_each_other_to_any_time(monkeypatch):
    def alone(instance, schedule):
        return [("It is not alone.", list(batch.jobs)) for batch in schedule.batches() if len(batch.jobs) > 1]

    monkeypatch.setattr(engine, "_SMALL_MODEL", 0)
    monkeypatch.setattr(engine, "_MOST_STEERING", 1)
    shop = Instance("plant", tuple(Job(name, 1) for name in "ABCD"), (Machine("K", 4, 10),), steps(*[0.1] * 4))
    found = whole(shop, "peak", **variant(check=alone))
    assert pairs(found) == [(10, 4)]


def test_a_translation_that_drops_a_job_is_refused():
    with pytest.raises(InputError, match="same jobs and machines"):
        tsched.solve(THREE, **variant(translate=lambda instance: replace(instance, jobs=instance.jobs[1:])))


def test_the_lowest_peak_found_is_not_taken_for_the_least_possible():
    machines = [Machine(name, 1, 10) for name in "KL"]
    instance = Instance("plant", [Job("A", 1), Job("B", 1)], machines, steps(1, 5), site=Site(1))
    result = whole(instance, "peak")
    assert Wording(result).about_curve()[0].startswith("It is proved that no plan has a lower peak than 10")
    unproved = replace(result, front=result.front[1:], selected=0, complete=False, limits=())
    assert Wording(unproved).about_curve()[0].startswith("A plan with a lower peak than 20")
