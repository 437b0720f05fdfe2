"""Exact fronts by enumeration, written from the problem statements alone."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from tsched.model import Instance, Machine
from tsched.testing._brute_shop import cheapest_plans


class _Pair(NamedTuple):
    """By these names `reference=` tells the order, which is the other way round in its own rows."""

    second: int
    cost: float


def exact_front(instance: Instance) -> list[tuple[int, float]]:
    """Return the (second objective, cost) pairs of the front of a tiny instance of a built-in problem."""
    if instance.problem in ("single", "onoff"):
        pairs = _shifts(instance)
    else:
        pairs = cheapest_plans(instance) if instance.features else _machines(instance)
    front: list[tuple[int, float]] = []
    for second, cost in sorted(pairs):
        if not front or cost < front[-1][1] - 1e-10 * max(abs(cost), abs(front[-1][1])) - _noise(instance):
            front.append(_Pair(second, cost))
    return front


def _noise(instance: Instance) -> float:
    return 1e-12 * max(abs(period.price) for period in instance.periods) * max(m.power for m in instance.machines)


def _shifts(instance: Instance) -> Iterator[tuple[int, float]]:
    machine, periods = instance.machines[0], instance.periods
    unit = 1 / 60 if instance.time_unit == "min" else 1
    pays = instance.problem == "onoff"
    lengths = sorted((job.duration for job in instance.jobs), reverse=True)[:: int(machine.capacity)]
    options = {(0,) * len(periods)}
    for length in lengths:
        options = {
            (*loads[:i], loads[i] + length, *loads[i + 1 :])
            for loads in options
            for i, period in enumerate(periods)
            if not period.closed and loads[i] + length <= period.duration
        }
    for loads in options:
        cost = 0.0
        for i, (load, period) in enumerate(zip(loads, periods, strict=True)):
            if not load:
                continue
            end = sum(p.duration for p in periods[:i]) + load
            cost += machine.power * unit * load * period.price
            choices = [machine.turn_on_energy * period.price]
            if i and loads[i - 1]:
                choices.append(
                    machine.idle_power * unit * (periods[i - 1].duration - loads[i - 1]) * periods[i - 1].price
                )
            cost += min(choices) if pays else 0
        yield end, cost


def _subsets(mask: int) -> Iterator[int]:
    subset = mask
    while subset:
        yield subset
        subset = (subset - 1) & mask


def _one_machine(instance: Instance, machine: Machine) -> list[dict[int, float]]:
    """Return, for each set of jobs, the least cost of running it here for each time at which it ends."""
    is_plant, speed = instance.problem == "plant", Fraction(str(machine.speed))
    # On a grid of this many ticks a unit, every length is whole, and so is some optimum's every start.
    ticks = 1 if is_plant else speed.numerator
    unit = (1 / 60 if instance.time_unit == "min" else 1) / ticks
    price = [p.price for p in instance.periods for _ in range(p.duration * ticks)]
    shut = [p.closed for p in instance.periods for _ in range(p.duration * ticks)]
    shut = [closed or any(a <= t < b for a, b in machine.closed) for t, closed in enumerate(shut)]
    everything = (1 << len(instance.jobs)) - 1
    placements = {}
    for batch in _subsets(everything):
        jobs = [job for place, job in enumerate(instance.jobs) if batch >> place & 1]
        if len({job.family for job in jobs}) == 1 and sum(job.size for job in jobs) <= machine.capacity + 1e-9:
            length = math.ceil(max(job.duration for job in jobs) * ticks / speed)
            due = min([len(price), *(job.deadline for job in jobs if job.deadline is not None)])
            placements[batch] = [
                (start, start + length, machine.power * unit * sum(price[start : start + length]))
                for start in range(max(job.release for job in jobs), due - length + 1)
                if not any(shut[start : start + length])
            ]

    def waiting(free: int, start: int) -> float:
        turn_on = machine.turn_on_energy * price[start]
        if not is_plant or free == start != 0:
            return 0
        return min(turn_on, machine.idle_power * unit * sum(price[free:start])) if free else turn_on

    best = [{0: 0.0}, *({} for _ in range(everything))]
    for done in range(everything):
        ready = [
            min((cost + waiting(free, start) for free, cost in best[done].items() if free <= start), default=math.inf)
            for start in range(len(price))
        ]
        for batch in _subsets(everything & ~done):
            for start, end, cost in placements.get(batch, ()):
                if ready[start] + cost < best[done | batch].get(end, math.inf):
                    best[done | batch][end] = ready[start] + cost
    return best


def _machines(instance: Instance) -> Iterator[tuple[int, float]]:
    everything = (1 << len(instance.jobs)) - 1
    states = {(0, 0): 0.0}
    for machine in instance.machines:
        alone, following = _one_machine(instance, machine), dict(states)
        for (done, second), cost in states.items():
            for jobs in _subsets(everything & ~done):
                for end, more in alone[jobs].items():
                    state = (done | jobs, max(second, end) if instance.problem == "plant" else second + 1)
                    following[state] = min(following.get(state, math.inf), cost + more)
        states = following
    return ((second, cost) for (done, second), cost in states.items() if done == everything)
