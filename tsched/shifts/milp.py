"""The models of `single` and `onoff`: P'_s and P_s of the thesis's chapter 3, P'_f and P_f of its chapter 4.

Rows are batches b, or pairs (j, b); columns are periods i. `load` is each period's sum over b of P_bi.
"""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from tsched.formulations.pairs import Pairs, following
from tsched.model import Batch, Instance, Ints, Schedule
from tsched.registry import Milp
from tsched.shifts.lpt import LptBatches
from tsched.shifts.rules import open_lengths


def basic(instance: Instance, switching: bool) -> Milp:
    """Form the batches and place them: (3.3)-(3.11), or with `switching` (4.3)-(4.15)."""
    pairs, shape = (
        Pairs(instance.families, instance.durations, instance.sizes),
        (len(instance.jobs), len(instance.periods)),
    )
    x = cp.Variable((len(pairs), shape[1]), "x", boolean=True)
    y = cp.Variable(shape, "y", boolean=True)
    length = cp.Variable(shape, "P", nonneg=True)
    constraints = [
        _each_job_once(pairs, x),
        _each_batch_once(y),
        _capacity(instance, pairs, x, y),
        *_batch_length(instance, pairs, x, length),
    ]

    def decode() -> Schedule:
        members = pairs.members(x.value.sum(axis=1))
        return _lpt_unless_dearer(instance, members, y.value.argmax(axis=1))

    return _model(instance, switching, cp.sum(length, axis=0), cp.sum(x[pairs.own], axis=0), constraints, decode)


def improved(instance: Instance, switching: bool) -> Milp:
    """Place the LPT batches: (3.21)-(3.25), or with `switching` (4.22)-(4.29), (4.10) and (4.11)."""
    batches = LptBatches(instance)
    y = cp.Variable((len(batches.lengths), len(instance.periods)), "y", boolean=True)

    def decode() -> Schedule:
        return batches.schedule(y.value.argmax(axis=1))

    return _model(instance, switching, batches.lengths @ y, cp.sum(y, axis=0), [_each_batch_once(y)], decode)


def _model(
    instance: Instance, switching: bool, load: Any, count: Any, placing: list[Any], decode: Callable[[], Schedule]
) -> Milp:
    """Add what all four models share, given each period's load and its count of batches that hold a job."""
    periods = len(instance.periods)
    z = cp.Variable(periods, "z", boolean=True)
    constraints = [*placing, _period_length(instance, load, z)]
    cost = _running_cost(instance, load)
    if switching:
        v, u = cp.Variable(periods, "v", boolean=True), cp.Variable(periods, "u", nonneg=True)
        constraints += [_used_only_with_a_batch(z, count), *_kept_on(v, z), *_idle_time(instance, load, v, u)]
        cost += _waiting_cost(instance, z, v, u)
    return Milp(cost=cost, second=_ends(instance, load, z), constraints=constraints, decode=decode)


def _each_job_once(pairs: Pairs, x: Any) -> Any:
    """(3.3), (4.3)."""
    return pairs.by_job() @ cp.sum(x, axis=1) == 1


def _each_batch_once(y: Any) -> Any:
    """(3.4), (3.21), (4.4), (4.22)."""
    return cp.sum(y, axis=1) == 1


def _capacity(instance: Instance, pairs: Pairs, x: Any, y: Any) -> Any:
    """(3.5), (4.5)."""
    return pairs.by_batch() @ x <= min(int(instance.machines[0].capacity), len(instance.jobs)) * y


def _batch_length(instance: Instance, pairs: Pairs, x: Any, length: Any) -> list[Any]:
    """(3.6), (4.6); and from above, which the thesis leaves out."""
    needed = cp.multiply(np.outer(instance.durations[pairs.job], np.ones(x.shape[1])), x)
    return [needed <= length[pairs.batch], length <= needed[pairs.own]]


def _period_length(instance: Instance, load: Any, z: Any) -> Any:
    """(3.7), (3.22), (4.8), (4.23). A closed period has no length."""
    return load <= cp.multiply(open_lengths(instance), z)


def _used_only_with_a_batch(z: Any, count: Any) -> Any:
    """(4.7), (4.24). An empty batch does not count, or it would keep the machine on."""
    return z <= count


def _kept_on(v: Any, z: Any) -> list[Any]:
    """(4.10), (4.11)."""
    return [v <= z @ following(z.size), v <= z]


def _idle_time(instance: Instance, load: Any, v: Any, u: Any) -> list[Any]:
    """(4.9), (4.25); and from above. Our u_i is the thesis's without its price, which may have either sign."""
    room = open_lengths(instance)
    return [u >= cp.multiply(room, v) - load, u <= cp.multiply(room, v), u <= room - load]


def _running_cost(instance: Instance, load: Any) -> Any:
    """(3.8), (3.23), and the first sum of (4.12), (4.26)."""
    return instance.machines[0].power * instance.energy_per_unit * instance.prices @ load


def _waiting_cost(instance: Instance, z: Any, v: Any, u: Any) -> Any:
    """The other two sums of (4.12), (4.26)."""
    machine, turned_on = instance.machines[0], z - v @ following(z.size).T
    return instance.prices @ (machine.turn_on_energy * turned_on + machine.idle_power * instance.energy_per_unit * u)


def _ends(instance: Instance, load: Any, z: Any) -> Any:
    """The left side of (3.9), (3.24), (4.13), (4.27)."""
    return cp.multiply(instance.edges[:-1], z) + load


def _lpt_unless_dearer(instance: Instance, members: dict[int, list[int]], period_of: Ints) -> Schedule:
    """Put the LPT batches in the places of the longest ones, as the proof of Theorem 1 does, if that costs no more."""
    lpt = LptBatches(instance)
    formed = sorted(members, key=lambda batch: -instance.durations[batch])
    periods, lengths = period_of[formed], instance.durations[formed]
    kept = periods[: len(lpt.lengths)]
    free_cost = _cost(instance, periods, lengths)
    if _cost(instance, kept, lpt.lengths) <= free_cost + 1e-12 * abs(free_cost):
        return lpt.schedule(kept)
    free, batches = instance.edges.tolist(), []
    for batch, period, length in zip(formed, periods.tolist(), lengths.tolist(), strict=True):
        batches.append(Batch(members[batch], 0, free[period], free[period] + length))
        free[period] += length
    return Schedule.from_batches(batches, free_batching=True)


def _cost(instance: Instance, periods: Ints, lengths: Ints) -> float:
    """Return the value of (4.12) for batches of these lengths in these periods."""
    machine, prices = instance.machines[0], instance.prices
    load = np.bincount(periods, lengths, len(prices))
    idling = machine.idle_power * instance.energy_per_unit * prices * (np.diff(instance.edges) - load)
    having_on = np.minimum(machine.turn_on_energy * prices, np.append(np.inf, np.where(load, idling, np.inf)[:-1]))
    return float(machine.power * instance.energy_per_unit * prices @ load + having_on[load > 0].sum())
