"""Move nothing for no gain: put jobs back at their earlier machine and start, wherever that is valid and no dearer."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from tsched.model import Instance, Job, Schedule
from tsched.model.plans import Plan
from tsched.plant.checker import Account, PlantChecker
from tsched.plant.week.given import remainder
from tsched.plant.week.placement import Change, Placement, Slot, Slots
from tsched.plant.week.plans import began, examine, examine_places
from tsched.readers.plan_table import order_of

# The plans that are priced, times their jobs, stay below this, so that a run without a time limit ends too.
_MOST_WORK = 5_000_000
_MOST_TRIES = 4_000
# How many vacated slots are tried for a batch that is in the way.
_REFUGES = 4


class MoveUndoer:
    """Finds, among the schedules that cost at most `cost` and end by `end`, one that moves few jobs of a plan.

    Attributes
    ----------
    is_cut_short
        Some ways back were not tried.
    """

    def __init__(self, instance: Instance, plan: Plan, cost: float, end: int, must_stop: Callable[[], bool]) -> None:
        self._instance, self._checker = instance, PlantChecker(instance)
        self._cost, self._end, self._must_stop = cost, end, must_stop
        self.is_cut_short = False
        self._tries = min(_MOST_TRIES, max(_MOST_WORK // len(instance.jobs), 20))
        left, job_at, machine_at = remainder(instance, plan), instance.job_places, instance.machine_places
        self._home: dict[int, Slot] = {}
        self._spans: dict[Slot, tuple[int, int]] = {}
        if left:
            account = examine(instance, left)
            spans = zip(account.times.begin.tolist(), account.times.unload.tolist(), strict=True)
            for batch, span, begin in zip(left, spans, began(account).tolist(), strict=True):
                if max(begin, batch.start) >= instance.now:
                    self._spans[slot := (machine_at[batch.machine], batch.start)] = span
                    self._home |= {job_at[job]: slot for job in batch.jobs}

    def fewest_moves(self, schedules: list[Schedule]) -> Schedule:
        """Improve on the best of some schedules, the first of which keeps the limits."""
        accounts = [account for each in schedules if (account := self._accepted(self._slots(each)))]
        if not accounts:
            return schedules[0]
        best = min(accounts, key=lambda account: self._moved(self._slots(account.times.schedule)))
        best = self._put_back(best)
        return (self._accepted(self._pieces_in_turn(self._slots(best.times.schedule))) or best).times.schedule

    def _put_back(self, best: Account) -> Account:
        improved, placement = True, Placement(self._instance, self._slots(best.times.schedule))
        while improved:
            improved = False
            for group in self._groups(placement.slots, best):
                for change in self._ways_back(group, placement, best):
                    if self._tries <= 0 or self._must_stop():
                        self.is_cut_short = True
                        return best
                    is_worth_pricing = self._returns(change, placement.slots) > 0 and placement.may_fit(change)
                    if is_worth_pricing and (account := self._accepted(slots := placement.changed(change))):
                        best, placement, improved = account, Placement(self._instance, slots), True
                        break
        return best

    def _returns(self, change: Change, slots: Slots) -> int:
        """Return how many more jobs a change leaves at home."""
        home = self._home
        return sum((slot == home.get(job)) - (slots[job] == home.get(job)) for job, slot in change.items())

    def _pieces_in_turn(self, slots: Slots) -> Slots:
        """Return the plan in which the moved pieces of each order follow each other as they did."""
        jobs, orders, ordered = self._instance.jobs, dict[Job, list[int]](), slots.copy()
        for job, home in sorted(self._home.items(), key=lambda item: item[1][::-1]):
            if slots[job] != home:
                orders.setdefault(replace(jobs[job], id=order_of(jobs[job].id)), []).append(job)
        for pieces in orders.values():
            for job, slot in zip(pieces, sorted((slots[job] for job in pieces), key=lambda s: s[::-1]), strict=True):
                ordered[job] = slot
        return ordered

    @staticmethod
    def _slots(schedule: Schedule) -> Slots:
        machines, starts = schedule.machine[schedule.batch_of], schedule.start[schedule.batch_of].astype(np.int64)
        return list(zip(machines.tolist(), starts.tolist(), strict=True))

    def _moved(self, slots: Slots) -> int:
        return sum(slots[job] != home for job, home in self._home.items())

    def _accepted(self, slots: Slots) -> Account | None:
        self._tries -= 1
        numbers: dict[Slot, int] = {}
        batch_of = [numbers.setdefault(slot, len(numbers)) for slot in slots]
        account = examine_places(self._checker, batch_of, *zip(*numbers, strict=True))
        if next(account.faults(), None) or account.score.cost > self._cost or account.score.second > self._end:
            return None
        return account

    def _in_the_way(self, home: Slot, account: Account) -> list[Slot]:
        times, (begin, end) = account.times, self._spans[home]
        there = (times.machine == home[0]) & (times.begin < end) & (begin < times.unload)
        return [(home[0], start) for start in times.start[there].tolist()]

    def _groups(self, slots: Slots, account: Account) -> list[list[int]]:
        """Return sets of jobs to put back together: all, those that wait for each other, each batch, and each job."""
        away = [job for job, home in self._home.items() if slots[job] != home]
        batches: dict[Slot, list[int]] = {}
        guests: dict[Slot, set[Slot]] = {}
        for job in away:
            batches.setdefault(self._home[job], []).append(job)
            guests.setdefault(slots[job], set()).add(self._home[job])
        needs = {h: {other for s in self._in_the_way(h, account) for other in guests.get(s, ())} for h in batches}
        chains = sorted({_reached(home, needs) for home in batches}, key=lambda chain: (-len(chain), sorted(chain)))
        groups = [away, *([job for home in chain for job in batches[home]] for chain in chains), *batches.values()]
        return [list(group) for group in dict.fromkeys(map(tuple, [*groups, *([job] for job in away)])) if group]

    def _ways_back(self, group: list[int], placement: Placement, account: Account) -> Iterator[Change]:
        """Yield ways to put these jobs at home. What is in their way stays, comes along, or takes a slot they left."""
        slots, members = placement.slots, placement.members
        if not (back := {job: self._home[job] for job in group if slots[job] != self._home[job]}):
            return
        yield back
        homes, left = set(back.values()), {slots[job]: home for job, home in back.items()}
        if along := {job: home for slot, home in left.items() for job in members[slot] if job not in self._home}:
            yield back | along
        blocked = {slot for home in homes for slot in self._in_the_way(home, account)}
        guests = sorted(j for slot in blocked for j in members[slot] if j not in back and self._home.get(j) != slot)
        if len(back) == 1:
            # Pieces of one order, above all, change places for nothing.
            for guest in guests[:_REFUGES]:
                yield back | {guest: next(iter(left))}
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
