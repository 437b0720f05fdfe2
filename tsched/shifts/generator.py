"""The random instances of the thesis's sections 3.5 (`single`) and 4.4 (`onoff`)."""

import bisect
import math
import random
from dataclasses import dataclass, field
from typing import ClassVar

from tsched.model import InputError, Instance, Job, Machine, Period
from tsched.model.instance import MAX_HORIZON, MAX_JOBS, MAX_MAGNITUDE, MAX_PERIODS
from tsched.problems.drawing import check_between, check_range, draw_alphas, redraw

MAX_BATCHES = 100_000


@dataclass
class ShiftOptions:
    """What both generators take.

    Attributes
    ----------
    batches, jobs
        The size: `jobs` if it is given, else `batches` full batches.
    duration
        Durations are whole numbers above the first and up to the second.
    alpha, periods
        The number of periods: `periods` if it is given, else alpha x longest job x batches / `period_length`.
    end_on_cheapest
        The prices are rotated so that the last period has the lowest. A dear end is seldom worth waiting for, and
        leaves a front of few points.
    """

    problem: ClassVar[str]

    seed: int = 0
    batches: int = 18
    jobs: int | None = None
    capacity: int = 10
    duration: list[int] = field(default_factory=lambda: [100, 200])
    alpha: list[float] = field(default_factory=lambda: [0.6, 1.0])
    periods: int | None = None
    period_length: int = 480
    power: float = 1.0
    end_on_cheapest: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        check_between("seed", self.seed, 0)
        check_between("batches", self.batches, 1, MAX_BATCHES)
        check_between("capacity", self.capacity, 1, MAX_JOBS)
        check_between("jobs", self.jobs, 1, min(MAX_JOBS, MAX_BATCHES * self.capacity))
        check_between("periods", self.periods, 1, MAX_PERIODS)
        check_between("period_length", self.period_length, 1, MAX_HORIZON)
        check_between("power", self.power, 0)
        check_range("alpha", self.alpha, 0.01, 100)
        check_range("duration", self.duration, 0)
        if self.duration[0] == self.duration[1]:
            raise InputError(f"instance.duration is {self.duration}, and its lower end is excluded. Widen the range.")
        if self.duration[1] > self.period_length:
            raise InputError(
                f"instance.duration reaches {self.duration[1]}, and a batch must fit a period of {self.period_length}. "
                "Shorten the jobs or raise instance.period_length."
            )
        if self.job_count > MAX_JOBS:
            raise InputError(
                f"instance.batches x instance.capacity makes {self.job_count:,} jobs, over the limit of {MAX_JOBS:,}. "
                "Lower either."
            )

    @property
    def job_count(self) -> int:
        return self.jobs or self.batches * self.capacity

    def machine(self) -> Machine:
        return Machine("M1", self.capacity, self.power)

    def cycle(self, rng: random.Random, count: int) -> list[float]:
        """Return the prices that repeat over `count` periods."""
        raise NotImplementedError

    def tariff(self, rng: random.Random, count: int) -> list[float]:
        cycle = self.cycle(rng, count)
        first = cycle.index(min(cycle)) + 1 - count if self.end_on_cheapest else 0
        return [cycle[(first + period) % len(cycle)] for period in range(count)]


@dataclass
class SingleOptions(ShiftOptions):
    """`prices` repeat from period to period."""

    problem = "single"

    prices: list[float] = field(default_factory=lambda: [30.0, 15.0, 5.0])

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between("prices", self.prices, -MAX_MAGNITUDE)

    def cycle(self, rng: random.Random, count: int) -> list[float]:
        return self.prices


@dataclass
class OnOffOptions(ShiftOptions):
    """Each period's price is drawn from `price_range`."""

    problem = "onoff"

    power: float = 0.3
    idle_power: float = 0.1
    turn_on_energy: float = 0.5
    price_range: list[float] = field(default_factory=lambda: [1.0, 7.0])

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between("idle_power", self.idle_power, 0)
        check_between("turn_on_energy", self.turn_on_energy, 0)
        check_range("price_range", self.price_range, -MAX_MAGNITUDE)

    def machine(self) -> Machine:
        return Machine("M1", self.capacity, self.power, idle_power=self.idle_power, turn_on_energy=self.turn_on_energy)

    def cycle(self, rng: random.Random, count: int) -> list[float]:
        return [float(f"{rng.uniform(*self.price_range):.3g}") for _ in range(count)]


def generate(options: ShiftOptions) -> Instance:
    """Draw an instance whose batches are known to fit its periods."""
    rng = random.Random(options.seed)
    lever = "instance.periods" if options.periods else "instance.alpha (the default is [0.6,1.0])"
    return redraw(lambda: _draw(rng, options), options.job_count, f"Raise {lever}, or shorten the jobs.")


def _draw(rng: random.Random, options: ShiftOptions) -> Instance | None:
    low, high = options.duration
    durations = rng.choices(range(low + 1, high + 1), k=options.job_count)
    lengths = sorted(durations, reverse=True)[:: options.capacity]
    needed = _periods_needed(lengths, options.period_length)
    scale = lengths[0] * len(lengths) / options.period_length
    counts = (options.periods or math.ceil(alpha * scale) for alpha in draw_alphas(rng, options.alpha))
    count = next((count for count in counts if count >= needed), None)
    if count is None:
        return None
    if count > MAX_PERIODS or count * options.period_length > MAX_HORIZON:
        raise InputError(
            f"instance=random: {count:,} periods of {options.period_length:,} are over the limit of {MAX_PERIODS:,} "
            f"periods and {MAX_HORIZON:,} units. Lower instance.batches, instance.alpha or instance.periods."
        )
    return Instance(
        options.problem,
        tuple(Job(f"J{number}", duration) for number, duration in enumerate(durations, 1)),
        (options.machine(),),
        tuple(Period(options.period_length, price) for price in options.tariff(rng, count)),
    )


def _periods_needed(lengths: list[int], room: int) -> int:
    """Count the periods that first fit decreasing fills."""
    left, count = sorted(lengths), 0
    while left:
        free, count = room, count + 1
        while place := bisect.bisect_right(left, free):
            free -= left.pop(place - 1)
    return count
