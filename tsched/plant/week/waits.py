"""The waits that have begun: a job's earlier step is done or under way, and its time is running."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from tsched.model import Instance, Job
from tsched.model.handover import DoneJob, Wait
from tsched.model.plans import Plan, named_plan, places
from tsched.model.words import moment, span
from tsched.plant.baseline import baseline
from tsched.plant.compiled import compile_plant
from tsched.plant.overdue import with_overdue_first
from tsched.plant.week.given import holding, remainder
from tsched.plant.week.handling import with_handling_kept
from tsched.plant.week.plans import began, examine
from tsched.plant.week.relaxing import with_warnings


def with_waits_kept(instance: Instance, planned: Plan = ()) -> Instance:
    """Return the instance in which each such job keeps what is left of its waits, or else goes first.

    `planned` is the earlier plan. Where it still keeps a wait, no search needs to show that this can be done.
    """
    waits, fixed = _waits(instance), places(instance.fixed)
    if not (waits or instance.handover.waits):
        return instance
    starts = {job: start for job, (_, start) in fixed.items()}
    latest: dict[str, int] = {}
    for wait in waits:
        # The checker sees to a link between two fixed batches.
        if wait.latest is not None and not (wait.job in fixed and wait.after in fixed):
            latest[wait.job] = min(wait.latest, latest.get(wait.job, wait.latest))
    unfixed = {job: time for job, time in latest.items() if job not in fixed}
    instance = _released(instance, [wait for wait in waits if wait.after not in fixed])
    if unfixed:
        instance, found = _limited(instance, waits, unfixed, planned)
        starts |= found
    missed = {job for job, time in latest.items() if starts.get(job, instance.now) > time}
    waits = [w._replace(is_missed=w.job in missed and w.latest == latest[w.job]) for w in waits]
    told = [_warning(instance, wait, wait.job in fixed) for wait in waits if wait.is_missed]
    return with_warnings(instance, told, handover=replace(instance.handover, waits=tuple(waits)))


def _waits(instance: Instance) -> list[Wait]:
    steps, begun = {step.job: step for step in instance.handover.done}, set[str]()
    if instance.fixed and any(job.after or job.after_unlisted for job in instance.jobs):
        account = examine(instance, instance.fixed)
        columns = instance.fixed, began(account).tolist(), account.times.end.tolist(), account.times.unload.tolist()
        for batch, begin, end, unload in zip(*columns, strict=True):
            if begin < instance.now:
                begun.update(batch.jobs)
                steps |= {job: DoneJob(job, end, unload) for job in batch.jobs}
    waits = [
        Wait(job.id, other, step.unload + job.min_wait, None if job.max_wait is None else step.end + job.max_wait)
        for job in instance.jobs
        if job.id not in begun
        for other in dict.fromkeys((*job.after, *job.after_unlisted))
        if (step := steps.get(other))
    ]
    return [wait for wait in waits if wait.ready > instance.now or wait.latest is not None]


def _changed(instance: Instance, jobs: Mapping[str, Job]) -> Instance:
    return replace(instance, jobs=tuple(jobs.get(job.id, job) for job in instance.jobs)) if jobs else instance


def _released(instance: Instance, waits: list[Wait]) -> Instance:
    """Return the instance with a release in place of each of these links. A job that must follow in time must run."""
    jobs: dict[str, Job] = {}
    for wait in waits:
        job = jobs.get(wait.job, instance.jobs[instance.job_places[wait.job]])
        jobs[job.id] = replace(
            job,
            after=tuple(other for other in job.after if other != wait.after),
            release=max(job.release, wait.ready),
            skip_cost=job.skip_cost if wait.latest is None else None,
        )
    return _changed(instance, jobs)


def _limited(
    instance: Instance, waits: list[Wait], latest: dict[str, int], planned: Plan
) -> tuple[Instance, dict[str, int]]:
    """Return the instance whose jobs start by these times where a plan shows that they can, and that plan's starts."""
    # Without its earlier step in the instance, a job needs a deadline in place of the link.
    unlinked = {w.job for w in waits if w.job in latest and w.after not in instance.job_places}
    deadlines = {job: _deadline(instance, instance.job_places[job], latest[job]) for job in unlinked}

    def with_limits(hurried: Collection[str], dates: Mapping[str, int | None]) -> Instance:
        free = _released(instance, [wait for wait in waits if wait.job in hurried])
        return _with_deadlines(free, {job: date for job, date in deadlines.items() if job not in hurried} | dict(dates))

    plan, dates = holding(instance, remainder(instance, planned)), dict[str, int | None]()
    if any(places(plan).get(job, ("", time + 1))[1] > time for job, time in latest.items()):
        run_out = [job for job, time in latest.items() if time < instance.now]
        plan, dates = (), dict.fromkeys(run_out)
        for hurried in dict.fromkeys((tuple(run_out), tuple(latest))):
            trial = with_limits(hurried, {})
            first = with_overdue_first(replace(trial, overdue=hurried))
            found = {job: first.jobs[first.job_places[job]].deadline for job in hurried}
            if schedule := baseline(_with_deadlines(trial, found)):
                plan, dates = named_plan(instance, schedule), found
                break
    starts = {job: start for job, (_, start) in places(plan).items() if job in latest}
    missed = {job: date for job, date in dates.items() if starts.get(job, instance.now) > latest[job]}
    # A deadline also shuts out some starts that are in time. Where the plan has one of those, its batch stays.
    unloads = examine(instance, plan).times.unload.tolist() if plan else []
    pins = [
        batch
        for batch, unload in zip(plan, unloads, strict=True)
        if any(job not in missed and unload > deadlines.get(job, unload) for job in batch.jobs)
    ]
    deadlines = {job: date for job, date in deadlines.items() if job not in places(pins)}
    fixed = tuple(sorted((*instance.fixed, *pins), key=lambda batch: batch.start))
    return with_handling_kept(replace(with_limits(missed, missed), fixed=fixed)), starts


def _with_deadlines(instance: Instance, dates: Mapping[str, int | None]) -> Instance:
    jobs = ((job, dates.get(job.id)) for job in instance.jobs)
    sooner = ((job, date) for job, date in jobs if date is not None and date < (job.deadline or instance.horizon))
    return _changed(instance, {job.id: replace(job, deadline=date) for job, date in sooner})


def _deadline(instance: Instance, job: int, latest: int) -> int:
    """Return the last unloading that no batch with this job can keep if it starts after `latest`."""
    plant = compile_plant(instance)
    # A longer batch may find somebody at its end where this job alone would not.
    runs = (
        replace(machine.calendar, staffed_end=False).first_run(
            0, plant.now, latest + 1, 0, int(plant.lengths[job, place]), int(plant.jobs.pickup[job])
        )
        for place, machine in enumerate(plant.machines)
        if plant.jobs.allowed[job, place]
    )
    return min((unload - 1 for _, _, unload in filter(None, runs)), default=plant.horizon)


def _warning(instance: Instance, wait: Wait, is_fixed: bool) -> str:
    assert wait.latest is not None
    longest = span(instance, instance.jobs[instance.job_places[wait.job]].max_wait or 0)
    said = f"{wait.job} may wait at most {longest} after {wait.after}, which is until {moment(instance, wait.latest)}."
    if is_fixed:
        return f"{said} Its batch is pinned or frozen at a later time. Check whether the parts are still good."
    cause = "That time has run out" if wait.latest < instance.now else "No plan was found that starts it by then"
    return f"{said} {cause}, so it goes first, whatever the prices. Check whether the parts are still good."
