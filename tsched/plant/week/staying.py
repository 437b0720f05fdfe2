"""Which jobs of an earlier plan keep their place, and how a new job list fits around them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from tsched.model import InputError, Instance, Job
from tsched.model.errors import suggest
from tsched.model.faults import Choice, Fault
from tsched.model.handover import BrokenOff
from tsched.model.plans import Place, Plan, places
from tsched.model.words import names
from tsched.plant.week.earlier import Earlier
from tsched.plant.week.quantities import Progress, by_order, open_pieces
from tsched.readers.values.cells import folded

Reused = Sequence[str] | str | None
UNLISTED = {"keep": "it is still to do, as the earlier plan had it", "drop": "it is done, or not needed"}
_REUSED = {"all": "each is a new order under an old id", "none": "they are the earlier ones, and are not run again"}


class Staying:
    """
    Attributes
    ----------
    places, pinned, begun, freed
        Where the jobs stay; those among them that are pinned, and that have begun; and the jobs that are redone.
    unchanged, dropped, kept_unlisted, still_listed
        Set by `jobs`: those that keep their old data, and the rest as in a `Handover`.
    """

    def __init__(self, earlier: Earlier, today: Instance, redo: list[str], frozen_until: int, pins: Plan) -> None:
        self._earlier, self._today, self._redo, now = earlier, today, redo, earlier.now
        self._old = {job.id: job for job in earlier.instance.jobs}
        self._done = [done.job for done in earlier.instance.handover.done if done.job not in self._old]
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.broken_off: list[BrokenOff] = []
        freed, loads = earlier.batches_with(redo), earlier.account.times.load.tolist()
        self.freed = {job for batch in freed for job in earlier.plan[batch].jobs}
        self.pinned = {job: place for job, place in places(today.fixed).items() if job not in self.freed} | places(pins)
        held = [place for place, begin in enumerate(earlier.begins) if begin < now or loads[place] < frozen_until]
        kept = places(earlier.plan[place] for place in held if place not in freed)
        self._kept = self._without_successors({job: place for job, place in kept.items() if job not in self.pinned})
        self.places = self._kept | self.pinned
        self.begun = {job for job in self._kept if earlier.begins[earlier.batch_of[job]] < now}
        self.begun |= {job for job, (_, start) in self.pinned.items() if start < now}
        self._tell_freed(set(held))

    def _without_successors(self, kept: dict[str, Place]) -> dict[str, Place]:
        """What comes after a job that did not happen did not happen either."""
        undone, followers = self.freed - self.pinned.keys(), []
        # The plan is in the order of the starts, so predecessors come first.
        for job in kept:
            if undone.intersection(self._old[job].after):
                undone.add(job)
                followers.append(job)
        if followers:
            self.warnings.append(
                f"These come after a job that did not happen, so they are planned anew: {names(followers)}."
            )
        return {job: place for job, place in kept.items() if job not in undone}

    def _tell_freed(self, held: set[int]) -> None:
        earlier, today = self._earlier, self._today
        if idle := [name for name in self._redo if not earlier.batches_with([name]) & held]:
            self.notes.append(f"{names(idle)} had not begun, so there is nothing to take back.")
        for place in sorted(earlier.batches_with(self._redo)):
            batch = earlier.plan[place]
            if earlier.account.times.load[place] < earlier.now and not self.pinned.keys() & batch.jobs:
                self.broken_off += [BrokenOff(job, batch.machine) for job in batch.jobs]
                self.warnings.append(
                    f"The {earlier.account.times.name(place)} is planned anew. If it was broken off, take its load "
                    f"out of {batch.machine}. What it had drawn by then is not in this plan's cost or peak."
                )
        fixed = [job for job in places(earlier.instance.fixed) if job in today.job_places]
        if loose := [job for job in fixed if job not in self.places and job not in self.freed]:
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

    def reused(self, answer: Reused) -> list[str]:
        """Return the jobs that are done or have begun, and whose ids stand for new orders in the list. Or ask."""
        earlier, listed = self._earlier, by_order(self._today.job_places)
        had = by_order([*self._done, *self._old])
        past = {*self._done, *(job for job in self._kept if job in self.begun)}
        met = {order: own for order in listed if (own := [job for job in had.get(order, ()) if job in past])}
        if answer is not None:
            orders = (
                {"all": list(met), "none": []}.get(answer, [answer]) if isinstance(answer, str) else [*map(str, answer)]
            )
            if unknown := [order for order in orders if order not in met]:
                cause = f"{unknown[0]!r} is no listed order that has begun or is done."
                raise InputError(Fault(cause, ("reused",), ("reused",), typed=suggest(unknown[0], [*_REUSED, *met])))
            return [job for order in dict.fromkeys(orders) for job in met[order]]
        gone = past & {*self._done, *earlier.unloaded_by(earlier.start)}
        gone -= set(() if earlier.is_rolled else earlier.instance.handover.still_listed)
        over = [order for order in met if gone.issuperset(had[order])]
        others = [order for order in met if order not in over and earlier.is_rolled]
        if not over and not any(self._differs(met[order][-1], listed[order][0]) for order in others):
            return []
        told = [f"{names(ids)}, {what}" for ids, what in ((over, "done by now"), (others, "under way")) if ids]
        raise InputError(
            Fault(
                f"The job list has ids of the earlier plan: {'; and '.join(told)}. Are these new orders?",
                key=("reused",),
                choices=tuple(Choice(("reused",), *choice) for choice in _REUSED.items()),
                typed="Give reused=all if they are, reused=none if they are the earlier ones, "
                f"or name those that are new, as in 'reused=[{[*over, *others][0]}]'.",
            )
        )

    def _differs(self, before: str, listed: str) -> bool:
        """Say whether a listed job can hardly be the one that has begun under its id."""
        if not (old := self._old.get(before)):
            return False
        new = self._today.jobs[self._today.job_places[listed]]
        is_alike = (old.duration, folded(old.family or "")) == (new.duration, folded(new.family or ""))
        return not is_alike or new.release > self.places[before][1] or (before == listed and old.size != new.size)

    def jobs(self, quantities: str | None, unlisted: str | None, wanted: Collection[str]) -> dict[str, Job]:
        """Return today's jobs and those that stay. Their `after` may name jobs that are done and gone."""
        earlier, gone = self._earlier, set(self._done)
        done = earlier.unloaded_by(earlier.now) & self.begun
        planned = list(dict.fromkeys([*self._done, *earlier.batch_of, *self._old]))
        links = {name: list(job.after) for name, job in self._old.items()}
        for wait in earlier.instance.handover.waits:
            links[wait.job] = list(dict.fromkeys([*links.get(wait.job, ()), wait.after]))
        progress = Progress(planned, self.begun | gone, done | gone, self.places.keys() - self.begun, links)
        listed = {job.id: job for job in open_pieces(self._today.jobs, progress, quantities, self.notes)}
        self.still_listed = [job for job in listed if job in gone or job in self.begun]
        listed = {name: job for name, job in listed.items() if name not in gone}
        left_out = [job for job in self._old if job in wanted and job not in listed and job not in self.begun]
        self.kept_unlisted = list(dict.fromkeys([*self._needed(listed, links, unlisted), *left_out]))
        spellings = {folded(family): family for family in self._today.family_names if family}
        # A frozen job that has left the list is cancelled. One that has begun, or is pinned, is not.
        staying = [job for job in self.places if job in self.begun or job in listed or job in self.pinned]
        own = [name for name in (*staying, *self.kept_unlisted) if name in self._kept or name not in listed]
        jobs = {name: self._old[name] for name in own if name in self._old}
        jobs = {name: replace(j, family=spellings.get(folded(j.family or ""), j.family)) for name, j in jobs.items()}
        self.unchanged = set(jobs)
        absent = {job: [job] for job in (*self._done, *jobs) if job not in listed}
        absent = by_order(absent) | absent
        jobs = {name: _linked_again(jobs.get(name, job), links, absent) for name, job in (listed | jobs).items()}
        self.dropped = [job for job in self._old if job not in jobs]
        if redone := sorted(self.freed.intersection(self.dropped)):
            self.warnings.append(
                f"The job list no longer has {names(redone)}, whose batch did not happen. That counts as cancelled. "
                "If it is still wanted, put it back on the list."
            )
        if cancelled := [job for job in self.dropped if job not in self.freed]:
            said = f"The job list no longer has {names(cancelled)}, which had not begun. That counts as cancelled."
            (self.warnings if earlier.is_rolled else self.notes).append(said)
        order = {name: place for place, name in enumerate(dict.fromkeys([*self._old, *listed]))}
        return dict(sorted(jobs.items(), key=lambda item: order[item[0]]))

    def _needed(self, listed: Mapping[str, Job], links: Mapping[str, list[str]], answer: str | None) -> list[str]:
        """Return the jobs that left the list before they began, and are kept because later steps have not. Or ask."""
        earlier, orders = self._earlier, by_order(listed)
        # An order that is listed with fewer pieces has not left the list.
        missing = by_order(job for job in self._old if not (job in self.begun or job in self.pinned or job in listed))
        absent = {job: [job] for order, jobs in missing.items() if order not in orders for job in jobs}
        absent = by_order(absent) | absent
        needed: dict[str, str] = {}
        for job in (waiting := [job for job in listed if job not in self.begun]):
            named = (*links.get(job, ()), *(listed[job].after_unlisted if job in listed else ()))
            steps = [step for name in named for step in absent.get(name, ()) if step not in needed]
            needed |= dict.fromkeys(steps, job)
            waiting += steps
        if answer:
            return list(needed) * (answer == "keep")
        if earlier.is_rolled and (
            asked := [job for job in needed if job not in earlier.instance.handover.kept_unlisted]
        ):
            raise InputError(
                Fault(
                    f"The job list no longer has {names(asked)}, which had not begun, but it has what comes after: "
                    f"{names(list(dict.fromkeys(map(needed.__getitem__, asked))))}. Is the earlier step still to do?",
                    key=("unlisted",),
                    choices=tuple(Choice(("unlisted",), *choice) for choice in UNLISTED.items()),
                    typed="Give unlisted=keep if it is, or unlisted=drop if it is done or not needed. "
                    "If it ran at another time, give that under pin=.",
                )
            )
        return [job for job in needed if job in earlier.instance.handover.kept_unlisted]


def _linked_again(job: Job, links: Mapping[str, Collection[str]], absent: Mapping[str, list[str]]) -> Job:
    """The list's reader takes a predecessor that has left it for done, but it may be running, or be waited for."""
    own = [other for other in links.get(job.id, ()) if other in absent]
    named = [absent[name] for name in job.after_unlisted if name in absent]
    # A lot that followed its own piece of an order does not come to follow them all.
    own += [other for pieces in named if not set(pieces).intersection(own) for other in pieces]
    return replace(job, after=tuple(dict.fromkeys((*job.after, *own))), after_unlisted=()) if own else job
