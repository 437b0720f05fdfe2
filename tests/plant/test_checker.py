"""Each rule of `plant` at its very edge, and costs worked by hand."""

import numpy as np
import pytest

from tsched import (
    Batch,
    Changeover,
    CheckError,
    Costs,
    FixedBatch,
    Instance,
    Job,
    Machine,
    PeakCharge,
    Period,
    Programme,
    Schedule,
    Site,
)
from tsched.plant.checker import PlantChecker, dates

A, B, C = [0], [1], [2]


def plant(a=None, b=None, m=None, periods=None, jobs=(), **more):
    """Job A takes 4 and B takes 2. The rules are put on the second machine, M. The price is 3 until 20, and then 5."""
    jobs = [Job("A", 4, **a or {}), Job("B", 2, **b or {}), *jobs]
    machines = [Machine("spare", 9, 7), Machine("M", **{"capacity": 2, "power": 2} | (m or {}))]
    return Instance("plant", jobs, machines, periods or [Period(20, 3), Period(20, 5)], **more)


def examine(instance, *batches):
    return PlantChecker(instance).examine(Schedule.from_batches(Batch(*batch) for batch in batches))


def at(instance, a, b, lengths=(4, 2)):
    """Examine the plan that starts A and B on M at these times."""
    return examine(instance, (A, 1, a, a + lengths[0]), (B, 1, b, b + lengths[1]))


def broken(account):
    return [(fault.rule, fault.batch) for fault in account.faults()]


def refused(instance, rule):
    """Return the starts of A on M that break a rule, while B runs on the spare machine."""
    faults = {start: broken(examine(instance, (A, 1, start, start + 4), (B, 0, 38, 40))) for start in range(37)}
    assert {fault for found in faults.values() for fault in found} <= {(rule, 0)}
    return [start for start, found in faults.items() if found]


@pytest.mark.parametrize(
    ("schedule", "fault"),
    [
        (([0], [1], [0], [4]), "Not every job"),
        (([0, -2], [1], [0], [4]), "Not every job"),
        (([0, 1], [1], [0], [4]), "Not every job"),
        (([0, 0], [1, 1], [0, 9], [4, 2]), "Batch 1 is empty"),
        (([0, 0], [-1], [0], [4]), "unknown machine"),
        (([0, 0], [2], [0], [4]), "unknown machine"),
        (([0, 0], [1], [np.nan], [4]), "outside the horizon"),
        (([0, 0], [1], [-1e30], [4]), "Batch 0 is outside the horizon"),
        (([0, 1], [1, 1], [0, 3.5], [4, 2]), "between time units"),
    ],
)
def test_what_is_no_schedule_cannot_be_examined(schedule, fault):
    with pytest.raises(CheckError, match=fault):
        PlantChecker(plant()).examine(Schedule(*schedule))


def test_a_batch_holds_one_family_within_its_capacity():
    def together(**settings):
        return broken(examine(plant(**settings), (A + B, 1, 0, 4)))

    assert together() == together(a={"size": 0.1}, b={"size": 0.2}, m={"capacity": 0.3}) == []
    assert together(a={"size": 1 + 5e-10}) == together(a={"size": 1e9 + 1e-4}, m={"capacity": 1e9 + 1}) == []
    assert together(a={"size": 1 + 1e-8}) == [("capacity", 0)]
    assert together(a={"family": "x"}) == [("family", 0)]
    assert together(b={"max_duration": 4}) == together(a={"machines": ["M"]}) == []
    assert together(b={"max_duration": 3}) == [("max_duration", 0)]
    assert together(b={"machines": ["spare"]}) == together(b={"machines": []}) == [("machines", 0)]


@pytest.mark.parametrize(("speed", "lengths"), [(1, (4, 2)), (1.5, (3, 2)), (0.8, (5, 3)), (4, (1, 1))])
def test_the_hold_is_the_duration_over_the_speed_rounded_up(speed, lengths):
    instance, (a, b) = plant(m={"speed": speed}), lengths
    assert broken(at(instance, 0, 10, lengths)) == []
    assert broken(at(instance, 0, 10, (a + 1, b - 1))) == [("length", 0), ("length", 1)]


def test_a_programme_draws_each_phase_at_its_own_price():
    own = {"y": Programme(heating=[], power=1)}
    machine = {"heating": [(1, 10), (2, 6)], "cooling": [(3, 4)], "programmes": own}
    account = at(plant(b={"family": "y"}, m=machine), 15, 25, (10, 5))
    times = account.times
    assert broken(account) == []
    assert (times.hold_start.tolist(), times.hold_end.tolist(), times.end.tolist()) == ([18, 25], [22, 27], [25, 30])
    assert account.score.cost == (10 + 12 + 4) * 3 + (4 + 12) * 5 + (2 + 12) * 5
    by_minute = at(plant(b={"family": "y"}, m=machine, time_unit="min"), 15, 25, (10, 5))
    assert by_minute.score.cost == pytest.approx(account.score.cost / 60)


def test_batches_stay_inside_the_horizon_and_apart():
    assert broken(at(plant(), 0, 38)) == broken(at(plant(), 5, 9)) == broken(at(plant(), 5, 3)) == []
    assert broken(at(plant(), -1, 39)) == [("horizon", 0), ("horizon", 1), ("release", 0)]
    assert (broken(at(plant(), 5, 8)), broken(at(plant(), 5, 4))) == ([("overlap", 1)], [("overlap", 0)])
    assert broken(examine(plant(), (A, 1, 5, 9), (B, 0, 6, 8))) == []


def test_a_batch_on_another_machine_hides_no_overlap():
    account = examine(plant(jobs=[Job("C", 1)]), (A, 1, 5, 9), (B, 1, 8, 10), (C, 0, 6, 7))
    assert broken(account) == [("overlap", 1)]


@pytest.mark.parametrize(
    ("closed", "starts"),
    [
        ([(10, 12)], [7, 8, 9, 10, 11]),
        ([(10, 20), (12, 13)], [*range(7, 20)]),
        ([(10, 12), (10, 11), (16, 17), (39, 50)], [7, 8, 9, 10, 11, 13, 14, 15, 16, 36]),
    ],
    ids=["one", "one inside another", "several"],
)
def test_no_batch_touches_a_closed_window_of_its_own_machine(closed, starts):
    assert refused(plant(m={"closed": closed}), "closed") == starts


def test_no_batch_touches_a_closed_period():
    periods = [Period(10, 1), Period(2, 1, closed=True), Period(28, 1)]
    assert refused(plant(periods=periods), "closed") == [7, 8, 9, 10, 11]


@pytest.mark.parametrize(
    ("start", "load", "unload"),
    [(5, 5, 9), (6, 6, 10), (7, 7, 16), (10, 10, 16), (11, 10, 16), (13, 10, 17), (16, 16, 20), (17, 16, 25)],
)
def test_loading_and_unloading_wait_for_staff(start, load, unload):
    account = examine(plant(m={"unstaffed": [(10, 16), (16, 18), (20, 25)]}), (A, 1, start, start + 4), (B, 0, 11, 13))
    unload = 18 if unload == 17 else unload
    assert (account.times.load.tolist(), account.times.unload.tolist()) == ([load, 11], [unload, 13])
    assert (broken(account), account.score.second) == ([], max(unload, 13))


@pytest.mark.parametrize(("needed", "starts"), [(["start"], [11, 12]), (["end"], [7, 8]), ([], [])])
def test_staff_at_names_what_needs_somebody(needed, starts):
    assert refused(plant(m={"unstaffed": [(10, 13)], "staff_at": needed}), "staff") == starts


def test_a_waiting_load_occupies_its_machine():
    night = {"unstaffed": [(10, 20)]}
    assert broken(at(plant(m=night), 8, 15)) == [("overlap", 1)]
    assert refused(plant(m=night | {"closed": [(15, 16)]}), "closed") == [*range(7, 20)]
    assert refused(plant(m={"unstaffed": [(38, 41)]}), "horizon") == [35, 36]


SETUPS = {"set_for": "y", "setups": [Changeover("y", "x", 3, 100), Changeover("x", "y", 1, 20)]}


def test_a_set_up_follows_from_the_family_before():
    instance = plant({"family": "x"}, {"family": "y"}, SETUPS)
    first, second = at(instance, 3, 8), at(instance, 5, 0)
    assert (broken(first), first.times.begin.tolist(), first.score.costs.setup) == ([], [0, 7], 120)
    assert (broken(second), second.times.begin.tolist(), second.score.cost) == ([], [2, 0], 100 + 36)
    assert broken(at(instance, 2, 6)) == [("horizon", 0), ("overlap", 1)]


def test_a_set_up_needs_staff_and_open_time():
    def faults(start, **machine):
        instance = plant({"family": "x"}, m=SETUPS | machine)
        return broken(examine(instance, (A, 1, start, start + 4), (B, 0, 11, 13)))

    assert (faults(14, closed=[(10, 12)]), faults(15, closed=[(10, 12)])) == ([("closed", 0)], [])
    assert [bool(faults(start, unstaffed=[(10, 12)])) for start in range(10, 16)] == [0, 0, 1, 1, 1, 0]
    assert faults(12, unstaffed=[(10, 12)]) == [("staff", 0)]


def test_dates_look_at_loading_and_unloading():
    assert refused(plant({"release": 2}), "release") == [0, 1]
    assert refused(plant({"deadline": 38}), "deadline") == [35, 36]
    assert refused(plant({"release": 3}, m={"unstaffed": [(2, 5)]}), "release") == [0, 1, 2, 3, 4]
    assert refused(plant({"deadline": 38}, m={"unstaffed": [(36, 39)]}), "deadline") == [33, 34, 35, 36]


def test_a_job_is_loaded_once_those_before_it_are_unloaded():
    def faults(start, **machine):
        return broken(examine(plant({"after": ["B"]}, m=machine), (A, 1, start, start + 4), (B, 0, 4, 6)))

    assert (faults(5), faults(6), faults(7, unstaffed=[(5, 8)])) == ([("after", 0)], [], [("after", 0)])
    instance = plant(b={"after": ["A"]}, m={"unstaffed": [(2, 9)]})
    assert broken(examine(instance, (A, 1, 0, 4), (B, 0, 8, 10))) == [("after", 1)]
    assert broken(examine(instance, (A + B, 0, 0, 4))) == [("after", 0)]


@pytest.mark.parametrize(("due", "late"), [(12, 0), (11, 1), (-2, 14), (30, 0)])
def test_lateness_pays_its_fee_once_and_its_cost_by_the_unit(due, late):
    instance = plant({"due": due, "late_fee": 50, "late_cost": 3}, {"late_fee": 9}, {"unstaffed": [(5, 12)]})
    account = at(instance, 4, 12)
    fee = 50 + 3 * late if late else 0
    assert (broken(account), dates.lateness(account.times).tolist()) == ([], [late, 0])
    assert (account.score.costs, account.score.cost) == (Costs(36, 0, 0, fee), 36 + fee)


WARM = {"idle_power": 1, "turn_on_energy": 6, "warm_up": 3}


def test_the_first_batch_warms_up_from_0_or_now():
    assert refused(plant(m=WARM), "warm_up") == [0, 1, 2]
    assert broken(at(plant(m=WARM, now=5), 7, 20)) == [("warm_up", 0)]
    assert broken(at(plant(m=WARM, now=5), 8, 20)) == []
    # Two of the three units of warming up are at the first price.
    assert at(plant(m=WARM), 21, 25).waits.cost == 2 * (3 + 3 + 5)
    assert at(plant(m=WARM | {"warm_up": 0}), 20, 24).waits.cost == 6 * 5
    assert at(plant(m=WARM | {"warm_up": 0}), 19, 23).waits.cost == 6 * 3


@pytest.mark.parametrize(
    ("gap", "idle_power", "does", "cost"),
    [(0, 1, "", 0), (5, 1, "idles", 15), (6, 1, "turns on", 18), (2, 9, "idles", 54), (3, 9, "turns on", 18)],
)
def test_a_gap_is_idled_if_that_is_cheaper_or_warming_up_does_not_fit(gap, idle_power, does, cost):
    account = at(plant(m=WARM | {"idle_power": idle_power}), 3, 7 + gap)
    assert (account.waits.idles.tolist(), broken(account)) == ([False, does == "idles"], [])
    assert account.waits.turns_on.tolist() == [True, does == "turns on"]
    assert account.score.cost == 18 + 36 + cost


def test_on_a_meter_idling_must_be_cheaper_by_more_than_rounding():
    def idles(saving, **more):
        return at(plant(m=WARM | {"turn_on_energy": 6 + saving}, **more), 3, 13).waits.idles[1]

    assert idles(1e-11) and idles(1e-8, site=Site(5)) and not idles(1e-11, site=Site(5))


@pytest.mark.parametrize(
    ("now", "start", "cold", "turns_on", "faults"),
    [
        (8, 11, True, True, []),
        (8, 11, False, False, []),
        (7, 11, True, False, []),
        (9, 9, True, True, [("warm_up", 1)]),
    ],
)
def test_a_cold_machine_turns_on_in_the_gap_that_spans_now(now, start, cold, turns_on, faults):
    account = at(plant(m=WARM | {"cold": cold}, now=now, fixed=[FixedBatch(["A"], "M", 3)]), 3, start)
    assert (account.waits.turns_on[1], account.waits.idles[1], broken(account)) == (turns_on, not turns_on, faults)


def test_a_cold_machine_may_have_idled_before_now():
    fixed = [FixedBatch(["A"], "M", 3), FixedBatch(["B"], "M", 11)]
    assert at(plant(m=WARM | {"cold": True}, now=12, fixed=fixed), 3, 11).waits.idles.tolist() == [False, True]


def test_a_fixed_batch_keeps_its_jobs_machine_and_start():
    def faults(jobs, *batches):
        return broken(examine(plant(jobs=[Job("C", 2)], fixed=[FixedBatch(jobs, "M", 5)]), *batches))

    rest, moved = (C, 0, 20, 22), [("fixed", 0)]
    assert faults(["A", "B"], (A + B, 1, 5, 9), rest) == faults(["C"], (A + B, 0, 5, 9), (C, 1, 5, 7)) == []
    assert faults(["A", "B"], (A + B, 1, 6, 10), rest) == faults(["A", "B"], (A + B, 0, 5, 9), rest) == moved
    assert faults(["A"], (A + B, 1, 5, 9), rest) == faults(["A", "B"], (A + C, 1, 5, 9), (B, 0, 20, 22)) == moved


def test_only_a_fixed_batch_begins_before_now():
    assert refused(plant(now=3), "now") == [0, 1, 2]
    assert refused(plant(m={"unstaffed": [(2, 5)]}, now=3), "now") == [0, 1, 2, 3, 4]
    assert broken(at(plant({"family": "x"}, m=SETUPS, now=3), 5, 20)) == [("now", 0)]
    assert broken(at(plant(now=9, fixed=[FixedBatch(["B"], "M", 0)]), 8, 0)) == [("now", 0)]


def test_the_meter_averages_running_idling_and_warming_up():
    account = at(plant(m=WARM, site=Site(5, base_load=[10, 20, 30, 0, 0, 0, 0, 0])), 4, 9)
    # Warming up draws 2 from 1 to 4, A 2 until 8, idling 1 until 9, and B 2 until 11.
    assert account.bill.load.tolist() == pytest.approx([10 + 8 / 5, 20 + 9 / 5, 30 + 2 / 5, 0, 0, 0, 0, 0])
    assert account.score.peak == pytest.approx(30.4)
    by_minute = at(plant(m={"turn_on_energy": 6, "idle_power": 99}, site=Site(5), time_unit="min"), 4, 36)
    assert by_minute.bill.load.tolist() == pytest.approx([72.4, 1.2, 0, 0, 0, 0, 0, 72.8])


@pytest.mark.parametrize(
    ("unit", "machine", "starts", "peak"),
    [
        ("step", {"turn_on_energy": 9}, (5, 20), 2),
        ("step", {"turn_on_energy": 9, "warm_up": 1}, (5, 20), 9),
        ("min", {}, (14, 20), 2 * 5 / 15),
        ("min", {}, (0, 4), 2 * 6 / 15),
        ("min", {"idle_power": 30, "turn_on_energy": 999}, (0, 38), 30),
    ],
)
def test_without_a_site_the_peak_is_that_of_a_quarter_hour_or_step(unit, machine, starts, peak):
    account = at(plant(m=machine, time_unit=unit), *starts)
    assert account.score.peak == account.bill.load.max() == pytest.approx(peak)
    assert len(account.bill.load) == (3 if unit == "min" else 40)


def test_the_limit_holds_in_each_interval_unless_the_base_load_alone_breaks_it():
    def faults(limit, base_load=1):
        account = examine(plant(site=Site(4, base_load, limit)), (A + B, 1, 8, 12))
        return [fault.message for fault in account.faults()]

    assert faults(3) == faults(3 - 1e-7) == faults(3, [9, 9, 1, *[9] * 7]) == []
    assert len(faults(3 - 1e-5)) == len(faults(3, 9)) == 1
    account = at(plant(site=Site(4, limit=[9, 9, 0.4, 0.5, *[9] * 5, 0.25])), 11, 38)
    first, last = (fault.message for fault in account.faults())
    assert all(part in first for part in ("8 to", "16 the", "up to 1.5 kW", "limit of 0.5 kW")) and "40 the" in last


def test_own_power_costs_the_export_price_up_to_the_surplus():
    base_load = [0, 0, -0.5, -9, 4]
    account = at(plant(site=Site(8, base_load, export_price=[9, 9, 1, 2, 9])), 18, 31)
    # From 16 to 24 the mean price is 4, and 4 of A's 8 units of energy are a surplus. So is B's first half.
    assert account.score.cost == (4 * 3 + 4 * 5 + 4 * 5) - 4 * (4 - 1) - 2 * (5 - 2)
    assert at(plant(site=Site(8, -0.5), time_unit="min"), 0, 8).score.cost == pytest.approx(4 * 3 / 60)


@pytest.mark.parametrize(
    ("charges", "cost"),
    [
        ([PeakCharge(10)], 10 * (7 - 6)),
        ([PeakCharge(10, free=6.5)], 5),
        ([PeakCharge(10, free=8)], 0),
        ([PeakCharge(10, windows=[(0, 4)])], 20),
        ([PeakCharge(10, windows=[(1, 5)])], 10),
        ([PeakCharge(10, windows=[]), PeakCharge(10, -3, [])], 0),
        ([PeakCharge(10), PeakCharge(100, windows=[(0, 1)])], 210),
    ],
)
def test_a_peak_charge_is_paid_above_what_is_paid_anyway(charges, cost):
    # The loads are 7 and 2, and later the base load alone reaches 6.
    score = at(plant(site=Site(4, [5, 1, 6, *[0] * 7], peak_charges=charges)), 0, 4).score
    assert (score.costs, score.cost) == (Costs(36, cost, 0, 0), 36 + cost)


def test_a_huge_price_costs_a_later_batch_no_digits():
    periods = [Period(2, 0.7), Period(8, 1e15), *(Period(1, price) for price in [0.1, 0.2, 0.3] * 10)]
    assert at(plant(periods=periods), 10, 14).score.cost == pytest.approx(2 * 1.2, rel=1e-12)


@pytest.mark.parametrize("order", [1, -1])
def test_one_machines_calendar_does_not_bind_another(order):
    setups = {"set_for": "x", "setups": [Changeover("x", "x", 2)]}
    bound = Machine("bound", 1, 1, closed=[(5, 20)], unstaffed=[(5, 20)], staff_at=["start", "end"])
    timer = Machine("timer", 1, 1, unstaffed=[(9, 11), (13, 15)], **setups)
    instance = Instance("plant", [Job("A", 4, family="x")], [bound, timer][::order], [Period(40, 1)])
    account = examine(instance, (A, order > 0, 10, 14))
    assert (broken(account), account.times.begin.tolist(), account.score.second) == ([], [7], 15)


def test_a_timer_starts_warms_and_idles_by_the_start_and_end_and_not_by_loading():
    night = WARM | {"unstaffed": [(1, 6), (8, 10), (10, 13)], "cold": True}
    for programme in {}, {"programmes": {"other": Programme(power=1)}}:
        fixed = [FixedBatch(["A"], "M", 5), FixedBatch(["B"], "M", 12)]
        account = at(plant(m=night | programme, fixed=fixed, site=Site(1)), 5, 12)
        assert (broken(account), account.times.hold_start.tolist(), account.times.hold_end.tolist()) == (
            [],
            [5, 12],
            [9, 14],
        )
        assert account.bill.load[:15].tolist() == [0, 0, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 0]
    account = at(plant(m=night, fixed=fixed, now=11), 5, 12)
    assert account.waits.turns_on.tolist() == [True, True]


def test_a_first_batch_at_0_turns_on_and_needs_a_warm_up_of_even_one_unit():
    account = at(plant(m=WARM | {"warm_up": 0}), 0, 4)
    assert (account.waits.cost, account.waits.idling.begin.tolist()) == (18, [0, 4])
    assert refused(plant(m=WARM | {"warm_up": 1}), "warm_up") == [0]


def test_without_a_site_the_peak_may_lie_where_nothing_begins_or_ends():
    long = plant(m={"speed": 0.125}, time_unit="min", periods=[Period(90, 1)])
    assert examine(long, (A, 1, 14, 46), (B, 0, 88, 90)).score.peak == pytest.approx(2)


def test_a_fixed_batch_starts_no_sooner_and_keeps_its_jobs_together():
    instance = plant(jobs=[Job("C", 2)], fixed=[FixedBatch(["A", "B"], "M", 5)])
    assert broken(examine(instance, (A + B, 1, 4, 8), (C, 0, 0, 2))) == [("fixed", 0)]
    assert broken(examine(instance, (B, 0, 0, 2), (A + C, 1, 5, 9))) == [("fixed", 1)]


def test_a_fault_names_its_own_batch_and_what_begins_too_soon():
    def told(instance):
        (fault,) = at(instance, 5, 8).faults()
        return fault.message

    assert "batch of B on M" in told(plant()) and "batch of A on M" in told(plant())
    assert "loading begins" in told(plant(m={"unstaffed": [(7, 9)]}))
    assert "its set-up begins" in told(plant({"family": "x"}, {"family": "y"}, SETUPS))


def test_more_places_than_jobs_are_no_schedule():
    with pytest.raises(CheckError, match="Not every job"):
        PlantChecker(plant()).examine(Schedule([0, 0, 0], [1], [0], [4]))


def test_without_a_site_a_warm_up_that_is_not_made_draws_nothing():
    assert at(plant(m={"turn_on_energy": 9, "warm_up": 1}), 5, 9).score.peak == 9


def test_a_charge_that_looks_at_no_interval_sees_no_load():
    assert at(plant(site=Site(4, peak_charges=[PeakCharge(10, 5, [])])), 0, 4).bill.peaks == [(0, 5, 0)]
