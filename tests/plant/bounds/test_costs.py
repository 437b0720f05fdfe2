import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import tsched
from tests.support.bounds import assert_true, case, finish
from tsched import Instance, Job, Machine, Period
from tsched.auto.lanes import Lanes
from tsched.benchmark.instances import one_kiln
from tsched.model import Clock
from tsched.plant.bounds import grids, job_types, lagrangian, machine_types, tree
from tsched.plant.bounds.cuts import Boxes
from tsched.plant.bounds.fluid import first_bounds
from tsched.plant.bounds.granule import granule, rounded_up
from tsched.plant.bounds.lagrangian import Lagrangian
from tsched.plant.bounds.makespan import least_makespan
from tsched.plant.bounds.prover import Prover
from tsched.plant.compiled import compile_plant

# The first seeds of a `shop` have each rule alone.
KINDS = {"shop": 30, "wide": 14, "plain": 10, "works": 16}
CASES = [(kind, seed) for kind, count in KINDS.items() for seed in range(count)]


@pytest.fixture
def short_climbs(monkeypatch):
    """Cuts, finer grids and splits then come within a little work."""
    monkeypatch.setattr(tree, "_FIRST_STEPS", 12)
    monkeypatch.setattr(tree, "_LEAST_STEPS", 12)


def proved(instance, *limits, work=6e4, has_plan=True):
    prover, best = Prover(compile_plant(instance)), SimpleNamespace(cost=1e15) if has_plan else None
    for limit in limits:
        left = work
        while left > 0 and prover.bounds[limit] < math.inf:
            left -= prover.advance(limit, best, left, Lanes(Clock()))
    return prover.bounds


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_every_bound_is_true(kind, seed, short_climbs):
    instance, least = case(kind, seed)
    assert (least[: least_makespan(compile_plant(instance))] == math.inf).all()
    assert_true(first_bounds(compile_plant(instance)), least)
    assert_true(proved(instance, instance.horizon, int(np.argmax(least < math.inf))), least)


@pytest.mark.parametrize(("kind", "seed"), CASES[:30:2])
def test_bounds_stay_true_with_coarse_windows_sizes_and_set_ups(kind, seed, short_climbs, monkeypatch):
    monkeypatch.setattr(grids, "_MOST_WINDOWS", 2)
    monkeypatch.setattr(lagrangian, "_MOST_ERAS", 2)
    monkeypatch.setattr(lagrangian, "_MOST_CHECKPOINTS", 3)
    monkeypatch.setattr(machine_types, "_MOST_STATES", 1)
    monkeypatch.setattr(job_types, "_scale", lambda sizes, capacity: 5 / capacity)
    instance, least = case(kind, seed)
    assert_true(proved(instance, instance.horizon), least)


@pytest.mark.parametrize(("kind", "seed"), [each for each in CASES if each[0] != "wide"])
def test_the_slope_belongs_to_the_bound(kind, seed):
    """Any duals give a true bound. It is concave in them, so it lies below each of its tangents."""
    (instance, least), rng = case(kind, seed), np.random.default_rng(seed)
    relaxation = Lagrangian(compile_plant(instance))
    if not relaxation.is_usable:
        assert least[-1] == math.inf or len(instance.fixed)
        return
    root, scale = relaxation.root(), np.abs(instance.prices).max() * instance.energy_per_unit * 20 or 1
    counts = Boxes(relaxation).violated(np.zeros(relaxation.tally.cells), 9)
    duals = scale * rng.random((8, len(root.duals) + len(counts)))
    duals[:, relaxation.job_duals] -= scale / 3
    duals[:, relaxation.profile_duals] = np.minimum(
        duals[:, relaxation.profile_duals] / 20, relaxation.profiles.most / 1000
    )
    duals[:, relaxation.grade_duals] /= 30
    curves = np.zeros((len(duals), instance.horizon + 1))
    found = [
        finish(relaxation.evaluate(replace(root, counts=counts, duals=each), instance.horizon, 1.0, curve=curve))
        for each, curve in zip(duals, curves, strict=True)
    ]
    values = np.array([each.value for each in found])
    assert_true(curves.max(axis=0), least)
    assert_true(values.max(keepdims=True), least[-1:])
    for each, evaluation in zip(duals, found, strict=True) if values.max() < math.inf else ():
        assert (values <= evaluation.value + (duals - each) @ evaluation.lacking + 1e-6 * np.abs(values).max()).all()


def test_most_limits_that_nothing_keeps_are_proved_so():
    found = []
    for instance, least in (case(*each) for each in CASES[:44:2]):
        too_tight = max(np.count_nonzero(least == math.inf) - 1, 0)
        bounds = proved(instance, too_tight, has_plan=False)
        assert_true(bounds, least)
        found.append(bounds[too_tight] == math.inf)
    assert np.mean(found) > 0.8


def test_the_bounds_of_most_tiny_shops_are_close():
    cases = [case(*each) for each in CASES[:30:3] if case(*each)[1][-1] < math.inf]
    gaps = [(least[-1] - proved(each, each.horizon, work=2e5)[-1]) / (abs(least[-1]) or 1) for each, least in cases]
    assert np.median(gaps) < 0.05


def test_the_cuts_make_the_bound_for_one_kiln_tight():
    """At one price the least cost is that of the batches formed longest first."""
    options = {"jobs": 45, "machines": 1, "families": 1, "dates": 0, "max_size": 1, "capacity": 10, "shifts": 3}
    drawn = tsched.generate("plant", **options, duration_step=1, waiting_costs=False, maintenance=0)
    instance = Instance("plant", drawn.jobs, drawn.machines, [Period(drawn.horizon, 1)])
    least = drawn.machines[0].power * sum(sorted(drawn.durations, reverse=True)[::10])
    assert 0.999 * least < proved(instance, instance.horizon, work=5e5)[-1] <= least


def test_a_machine_that_is_partly_needed_is_wholly_turned_on():
    """Five hours of work need two of the machines, where the relaxation alone takes one and a quarter."""
    machines = [Machine(f"M{n}", 1, 1, idle_power=1, turn_on_energy=100) for n in range(4)]
    instance = Instance("plant", [Job(f"J{n}", 1) for n in range(5)], machines, [Period(4, 1)], "step")
    assert 200 < proved(instance, 4, work=6e5)[-1] <= 205


@pytest.mark.filterwarnings("error")
def test_a_plant_whose_jobs_are_all_fixed_is_bounded_by_their_cost():
    fixed = [tsched.FixedBatch(["J"], "M", 1)]
    instance = Instance("plant", [Job("J", 2)], [Machine("M", 1, 3)], [Period(5, 2)], "step", fixed=fixed)
    assert first_bounds(compile_plant(instance))[-1] == pytest.approx(12)
    assert proved(instance, 5) == pytest.approx([math.inf] * 3 + [12] * 3)


def test_a_limit_is_bounded_as_well_after_other_limits_as_alone():
    instance = one_kiln(240)(0)
    after_others = proved(instance, 5832, 7956, instance.horizon, work=3e5)
    assert after_others[-1] == pytest.approx(proved(instance, instance.horizon, work=3e5)[-1], rel=1e-3)


def test_the_bounds_do_not_depend_on_how_the_work_is_portioned():
    instance = case("shop", 13)[0]
    whole, parts, best = Prover(compile_plant(instance)), Prover(compile_plant(instance)), SimpleNamespace(cost=1e15)
    used = whole.advance(instance.horizon, best, 1e5, Lanes(Clock()))
    while used > 1e-3:
        used -= parts.advance(instance.horizon, best, 1, Lanes(Clock()))
    assert np.array_equal(whole.bounds, parts.bounds)


def test_a_call_comes_back_at_once_when_time_is_up():
    instance = one_kiln(240)(0)
    assert (
        Prover(compile_plant(instance)).advance(instance.horizon, None, math.inf, SimpleNamespace(must_stop=True)) < 1e4
    )


def test_a_peak_that_no_plan_avoids_is_in_the_first_bound():
    """Heating fills a quarter-hour wherever it starts: 20 + 100 kW, of which the base load's 30 are paid for."""
    site = tsched.Site(base_load=[20] * 11 + [30], peak_charges=[tsched.PeakCharge(2)])
    kiln = Machine("M", 1, 10, heating=[(30, 100)])
    instance = Instance("plant", [Job("J", 60)], [kiln], [Period(180, 0)], "min", site=site)
    assert first_bounds(compile_plant(instance))[-1] == pytest.approx(2 * 90)


def test_a_batch_that_could_start_at_many_times_still_pays_its_whole_peak(short_climbs):
    """Only the first half of the day is charged, and the deadline lies in it. The kiln draws 100 kW at 2 each."""
    site = tsched.Site(1, peak_charges=[tsched.PeakCharge(2, windows=[(0, 12)])])
    instance = Instance("plant", [Job("J", 1, deadline=12)], [Machine("M", 1, 100)], [Period(24, 1)], "step", site=site)
    assert 270 < proved(instance, 24, work=6e5)[-1] <= 300


def test_draws_that_do_not_fit_together_are_not_mixed():
    """Two kilns of 60 kW under a limit of 100 have one cheap hour, which five thirds of a batch could use."""
    kilns, periods = [Machine("M", 1, 60), Machine("N", 1, 61)], [Period(1, 1), Period(3, 3)]
    instance = Instance("plant", [Job("A", 1), Job("B", 1)], kilns, periods, "step", site=tsched.Site(1, limit=100))
    assert 235 < proved(instance, 4, work=6e5)[-1] <= 241


def test_a_batch_pays_the_grid_for_what_it_draws_beyond_the_sun():
    """A quarter of the batch in each hour would run on free power alone."""
    site = tsched.Site(1, base_load=-25)
    instance = Instance("plant", [Job("J", 1)], [Machine("M", 1, 100)], [Period(4, 1)], "step", site=site)
    assert 74 < proved(instance, 4, work=3e5)[-1] <= 75


def test_a_bath_is_priced():
    """Only one of two batches has the bath in the cheap hour, whether the jobs or the machines use it."""
    uses, periods = [tsched.Use("bath")], [Period(1, 1), Period(3, 3)]
    for by_job, by_machine in ((uses, ()), ((), uses)):
        jobs, kilns = [Job(n, 1, uses=by_job) for n in "AB"], [Machine(n, 1, 10, uses=by_machine) for n in "MN"]
        instance = Instance("plant", jobs, kilns, periods, "step", resources=[tsched.Resource("bath", 1)])
        assert 39 < proved(instance, 4, work=6e5)[-1] <= 40


def test_a_longest_wait_is_priced():
    """Both steps would run in the two cheap hours, which lie too far apart."""
    jobs, periods = [Job("A", 1), Job("B", 1, after=["A"], max_wait=1)], [Period(1, 1), Period(6, 3), Period(1, 1)]
    assert 39 < proved(Instance("plant", jobs, [Machine("M", 1, 10)], periods, "step"), 8, work=1e6)[-1] <= 40


def test_jobs_with_no_common_value_in_their_ranges_need_a_batch_each():
    ranges = [(0, 2), (1, 4), (3, 5)]
    jobs = [Job(f"J{n}", 1, ranges={"heat": each}) for n, each in enumerate(ranges)]
    assert 19.5 < proved(Instance("plant", jobs, [Machine("M", 3, 10)], [Period(4, 1)], "step"), 4, work=6e5)[-1] <= 20


def test_an_optional_job_adds_the_lesser_of_running_and_waiting():
    jobs = [Job(f"J{n}", 1, skip_cost=cost) for n, cost in enumerate([-3, 4, 50])]
    instance = Instance("plant", jobs, [Machine("M", 1, 10)], [Period(4, 1)], "step")
    assert least_makespan(compile_plant(instance)) == 0
    assert first_bounds(compile_plant(instance))[-1] == pytest.approx(-3 + 4 + 10)
    assert 10.8 < proved(instance, 4, work=6e5)[-1] <= 11


def test_the_work_of_a_crew_bounds_the_makespan():
    """Six batches of two hours each need one of two people, though there is a machine for each."""
    kilns = [Machine(f"M{n}", 1, 1, uses=[tsched.Use("crew")]) for n in range(6)]
    jobs, crew = [Job(f"J{n}", 2) for n in range(6)], [tsched.Resource("crew", 2)]
    assert least_makespan(compile_plant(Instance("plant", jobs, kilns, [Period(12, 1)], "step", resources=crew))) == 6


def test_a_job_that_only_pays_in_a_longer_batch_is_packed_there():
    """The short job's heat costs 10 in the first hour, and earns 20 over the three hours of the long job."""
    jobs = [Job("short", 1, 10, skip_cost=0), Job("long", 3, 1, skip_cost=0)]
    kiln, periods = Machine("M", 11, 0, energy_per_size=1), [Period(1, 1), Period(2, -3.5)]
    assert -22.5 < proved(Instance("plant", jobs, [kiln], periods, "step", start_step=3), 3)[-1] <= -22


def test_the_first_bound_counts_heating_and_lateness_that_is_certain():
    """Heating takes 2 x 5, the load 4 x 0.5 and the hold 3, all at a price of 2. The job is three hours late at 7."""
    job, kiln = Job("J", 1, 4, due=0, late_cost=7), Machine("M", 4, 3, heating=[(2, 5)], energy_per_size=0.5)
    instance = Instance("plant", [job], [kiln], [Period(9, 2)], "step")
    assert first_bounds(compile_plant(instance))[-1] == pytest.approx(2 * 15 + 21)


def test_a_machine_is_set_up_for_each_family_that_it_runs():
    """Half a path with A twice and half a path with B twice would pay for half a set-up."""
    setups = [tsched.Changeover("A", "B", 0, 100), tsched.Changeover("B", "A", 0, 100)]
    jobs, kiln = [Job(n, 1, family=n) for n in "AB"], Machine("M", 1, 10, setups=setups, set_for="A")
    assert 115 < proved(Instance("plant", jobs, [kiln], [Period(9, 1)], "step"), 9, work=6e5)[-1] <= 120


def test_lateness_that_a_closed_machine_makes_certain_is_in_the_first_bound():
    job, kiln = Job("J", 1, due=2, late_fee=500), Machine("M", 1, 10, closed=[(0, 3)])
    instance = Instance("plant", [job], [kiln], [Period(6, 1)], "step")
    assert first_bounds(compile_plant(instance))[-1] == pytest.approx(510)


def test_the_pay_soon_reaches_a_late_fee_far_above_the_energy():
    """Only two of six jobs can be on time."""
    jobs = [Job(f"J{n}", 1, due=2, late_fee=1000 + n) for n in range(6)]
    instance = Instance("plant", jobs, [Machine("M", 1, 1)], [Period(8, 1)], "step")
    assert 3950 < proved(instance, 8, work=2e5)[-1] <= 4012


@pytest.mark.parametrize(("price", "fee", "expected"), [(3, 30, 6), (3, 4, 2), (3, 0.5, 0), (0.5, 4, 0), (0, 4, 4)])
def test_whole_costs_have_a_granule(price, fee, expected):
    instance = Instance("plant", [Job("J", 1, due=1, late_fee=fee)], [Machine("M", 1, 2)], [Period(4, price)], "step")
    assert granule(compile_plant(instance)) == expected


def test_a_bound_is_raised_to_the_next_whole_cost():
    bounds = np.array([-np.inf, -7, -6, 0, 0.1, 6, 6 + 1e-12, 6.1, np.inf])
    assert rounded_up(bounds, 3).tolist() == [-np.inf, -6, -6, 0, 3, 6, 6 + 1e-12, 9, np.inf]
