"""Load a plan into the kernels' state, run them, and read the best plan back."""

import math
from collections.abc import Collection

import numpy as np

from tsched.auto.records import Array
from tsched.model import Floats, Ints, Schedule
from tsched.model.arrays import Bools
from tsched.model.schedule import SKIPPED
from tsched.plant.compiled import UNBOUNDED
from tsched.plant.search.filling import MOST_BATCHES, MOST_JOBS
from tsched.plant.search.layout import shut_machines
from tsched.plant.search.profile_layout import lay_out_profiles
from tsched.plant.search.shifting import CHAIN
from tsched.plant.search.space import SearchSpace
from tsched.plant.search.state import (
    METER,
    Batch,
    Best,
    Journal,
    Member,
    Move,
    OldTimes,
    Penalties,
    Placement,
    Plan,
    Settings,
    State,
    Totals,
)
from tsched.plant.search.tables import FAR, NONE, Tables
from tsched.plant.search.unplaced import with_unplaced
from tsched.plant.search.walk import ROUNDS, walk

# While packing, what a time unit costs nowhere.
_PACKING_PENALTY = 1.5
# Each time that a job is tried in vain, its share of the penalty is added to its urgency with this weight.
_URGENCY_STEP = 0.001
# The least penalty for a time unit out of order, in costs of a unit of running. It begins at so many times that.
_LINK_WEIGHT, _FIRST_WEIGHT = 0.3, 10
# Breaking a link at all costs as much as breaking it by this share of a batch.
_LINK_OFFSET = 0.3
# Between two reviews of the penalties.
_FEWEST_MOVES = 50
# The least weights change by this factor at a time, up to so many times their own.
_STRICTER, _STRICTEST = 1.6, 1e4
_CAP_SLACK = 1e-9


class Annealer:
    """One walk from a plan, within a limit. Batches on no machine, or that break a rule there, begin nowhere.

    Parameters
    ----------
    plan
        It has the plant's pins as they are.
    packs
        Every time unit of running or setting up costs the same and all else is free, so that the walk packs the work.
    shut
        Machines to do without. They have no pin, and every job must have another.

    Attributes
    ----------
    batch_cost
        About what an average batch costs: the measure of temperatures.
    """

    def __init__(
        self, space: SearchSpace, plan: Schedule, limit: int, seed: int, packs: bool = False, shut: Collection[int] = ()
    ) -> None:
        self._space = space
        plan = with_unplaced(space.plant, plan, plan.skipped)
        is_pinned = np.bincount(plan.batch_of, space.plant.pin_of >= 0) > 0
        unplaced = (plan.machine < 0) | (plan.end > limit) | np.isin(plan.machine, list(shut))
        while True:
            lines = _linked(space.tables, plan, limit, is_pinned, unplaced & ~is_pinned)
            if space.tables.has_chosen_handling and plan.load is not None:
                _add_handling(space, plan, lines)
            state = self._state = _first_state(space, lines, seed, packs)
            if shut:
                shut_machines(space.plant, state.tables, shut)
            walk(state.address, 0)
            is_broken = lines.batches.values["is_broken"][lines.first_slot :][: len(plan.start)]
            if not (is_broken & ~is_pinned).any():
                break
            unplaced |= is_broken
        self.batch_cost = state.settings.running_cost * float(plan.length.mean())
        # Each overstates what running costs: the one misses own power, and the other has late fees in it.
        paid = np.diff(space.plant.prices.paid.take([plan.start, plan.end], mode="clip"), axis=0).sum()
        self._paid_rate = max(float(min(paid * space.usual_rate, state.plan.totals.cost) / plan.length.sum()), 0)

    def focus(self, jobs: Ints) -> None:
        """Begin most moves with the batches of these jobs, and keep the rest of the plan cool."""
        self._state.settings.focus = Array(int, jobs[self._space.plant.pin_of[jobs] < 0])

    def steer(self, valid_moves: float) -> None:
        """Raise all least weights if fewer of the last call's moves kept every rule, and else let them sink back."""
        penalties = self._state.penalties
        factor = _STRICTER if self._state.best.valid_moves < valid_moves else 1 / _STRICTER
        penalties.strictness = min(max(penalties.strictness * factor, 1), _STRICTEST)

    def review_often(self, moves: int) -> None:
        """Review the penalties at least once in so many moves."""
        penalties = self._state.penalties
        penalties.review_every = min(penalties.review_every, max(moves, penalties.review_every // 8, _FEWEST_MOVES))

    def cap_peaks(self, rises: Floats) -> None:
        """Turn each peak charge into a limit: its present peak, raised by so many times a usual machine's power."""
        profiles = self._state.profiles
        intervals, peaks = profiles.intervals.values, profiles.peaks.values
        usual = self._space.usual_rate * profiles.each.values["interval"][METER]
        for peak, cap in zip(peaks, np.maximum(peaks["highest"] + rises * usual, peaks["free"]), strict=True):
            seen = profiles.peak_intervals.values[peak["first_interval"] : peak["end_interval"]]
            room = cap - profiles.billings.values["base"][seen] + _CAP_SLACK * abs(cap)
            intervals["capacity"][seen] = np.minimum(intervals["capacity"][seen], room)
        # The review counts the intervals that are now overloaded.
        self._state.penalties.reviewed_at = -FAR

    @property
    def best_cost(self) -> float:
        """The cost of the best plan seen that keeps every rule; infinite if there was none."""
        return self._state.best.cost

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
        stops_when_valid: bool = False,
    ) -> None:
        """Try some moves; with `stops_when_valid`, only until the plan keeps every rule.

        At each review the penalty of a rule that holds sinks by the factor `decay`. A peak charge is paid on the
        mean of the `spread` highest loads, since the highest alone would give the walk no slope. Nor does the true
        cost lead to emptying a batch job by job, so one that is nearly empty is let off up to the share `rebate`.
        """
        settings, penalties = self._state.settings, self._state.penalties
        settings.temperature, settings.stops_when_valid = temperature, stops_when_valid
        penalties.decay, penalties.peak_spread, penalties.rebate = decay, spread, rebate * self._paid_rate
        walk(self._state.address, moves)

    def plan(self) -> Schedule:
        """Return the best complete plan seen; failing that, the present one, with machine -1 for want of a place."""
        state = self._state
        slots = (state.best.placements if self.is_complete else state.plan.members).values["batch"]
        places = state.best.placements.values if self.is_complete else state.plan.batches.values[slots]
        is_nowhere = places["machine"] == state.tables.nowhere
        runs, batch_of = ~is_nowhere | np.isinf(self._space.plant.jobs.skip_cost), np.full(len(slots), SKIPPED)
        _, member, batch_of[runs] = np.unique(slots[runs], return_index=True, return_inverse=True)
        batches, machine = places[runs][member], np.where(is_nowhere, NONE, places["machine"])[runs][member]
        load, unload = (batches[name] if state.tables.has_chosen_handling else None for name in ("load", "unload"))
        return Schedule(batch_of, machine, batches["start"], batches["length"], load=load, unload=unload)


def _add_handling(space: SearchSpace, plan: Schedule, lines: Plan) -> None:
    """Give the batches the leads and lags that the plan has chosen, in whole grains."""
    batches, grain = lines.batches.values[lines.first_slot :][: len(plan.start)], space.tables.grain
    load, unload = space.plant.handling(plan)
    latest, earliest = space.plant.handling(Schedule(plan.batch_of, plan.machine, plan.start, plan.length))
    batches["lead"], batches["lag"] = np.maximum([latest - load, unload - earliest], 0) // grain * grain


def _linked(tables: Tables, plan: Schedule, limit: int, is_pinned: Bools, unplaced: Bools) -> Plan:
    """Return a plan as lists of jobs and lines of batches. The first walk works out the rest."""
    machines, count = tables.machines.values, len(plan.start)
    first_slot = 2 * len(machines) + 2
    batches = Batch.array(
        first_slot + len(tables.jobs) + 2 * MOST_BATCHES + 1 + (ROUNDS * MOST_JOBS if len(tables.links) else 0)
    )
    used = batches.values[: first_slot + count]
    sentinels, real = used[:first_slot], used[first_slot:]
    lines, is_last = np.divmod(np.arange(first_slot), 2)
    sentinels["machine"] = np.minimum(lines, tables.nowhere)
    sentinels["start"] = sentinels["load"] = sentinels["unload"] = is_last * limit
    sentinels["programme"], sentinels["is_pinned"] = machines["first_programme"][sentinels["machine"]] - 1, True
    real["machine"] = np.where(unplaced, tables.nowhere, plan.machine)
    real["start"], real["is_pinned"] = np.clip(plan.start, 0, limit), is_pinned
    must_run = np.bincount(plan.batch_of, np.isinf(tables.jobs.values["skip_cost"])) > 0
    lines = np.append(lines, real["machine"] + (unplaced & ~must_run))
    line = np.lexsort((np.concatenate([np.where(is_last, FAR, -FAR), plan.start]), lines))
    used["next"][line], used["previous"][line] = np.roll(line, -1), np.roll(line, 1)

    members = Member.array(len(tables.jobs), batch=first_slot + plan.batch_of, kept_batch=first_slot + plan.batch_of)
    order = np.argsort(plan.batch_of, kind="stable")
    heads = np.searchsorted(plan.batch_of[order], np.arange(count))
    real["first_job"], members.values["next"][order] = order[heads], np.roll(order, -1)
    members.values["next"][order[heads - 1]] = NONE
    return Plan(
        limit=limit,
        batches=batches,
        members=members,
        first_slot=first_slot,
        end_slot=first_slot + count + 1,
        slot_cursor=first_slot,
        line_cursors=Array(int, np.arange(0, first_slot, 2)),
        totals=Totals(),
    )


def _first_state(space: SearchSpace, plan: Plan, seed: int, packs: bool) -> State:
    plant, jobs = space.plant, space.plant.jobs
    running_cost, nowhere = 1.0, _PACKING_PENALTY
    urgency = plan.members.values["urgency"]
    if not packs:
        # Being nowhere must cost more than being anywhere.
        running_cost, nowhere = space.running_cost, 2 * max(space.dearest_running, space.running_cost)
        lateness = jobs.late_fee + jobs.late_cost * np.maximum(plan.limit - jobs.due, 0)
        urgency[:] = 2 * (space.dearest_start + lateness)
    link_weight = _LINK_WEIGHT * running_cost
    profiles = lay_out_profiles(space, running_cost, len(plan.batches), has_prices=not packs)
    metered = int(profiles.each.values["end"][METER])
    batch_count = plan.end_slot - plan.first_slot - 1
    penalties = Penalties(
        nowhere=nowhere,
        urgency_step=_URGENCY_STEP * nowhere / space.tables.machines.values["capacity"][-1],
        most_urgency=100 * urgency.max(),
        link_weights=Array(float, np.full(len(plant.links), _FIRST_WEIGHT * link_weight)),
        least_link_weight=link_weight,
        link_offset=_LINK_OFFSET * space.usual_length,
        review_every=_FEWEST_MOVES
        + metered * (1 + len(profiles.peaks)) // 4
        + len(profiles.intervals) // 50
        + 2 * batch_count,
    )
    prices_lateness = not packs and bool((jobs.due < UNBOUNDED).any())
    return State(
        tables=space.tables,
        plan=plan,
        journal=Journal(saved=Batch.array(len(plan.batches)), old_times=OldTimes.array(10 * CHAIN)),
        move=Move(batches=Array(int, [NONE] * MOST_BATCHES), jobs=Array(int, [NONE] * MOST_JOBS), change=Totals()),
        profiles=profiles,
        penalties=penalties,
        settings=Settings(
            is_packing=packs, prices_lateness=prices_lateness, running_cost=running_cost, focus=Array(int, [])
        ),
        best=Best(placements=Placement.array(len(jobs))),
        random=np.uint64(seed),
    )
