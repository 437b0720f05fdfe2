"""Tiny plants that are more crowded than those of `tiny`, and their exact fronts."""

import random
from dataclasses import replace
from functools import cache

from tests.support.brute import brute_front
from tests.support.tiny import tiny
from tsched import Job


@cache
def plant(seed):
    """Even seeds are those of `tiny`. Odd ones get more jobs, some alike, with awkward sizes and close dates."""
    instance = tiny("plant", seed // 2)
    if seed % 2 == 0:
        return instance
    rng, jobs = random.Random(seed), list(instance.jobs[:4])
    while len(jobs) < 6:
        release = rng.choice([0, rng.randrange(instance.horizon)])
        deadline = rng.choice([None, release + rng.randint(3, 9)])
        size = rng.choice([0.1, 1 / 3, 1, 1.3, 2, 3.5])
        drawn = Job("new", rng.randint(1, 4), size, rng.choice(jobs).family, release, deadline)
        jobs.append(replace(rng.choice([drawn, drawn, rng.choice(jobs)]), id=f"X{len(jobs)}"))
    twins = [replace(instance.machines[0], id="twin")] if rng.random() < 0.4 else []
    return replace(instance, jobs=jobs, machines=[*instance.machines, *twins])


@cache
def front(seed):
    return brute_front(plant(seed))
