"""KH, MKH and BPH against a plain transcription of the thesis, and under each strategy."""

import itertools
import random
from collections import Counter

import pytest

import tsched
from tests.shifts.heuristics import transcription
from tests.support.brute import brute_front
from tests.support.claims import assert_sound, solve_cut_short
from tests.support.tiny import tiny
from tsched import Clock, InputError, Instance, Job, Machine, Period
from tsched.shifts.heuristics.bph import BphPacker
from tsched.shifts.heuristics.kh import kh_packer
from tsched.shifts.heuristics.mkh import MkhPacker
from tsched.shifts.heuristics.solver import ListSolver

PACKERS = {
    "kh": kh_packer,
    "mkh": lambda lengths: MkhPacker(lengths, 10**9, lambda: pytest.fail("cut")),
    "bph_ff": lambda lengths: BphPacker(lengths, "ff"),
    "bph_bf": lambda lengths: BphPacker(lengths, "bf"),
    "bph_b2f": lambda lengths: BphPacker(lengths, "b2f"),
}
each_method = pytest.mark.parametrize("method", PACKERS)


def plant(durations, periods):
    jobs = [Job(f"J{n}", duration) for n, duration in enumerate(durations)]
    return Instance("single", jobs, [Machine("M", 1, 1)], [Period(*period) for period in periods])


def awkward(seed, most_batches):
    """Few or many distinct lengths; equal, unequal and closed periods; equal and negative prices."""
    rng = random.Random(seed)
    shortest, longest, room = rng.choice([(1, 6, 11), (3, 9, 14), (11, 20, 48), (2, 30, 40), (5, 7, 20)])
    durations = [rng.randint(shortest, longest) for _ in range(rng.randint(1, most_batches))]
    spread, periods = rng.choice([0, 0, room // 2]), []
    while sum(length for length, _, closed in periods if not closed) < 1.4 * sum(durations):
        periods.append((room + rng.randint(-spread, spread), rng.randint(-1, 3), rng.random() < 0.1))
    return plant(durations, periods)


def loads(answer, instance):
    if answer.schedule is None:
        return None
    found = Counter()
    for batch in answer.schedule.batches():
        found[int(instance.edges.searchsorted(batch.start, "right")) - 1] += batch.end - batch.start
    return found


@each_method
def test_answers_are_the_thesiss_in_whatever_order_limits_are_asked(method):
    placed = 0
    for seed in range(120):
        instance = awkward(seed, 9 if "kh" in method else 40)
        solver = ListSolver(instance, PACKERS[method])
        limits = range(int(instance.durations.sum()) - 1, instance.horizon + 1)
        for limit in random.Random(seed).sample(limits, min(8, len(limits))):
            expected = transcription.loads(method, instance, limit) or None
            assert loads(solver.cheapest(limit, Clock()), instance) == expected, (seed, limit)
            placed += expected is not None
        assert loads(solver.fastest(Clock()), instance) == transcription.loads(method, instance), seed
    assert placed > 300


@each_method
def test_an_answer_cut_short_does_not_spoil_the_next(method):
    instance = awkward(11, 9)
    for looks in range(1, 12):
        solver = ListSolver(instance, PACKERS[method])
        cut = solver.cheapest(instance.horizon, Clock(looks, itertools.count().__next__))
        expected = transcription.loads(method, instance, instance.horizon)
        assert cut.timed_out or loads(cut, instance) == expected
        assert loads(solver.cheapest(instance.horizon, Clock()), instance) == expected


@each_method
@pytest.mark.parametrize("epsilon", ["exact", "equidistant"])
def test_fronts_are_sound_and_claim_no_proof(method, epsilon):
    for problem, seed in itertools.product(("single", "onoff"), range(15)):
        instance = tiny(problem, seed)
        result = tsched.solve(instance, method, None, epsilon=epsilon, metrics=[])
        assert_sound(result, brute_front(instance))
        assert all(point.lower_bound is None for point in result.front)


@each_method
def test_the_clock_ends_a_sweep(method):
    result = solve_cut_short(tsched.generate("single", batches=30), 150, method, epsilon="exact")
    assert result.stopped == "time_limit"


def test_a_failed_packing_is_not_called_infeasible():
    instance = plant([5, 4, 4, 3, 2, 2], [(10, 1), (10, 2)])
    assert tsched.solve(instance, "bph_ff").status == "unknown"
    assert tsched.solve(instance, "kh").point.cost == 30


def test_best_two_fit_trades_the_shortest_batch_for_a_pair():
    instance = plant([6, 3, 2, 2], [(10, 1), (10, 5)])
    assert tsched.solve(instance, "bph_ff").front[-1].cost == 9 + 4 * 5
    assert tsched.solve(instance, "bph_b2f").front[-1].cost == 10 + 3 * 5


def test_mkh_says_when_it_was_cut():
    instance = tsched.generate("single", batches=12)
    cut, exact = (
        tsched.solve(instance, "mkh", None, epsilon="equidistant", method_options={"work": work}) for work in (1, 10**8)
    )
    assert cut.front
    assert any("method.work=1 " in note for note in cut.notes)
    assert not exact.notes


def test_mkh_searches_more_periods_than_python_has_stack():
    instance = plant([7] * 1100, [(10, 1)] * 1100)
    answer = ListSolver(instance, PACKERS["mkh"]).fastest(Clock(30, itertools.count().__next__))
    assert loads(answer, instance) == dict.fromkeys(range(1100), 7)


@pytest.mark.parametrize(
    ("method", "options", "words"), [("bph", {"rule": "bff"}, "Did you mean"), ("mkh", {"work": 0}, "method.work")]
)
def test_wrong_options_are_refused(method, options, words):
    with pytest.raises(InputError, match=words):
        tsched.solve(plant([1], [(1, 1)]), method, method_options=options)


def test_a_huge_knapsack_is_refused():
    with pytest.raises(InputError, match="coarser time unit"):
        tsched.solve(plant(range(1, 3000), [(5_000_000, 1)]), "kh")
