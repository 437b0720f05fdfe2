"""What has happened cannot make a plan impossible: relax the rules that batches broke before `now`."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from tsched.model import Instance, Ints, Job, Machine
from tsched.model.fields import Windows
from tsched.model.plans import Plan, places
from tsched.model.words import moment
from tsched.plant.checker import Account
from tsched.plant.checker.timeline import Fault
from tsched.plant.overdue import without_deadline
from tsched.plant.week.plans import began, examine, is_priced
from tsched.plant.week.shifting import as_steps

# One relaxation can show the need for another, as a shortened batch may end with nobody there.
_ROUNDS = 8
_MOST_TOLD = 12


def with_warnings(instance: Instance, warnings: Iterable[str], **changes: Any) -> Instance:
    return replace(instance, warnings=tuple(dict.fromkeys((*instance.warnings, *warnings))), **changes)


def without_span(windows: Windows, begin: int, end: int) -> Windows:
    """Return windows with a span cut out. An empty span splits the window that holds it."""
    parts = (part for a, b in windows for part in ((a, min(b, begin)), (max(a, end), b)))
    return tuple((a, b) for a, b in parts if a < b)


def with_past_relaxed(instance: Instance) -> Instance:
    """Return the instance in which its fixed batches broke no rule before `now`, with a warning for each change."""
    told: list[str] = []
    for _ in range(_ROUNDS):
        if not (past := _begun(instance)):
            return instance
        relaxation = _Relaxation(_with_windows(instance), past)
        if not (found := relaxation.apply()):
            break
        instance, told = relaxation.instance(), told + found
    instance, told = _with_raised_capacities(*_with_raised_limit(instance, told))
    told = list(dict.fromkeys(told))
    more = [f"{len(told) - _MOST_TOLD:,} more rules were broken before now, and are relaxed."] * (
        len(told) > _MOST_TOLD
    )
    return with_warnings(instance, told[:_MOST_TOLD] + more)


def _with_windows(instance: Instance) -> Instance:
    """Return the instance with its closed periods as every machine's windows, which can be opened one by one."""
    edges = instance.edges.tolist()
    if not (shut := [(edges[n], edges[n + 1]) for n, period in enumerate(instance.periods) if period.closed]):
        return instance
    machines = tuple(replace(machine, closed=(*machine.closed, *shut)) for machine in instance.machines)
    return replace(instance, machines=machines, periods=tuple(replace(each, closed=False) for each in instance.periods))


def _begun(instance: Instance) -> Plan:
    if not (instance.fixed and instance.now):
        return ()
    begins = began(examine(instance, instance.fixed)).tolist()
    return tuple(batch for batch, begin in zip(instance.fixed, begins, strict=True) if begin < instance.now)


class _Relaxation:
    """One round of changes to the jobs and machines. Each method mends a rule, and says how; None if it cannot."""

    def __init__(self, instance: Instance, past: Plan) -> None:
        self._instance, self._past, self._now = instance, past, instance.now
        self._account: Account = examine(instance, past)
        self._times = self._account.times
        self._jobs = {job.id: job for job in instance.jobs}
        self._machines = {machine.id: machine for machine in instance.machines}
        loads, unloads = self._times.load.tolist(), self._times.unload.tolist()
        self._done = {job: unload for batch, unload in zip(past, unloads, strict=True) for job in batch.jobs}
        self._loaded = [load < self._now for load in loads]

    def instance(self) -> Instance:
        return replace(self._instance, jobs=tuple(self._jobs.values()), machines=tuple(self._machines.values()))

    def apply(self) -> list[str]:
        told = []
        for rule, batch, message in (*self._account.broken_rules(), *self._unplanned_predecessors()):
            if batch is not None and self._loaded[batch] and (how := self._mended(rule, batch)):
                told.append(f"{message} That is past, so {how}.")
        return told

    def _unplanned_predecessors(self) -> Iterable[Fault]:
        for place, batch in enumerate(self._past):
            for job in batch.jobs:
                if waiting := [other for other in self._jobs[job].after if other not in self._done]:
                    yield Fault("after", place, f"{job} has begun, though it comes after {waiting[0]}, which has not.")

    def _mended(self, rule: str, batch: int) -> str | None:
        if rule in ("closed", "staff", "overlap", "horizon", "warm_up"):
            how: str | None = getattr(self, f"_{rule}")(batch, self._machines[self._past[batch].machine])
            return how
        jobs = [self._jobs[job] for job in self._past[batch].jobs]
        relaxed = [replace(job, **self._relaxed(rule, batch, job, jobs)) for job in jobs]
        self._jobs |= {job.id: job for job in relaxed}
        return "the rule is relaxed for this batch" if relaxed != jobs else None

    def _relaxed(self, rule: str, batch: int, job: Job, together: list[Job]) -> dict[str, Any]:
        load, unload = int(self._times.load[batch]), int(self._times.unload[batch])
        match rule:
            case "release":
                return {"release": min(job.release, max(load, 0))}
            case "deadline" if job.deadline is not None and job.deadline < unload:
                return without_deadline(job)
            case "after":
                unloads = ((other, self._done.get(other, math.inf)) for other in job.after)
                return {"after": tuple(other for other, unload in unloads if unload + job.min_wait <= load)}
            case "machines" | "max_duration" | "max_wait":
                return {rule: None}
            case "ranges":
                return {rule: {}}
            case "family":
                return {"family": max(together, key=lambda each: each.size).family}
            case "capacity":
                machine = self._machines[self._past[batch].machine]
                shares = {
                    name: room / max(sum(each.sizes.get(name, 0) for each in together), room, 1e-9)
                    for name, room in machine.capacities.items()
                }
                return {
                    "size": job.size * min(machine.capacity / sum(each.size for each in together), 1),
                    "sizes": {name: size * shares.get(name, 1) for name, size in job.sizes.items()},
                }
        return {}

    def _change(self, machine: Machine, how: str, **changes: Any) -> str | None:
        self._machines[machine.id] = changed = replace(machine, **changes)
        return how if changed != machine else None

    def _closed(self, batch: int, machine: Machine) -> str | None:
        closed = without_span(
            machine.closed, int(self._times.begin[batch]), min(int(self._times.unload[batch]), self._now)
        )
        return self._change(machine, "the machine counts as open then", closed=closed)

    def _staffed(self, machine: Machine, *spans: tuple[int, int]) -> str | None:
        unstaffed = machine.unstaffed
        for begin, end in spans:
            unstaffed = without_span(unstaffed, begin, end) if begin <= self._now else unstaffed
        return self._change(machine, "somebody counts as there", unstaffed=unstaffed)

    def _staff(self, batch: int, machine: Machine) -> str | None:
        begin, load, start, end = (int(getattr(self._times, name)[batch]) for name in ("begin", "load", "start", "end"))
        loaded = start if "start" in machine.staff_at else load + machine.loading
        handling = loaded - machine.loading - (load - begin), loaded
        return self._staffed(machine, handling, *[(end, end)] * ("end" in machine.staff_at))

    def _overlap(self, batch: int, machine: Machine) -> str | None:
        times, before = self._times, int(self._times.previous[batch])
        start, end = int(times.start[batch]), int(times.end[before])
        begin, jobs = start - int(times.loaded[batch] - times.begin[batch]), self._past[before].jobs
        if start > self._now:
            return None
        if times.pickup[before] > begin:
            self._jobs |= {name: replace(self._jobs[name], pickup=0) for name in jobs}
            return "the first counts as unloaded sooner"
        if (empty := end + machine.unloading) <= begin:
            return self._staffed(machine, (end, empty), (begin, start))
        hold = int(times.hold_end[before] - times.hold_start[before]) - (empty - begin)
        if (longest := math.floor(hold * machine.exact_speed)) < 1:
            return None
        for job in map(self._jobs.__getitem__, jobs):
            self._jobs[job.id] = replace(job, duration=min(job.duration_on(machine.id), longest), durations={})
        return "the first counts as cut short. If one of them ran at another time, pin it there"

    def _horizon(self, batch: int, machine: Machine) -> str | None:
        if self._times.previous[batch] >= 0 or self._times.begin[batch] >= 0:
            return None
        if self._times.load[batch] < 0:
            return self._staffed(machine, (0, machine.loading))
        family = self._jobs[self._past[batch].jobs[0]].family
        return self._change(machine, "the machine counts as set up for it", set_for=family)

    def _warm_up(self, batch: int, machine: Machine) -> str | None:
        is_hot = machine.hot or bool(self._times.previous[batch] < 0)
        return self._change(machine, "the machine counts as kept hot", hot=is_hot, cold=False)


def _with_raised_capacities(instance: Instance, told: list[str]) -> tuple[Instance, list[str]]:
    if not (instance.resources and (past := _begun(instance))):
        return instance, told
    used, now, resources = examine(instance, past).usage.used, instance.now, []
    for resource in instance.resources:
        capacity = resource.series("capacity", instance.horizon).copy()
        if len(short := np.flatnonzero(used[resource.id][:now] > capacity[:now] + 1e-9)):
            capacity[short] = used[resource.id][short]
            said = f"On {moment(instance, int(short[0]))}, {resource.id} is short."
            told = [*told, f"{said} That is past, so its capacity is raised for that time."]
        resources.append(replace(resource, capacity=as_steps(capacity)) if len(short) else resource)
    return replace(instance, resources=tuple(resources)), told


def _with_raised_limit(instance: Instance, told: list[str]) -> tuple[Instance, list[str]]:
    site, past = instance.site, _begun(instance)
    if not site or site.limit is None or not places(past):
        return instance, told
    account = examine(instance, past)
    if not is_priced(account) or not (faults := list(account.bill.faults())):
        return instance, told
    limit, bill = site.series("limit", instance.horizon), account.bill
    over: Ints = np.flatnonzero(bill.load > np.maximum(limit, bill.base_load))
    limit[over] = bill.load[over]
    since = moment(instance, instance.now)
    told = told + [f"{fault.message} Its batches began before {since}, so the limit is raised." for fault in faults]
    return replace(instance, site=replace(site, limit=tuple(limit.tolist()))), told
