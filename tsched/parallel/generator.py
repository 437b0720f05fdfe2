"""The glass ceramics case of the thesis's section 5.4.1, and the random instances of 5.4.2 that are modelled on it."""

import bisect
import itertools
import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from tsched.model import InputError, Instance, Job, Machine, Period
from tsched.model.instance import MAX_HORIZON, MAX_MACHINES, MAX_MAGNITUDE
from tsched.problems.drawing import check_between, check_range, draw_alphas, redraw

MAX_DRAWN_JOBS = 50_000


@dataclass
class ParallelOptions:
    """The defaults are the glass case's data.

    Attributes
    ----------
    durations, sizes
        The kinds of job, which are drawn with equal chance.
    alpha, machines
        The number of machines: `machines` if it is given, else alpha x the jobs' area / (capacity x horizon).
    speed
        The range of the machines' speeds.
    power, power_step
        The slowest machine's power, and the range of what each faster one adds.
    """

    seed: int = 0
    jobs: int = 15
    durations: list[int] = field(default_factory=lambda: [20, 40, 80, 100])
    sizes: list[int] = field(default_factory=lambda: [3, 6, 12, 18])
    capacity: int = 24
    alpha: list[float] = field(default_factory=lambda: [2.0, 5.0])
    machines: int | None = None
    speed: list[float] = field(default_factory=lambda: [1.0, 3.0])
    power: float = 66.0
    power_step: list[int] = field(default_factory=lambda: [0, 30])
    period_lengths: list[int] = field(default_factory=lambda: [120, 100, 80])
    prices: list[float] = field(default_factory=lambda: [0.7, 1.2, 0.3])

    def __post_init__(self) -> None:
        check_between("seed", self.seed, 0)
        check_between("jobs", self.jobs, 1, MAX_DRAWN_JOBS)
        check_between("durations", self.durations, 1, MAX_HORIZON)
        check_between("capacity", self.capacity, 1)
        check_between("sizes", self.sizes, 1, self.capacity)
        check_range("alpha", self.alpha, 0.01, 100)
        check_between("machines", self.machines, 1, MAX_MACHINES)
        check_range("speed", self.speed, 0.1, 1000)
        check_between("power", self.power, 0)
        check_range("power_step", self.power_step, 0)
        check_between("period_lengths", self.period_lengths, 1, MAX_HORIZON)
        check_between("prices", self.prices, -MAX_MAGNITUDE)
        for first, second in (("durations", "sizes"), ("period_lengths", "prices")):
            counts = len(getattr(self, first)), len(getattr(self, second))
            if counts[0] != counts[1]:
                raise InputError(
                    f"instance.{first} has {counts[0]} numbers and instance.{second} {counts[1]}. Give as many of each."
                )


def glass_ceramics() -> Instance:
    """Return the case of Table 5.1."""
    case = ParallelOptions()
    kinds = [kind for kind, count in zip(_kinds(case), (14, 10, 3, 3), strict=True) for _ in range(count)]
    return _instance(case, kinds, [Machine("F1", case.capacity, 90, speed=2), Machine("F2", case.capacity, 66)])


def generate(options: ParallelOptions) -> Instance:
    """Draw an instance whose jobs are known to fit its machines."""
    rng = random.Random(options.seed)
    lever = "instance.machines" if options.machines else "instance.alpha"
    return redraw(
        lambda: _draw(rng, options), options.jobs, f"Raise {lever}, instance.speed or instance.period_lengths."
    )


def _draw(rng: random.Random, options: ParallelOptions) -> Instance | None:
    horizon = sum(options.period_lengths)
    kinds = rng.choices(_kinds(options), k=options.jobs)
    lengths = _batch_lengths(kinds, options.capacity)
    scale = sum(duration * size for duration, size in kinds) / (options.capacity * horizon)
    counts = [options.machines or math.ceil(alpha * scale) for alpha in draw_alphas(rng, options.alpha)]
    if min(counts) > MAX_MACHINES:
        raise InputError(
            f"instance=random: {options.jobs:,} jobs call for more than {MAX_MACHINES:,} machines. "
            "Lower instance.jobs or instance.alpha, or lengthen instance.period_lengths."
        )
    for count in dict.fromkeys(count for count in counts if count <= MAX_MACHINES):
        speeds = sorted(round(rng.uniform(*options.speed), 1) for _ in range(count))
        if _fit(lengths, speeds, horizon):
            powers = itertools.accumulate((rng.randint(*options.power_step) for _ in speeds[1:]), initial=options.power)
            fastest_first = enumerate(reversed(list(zip(powers, speeds, strict=True))), 1)
            return _instance(options, kinds, (Machine(f"F{n}", options.capacity, *m) for n, m in fastest_first))
    return None


def _kinds(options: ParallelOptions) -> list[tuple[int, int]]:
    return list(zip(options.durations, options.sizes, strict=True))


def _instance(options: ParallelOptions, kinds: Iterable[tuple[int, int]], machines: Iterable[Machine]) -> Instance:
    jobs = tuple(Job(f"J{number}", *kind) for number, kind in enumerate(kinds, 1))
    return Instance("parallel", jobs, tuple(machines), tuple(map(Period, options.period_lengths, options.prices)))


def _batch_lengths(kinds: Iterable[tuple[int, int]], capacity: int) -> list[int]:
    """Batch the jobs by best fit, longest first."""
    lengths: list[int] = []
    spaces: list[int] = []
    for duration, size in sorted(kinds, reverse=True):
        place = bisect.bisect_left(spaces, size)
        if place == len(spaces):
            lengths.append(duration)
            spaces.append(capacity)
        bisect.insort(spaces, spaces.pop(place) - size)
    return lengths


def _fit(lengths: Sequence[int], speeds: Sequence[float], horizon: int) -> bool:
    """Say whether the batches end in time when each goes to the machine with the most room left."""
    rooms = np.array([round(10 * speed) * horizon // 10 for speed in speeds])
    if sum(lengths) > rooms.sum():
        return False
    for length in lengths:
        rooms[rooms.argmax()] -= length
    return bool(rooms.min() >= 0)
