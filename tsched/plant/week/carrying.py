"""Carry what has begun in an earlier plan over into today's instance."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from tsched.model import InputError, Instance, Job, NoScheduleError, Result
from tsched.model.errors import suggest
from tsched.model.faults import Fault
from tsched.model.plans import Place, Plan, batched, places
from tsched.model.words import moment, names
from tsched.plant.week.past_calendar import joined_machines, joined_site
from tsched.plant.week.pinning import from_now, within_horizon
from tsched.plant.week.plans import GivenPlan, Time, began, examine, given_plan, require_plant, time_in
from tsched.plant.week.quantities import MEANINGS, Progress, open_pieces
from tsched.plant.week.relaxing import with_warnings
from tsched.readers.faults import at
from tsched.readers.past import Past
from tsched.readers.plan_table import order_of
from tsched.readers.values.cells import folded
from tsched.readers.values.durations import plain_minutes

Span = int | str | timedelta


def begun(result: Result, now: Time) -> Plan:
    """Return the batches of a result's chosen plan whose set-up, warm-up or loading began before `now`."""
    earlier = Earlier(result, now)
    return tuple(batch for batch, begin in zip(earlier.plan, earlier.begins, strict=True) if begin < earlier.now)


class Earlier:
    """An earlier run's chosen plan, seen from a later moment."""

    def __init__(self, result: Result, now: Time) -> None:
        self.instance = instance = result.instance
        require_plant(instance, "replan=")
        if result.selected is None:
            cause = f"The earlier run has no plan to go on from. {result.reason or 'None of its plans is chosen.'}"
            raise NoScheduleError(Fault(cause, typed="" if result.reason else "Choose one with from=."))
        self.now = max(time_in(instance, now, "now"), 0)
        if self.now < instance.now:
            raise InputError(
                Fault(
                    f"The earlier run was itself planned from {moment(instance, instance.now)}, and "
                    f"{moment(instance, self.now)} is before that. Give a later time, or go back to the run before it.",
                    key=("now",),
                )
            )
        self.plan = result.plan()
        self.account = examine(instance, self.plan)
        self.begins: list[int] = began(self.account).tolist()
        self.batch_of = {job: place for place, batch in enumerate(self.plan) for job in batch.jobs}

    def times(self, name: str) -> dict[str, int]:
        """Return a time of each job's batch, such as its "load"."""
        times = getattr(self.account.times, name).tolist()
        return {job: times[batch] for job, batch in self.batch_of.items()}

    def batches_with(self, ids: Iterable[str]) -> set[int]:
        """Return the batches that hold these jobs, or pieces of these orders."""
        found = set()
        for name in ids:
            jobs = [name] if name in self.batch_of else [job for job in self.batch_of if order_of(job) == name]
            if not jobs:
                raise InputError(f"redo: the earlier plan has no job {name!r}. {suggest(name, self.batch_of)}")
            found |= {self.batch_of[job] for job in jobs}
        return found


def carried(
    earlier: Earlier,
    today: Instance,
    *,
    redo: Sequence[str] | str = (),
    freeze: Span | None = None,
    quantities: str | None = None,
    pin: GivenPlan = (),
) -> Instance:
    """Return today's instance with the earlier one's past."""
    old = earlier.instance
    require_plant(today, "replan=")
    if (today.start, today.time_unit) != (old.start, old.time_unit):
        raise InputError(
            f"Planning again keeps the earlier start, {moment(old, 0)}, and this input begins at {moment(today, 0)}. "
            "Give one with the same start and time unit."
        )
    if quantities not in (None, *MEANINGS):
        raise InputError(f"quantities is {quantities!r}. {suggest(quantities, MEANINGS)}")
    now = within_horizon(today, earlier.now)
    redo = [redo] if isinstance(redo, str) else [str(job) for job in redo]
    staying = _Staying(earlier, today, redo, now + _minutes(freeze, today), pin)
    jobs = staying.jobs(quantities)
    fixed = batched({job: place for job, place in staying.places.items() if job in jobs})
    unloads = earlier.times("unload")
    busy = {batch.machine: max(unloads.get(batch.jobs[0], 0), batch.start) for batch in fixed}
    machines = joined_machines(old, today, now, busy, staying.hot_machines())
    known = {machine.id for machine in machines}
    instance = replace(
        today,
        jobs=tuple(_linked(job, jobs, known) for job in jobs.values()),
        machines=tuple(machines),
        periods=Past(old, now).before(today.periods, now),
        site=joined_site(old, today, now),
        fixed=fixed,
        now=now,
        overdue=(*today.overdue, *(job for job in old.overdue if job in staying.unchanged)),
        notes=(*today.notes, *staying.notes, _summary(today, now, fixed, staying.begun), *_peak_note(old, today)),
    )
    instance = _with_hot(with_warnings(instance, staying.warnings))
    return from_now(instance, staying.places.keys() - staying.pinned.keys(), redo)


def _minutes(freeze: Span | None, instance: Instance) -> int:
    with at("freeze"):
        if isinstance(freeze, timedelta):
            freeze = f"{freeze / timedelta(minutes=1):f} min"
        if instance.time_unit != "min" and not re.fullmatch(r"\d+", str(freeze or 0)):
            raise InputError(f"{freeze!r} is no time here, as the instance counts steps. Give a number of them.")
        return plain_minutes(str(freeze or 0))


def _linked(job: Job, jobs: Collection[str], machines: Collection[str]) -> Job:
    """Return a job without the predecessors and machines that are gone."""
    if not (job.after or job.machines):
        return job
    allowed = job.machines and tuple(machine for machine in job.machines if machine in machines)
    return replace(job, after=tuple(other for other in job.after if other in jobs), machines=allowed)


def _with_hot(instance: Instance) -> Instance:
    """A machine that runs a batch at `now` is not cold, whatever the earlier plan had it do."""
    if not instance.fixed:
        return instance
    times = examine(instance, instance.fixed).times
    running = set(times.machine[(times.start < instance.now) & (instance.now <= times.end)].tolist())
    machines = (replace(each, cold=False) if place in running else each for place, each in enumerate(instance.machines))
    return replace(instance, machines=tuple(machines))


def _summary(instance: Instance, now: int, fixed: Plan, begun_jobs: Collection[str]) -> str:
    count = sum(batch.jobs[0] in begun_jobs for batch in fixed)
    held = f", and {len(fixed) - count:,} more are frozen or pinned" * (len(fixed) > count)
    return f"Planned again from {moment(instance, now)}. Batches that have begun and stay: {count:,}{held}."


def _peak_note(old: Instance, new: Instance) -> list[str]:
    before, after = ([(c.price, c.free) for c in each.site.peak_charges] if each.site else [] for each in (old, new))
    said = "The peak charges, or the peak that is paid for, differ from the earlier run's. That alone changes the cost."
    return [said] * (before != after)


class _Staying:
    """Which jobs keep their place, and today's jobs around them. Those in `unchanged` keep their old data too."""

    def __init__(self, earlier: Earlier, today: Instance, redo: list[str], frozen_until: int, pin: GivenPlan) -> None:
        self._earlier, self._today, self._redo, now = earlier, today, redo, earlier.now
        self._old = {job.id: job for job in earlier.instance.jobs}
        self.notes: list[str] = []
        self.warnings: list[str] = []
        freed, loads = earlier.batches_with(redo), earlier.account.times.load.tolist()
        self._freed = {job for batch in freed for job in earlier.plan[batch].jobs}
        own = {job: place for job, place in places(today.fixed).items() if job not in self._freed}
        self.pinned = own | places(given_plan(today, pin, self.notes, earlier.instance))
        held = [place for place, begin in enumerate(earlier.begins) if begin < now or loads[place] < frozen_until]
        kept = places(earlier.plan[place] for place in held if place not in freed)
        self._kept = self._without_successors({job: place for job, place in kept.items() if job not in self.pinned})
        self.places = self._kept | self.pinned
        self.unchanged: set[str] = set()
        self.begun = {job for job in self._kept if earlier.begins[earlier.batch_of[job]] < now}
        self.begun |= {job for job, (_, start) in self.pinned.items() if start < now}
        self._tell_freed(set(held))

    def _without_successors(self, kept: dict[str, Place]) -> dict[str, Place]:
        """What comes after a job that did not happen did not happen either."""
        undone, followers = self._freed - self.pinned.keys(), []
        # The plan is in the order of the starts, so predecessors come first.
        for job in kept:
            if undone.intersection(self._old[job].after):
                undone.add(job)
                followers.append(job)
        if followers:
            self.warnings.append(f"These come after a job that is redone, so they are redone too: {names(followers)}.")
        return {job: place for job, place in kept.items() if job not in undone}

    def _tell_freed(self, held: set[int]) -> None:
        earlier, today = self._earlier, self._today
        if idle := [name for name in self._redo if not earlier.batches_with([name]) & held]:
            self.notes.append(f"There is nothing to redo for {names(idle)}, which had not begun.")
        fixed = [job for job in places(earlier.instance.fixed) if job in today.job_places]
        if loose := [job for job in fixed if job not in self.places and job not in self._freed]:
            self.notes.append(f"The earlier run held {names(loose)} in place. They may move now.")
        begins, ends, machines = earlier.account.times.begin, earlier.account.times.unload, today.machine_places
        for place in sorted({earlier.batch_of[job] for job in self._kept}):
            batch = earlier.plan[place]
            closed = today.machines[machines[batch.machine]].closed if batch.machine in machines else ()
            is_new = batch not in earlier.instance.fixed or ends[place] > earlier.instance.now
            if is_new and ends[place] <= earlier.now and any(a < ends[place] and begins[place] < b for a, b in closed):
                self.warnings.append(
                    f"The {earlier.account.times.name(place)} counts as done, though that machine is now closed at "
                    f"that time. If it did not happen, plan again from the earlier plan, and redo {batch.jobs[0]}."
                )

    def jobs(self, quantities: str | None) -> dict[str, Job]:
        earlier, now = self._earlier, self._earlier.now
        done = {job for job, unload in earlier.times("unload").items() if unload <= now and job in self.begun}
        progress = Progress(list(earlier.batch_of), self.begun, done, self.places.keys() - self.begun)
        listed = {job.id: job for job in open_pieces(self._today.jobs, progress, quantities, self.notes)}
        spellings = {folded(family): family for family in self._today.family_names if family}
        # A frozen job that has left the list is cancelled. One that has begun, or is pinned, is not.
        staying = [job for job in self.places if job in self.begun or job in listed or job in self.pinned]
        jobs = {
            name: self._old[name] for name in staying if name in self._kept or name not in listed if name in self._old
        }
        jobs = {name: replace(j, family=spellings.get(folded(j.family or ""), j.family)) for name, j in jobs.items()}
        self.unchanged = set(jobs)
        unlisted = jobs.keys() - listed.keys()
        for name, job in listed.items():
            if name in jobs:
                continue
            # The list's reader takes a predecessor that has left it for done, but it may still be running.
            running = [
                other for other in self._old.get(name, job).after if other in unlisted and other not in job.after
            ]
            jobs[name] = replace(job, after=(*job.after, *running)) if running else job
        if dropped := sorted(self._freed - jobs.keys()):
            self.warnings.append(
                f"The job list no longer has {names(dropped)}, whose batch is redone. That counts as cancelled. "
                "If it is still wanted, put it back on the list."
            )
        order = {name: place for place, name in enumerate(dict.fromkeys([*self._old, *listed]))}
        return dict(sorted(jobs.items(), key=lambda item: order[item[0]]))

    def hot_machines(self) -> set[str]:
        """Return the machines that the earlier plan keeps idling at `now`, after a batch that did happen."""
        earlier, now, today = self._earlier, self._earlier.now, self._today
        waits, times = earlier.account.waits, earlier.account.times
        idling = np.flatnonzero(waits.idles & (waits.idling.begin <= now) & (now <= times.start)).tolist()
        lasts = (earlier.plan[times.previous[batch]] for batch in idling)
        hot = {last.machine for last in lasts if any(job in self.begun for job in last.jobs)}
        before = {machine.id: machine.closed for machine in earlier.instance.machines}
        return hot - {m.id for m in today.machines if _holds(m.closed, now) and not _holds(before.get(m.id, ()), now)}


def _holds(windows: Iterable[tuple[int, int]], time: int) -> bool:
    return any(begin <= time < end for begin, end in windows)
