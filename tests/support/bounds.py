"""Tiny plants under every rule, and what their lower bounds are held against."""

import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.support.plants import plant
from tests.support.tiny import tiny_shop
from tsched.model import Feature
from tsched.testing import exact_front

# Mixes in which one rule changes what another may cost.
WORKS = [
    {Feature[name] for name in names.split()}
    for names in (
        "KEPT_HOT STAFF HANDLING",
        "KEPT_HOT RESOURCES HOT_START FIXED",
        "RESOURCES SETUPS STAFF",
        "OPTIONAL_JOBS MAX_WAIT PEAK_CHARGES",
        "OPTIONAL_JOBS AFTER HOT_START WARM_UP",
        "LOAD_HEAT FIXED SITE_LIMIT PROGRAMMES",
        "RANGES MACHINE_DURATIONS MAX_DURATION",
        "PEAK_CHARGES PROGRAMMES WARM_UP OWN_POWER",
    )
]


@cache
def case(kind, seed):
    """Return a plant, and its least cost for every limit. A `wide` one has a huge price."""
    instance = plant(seed) if kind == "plain" else tiny_shop(seed)
    if kind == "works":
        instance = tiny_shop(seed, WORKS[seed % len(WORKS)])
    if kind == "wide":
        instance, rng = tiny_shop(seed, tariff="mixed" if seed % 3 else "positive"), random.Random(seed)
        periods, place = list(instance.periods), rng.randrange(len(instance.periods))
        periods[place] = replace(periods[place], price=rng.choice([1e6, 1e9, 1e9, -1e9]))
        instance = replace(instance, periods=periods)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tsched.testing._brute._noise", lambda _: 0)
        front = exact_front(instance)
    least = np.full(instance.horizon + 1, math.inf)
    for limit, cost in front:
        least[limit:] = cost
    return instance, least


def assert_true(bounds, least):
    least = least[: len(bounds)]
    assert (bounds <= least + 1e-12 * np.abs(least)).all()


def finish(steps):
    """Return the result of a computation that yields its work."""
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            return stop.value
