"""The engines look at the clock often enough to keep a time limit. Function calls stand in for time."""

import itertools
import random
import sys
from dataclasses import replace

import pytest

from tsched import Instance, Job, Machine, Period
from tsched.registry import default_registry
from tsched.solving.config import prepare
from tsched.solving.run import Run

CALLS = 1_600_000


def jobs(count, shortest, longest):
    rng = random.Random(0)
    return [Job(f"J{n}", rng.randint(shortest, longest)) for n in range(count)]


def long_front():
    """Every sum of durations is a point, and the subset recursion finds them all at once."""
    return Instance("single", jobs(12, 2000, 9000), [Machine("M", 1, 1)], [Period(50_000, 9 - n) for n in range(3)])


def short_spells():
    """So many short spells, so nearly full, that only subset sums place the batches."""
    periods = [Period(7, 1 + n % 5) if n % 2 else Period(1, 1, closed=True) for n in range(1000)]
    return Instance("plant", jobs(1500, 2, 7), [Machine(f"M{n}", 1, 1) for n in range(3)], periods)


@pytest.mark.parametrize("make", [long_front, short_spells])
def test_no_step_takes_a_tenth_of_the_time(make):
    calls, looks = 0, []

    def count(*event):
        nonlocal calls
        calls += bool(looks)

    def now():
        looks.append(calls)
        return calls

    setup = prepare(make(), default_registry(), "auto", time_limit=CALLS)
    # The baseline is no step of an engine, and lies outside the time limit.
    setup = replace(setup, problem=replace(setup.problem, baseline=None))
    setup.method.warm_up(setup.instance)
    sys.setprofile(count)
    try:
        result = Run(setup, now).execute()
    finally:
        sys.setprofile(None)
    assert result.stopped == "time_limit"
    assert max(later - earlier for earlier, later in itertools.pairwise(looks)) < CALLS / 10
