"""A new problem, `queue`: one oven bakes one job at a time. Cost is traded against the jobs' weighted waiting."""

import random
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tsched import CheckError, Example, InputError, Instance, Job, Machine, Period, Problem, Schedule, Score

_LONGEST_HORIZON = 20_000
_HEAVIEST = 1000


def weights(instance: Instance) -> NDArray[np.int64]:
    """How much each job's waiting counts. tsched has checked that these are whole, as `job_extra` asks."""
    return np.array([job.extra.get("weight", 1) for job in instance.jobs], dtype=np.int64)


def accept(instance: Instance) -> Instance:
    """Refuse what this problem would otherwise ignore in silence."""
    oven = instance.machines[0]
    if instance.machines != (Machine(oven.id, oven.capacity, oven.power),) or any(p.closed for p in instance.periods):
        raise InputError("problem=queue has one machine, with only a capacity and a power, and no closed time.")
    for job in instance.jobs:
        if job.release or job.deadline is not None or job.size > oven.capacity:
            raise InputError(f"job {job.id} has a date, or is too large for {oven.id}. problem=queue allows neither.")
        if not 1 <= job.extra.get("weight", 1) <= _HEAVIEST:
            raise InputError(f"job {job.id} has the weight {job.extra['weight']}. Give 1 to {_HEAVIEST}.")
    if instance.horizon > _LONGEST_HORIZON:
        raise InputError(f"problem=queue plans at most {_LONGEST_HORIZON:,} time units. Shorten the horizon.")
    return instance


def check(instance: Instance, schedule: Schedule) -> Score:
    """Score a schedule or refuse it. Share no code with solvers: this is what catches their slips."""
    jobs, start, end = len(instance.jobs), schedule.start, schedule.end
    if sorted(schedule.batch_of) != list(range(jobs)) or len(start) != jobs or schedule.machine.any():
        raise CheckError("Each job must be a batch of its own, in the one oven.")
    if (schedule.length[schedule.batch_of] != instance.durations).any():
        raise CheckError("A batch does not last as long as its job.")
    if (start % 1).any() or start.min() < 0 or end.max() > instance.horizon:
        raise CheckError("A batch starts between time units, or is outside the horizon.")
    order = np.argsort(start)
    if (start[order][1:] < end[order][:-1]).any():
        raise CheckError("Two batches overlap.")
    price = np.repeat(instance.prices, np.diff(instance.edges))
    paid = sum(price[int(first) : int(last)].sum() for first, last in zip(start, end, strict=True))
    waiting = int(weights(instance) @ start[schedule.batch_of])
    return Score(cost=float(paid) * instance.machines[0].power * instance.energy_per_unit, second=waiting)


def limits(instance: Instance) -> tuple[int, int]:
    """Waiting is least without gaps, by ascending duration over weight, and most in reverse at the horizon's end."""
    order = np.argsort(instance.durations / weights(instance))
    durations, weight = instance.durations[order], weights(instance)[order]
    ends = np.cumsum(durations)
    least = int(weight @ (ends - durations))
    return least, max(least, int(weight @ (instance.horizon - ends)))


@dataclass
class QueueOptions:
    """These become `instance.seed`, `instance.jobs` and `instance.heaviest`."""

    seed: int = 0
    jobs: int = 4
    heaviest: int = 1

    def __post_init__(self) -> None:
        if not 1 <= self.jobs <= 1000:
            raise InputError(f"instance.jobs is {self.jobs}. Give 1 to 1000.")
        if not 1 <= self.heaviest <= _HEAVIEST:
            raise InputError(f"instance.heaviest is {self.heaviest}. Give 1 to {_HEAVIEST}.")


def generate(options: QueueOptions) -> Instance:
    rng = random.Random(options.seed)
    jobs = tuple(Job(f"J{n}", rng.randint(1, 3)) for n in range(options.jobs))
    periods = tuple(Period(options.jobs, rng.randint(-2, 9)) for _ in range(4))
    if options.heaviest > 1:
        jobs = tuple(replace(job, extra={"weight": rng.randint(1, options.heaviest)}) for job in jobs)
    return Instance("queue", jobs, (Machine("Oven", capacity=1, power=2),), periods)


def bakery() -> Instance:
    jobs = (Job("Rolls", 1), Job("Bread", 2), Job("Cake", 3))
    periods = (Period(2, 30), Period(3, 20), Period(6, 10))
    return Instance("queue", jobs, (Machine("Oven", capacity=1, power=2),), periods)


def wedding() -> Instance:
    rolls, bread, cake = bakery().jobs
    return replace(bakery(), jobs=(rolls, bread, replace(cake, extra={"weight": 4})))


QUEUE = Problem(
    name="queue",
    summary="One job at a time; cost against weighted waiting",
    objective="waiting",
    checker=lambda instance: partial(check, instance),
    limits=limits,
    accept=accept,
    generate=generate,
    options=QueueOptions,
    calendar="none",
    job_extra={"weight": int},
)
BAKERY = Example(name="bakery", summary="Three jobs and falling prices (problem queue)", make=bakery)
WEDDING = Example(name="wedding", summary="The bakery, with a cake whose waiting counts four times", make=wedding)
