"""An earlier plan, seen from a later moment."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from tsched.model import InputError, Instance, NoScheduleError, Result
from tsched.model.errors import suggest
from tsched.model.faults import Fault
from tsched.model.plans import Plan, shifted_plan
from tsched.model.words import moment
from tsched.plant.week.plans import Time, account_of, began, require_plant, time_in
from tsched.plant.week.shifting import rounded_up, shifted
from tsched.readers.plan_table import order_of


def begun(result: Result, now: Time) -> Plan:
    """Return the batches of a result's chosen plan whose set-up, warm-up or loading began before `now`."""
    earlier = Earlier.of(result, now)
    return tuple(batch for batch, begin in zip(earlier.plan, earlier.begins, strict=True) if begin < earlier.now)


def earlier_name(job: str) -> str:
    """Return the id that a job gets when a new order takes its own."""
    return f"{order_of(job)} (earlier){job.removeprefix(order_of(job))}"


class Earlier:
    """All times are those of its `instance`.

    Attributes
    ----------
    start, now
        When the next plan begins, and from when it may change anything.
    is_rolled
        The next plan begins later than this one.
    has_chosen_end
        A plan was chosen that ends sooner than the cheapest.
    """

    def __init__(self, instance: Instance, plan: Plan, start: int, now: int, has_chosen_end: bool = False) -> None:
        self.instance, self.start, self.now, self.has_chosen_end = instance, start, now, has_chosen_end
        self.is_rolled = start > instance.handover.start
        self.account = account_of(instance, plan)
        handling = zip(plan, self.account.times.load.tolist(), self.account.times.unload.tolist(), strict=True)
        self.plan = tuple(replace(batch, load=load, unload=unload) for batch, load, unload in handling)
        self.begins: list[int] = began(self.account).tolist()
        self.batch_of = {job: place for place, batch in enumerate(plan) for job in batch.jobs}

    @classmethod
    def of(cls, result: Result, now: Time | None, start: Time | None = None) -> "Earlier":
        """Take a result's chosen plan. `now` is `start` unless it is given, and `start` is the result's own."""
        instance = result.instance
        require_plant(instance, "replan=")
        if result.selected is None:
            cause = f"The earlier run has no plan to go on from. {result.reason or 'None of its plans is chosen.'}"
            raise NoScheduleError(Fault(cause, typed="" if result.reason else "Choose one with from=."))
        if now is None and start is None:
            typed = "Add now=2024-10-09T10:00 or the like; for the next week, add start= and end=."
            raise InputError(Fault("Planning again needs the time from which to plan.", key=("now",), typed=typed))
        first = instance.handover.start
        begin = first if start is None else time_in(instance, start, "start")
        # A peak is that of a whole interval of the meter.
        begin = rounded_up(begin, instance.site.interval if instance.site else 1)
        present = begin if now is None else max(time_in(instance, now, "now"), begin)
        for key, time, least in (("start", begin, first), ("start" if now is None else "now", present, instance.now)):
            if time < least:
                cause = (
                    f"The earlier run was itself planned from {moment(instance, least)}, and "
                    f"{moment(instance, time)} is before that. Give a later time, or go back to the run before it."
                )
                raise InputError(Fault(cause, key=(key,)))
        has_chosen_end = result.objectives[1] == "makespan" and result.selected < len(result.front) - 1
        return cls(instance, result.plan(), begin, present, has_chosen_end)

    def shifted(self, by: int) -> "Earlier":
        if not by:
            return self
        old, site = self.instance, self.instance.site
        instance = shifted(replace(old, site=None) if site and by % site.interval else old, by)
        return Earlier(instance, shifted_plan(self.plan, by), self.start + by, self.now + by, self.has_chosen_end)

    def renamed(self, jobs: Collection[str]) -> "Earlier":
        """Return it with other ids for these jobs, which have begun or are done, and whose own are taken anew."""
        if not jobs:
            return self
        old, new = self.instance, dict[str, str]()
        taken = {*old.job_places, *(done.job for done in old.handover.done)}
        for job in jobs:
            new[job] = earlier_name(job)
            while new[job] in taken:
                new[job] = earlier_name(new[job])

        def named(plan: Plan) -> Plan:
            return tuple(replace(batch, jobs=tuple(new.get(job, job) for job in batch.jobs)) for batch in plan)

        def links(job: str, after: tuple[str, ...]) -> tuple[str, ...]:
            # For a job that is still to do, the new list says what such an id stands for.
            has_begun = job in self.batch_of and self.begins[self.batch_of[job]] < self.now
            return tuple(new.get(other, other) for other in after if has_begun or other not in new)

        instance = replace(
            old,
            jobs=tuple(replace(job, id=new.get(job.id, job.id), after=links(job.id, job.after)) for job in old.jobs),
            fixed=named(old.fixed),
            overdue=tuple(new.get(job, job) for job in old.overdue),
            handover=replace(
                old.handover,
                done=tuple(done for done in old.handover.done if done.job not in new),
                waits=tuple(wait for wait in old.handover.waits if wait.after not in new),
            ),
        )
        return Earlier(instance, named(self.plan), self.start, self.now, self.has_chosen_end)

    def unloaded_by(self, time: int) -> set[str]:
        unloads = self.account.times.unload.tolist()
        return {job for job, batch in self.batch_of.items() if unloads[batch] <= time}

    def batches_with(self, ids: Iterable[str]) -> set[int]:
        """Return the batches that hold these jobs, or pieces of these orders."""
        found = set()
        for name in ids:
            jobs = [name] if name in self.batch_of else [job for job in self.batch_of if order_of(job) == name]
            if not jobs:
                raise InputError(f"redo: the earlier plan has no job {name!r}. {suggest(name, self.batch_of)}")
            found |= {self.batch_of[job] for job in jobs}
        return found

    def warm_machines(self, happened: Collection[str]) -> set[str]:
        """Return the machines that it keeps hot at `now`: from time 0, or after a batch with one of these jobs."""
        old, now, waits, times = self.instance, self.now, self.account.waits, self.account.times
        used = {batch.machine for batch in self.plan if any(job in happened for job in batch.jobs)}
        if now == old.now:
            return {machine.id for machine in old.machines if not machine.cold and (machine.hot or machine.id in used)}
        idling = np.flatnonzero(waits.idles & (waits.idling.begin <= now) & (now <= times.start)).tolist()
        return {
            self.plan[batch].machine
            for batch in idling
            if (last := times.previous[batch]) < 0 or any(job in happened for job in self.plan[last].jobs)
        }
