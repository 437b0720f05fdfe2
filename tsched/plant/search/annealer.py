"""Load a plan into the kernels' state, run them, and read the best plan back."""

import math
from collections.abc import Collection

import numpy as np

from tsched.model import Floats, Ints, Schedule
from tsched.plant.search.filling import MOST_BATCHES, MOST_JOBS
from tsched.plant.search.line import CHAIN
from tsched.plant.search.ordering import reorder
from tsched.plant.search.records import ARRAYS, FAR, NONE
from tsched.plant.search.tables import Tables
from tsched.plant.search.walk import walk

# In a flat walk, what a time unit costs nowhere.
_FLAT_PENALTY = 1.5
# Each time that a job is tried in vain, its share of the penalty is added to its urgency with this weight.
_URGING = 0.001
# The least penalty for a time unit out of order or of a whole batch above the limit, in costs of a unit of running.
_LINK_WEIGHT, _CELL_WEIGHT = 0.3, 0.3
# Breaking a link or the limit at all costs as much as breaking it by this share of a batch or an interval.
_LINK_STEP, _CELL_STEP = 0.3, 0.05
# At each review, a penalty grows so much if its rule is broken.
_GROWTH = 1.05
_CAP_SLACK = 1e-9
_CHANGING = ("jobs", "machines", "links", "cells", "charges")


class Annealer:
    """One walk from a plan, within a limit. Batches on no machine, or that break a rule there, begin nowhere.

    Parameters
    ----------
    flat
        Every time unit of running or setting up costs the same and all else is free, so that the walk packs the work.
    shut
        Machines to do without. Every job must have another.

    Attributes
    ----------
    batch_cost
        About what an average batch costs: the measure of temperatures.
    """

    def __init__(
        self, tables: Tables, plan: Schedule, limit: int, seed: int, flat: bool = False, shut: Collection[int] = ()
    ) -> None:
        self._tables, self._limit = tables, limit
        self._order: Ints | None = None
        self._paid_rate = 0.0
        is_fixed = np.bincount(plan.batch_of, tables.is_fixed) > 0
        homeless = (plan.machine < 0) | (plan.end > limit) | np.isin(plan.machine, list(shut))
        while True:
            self._reset(len(plan.start), seed, flat, shut)
            self._load(plan, is_fixed, homeless & ~is_fixed)
            self.walk(0, 0)
            first = 2 * len(self._arrays["machines"])
            broken = self._arrays["batches"]["broken"][first : first + len(plan.start)] > 0
            if not (broken & ~is_fixed).any():
                break
            homeless |= broken
        self.batch_cost = float(self._walk["rate"] * plan.length.mean())
        # Each overstates what running costs: the one misses own power, and the other has late fees in it.
        paid = np.diff(tables.arrays["paid"].take([plan.start, plan.end], mode="clip"), axis=0).sum()
        self._paid_rate = max(float(min(paid * tables.power, self._walk["cost"]) / plan.length.sum()), 0)

    def _reset(self, count: int, seed: int, flat: bool, shut: Collection[int]) -> None:
        tables, self._memory = self._tables, self._tables.walk.copy()
        arrays = self._arrays = tables.arrays | {name: tables.arrays[name].copy() for name in _CHANGING}
        jobs, w = arrays["jobs"], self._memory[0]
        self._walk = w
        w["random"], w["limit"], w["flat"] = seed, self._limit, flat
        w["cursor"] = w["first_slot"] = 2 * len(arrays["machines"])
        w["top"], w["slots"] = w["first_slot"] + count + 1, w["first_slot"] + len(jobs) + 2 * MOST_BATCHES + 1
        w["stamp"], w["best_cost"], w["reviewed_at"] = 1, math.inf, -FAR
        w["touched"] = w["touched_cell"] = w["favoured"] = NONE
        w["rate"], w["penalty"] = tables.rate, 2 * max(tables.dearest, tables.rate)
        lateness = jobs["late_fee"] + jobs["late_cost"] * np.maximum(self._limit - jobs["due"], 0)
        jobs["urgency"] = 2 * (tables.dearest_start + np.where(jobs["due"] < FAR, lateness, 0))
        if flat:
            w["rate"], w["penalty"], w["has_due"], w["charge_count"], jobs["urgency"] = 1, _FLAT_PENALTY, 0, 0, 0
            arrays["cells"]["gain"] = arrays["cells"]["last_charge"] = 0
        w["urging"] = _URGING * w["penalty"] / arrays["machines"]["capacity"][-1]
        w["most_urgency"] = 100 * jobs["urgency"].max()
        w["link_weight"], w["link_step"] = _LINK_WEIGHT * w["rate"], _LINK_STEP * tables.length
        w["cell_weight"] = _CELL_WEIGHT * w["rate"] / tables.power
        w["cell_step"] = _CELL_STEP * tables.power * w["interval"]
        w["growth"], w["review_every"] = _GROWTH, 50 + w["cell_count"] * (1 + w["charge_count"]) // 4 + 2 * count
        arrays["links"]["weight"], arrays["cells"]["weight"] = 10 * w["link_weight"], 10 * w["cell_weight"]
        if shut:
            arrays["machines"]["capacity"][list(shut)] = -1
            arrays["options"], jobs["first_option"], jobs["options"] = tables.options(shut)
        lengths = {
            "batches": 2 * w["slots"],
            "best": 4 * len(jobs),
            "focus": len(jobs),
            "scratch": MOST_BATCHES + MOST_JOBS,
        }
        arrays |= {name: np.zeros(length, ARRAYS[name]) for name, length in (lengths | {"notes": 10 * CHAIN}).items()}
        for name, kind in ARRAYS.items():
            arrays[name] = np.ascontiguousarray(arrays[name], kind)
            w[name] = arrays[name].ctypes.data

    def _load(self, plan: Schedule, is_fixed: np.ndarray, homeless: np.ndarray) -> None:
        jobs, batches, machines = (self._arrays[name] for name in ("jobs", "batches", "machines"))
        first = 2 * len(machines)
        batches["machine"] = batches["first"] = NONE
        posts, real = batches[:first], batches[first : first + len(plan.start)]
        posts["machine"], posts["fixed"] = np.arange(first) // 2, 1
        posts["start"] = posts["load"] = posts["unload"] = np.arange(first) % 2 * self._limit
        posts["course"] = machines["first_course"][posts["machine"]] - 1
        order = np.argsort(plan.batch_of, kind="stable")
        heads = np.searchsorted(plan.batch_of[order], np.arange(len(real)))
        jobs["next"][order] = np.roll(order, -1)
        jobs["next"][order[heads - 1]] = NONE
        jobs["batch"] = jobs["kept_batch"] = first + plan.batch_of
        real["first"], real["start"], real["fixed"] = order[heads], np.clip(plan.start, 0, self._limit), is_fixed
        real["machine"] = np.where(homeless, len(machines) - 1, plan.machine)
        used = batches[: first + len(real)]
        rank = np.concatenate([np.where(np.arange(first) % 2, FAR, -FAR), plan.start])
        line = np.lexsort((rank, used["machine"]))
        used["after"][line], used["before"][line] = np.roll(line, -1), np.roll(line, 1)

    def focus(self, jobs: Ints) -> None:
        """Begin most moves with the batches of these jobs, and keep the rest of the plan cool."""
        jobs = jobs[~self._tables.is_fixed[jobs]]
        self._arrays["focus"][: len(jobs)], self._walk["focused"] = jobs, len(jobs)

    def cap(self, rises: Floats) -> None:
        """Turn each peak charge into a limit: its present peak, raised by so many times a usual machine's power."""
        cells, charges, w = self._arrays["cells"], self._arrays["charges"], self._walk
        tops = np.maximum(charges["top"] + rises * self._tables.power * w["interval"], charges["free"])
        for charge, top in zip(charges, tops, strict=True):
            seen = self._arrays["charge_cells"][charge["first_cell"] : charge["last_cell"]]
            cells["room"][seen] = np.minimum(cells["room"][seen], top - cells["base"][seen] + _CAP_SLACK * abs(top))
        w["overloaded"] = np.count_nonzero(cells["energy"] > cells["room"])

    @property
    def best_cost(self) -> float:
        """The cost of the best plan seen that keeps every rule; infinite if there was none."""
        return float(self._walk["best_cost"])

    @property
    def is_complete(self) -> bool:
        return self.best_cost < math.inf

    def walk(
        self,
        moves: int,
        temperature: float,
        *,
        decay: float = 1,
        spread: float = 1,
        rebate: float = 0,
        stop_if_placed: bool = False,
    ) -> None:
        """Try some moves; with `stop_if_placed`, only until the plan keeps every rule.

        At each review the penalty of a rule that holds sinks by the factor `decay`. A peak charge is paid on the
        mean of the `spread` highest loads, since the highest alone would give the walk no slope. Nor does the true
        cost lead to emptying a batch job by job, so one that is nearly empty is let off up to the share `rebate`.
        """
        w = self._walk
        w["rebate"] = rebate * self._paid_rate
        w["temperature"], w["decay"], w["spread"], w["stop_if_placed"] = temperature, decay, spread, stop_if_placed
        walk(self._memory.view(np.int64), moves)

    def reorder(self, tries: int, temperature: float) -> None:
        """Try other orders of a whole plan's batches, in place of walking. `best_cost` is then the least makespan."""
        w = self._walk
        if self._order is None:
            slots = np.unique(self._arrays["jobs"]["batch"])
            self._order, w["best_cost"] = slots[np.argsort(self._arrays["batches"]["start"][slots])], math.inf
        w["temperature"] = temperature
        reorder(self._memory.view(np.int64), self._order, tries)

    def plan(self) -> Schedule:
        """Return the best complete plan seen; failing that, the present one, with machine -1 for nowhere."""
        slots = self._arrays["jobs"]["batch"]
        present = (slots, *(self._arrays["batches"][name][slots] for name in ("machine", "start", "length")))
        slots, machine, start, length = self._arrays["best"].reshape(-1, 4).T if self.is_complete else present
        _, member, batch_of = np.unique(slots, return_index=True, return_inverse=True)
        machine = np.where(machine == self._walk["nowhere"], NONE, machine)
        return Schedule(batch_of, machine[member], start[member], length[member])
