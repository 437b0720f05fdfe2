"""Move a job only if that pays: go from one valid plan towards another, by the steps that save more than they move."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsched.model import Instance, Job, Schedule
from tsched.model.plans import Plan, named_plan
from tsched.model.schedule import SKIPPED
from tsched.plant.checker import Account, PlantChecker
from tsched.plant.week.given import remainder
from tsched.plant.week.placement import NOWHERE, Change, Placement, Slot, Slots
from tsched.plant.week.plans import Handling, began, examine, examine_places
from tsched.readers.plan_table import order_of

# The plans that are priced, times their jobs, stay below this, so that a run without a time limit ends too.
_MOST_WORK = 5_000_000
_MOST_TRIES = 4_000
# How many vacated slots are tried for a batch that is in the way.
_REFUGES = 4


class Terms(NamedTuple):
    """What each job that moves must save, and the most that a plan may cost, take, and have of an objective."""

    move_cost: float
    budget: float
    end: int
    objective: str = "makespan"
    most: float = math.inf


class _Target:
    """A plan to go towards: the slot of each job that it has not put in the past, and each slot's span and handling."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.slots: dict[int, Slot] = {}
        self.spans: dict[Slot, tuple[int, int]] = {}
        self.handling: dict[Slot, Handling] = {}
        if not plan:
            return
        account = examine(instance, plan)
        spans = zip(account.times.begin.tolist(), account.times.unload.tolist(), strict=True)
        for batch, span, begin in zip(plan, spans, began(account).tolist(), strict=True):
            self.handling[slot := (instance.machine_places[batch.machine], batch.start)] = batch.load, batch.unload
            if max(begin, batch.start) >= instance.now:
                self.spans[slot] = span
                self.slots |= {instance.job_places[job]: slot for job in batch.jobs}


class _Priced(NamedTuple):
    """A valid plan. The least is the best: by its cost with that of its moves, and then by their number."""

    worth: tuple[float, int]
    slots: Slots
    account: Account


class MoveUndoer:
    """Looks for the schedule whose cost, with a price on each job that leaves its place in a plan, is least.

    Attributes
    ----------
    is_cut_short
        Some ways back were not tried.
    """

    def __init__(self, instance: Instance, plan: Plan, terms: Terms, must_stop: Callable[[], bool]) -> None:
        self._instance, self._checker = instance, PlantChecker(instance)
        self._terms, self._must_stop = terms, must_stop
        self.is_cut_short = False
        self._tries = min(_MOST_TRIES, max(_MOST_WORK // len(instance.jobs), 20))
        self._home = _Target(instance, remainder(instance, plan))

    def steadiest(self, free: Schedule, steady: Sequence[Schedule] = (), retimed: Sequence[Schedule] = ()) -> Schedule:
        """Put jobs of a `free` plan back, and let those of a `steady` one go where it, or a `retimed` one, has them."""
        if not (cheapest := self._of(free)):
            return free
        kept = min(filter(None, map(self._of, steady)), key=_worth, default=None)
        # The better of the two comes first, as the time may not do for both.
        starts = sorted(filter(None, (cheapest, kept)), key=_worth)
        best = self._towards(starts[0], self._home)
        is_cut_short = self.is_cut_short
        if kept:
            kept = self._joined(best if starts[0] is kept else kept)
            for target in (*retimed, free):
                kept = self._towards(kept, _Target(self._instance, named_plan(self._instance, target)))
            best = min(best, self._towards(kept, self._home), self._towards(cheapest, self._home), key=_worth)
        self.is_cut_short = is_cut_short
        in_turn = self._priced(self._pieces_in_turn(best.slots), self._handling(best))
        return (in_turn if in_turn and in_turn.worth[0] <= best.worth[0] + 1e-9 else best).account.times.schedule

    def _has_time(self) -> bool:
        self.is_cut_short = self._tries <= 0 or self._must_stop()
        return not self.is_cut_short

    def _towards(self, best: _Priced, target: _Target) -> _Priced:
        improved, placement = True, Placement(self._instance, best.slots)
        while improved and self._has_time():
            improved = False
            for group in _groups(target, best):
                for change in _ways(target, group, placement, best.account):
                    if not self._has_time():
                        return best
                    there = target.slots
                    nearer = sum((to == there.get(j)) - (best.slots[j] == there.get(j)) for j, to in change.items())
                    if nearer > 0 and (found := self._better(best, placement, change, target.handling)):
                        best, placement, improved = found, Placement(self._instance, found.slots), True
                        break
        return best

    def _joined(self, best: _Priced) -> _Priced:
        """Let each job that is new, or must move, ride in a batch that has room for it, where that is cheaper."""
        placement = Placement(self._instance, best.slots)
        fixed = {self._instance.job_places[job] for batch in self._instance.fixed for job in batch.jobs}
        for job in (j for j, slot in enumerate(best.slots) if j not in fixed and slot != self._home.slots.get(j)):
            for slot in self._home.spans:
                if not self._has_time():
                    return best
                if slot in placement.members and (found := self._better(best, placement, {job: slot}, {})):
                    best, placement = found, Placement(self._instance, found.slots)
        return best

    def _better(
        self, best: _Priced, placement: Placement, change: Change, handling: Mapping[Slot, Handling]
    ) -> _Priced | None:
        if not placement.may_fit(change):
            return None
        own = self._handling(best) | {slot: handling[slot] for slot in change.values() if slot in handling}
        found = self._priced(placement.changed(change), own)
        return found if found and found.worth < best.worth else None

    def _pieces_in_turn(self, slots: Slots) -> Slots:
        """Return the plan in which the moved pieces of each order follow each other as they did."""
        jobs, orders, ordered = self._instance.jobs, dict[Job, list[int]](), slots.copy()
        for job, home in sorted(self._home.slots.items(), key=lambda item: item[1][::-1]):
            if slots[job] not in (home, NOWHERE):
                orders.setdefault(replace(jobs[job], id=order_of(jobs[job].id)), []).append(job)
        for pieces in orders.values():
            for job, slot in zip(pieces, sorted((slots[job] for job in pieces), key=lambda s: s[::-1]), strict=True):
                ordered[job] = slot
        return ordered

    def _handling(self, plan: _Priced) -> dict[Slot, Handling]:
        return _handling(plan.account.times.schedule) if self._instance.resources else {}

    def _of(self, schedule: Schedule) -> _Priced | None:
        slots = [*_slots(schedule), NOWHERE]
        return self._priced([slots[batch] for batch in schedule.batch_of.tolist()], _handling(schedule))

    def _priced(self, slots: Slots, handling: Mapping[Slot, Handling]) -> _Priced | None:
        self._tries -= 1
        numbers: dict[Slot, int] = {}
        batch_of = [SKIPPED if slot == NOWHERE else numbers.setdefault(slot, len(numbers)) for slot in slots]
        machines, starts = [machine for machine, _ in numbers], [start for _, start in numbers]
        handled = [handling.get(slot, (None, None)) for slot in numbers]
        account, terms = examine_places(self._checker, batch_of, machines, starts, handled), self._terms
        if next(account.faults(), None) or account.score.cost > terms.budget or account.score.second > terms.end:
            return None
        if account.measure(terms.objective) > terms.most:
            return None
        moved = sum(slots[job] != home for job, home in self._home.slots.items())
        return _Priced((float(f"{account.score.cost + terms.move_cost * moved:.12g}"), moved), slots, account)


def _worth(plan: _Priced) -> tuple[float, int]:
    return plan.worth


def _slots(schedule: Schedule) -> Slots:
    return list(zip(schedule.machine.tolist(), schedule.start.astype(np.int64).tolist(), strict=True))


def _handling(schedule: Schedule) -> dict[Slot, Handling]:
    if schedule.load is None or schedule.unload is None:
        return {}
    return dict(zip(_slots(schedule), zip(schedule.load.tolist(), schedule.unload.tolist(), strict=True), strict=True))


def _in_the_way(target: _Target, slot: Slot, account: Account) -> list[Slot]:
    times, (begin, end) = account.times, target.spans[slot]
    there = (times.machine == slot[0]) & (times.begin < end) & (begin < times.unload)
    return [(slot[0], start) for start in times.start[there].tolist()]


def _groups(target: _Target, plan: _Priced) -> list[list[int]]:
    """Return sets of jobs to move together: all, those that wait for each other, each batch, and each job."""
    away = [job for job, slot in target.slots.items() if plan.slots[job] != slot]
    batches: dict[Slot, list[int]] = {}
    guests: dict[Slot, set[Slot]] = {}
    for job in away:
        batches.setdefault(target.slots[job], []).append(job)
        guests.setdefault(plan.slots[job], set()).add(target.slots[job])
    needs = {
        slot: {other for there in _in_the_way(target, slot, plan.account) for other in guests.get(there, ())}
        for slot in batches
    }
    # An order's steps may wait for each other only so long.
    for later, earlier in plan.account.times.shop.links.tolist():
        one, other = target.slots.get(later), target.slots.get(earlier)
        if one in needs and other in needs and plan.account.times.instance.jobs[later].max_wait is not None:
            needs[one].add(other)
            needs[other].add(one)
    chains = sorted({_reached(slot, needs) for slot in batches}, key=lambda chain: (-len(chain), sorted(chain)))
    groups = [away, *([job for slot in chain for job in batches[slot]] for chain in chains), *batches.values()]
    return [list(group) for group in dict.fromkeys(map(tuple, [*groups, *([job] for job in away)])) if group]


def _ways(target: _Target, group: list[int], placement: Placement, account: Account) -> Iterator[Change]:
    """Yield ways to put these jobs in their slots. What is in the way stays, comes along, or takes one they left."""
    slots, members, wanted = placement.slots, placement.members, target.slots
    if not (back := {job: wanted[job] for job in group if slots[job] != wanted[job]}):
        return
    yield back
    homes, left = set(back.values()), {slots[job]: home for job, home in back.items() if slots[job] != NOWHERE}
    if along := {job: home for slot, home in left.items() for job in members[slot] if job not in wanted}:
        yield back | along
    blocked = {slot for home in homes for slot in _in_the_way(target, home, account)}
    guests = sorted(j for slot in blocked for j in members[slot] if j not in back and wanted.get(j) != slot)
    if len(back) == 1:
        # Pieces of one order, above all, change places for nothing.
        for guest in guests[:_REFUGES]:
            yield back | {guest: slots[next(iter(back))]}
    crowded, free = sorted({slots[job] for job in guests}), sorted(left.keys() - homes)
    for turn in range(min(len(free), _REFUGES) if guests else 0):
        refuge = dict(zip(crowded, free[turn:] + free[:turn], strict=False))
        yield back | {job: refuge[slots[job]] for job in guests if slots[job] in refuge}


def _reached(first: Slot, links: Mapping[Slot, set[Slot]]) -> frozenset[Slot]:
    reached, todo = {first}, [first]
    while todo:
        new = links[todo.pop()] - reached
        reached |= new
        todo += new
    return frozenset(reached)
