"""Seeded instances that are small enough for brute force, in every awkward shape. Some have no schedule."""

import random
from collections.abc import Callable, Iterable
from typing import Any

from tsched.model import Feature, Instance, Job, Machine, Period
from tsched.testing._tiny_shop import shop, with_rules

PROBLEMS = ("single", "onoff", "parallel", "plant")
TARIFFS = ("mixed", "positive", "mixed", "few", "negative", "equal", "tiny", "huge")

# Jobs, machines, and the lengths of the periods.
_Drawn = tuple[list[Job], list[Machine], list[int]]


def tiny_instance(problem: str, seed: int, tariff: str | None = None) -> Instance:
    """Draw an instance of a built-in problem. The kind of tariff follows the seed unless it is named."""
    rng = random.Random(f"{problem} {seed}")
    tariff = tariff or TARIFFS[seed % len(TARIFFS)]
    jobs, machines, lengths = _DRAW[problem](rng)
    periods = [
        Period(length, price, closed=problem != "parallel" and len(lengths) > 2 and rng.random() < 0.12)
        for length, price in zip(lengths, _prices(rng, tariff, len(lengths)), strict=True)
    ]
    return Instance(problem, tuple(jobs), tuple(machines), tuple(periods), rng.choice(["min", "step"]))


def mixed_features(seed: int, among: Iterable[str] = Feature) -> frozenset[Feature]:
    """Choose features by a seed: first each alone, then all, then mixes of every size."""
    offered = set(among)
    known = [feature for feature in Feature if feature in offered]
    if seed <= len(known) or not known:
        return frozenset(known[seed : seed + 1] or known)
    rng = random.Random(seed)
    return frozenset(rng.sample(known, rng.randint(min(2, len(known)), len(known))))


def tiny_shop(seed: int, features: Iterable[str] | None = None, tariff: str | None = None) -> Instance:
    """Draw a `plant` that uses exactly these features, and those that they need, such as `site`. By default a mix."""
    wanted = {Feature(name) for name in (mixed_features(seed) if features is None else features)}
    rng = random.Random(f"{sorted(map(str, wanted))} {seed}")
    tariff = tariff or TARIFFS[seed % len(TARIFFS)]
    # Where loading and unloading are chosen too, there are far more plans to try.
    jobs, machines, lengths = shop(rng, is_small=Feature.RESOURCES in wanted)
    periods = [
        Period(length, price, closed=length < 3 and rng.random() < 0.08)
        for length, price in zip(lengths, _prices(rng, tariff, len(lengths)), strict=True)
    ]
    plain = Instance("plant", tuple(jobs), tuple(machines), tuple(periods), rng.choice(["min", "step", "step"]))
    return with_rules(plain, wanted, rng)


def hard_instance(problem: str) -> Instance:
    """Return an instance that has schedules, and whose front no method is likely to prove within a second."""
    rng = random.Random(problem)
    in_shifts = _DRAW[problem] is _shifts
    jobs = [Job(f"J{n}", rng.randint(9, 40), 1 if in_shifts else rng.randint(1, 3)) for n in range(50)]
    machines = [Machine(f"M{n}", 4 - 2 * in_shifts, 3 + n, 1, 0.5, 4) for n in range(1 if in_shifts else 3)]
    periods = [Period(97 if in_shifts else 37, price) for price in _prices(rng, "positive", 12)]
    return Instance(problem, tuple(jobs), tuple(machines), tuple(periods))


def _prices(rng: random.Random, tariff: str, count: int) -> list[float]:
    level = rng.choice([-1, 0, 0.3, 7])
    draws: dict[str, Callable[[], float]] = {
        "mixed": lambda: rng.choice([0, *(round(rng.uniform(-2, 6), 2) for _ in range(5))]),
        "positive": lambda: round(rng.uniform(0.1, 6), 2),
        "few": lambda: rng.choice([5, 15, 30]),
        "negative": lambda: -round(rng.uniform(0.1, 6), 2),
        "equal": lambda: level,
        "tiny": lambda: rng.randint(-10, 60) * 1e-9,
        "huge": lambda: rng.randint(-10, 60) * 1e6,
    }
    return [draws[tariff]() for _ in range(count)]


def _waiting(rng: random.Random) -> dict[str, Any]:
    return {"idle_power": rng.choice([0, 0.01, 0.5, 2, 9]), "turn_on_energy": rng.choice([0, 0.3, 2, 50])}


def _shifts(rng: random.Random) -> _Drawn:
    capacity = rng.randint(1, 3)
    jobs = [Job(f"J{n}", rng.randint(1, 9)) for n in range(rng.randint(1, 6 * capacity))]
    machine = Machine("M", capacity, rng.choice([1, 2.5, 6]), **_waiting(rng))
    return jobs, [machine], [rng.randint(6, 20) for _ in range(rng.choice([1, 3, 3, 4, 4, 5]))]


def _parallel(rng: random.Random) -> _Drawn:
    jobs = [Job(f"J{n}", rng.randint(1, 5), rng.choice([1, 1.5, 2, 3])) for n in range(rng.randint(1, 5))]
    machines = [
        Machine(f"M{n}", 4, rng.choice([1, 2, 3.5]), rng.choice([1, 1, 1.5, 2])) for n in range(rng.randint(1, 3))
    ]
    return jobs, machines, [rng.randint(1, 4) for _ in range(rng.choice([1, 3, 4, 4, 5]))]


def _plant(rng: random.Random) -> _Drawn:
    lengths = [rng.randint(2, 6) for _ in range(rng.choice([1, 4, 5, 5, 6]))]
    horizon = sum(lengths)
    families: list[str | None] = rng.choice([[None], ["A", "B"], [None, "A"]])
    dated = rng.choice([0, 0.4, 0.4])
    jobs = [
        Job(
            f"J{n}",
            rng.randint(1, 5),
            rng.choice([1, 1, 1.5, 2, 3]),
            rng.choice(families),
            rng.randint(0, horizon // 2) if rng.random() < dated else 0,
            rng.randint(horizon // 2, horizon) if rng.random() < dated else None,
        )
        for n in range(rng.randint(1, 5))
    ]
    machines = []
    for n in range(rng.randint(1, 2)):
        shut = rng.randrange(horizon)
        closed = ((shut, shut + rng.randint(1, 3)),) if rng.random() < 0.4 else ()
        waiting = _waiting(rng) if rng.random() < 0.75 else {}
        speed = rng.choice([1, 1, 1.5, 0.8])
        machines.append(Machine(f"M{n}", rng.choice([3, 4]), rng.choice([1, 2, 3.5]), speed, closed=closed, **waiting))
    return jobs, machines, lengths


_DRAW = {"single": _shifts, "onoff": _shifts, "parallel": _parallel, "plant": _plant}
