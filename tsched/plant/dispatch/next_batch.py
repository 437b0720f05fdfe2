"""The batch for a job, by a rule of thumb: one that it can join, or one that it leads where that costs least."""

import bisect
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tsched.plant.compiled.calendar import Times
from tsched.plant.dispatch.line import Line
from tsched.plant.dispatch.plan import Plan, by_load
from tsched.plant.dispatch.slots import Opening, Slot, Window

# These keep the work linear in the jobs: the machines glanced at and tried for a batch, the waiting jobs
# considered beyond those that would fill it, and the batches considered for joining.
_GLANCED, _TRIED, _LOOK_AHEAD, _JOINABLE = 24, 3, 48, 24
# So many of the steps that follow a job tell whether it goes on together with another.
_COMPARED = 4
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


class Choice(NamedTuple):
    """A batch and its times. It takes the place of its `host`, if it has one."""

    score: float
    jobs: Sequence[int]
    machine: int
    times: Times
    host: Slot | None = None


class Chooser:
    """Chooses batches within the jobs' `windows`. If `hasty`, it looks into crowded stretches only as a last resort."""

    def __init__(self, plan: Plan, rule: Rule, hasty: bool) -> None:
        self.windows: dict[int, Window] = {}
        self._plan, self._orders, self._rule, self._hasty = plan, plan.orders, rule, hasty
        self._haste = rule.haste / plan.orders.horizon
        self._largest = max(line.capacity for line in plan.lines)
        self._first_line = 0

    def choices(self, lead: int, waiting: Iterable[int]) -> tuple[Choice | None, Choice | None]:
        """Return a batch that a job can join and, unless that is good enough, the best one that it can lead."""
        orders, joined = self._orders, None
        if host := self._host(lead):
            score = self._score(lead, 0.0, orders.worth[lead], host.unload)
            joined = Choice(score, (*host.jobs, lead), host.machine, host.times, host)
            if host.unload <= orders.due[lead] and self._haste * (host.load - self.windows[lead].ready) < 1:
                return joined, None
        return joined, self._led(lead, self._company(lead, waiting))

    def first_start(self, job: int) -> int | None:
        """Return the first start that a job can have."""
        starts = [host.start] if (host := self._host(job)) else []
        for lines in self._groups(job):
            starts += [opening.start for line in lines if (opening := self._find(line, [job], False))]
            if starts:
                break
        return min(starts, default=None)

    def _host(self, job: int) -> Slot | None:
        """Return the first batch that can take a job as it stands."""
        plan, orders, (ready, deadline, first_end, last_start) = self._plan, self._orders, self.windows[job]
        kin = plan.of_family[orders.family[job]]
        first = bisect.bisect_left(kin, ready, key=by_load)
        for slot in kin[first : first + _JOINABLE]:
            if slot.load >= deadline:
                break
            line = plan.lines[slot.machine]
            if (
                orders.pickup[job] <= slot.unload <= deadline
                and line.durations[job] <= line.durations[slot.charge.leader] <= orders.max_duration[job]
                and first_end <= slot.end
                and slot.start <= last_start
            ):
                plan.work += 1
                load = sum(map(orders.size.__getitem__, slot.jobs), orders.size[job])
                if load <= line.capacity and orders.may_join(job, slot.jobs, slot.machine) and self._bears(slot, job):
                    return slot
        return None

    def _bears(self, slot: Slot, job: int) -> bool:
        """Say whether the meter and the resources have room for what a job adds to a batch."""
        plan = self._plan
        if not (self._orders.has_uses[job] or (plan.meter and slot.charge.size)):
            return True
        mark, faults = plan.mark, plan.faults
        plan.remove(slot)
        plan.put((*slot.jobs, job), slot.machine, slot.times)
        fits = plan.faults <= faults
        plan.undo(mark)
        return fits

    def _led(self, lead: int, company: list[int]) -> Choice | None:
        choices: list[Choice] = []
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

    def _company(self, lead: int, waiting: Iterable[int]) -> list[int]:
        """Return the waiting jobs that might share a batch with one, the best first."""
        orders, company, room, spare = self._orders, [], 2 * self._largest, _LOOK_AHEAD
        duration, deadline = orders.duration[lead], self.windows[lead].deadline
        fitting = self._largest - orders.size[lead]
        for job in waiting:
            room -= orders.size[job]
            spare -= room < 0
            if not spare:
                break
            if (
                orders.size[job] <= fitting
                and self.windows[job].ready < deadline
                and duration <= orders.max_duration[job]
            ):
                company.append(job)
        if self._rule.by_duration:
            company.sort(key=lambda job: (abs(orders.duration[job] - duration), -orders.size[job]))
        if lead in orders.tied_by:
            company.sort(key=lambda job: not self._go_on_together(lead, job))
        company.sort(key=orders.is_optional.__getitem__)
        self._plan.work += 2 + len(company) // 4
        return company

    def _go_on_together(self, lead: int, job: int) -> bool:
        """Say whether the steps that must soon follow two jobs could share a batch too."""
        orders, step = self._orders, self._orders.tied_by[lead][0][0]
        others = [other for other, _ in orders.tied_by.get(job, [])[:_COMPARED]]
        return all(orders.family[other] == orders.family[step] for other in others) and orders.share_recipe(
            step, others
        )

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
        orders, (ready, deadline, first_end, last_start), guesses = self._orders, self.windows[lead], []
        family, size = orders.family[lead], orders.size[lead]
        for line in lines:
            if size <= line.capacity:
                length, cost = line.run(lead)
                seen = line.glance(family, max(ready, first_end - length), length, hasty)
                if seen and seen[0] <= min(deadline - length, last_start):
                    worth = orders.worth[lead] * min(load, line.capacity) / size
                    guesses.append((self._score(lead, cost + seen[1], worth, seen[0] + length), line.place))
        self._plan.work += len(lines)
        return (self._plan.lines[place] for _, place in sorted(guesses))

    def _score(self, lead: int, cost: float, worth: float, done: int) -> float:
        return (cost + self._orders.late_risk(lead, done)) / worth + self._haste * done

    def _batches(self, line: Line, lead: int, company: list[int], hasty: bool) -> Iterator[Choice]:
        """Yield a batch that the job leads at once, and those that wait for company or are made longer for it."""
        if not (alone := self._find(line, [lead], hasty)):
            return
        slack = max(min(self._orders.due[lead], self.windows[lead].deadline) - alone.unload, 0)
        patient = alone.load + int(self._rule.patience * slack)
        seen: list[list[int]] = []
        for until, may_grow in ((alone.load, False), (patient, False), (patient, True)):
            jobs, room = self._fill(line, lead, company, alone, until, may_grow) if company else ([lead], 0.0)
            if jobs not in seen:
                is_as_alone = not seen and (len(jobs) == 1 or not self._orders.company_counts)
                opening = alone if is_as_alone else self._find(line, jobs, hasty)
                if opening:
                    yield self._choice(line, jobs, opening, alone)
                if not seen and (not opening or opening.start > alone.start):
                    yield self._choice(line, [lead], alone, alone)
            seen.append(jobs)
            if room <= (1 - _FULL) * line.capacity:
                return

    def _choice(self, line: Line, jobs: list[int], opening: Opening, alone: Opening) -> Choice:
        orders, cost = self._orders, opening.cost + line.charge(jobs).cost
        if opening.unload != alone.unload:
            cost += sum(orders.late_risk(job, opening.unload) - orders.late_risk(job, alone.unload) for job in jobs[1:])
        worth = sum(map(orders.worth.__getitem__, jobs))
        return Choice(self._score(jobs[0], cost, worth, opening.unload), jobs, line.place, opening[:3])

    def _find(self, line: Line, jobs: list[int], hasty: bool) -> Opening | None:
        readies, deadlines, first_ends, last_starts = zip(*map(self.windows.__getitem__, jobs), strict=True)
        window, tries = Window(max(readies), min(deadlines), max(first_ends), min(last_starts)), line.tries
        opening = line.find(line.charge(jobs), window, hasty)
        self._plan.work += 3 * (line.tries - tries)
        return opening

    def _fill(
        self, line: Line, lead: int, company: list[int], alone: Opening, until: int, may_grow: bool
    ) -> tuple[list[int], float]:
        """Add the jobs that are ready by `until`, fit, and make none late. Return the batch and the room left."""
        orders, jobs, (_, deadline, _, last_start) = self._orders, [lead], self.windows[lead]
        room, longest, most = line.capacity - orders.size[lead], line.durations[lead], orders.max_duration[lead]
        is_on_time = alone.unload <= orders.due[lead]
        load, span, length = alone.load, alone.unload - alone.load, line.run(lead)[0]
        deadline = min(deadline, orders.due[lead]) if is_on_time else deadline
        for job in company:
            if orders.size[job] > room:
                continue
            (ready, needed, first_end, latest), duration = self.windows[job], line.durations[job]
            if first_end or orders.pickup[job]:
                ready = max(ready, orders.pickup[job] - span, first_end - length - alone.start + alone.load)
            if ready > until or duration > (most if may_grow else longest) or longest > orders.max_duration[job]:
                continue
            longer = span + int((duration - longest) / line.speed) if duration > longest else span
            sooner = min(deadline, needed, orders.due[job] if is_on_time else needed)
            if max(load, ready) + longer > sooner or max(alone.start, load, ready) > min(latest, last_start):
                continue
            if orders.may_join(job, jobs, line.place):
                jobs.append(job)
                room, load, span = room - orders.size[job], max(load, ready), longer
                deadline, last_start = sooner, min(latest, last_start)
                longest, most = max(longest, duration), min(most, orders.max_duration[job])
        self._plan.work += 1 + len(company) // 12
        return jobs, room
