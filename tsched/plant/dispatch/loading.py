"""Place jobs by a rule of thumb: the most urgent one leads a batch, on the machine where that costs least."""

import bisect
import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from tsched.plant.dispatch.line import Line, Opening, Slot
from tsched.plant.dispatch.plan import Plan, by_load

# These keep the work linear in the jobs: the machines glanced at and tried for a batch, the waiting jobs
# considered beyond those that would fill it, and the batches considered for joining.
_GLANCED, _TRIED, _LOOK_AHEAD, _JOINABLE = 24, 3, 48, 24
# A batch with this share of the capacity neither waits nor is made longer for more.
_FULL = 0.95


class Rule(NamedTuple):
    """How to choose a batch.

    Attributes
    ----------
    haste
        To be done sooner by the whole horizon is worth this share of a batch's energy.
    patience
        The share of its slack that a job may spend waiting for company.
    by_duration
        Fill a batch with jobs of like duration; otherwise with those next in turn.
    """

    haste: float
    patience: float
    by_duration: bool = True


class _Choice(NamedTuple):
    score: float
    jobs: list[int]
    machine: int
    start: int
    done: int


class Loader:
    """Places jobs in the order given, but each after those that it must follow. One that fits nowhere stays out.

    A `hasty` loader looks into crowded stretches only for a job that fits nowhere else.
    Nothing is loaded before `since`.
    """

    def __init__(self, plan: Plan, rule: Rule, jobs: Sequence[int], hasty: bool = False, since: int = 0) -> None:
        self._plan, self._orders, self._rule, self._hasty = plan, plan.orders, rule, hasty
        self._jobs, self._put_off = list(jobs), set[int]()
        self._since = since
        self._haste = rule.haste / plan.orders.horizon
        self._turn = {job: turn for turn, job in enumerate(jobs)}
        self._blockers = {job: sum(other in plan.missing for other in plan.orders.before[job]) for job in jobs}
        self._windows: dict[int, tuple[int, int]] = {}
        self._next: list[int] = []
        self._waiting: dict[int, list[int]] = {}
        self._largest = max(line.capacity for line in plan.lines)
        self._first_line = 0

    def run(self, must_stop: Callable[[], bool] = bool) -> None:
        for job in self._jobs:
            if not self._blockers[job]:
                self._admit(job)
        while self._next and not must_stop():
            lead = self._jobs[turn := heapq.heappop(self._next)]
            if lead in self._plan.missing and self._turn[lead] == turn:
                self._dismiss(lead)
                self._place(lead)

    def _admit(self, job: int) -> None:
        ready, deadline = self._plan.window(job)
        self._windows[job] = max(ready, self._since), deadline
        heapq.heappush(self._next, self._turn[job])
        bisect.insort(self._waiting.setdefault(self._orders.family[job], []), self._turn[job])
        self._plan.work += 1

    def _dismiss(self, job: int) -> None:
        queue = self._waiting[self._orders.family[job]]
        del queue[bisect.bisect_left(queue, self._turn[job])]

    def _place(self, lead: int) -> None:
        plan, orders = self._plan, self._orders
        host = self._host(lead)
        is_good = host and host.unload <= orders.due[lead] and self._haste * (host.load - self._windows[lead][0]) < 1
        choice = None if is_good else self._choose(lead)
        if choice and self._is_lost(lead, choice.done):
            self._put_off.add(lead)
            self._turn[lead] = len(self._jobs)
            self._jobs.append(lead)
            self._admit(lead)
            return
        if host and not (choice and choice.score < self._score(lead, 0.0, orders.worth[lead], host.unload)):
            plan.remove(host)
            plan.add(plan.slot((*host.jobs, lead), host.machine, host.start))
            placed = [lead]
        elif choice:
            plan.add(plan.slot(choice.jobs, choice.machine, choice.start))
            placed = choice.jobs
        else:
            return
        for job in placed:
            if job != lead:
                self._dismiss(job)
            for other in orders.behind[job]:
                if other in self._blockers:
                    self._blockers[other] -= 1
                    if not self._blockers[other]:
                        self._admit(other)

    def _is_lost(self, job: int, done: int) -> bool:
        """Say whether a job pays its fee anyway and nothing for the time, so that others had better go first."""
        orders = self._orders
        is_free = not orders.rate[job] and orders.deadline[job] == orders.horizon
        return done > orders.due[job] and is_free and job not in self._put_off

    def _host(self, job: int) -> Slot | None:
        """Return the first batch that can take a job as it stands."""
        orders, (ready, deadline) = self._orders, self._windows[job]
        kin = self._plan.of_family[orders.family[job]]
        first = bisect.bisect_left(kin, ready, key=by_load)
        for slot in kin[first : first + _JOINABLE]:
            if slot.load >= deadline:
                break
            if (
                slot.unload <= deadline
                and orders.duration[job] <= orders.duration[slot.leader] <= orders.max_duration[job]
            ):
                self._plan.work += 1
                load = sum(map(orders.size.__getitem__, slot.jobs), orders.size[job])
                if load <= self._plan.lines[slot.machine].capacity and orders.may_join(job, slot.jobs, slot.machine):
                    return slot
        return None

    def _choose(self, lead: int) -> _Choice | None:
        company, choices = self._company(lead), []
        load = sum(map(self._orders.size.__getitem__, company), self._orders.size[lead])
        for hasty in (True, False) if self._hasty else (False,):
            for lines in self._groups(lead):
                found = 0
                for line in self._promising(lines, lead, load, hasty):
                    batches = list(self._batches(line, lead, company, hasty))
                    choices += batches
                    found += bool(batches)
                    if found == _TRIED:
                        break
                if choices:
                    return min(choices)
        return None

    def _company(self, lead: int) -> list[int]:
        """Return the waiting jobs that might share a batch with one, the best first."""
        orders, company, room, spare = self._orders, [], 2 * self._largest, _LOOK_AHEAD
        duration, deadline = orders.duration[lead], self._windows[lead][1]
        fitting = self._largest - orders.size[lead]
        for turn in self._waiting[orders.family[lead]]:
            job = self._jobs[turn]
            room -= orders.size[job]
            spare -= room < 0
            if not spare:
                break
            if (
                orders.size[job] <= fitting
                and self._windows[job][0] < deadline
                and duration <= orders.max_duration[job]
            ):
                company.append(job)
        if self._rule.by_duration:
            company.sort(key=lambda job: (abs(orders.duration[job] - duration), -orders.size[job]))
        self._plan.work += 2 + len(company) // 4
        return company

    def _groups(self, job: int) -> Iterator[list[Line]]:
        """Yield a job's machines, some at a time. Where there are many, they take turns at being first."""
        lines, allowed = self._plan.lines, self._orders.machines[job]
        if allowed is not None:
            lines = [lines[place] for place in sorted(allowed)]
        if len(lines) > _GLANCED:
            self._first_line = first = (self._first_line + _GLANCED) % len(lines)
            lines = lines[first:] + lines[:first]
        return (lines[first : first + _GLANCED] for first in range(0, len(lines), _GLANCED))

    def _promising(self, lines: list[Line], lead: int, load: float, hasty: bool) -> Iterable[Line]:
        orders, (ready, deadline), guesses = self._orders, self._windows[lead], []
        family, size = orders.family[lead], orders.size[lead]
        for line in lines:
            if size <= line.capacity:
                length, cost = line.run(lead)
                if (seen := line.glance(family, ready, length, hasty)) and seen[0] + length <= deadline:
                    worth = orders.worth[lead] * min(load, line.capacity) / size
                    guesses.append((self._score(lead, cost + seen[1], worth, seen[0] + length), line.place))
        self._plan.work += len(lines)
        return (self._plan.lines[place] for _, place in sorted(guesses))

    def _score(self, lead: int, cost: float, worth: float, done: int) -> float:
        return (cost + self._orders.late_risk(lead, done)) / worth + self._haste * done

    def _batches(self, line: Line, lead: int, company: list[int], hasty: bool) -> Iterator[_Choice]:
        """Yield a batch that the job leads at once, and those that wait for company or are made longer for it."""
        orders = self._orders
        if not (alone := self._find(line, [lead], hasty)):
            return
        slack = max(min(orders.due[lead], self._windows[lead][1]) - alone.unload, 0)
        patient = alone.load + int(self._rule.patience * slack)
        seen: list[list[int]] = []
        for until, may_grow in ((alone.load, False), (patient, False), (patient, True)):
            jobs, room = self._fill(line, lead, company, alone, until, may_grow) if company else ([lead], 0.0)
            opening = None if jobs in seen else self._find(line, jobs, hasty) if seen else alone
            seen.append(jobs)
            if opening:
                cost = opening.link_cost + line.run(orders.leader(jobs))[1]
                if opening.unload != alone.unload:
                    cost += sum(
                        orders.late_risk(job, opening.unload) - orders.late_risk(job, alone.unload) for job in jobs[1:]
                    )
                worth = sum(map(orders.worth.__getitem__, jobs))
                score = self._score(lead, cost, worth, opening.unload)
                yield _Choice(score, jobs, line.place, opening.start, opening.unload)
            if room <= (1 - _FULL) * line.capacity:
                return

    def _find(self, line: Line, jobs: list[int], hasty: bool) -> Opening | None:
        family, tries = self._orders.family[jobs[0]], line.tries
        length = line.run(self._orders.leader(jobs))[0]
        readies, deadlines = zip(*map(self._windows.__getitem__, jobs), strict=True)
        opening = line.find(family, length, max(readies), min(deadlines), hasty)
        self._plan.work += 3 * (line.tries - tries)
        return opening

    def _fill(
        self, line: Line, lead: int, company: list[int], alone: Opening, until: int, may_grow: bool
    ) -> tuple[list[int], float]:
        """Add the jobs that are ready by `until`, fit, and make none late. Return the batch and the room left."""
        orders, jobs = self._orders, [lead]
        room, longest, most = line.capacity - orders.size[lead], orders.duration[lead], orders.max_duration[lead]
        is_on_time = alone.unload <= orders.due[lead]
        load, span = alone.load, alone.unload - alone.load
        deadline = min(self._windows[lead][1], orders.due[lead]) if is_on_time else self._windows[lead][1]
        for job in company:
            if orders.size[job] > room:
                continue
            (ready, needed), duration = self._windows[job], orders.duration[job]
            if ready > until or duration > (most if may_grow else longest) or longest > orders.max_duration[job]:
                continue
            longer = span + int((duration - longest) / line.speed) if duration > longest else span
            sooner = min(deadline, needed, orders.due[job] if is_on_time else needed)
            if max(load, ready) + longer <= sooner and orders.may_join(job, jobs, line.place):
                jobs.append(job)
                room, load, span, deadline = room - orders.size[job], max(load, ready), longer, sooner
                longest, most = max(longest, duration), min(most, orders.max_duration[job])
        self._plan.work += 1 + len(company) // 12
        return jobs, room
