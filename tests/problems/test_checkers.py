"""Costs worked by hand, and a broken schedule for each rule."""

from dataclasses import replace

import pytest

from tsched import Batch, CheckError, Instance, Job, Machine, Period, Registry, Schedule, Score

PROBLEMS = Registry(installed=False).problems


def score(instance, *batches):
    return PROBLEMS[instance.problem].checker(instance)(Schedule.from_batches(Batch(*batch) for batch in batches))


# The LPT batches are {A, B}, {C, D} and {E}, of lengths 6, 4 and 2.
ONOFF = Instance(
    "onoff",
    [Job("A", 6), Job("B", 5), Job("C", 4), Job("D", 3), Job("E", 2)],
    [Machine("M", 2, power=3, idle_power=1, turn_on_energy=2)],
    [Period(10, 5), Period(10, 7), Period(10, 1, closed=True), Period(10, 2)],
)
AB, CD, E = [0, 1], [2, 3], [4]


def test_onoff_idles_into_the_next_period_only_when_that_is_cheaper():
    # Idling costs 2 x 5 after a load of 8, and 4 x 5 after a load of 6; turning on again costs 2 x 7.
    assert score(ONOFF, (AB, 0, 0, 6), (E, 0, 6, 8), (CD, 0, 10, 14)) == Score(2 * 5 + 120 + 10 + 84, 14)
    assert score(ONOFF, (AB, 0, 0, 6), (CD, 0, 10, 14), (E, 0, 14, 16)) == Score(2 * 5 + 90 + 14 + 126, 16)


def test_onoff_turns_on_after_an_unused_period_even_if_idling_is_free():
    free = replace(ONOFF, machines=[Machine("M", 2, power=3, turn_on_energy=2)])
    assert score(free, (AB, 0, 0, 6), (CD, 0, 6, 10), (E, 0, 30, 32)).cost == 2 * 5 + 150 + 2 * 2 + 12


def test_the_billed_cost_takes_the_real_prices():
    real = replace(ONOFF, billed_periods=[Period(5, 1), Period(5, 9), Period(30, 7)])
    running, turning_on = 3 * (5 * 1 + 5 * 9 + 2 * 7), 2 * 1
    assert score(real, (AB, 0, 0, 6), (CD, 0, 6, 10), (E, 0, 10, 12)).billed_cost == running + turning_on


def test_a_minute_uses_a_sixtieth_of_the_power_but_all_of_the_energy():
    by_minute = replace(ONOFF, time_unit="min")
    cost = score(by_minute, (AB, 0, 0, 6), (CD, 0, 6, 10), (E, 0, 10, 12)).cost
    assert cost == pytest.approx(2 * 5 + (150 + 42) / 60)


@pytest.mark.parametrize(
    ("batches", "fault"),
    [
        ([(AB, 0, 0, 6), (CD, 0, 6, 10), (E, 0, 20, 22)], "closed period"),
        ([(AB, 0, 0, 6), (E, 0, 6, 8), (CD, 0, 8, 12)], "crosses the end"),
        ([(AB, 0, 0, 6), (E, 0, 7, 9), (CD, 0, 10, 14)], "back to back"),
        ([(AB, 0, 0, 6), (E, 0, 0, 2), (CD, 0, 10, 14)], "overlap on M"),
        ([(AB, 0, 0, 5), (E, 0, 5, 7), (CD, 0, 10, 14)], "as long as"),
        ([(AB, 0, 0, 6), (CD, 0, 6, 10), (E, 0, 40, 42)], "outside the horizon"),
        ([(AB, 0, 0, 6), (CD, 0, 6, 10), (E, 1, 10, 12)], "unknown machine"),
        ([([0, 2], 0, 0, 6), ([1, 3], 0, 10, 15), (E, 0, 6, 8)], "not the LPT batches"),
        ([([0, 1, 4], 0, 0, 6), (CD, 0, 6, 10), ([], 0, 10, 12)], "is empty"),
        ([(AB, 0, 0, 6), (CD, 0, 6, 10)], "Not every job"),
    ],
)
def test_a_broken_shift_schedule_is_refused(batches, fault):
    with pytest.raises(CheckError, match=fault):
        score(ONOFF, *batches)


PARALLEL = Instance(
    "parallel",
    [Job("A", 3, 0.1), Job("B", 2, 0.2), Job("C", 5, 0.3)],
    [Machine("slow", 0.3, 1), Machine("fast", 0.3, 4, speed=2)],
    [Period(4, 10), Period(4, -1)],
)


def test_parallel_integrates_the_price_and_counts_the_machines_used():
    assert score(PARALLEL, (AB, 0, 2.5, 5.5), ([2], 1, 5, 7.5)) == Score(1.5 * 10 - 1.5 - 4 * 2.5, 2)
    assert score(PARALLEL, (AB, 1, 4, 5.5), ([2], 1, 5.5, 8)) == Score(-16, 1)


@pytest.mark.parametrize(
    ("batches", "fault"),
    [([([0, 1, 2], 0, 0, 5)], "over capacity"), ([(AB, 0, 0, 1.5), ([2], 1, 5, 7.5)], "as long as")],
)
def test_a_broken_parallel_schedule_is_refused(batches, fault):
    with pytest.raises(CheckError, match=fault):
        score(PARALLEL, *batches)


PLANT = Instance(
    "plant",
    [Job("A", 3, family="x", release=1), Job("B", 2, family="x"), Job("C", 2, family="y", deadline=18)],
    [Machine("M", 2, 2, idle_power=0.5, turn_on_energy=3, closed=[(10, 12)]), Machine("N", 2, 1, speed=2)],
    [Period(5, 4), Period(15, 2)],
)


@pytest.mark.parametrize(
    ("start", "waiting"),
    [(4, 0), (6, 0.5 * (4 + 2)), (12, 3 * 2)],
    ids=["no gap", "idles", "turns on"],
)
def test_plant_pays_the_cheaper_of_idling_and_turning_on(start, waiting):
    second = 2 * (4 + 2 if start == 4 else 2 + 2)
    assert score(PLANT, (AB, 0, 1, 4), ([2], 0, start, start + 2)) == Score(3 * 4 + 24 + waiting + second, start + 2)


@pytest.mark.parametrize(
    ("batches", "fault"),
    [
        ([(AB, 0, 0, 3), ([2], 0, 4, 6)], "before a release"),
        ([(AB, 0, 1, 4), ([2], 0, 17, 19)], "misses a deadline"),
        ([(AB, 0, 1, 4), ([2], 0, 9, 11)], "M is closed"),
        ([(AB, 0, 1, 4), ([2], 0, 4.5, 6.5)], "between time units"),
        ([([0, 2], 0, 1, 4), ([1], 0, 4, 6)], "mixes families"),
        ([(AB, 1, 1, 2.5), ([2], 0, 4, 6)], "as long as"),
    ],
)
def test_a_broken_plant_schedule_is_refused(batches, fault):
    with pytest.raises(CheckError, match=fault):
        score(PLANT, *batches)


def refusal(instance, *batches):
    try:
        score(instance, *batches)
    except CheckError as error:
        return str(error)
    return ""


@pytest.mark.parametrize(("by", "refused"), [(1e-9, False), (1e-6, True), (0.5, True)])
def test_continuous_time_has_room_for_rounding_and_no_more(by, refused):
    other = ([2], 1, 0, 2.5)
    assert ("overlap on fast" in refusal(PARALLEL, (AB, 1, 2.5 - by, 4 - by), other)) == refused
    assert ("outside" in refusal(PARALLEL, (AB, 0, -by, 3 - by), other)) == refused
    assert ("outside" in refusal(PARALLEL, (AB, 0, 5 + by, 8 + by), other)) == refused
    for end in 3 - by, 3 + by:
        assert ("as long as" in refusal(PARALLEL, (AB, 0, 0, end), other)) == refused


@pytest.mark.parametrize(("capacity", "over", "refused"), [(2, 5e-10, False), (2, 1e-8, True), (1e9, 1e-4, False)])
def test_a_load_has_room_for_rounding_and_no_more(capacity, over, refused):
    instance = replace(PARALLEL, jobs=[Job("A", 3, capacity + over)], machines=[Machine("M", capacity, 1)])
    assert ("over capacity" in refusal(instance, ([0], 0, 0, 3))) == refused


def test_a_batch_on_another_machine_hides_no_overlap():
    assert "overlap on slow at 2" in refusal(PARALLEL, ([0], 0, 0, 3), ([2], 1, 1, 3.5), ([1], 0, 2, 4))


@pytest.mark.parametrize(
    ("batch_of", "machine", "fault"),
    [([0, 0], 0, "Not every"), ([0, 0, -1], 0, "Not every"), ([0, 0, 2], 0, "Not every"), ([0, 0, 1], -1, "unknown")],
)
def test_arrays_that_are_no_schedule_are_refused(batch_of, machine, fault):
    with pytest.raises(CheckError, match=fault):
        PROBLEMS["parallel"].checker(PARALLEL)(Schedule(batch_of, [machine, 1], [0, 0], [3, 2.5]))


def test_a_checker_does_not_take_one_batching_for_another():
    checker = PROBLEMS["parallel"].checker(PARALLEL)
    good = Schedule([0, 0, 1], [0, 1], [0, 0], [3, 2.5])
    for batch_of, count, fault in (good.batch_of, 3, "Batch 2 is empty"), ([0, 1, 1], 2, "over capacity"):
        assert checker(good).second == 2
        with pytest.raises(CheckError, match=fault):
            checker(Schedule(batch_of, [0, 1, 1][:count], [0, 0, 4][:count], [3, 2.5, 1][:count]))


def test_a_huge_price_reaches_no_batch_beside_it():
    periods = [Period(1, 0.7), Period(1, 1e15), Period(1, 0.1), Period(1, 0.2), Period(1, 0.4), Period(4, 1e15)]
    instance = Instance("parallel", [Job("A", 3)], [Machine("M", 1, 1)], periods)
    for start in 2, 2 - 2e-16, 2 + 1e-15:
        assert score(instance, ([0], 0, start, start + 3)).cost == pytest.approx(0.7, rel=1e-12)
    assert score(instance, ([0], 0, 2 + 1e-9, 5 + 1e-9)).cost == pytest.approx(1e6, rel=1e-3)


def test_shift_batches_may_fill_a_period_beside_a_closed_one_in_any_order():
    cheap = replace(ONOFF, machines=[Machine("M", 2, power=3, idle_power=0.25, turn_on_energy=2)])
    assert score(cheap, (CD, 0, 16, 20), (AB, 0, 10, 16), (E, 0, 0, 2)) == Score(10 + 30 + 10 + 210, 20)
    assert "back to back" in refusal(ONOFF, (AB, 0, 1, 7), (E, 0, 7, 9), (CD, 0, 10, 14))


def test_other_batches_than_lpt_pass_only_if_the_schedule_says_so():
    schedule = Schedule([0, 1, 0, 1, 2], [0] * 3, [0, 10, 6], [6, 5, 2], free_batching=True)
    assert PROBLEMS["onoff"].checker(ONOFF)(schedule).second == 15
    single = replace(ONOFF, jobs=ONOFF.jobs[:2], machines=[Machine("M", 1, 1)])
    assert score(single, ([0], 0, 0, 6), ([1], 0, 10, 15)) == Score(30 + 35, 15)


@pytest.mark.parametrize(("idle_power", "waiting"), [(0.25, 0.25 * 2 * 9), (9, 2 * 7)])
def test_the_billed_cost_waits_as_a_plant_does(idle_power, waiting):
    machine = Machine("M", 2, power=3, idle_power=idle_power, turn_on_energy=2)
    real = replace(ONOFF, machines=[machine], billed_periods=[Period(6, -1), Period(4, 9), Period(30, 7)])
    # A turn-on would earn at the start of the second batch, but that follows on at once.
    billed = score(real, (E, 0, 0, 2), (AB, 0, 2, 8), (CD, 0, 10, 14)).billed_cost
    assert billed == 3 * (-6 + 2 * 9 + 4 * 7) - 2 + waiting


def test_whole_periods_within_a_batch_count_by_their_length_even_between_huge_prices_that_cancel():
    periods = [Period(1, 0), Period(3, 0.1), Period(1, 1e15), Period(1, -1e15), Period(1, 0)]
    instance = Instance("parallel", [Job("A", 7)], [Machine("M", 1, 1)], periods)
    assert score(instance, ([0], 0, 0, 7)).cost == pytest.approx(0.3)


@pytest.mark.parametrize(("early", "cost"), [(2e-10, 2), (1e-7, 2 + 1e8)])
def test_the_rounding_of_a_time_follows_the_latest_time_of_its_schedule(early, cost):
    periods = [Period(2, 1), Period(2, 1e15), Period(10**6, 1)]
    instance = Instance("parallel", [Job("A", 1), Job("B", 1)], [Machine("M", 1, 1)], periods)
    schedule = Schedule([0, 1], [0, 0], [4 - early, 10**6], [1, 1])
    assert PROBLEMS["parallel"].checker(instance)(schedule).cost == pytest.approx(cost)


def test_each_machine_is_counted_once_and_the_right_one_is_blamed():
    three = replace(PARALLEL, machines=[*PARALLEL.machines, Machine("third", 0.3, 1)])
    assert score(three, ([0], 0, 0, 3), ([1], 1, 0, 1), ([2], 1, 1, 3.5)).second == 2
    assert "on fast" in refusal(three, ([0], 0, 0, 3), ([1], 1, 0, 1), ([2], 1, 0.5, 3))
    with pytest.raises(CheckError, match="Not every job"):
        PROBLEMS["parallel"].checker(three)(Schedule([0, 0, 1, 1], [0, 1], [0, 0], [3, 2.5]))


def test_a_batching_that_is_known_must_still_have_all_its_batches():
    checker, good = PROBLEMS["parallel"].checker(PARALLEL), Schedule([0, 0, 1], [0, 1], [0, 0], [3, 2.5])
    checker(good)
    with pytest.raises(CheckError, match="Not every job"):
        checker(Schedule(good.batch_of, [0], [0], [3]))


def test_a_shift_batch_is_not_stretched_nor_put_into_a_closed_last_period():
    assert "as long as" in refusal(ONOFF, (AB, 0, 0, 7), (E, 0, 7, 9), (CD, 0, 10, 14))
    short = replace(ONOFF, periods=ONOFF.periods[:3])
    assert "closed period" in refusal(short, (AB, 0, 0, 6), (CD, 0, 6, 10), (E, 0, 20, 22))


def test_idling_between_later_periods_uses_a_sixtieth_of_the_power_in_a_minute():
    periods = [Period(10, 9), Period(10, 6), Period(10, 7)]
    by_minute = replace(ONOFF, periods=periods, time_unit="min")
    cost = score(by_minute, (AB, 0, 10, 16), (E, 0, 16, 18), (CD, 0, 20, 24)).cost
    assert cost == pytest.approx(2 * 6 + (3 * 8 * 6 + 2 * 6 + 3 * 4 * 7) / 60)
