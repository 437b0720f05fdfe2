"""Carry what has begun in an earlier plan over into today's instance."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import timedelta

from tsched.model import InputError, Instance, Job, PeakCharge
from tsched.model.errors import suggest
from tsched.model.handover import Handover, ReachedPeak
from tsched.model.plans import Plan, batched, places, shifted_plan
from tsched.model.words import moment, names
from tsched.plant.week.earlier import Earlier
from tsched.plant.week.given import carried_plan
from tsched.plant.week.past_calendar import joined_machines, joined_resources, joined_site
from tsched.plant.week.pinning import from_now, read_pins, within_horizon
from tsched.plant.week.plans import GivenPlan, examine, require_plant
from tsched.plant.week.quantities import MEANINGS
from tsched.plant.week.relaxing import with_warnings
from tsched.plant.week.rolling import from_start, peaks_reached, with_peaks_paid, without_links_to
from tsched.plant.week.shifting import grid, offset, rounded_up, shifted
from tsched.plant.week.staying import UNLISTED, Reused, Staying
from tsched.readers.faults import at
from tsched.readers.past import Past
from tsched.readers.plan_table import order_of
from tsched.readers.values.durations import plain_minutes

Span = int | str | timedelta


def carried(
    earlier: Earlier,
    today: Instance,
    *,
    redo: Sequence[str] | str = (),
    freeze: Span | None = None,
    quantities: str | None = None,
    reused: Reused = None,
    unlisted: str | None = None,
    wanted: Sequence[str] = (),
    pin: GivenPlan = (),
) -> Instance:
    """Return today's instance with the earlier one's past.

    Both are laid on one line of time. Then all that is over by the new plan's start is cut off.
    """
    require_plant(today, "replan=")
    for key, answer, known in (("quantities", quantities, MEANINGS), ("unlisted", unlisted, UNLISTED)):
        if answer not in (None, *known):
            raise InputError(f"{key} is {answer!r}. {suggest(answer, known)}")
    given, notes = earlier, list[str]()
    earlier, today, pins = _on_one_line(earlier, today, *read_pins(earlier.instance, pin, notes, today))
    now = within_horizon(today, earlier.now)
    redo = [redo] if isinstance(redo, str) else [str(job) for job in redo]
    frozen_until = now + _minutes(freeze, today)
    if taken := (staying := Staying(earlier, today, redo, frozen_until, pins)).reused(reused):
        notes.append(f"These ids stand for new orders: {names(list(dict.fromkeys(map(order_of, taken))))}.")
        earlier = earlier.renamed(taken)
        staying = Staying(earlier, today, redo, frozen_until, pins)
    warm = _warm(earlier, today, staying.begun)
    wanted_before = () if unlisted == "drop" else _wanted_before(earlier.instance)
    jobs = staying.jobs(quantities, unlisted, {*wanted, *wanted_before})
    whole = _joined(earlier, today, staying, jobs, pins, warm)
    instance = from_start(whole, warm, 0 if given.is_rolled else given.start)
    # An instance file of its own for the new week says itself what is paid for.
    is_own = today.handover.start >= earlier.start and not any(c.period for c in _charges(today)) and given.is_rolled
    instance = with_peaks_paid(_tidied(instance, today, earlier), () if is_own else _peaks(earlier, whole, staying))
    notes += [*staying.notes, _summary(instance, staying.begun), *_peak_note(given, instance)]
    instance = with_warnings(instance, staying.warnings, notes=(*instance.notes, *notes))
    planned = carried_plan(given.instance, given.plan, instance)
    return from_now(_with_finish(instance, given), staying.places.keys() - staying.pinned.keys(), redo, planned)


def _on_one_line(earlier: Earlier, today: Instance, pins: Plan, early: int) -> tuple[Earlier, Instance, Plan]:
    """Return all three with the same time 0. That of the pins lies `early` before the earlier plan's."""
    old, start = earlier.instance, earlier.start
    ahead = offset(old, today)
    begins = ahead + today.handover.start
    interval = today.site.interval if today.site else 1
    if earlier.is_rolled and (start := ahead + rounded_up(start - ahead, interval)) > earlier.start:
        earlier = Earlier(old, earlier.plan, start, max(earlier.now, start), earlier.has_chosen_end)
    fits = begins <= start if earlier.is_rolled else begins in (start, old.handover.first_start)
    if not fits or (today.time_unit, today.has_clock) != (old.time_unit, old.has_clock):
        raise InputError(
            f"The new plan begins on {moment(old, start)}, and this input on {moment(today, today.handover.start)}. "
            "Give one with that start and the same time unit, or give its own start to roll the plan forward."
        )
    lead = rounded_up(max(ahead + early, 0), grid(today))
    return earlier.shifted(lead - ahead), shifted(today, lead), shifted_plan(pins, lead - ahead - early)


def _wanted_before(old: Instance) -> set[str]:
    """Return the unlisted jobs that were kept for their own sake, and not for a later step that was listed."""
    kept = set(old.handover.kept_unlisted)
    while steps := kept.intersection(step for job in old.jobs if job.id not in kept for step in job.after):
        kept -= steps
    return kept


def _minutes(freeze: Span | None, instance: Instance) -> int:
    with at("freeze"):
        if isinstance(freeze, timedelta):
            freeze = f"{freeze / timedelta(minutes=1):f} min"
        if instance.time_unit != "min" and not re.fullmatch(r"\d+", str(freeze or 0)):
            raise InputError(f"{freeze!r} is no time here, as the instance counts steps. Give a number of them.")
        return plain_minutes(str(freeze or 0))


def _warm(earlier: Earlier, today: Instance, begun: Collection[str]) -> set[str]:
    """Return the machines that the earlier plan keeps hot at `now`, unless they have broken down."""
    before, now = {machine.id: machine.closed for machine in earlier.instance.machines}, earlier.now
    down = {m.id for m in today.machines if _holds(m.closed, now) and not _holds(before.get(m.id, ()), now)}
    return earlier.warm_machines(begun) - down


def _holds(windows: Iterable[tuple[int, int]], time: int) -> bool:
    return any(begin <= time < end for begin, end in windows)


def _joined(
    earlier: Earlier, today: Instance, staying: Staying, jobs: dict[str, Job], pins: Plan, warm: set[str]
) -> Instance:
    """Return the instance that has the earlier plan up to `now`, and today's plant and list from then on."""
    old, now = earlier.instance, earlier.now
    fixed = batched({job: place for job, place in staying.places.items() if job in jobs}, (*earlier.plan, *pins))
    busy = {batch.machine: max(batch.unload or 0, batch.start) for batch in fixed}
    times = earlier.account.times
    running = {earlier.plan[b].machine for b in ((times.start < now) & (now <= times.end)).nonzero()[0].tolist()}
    hot = warm | {batch.machine for batch in fixed if batch.machine in running and batch in earlier.plan}
    # The plant file tells how the machines stood before the first plan, and no later.
    keeps_state = earlier.is_rolled or old.handover.first_start < old.handover.start
    machines = joined_machines(old, today, now, busy, hot, keeps_state)
    resources = joined_resources(old, today, now, {machine.id for machine in machines} - today.machine_places.keys())
    done = {each.job for each in old.handover.done} - jobs.keys()
    known = {machine.id for machine in machines}, {resource.id for resource in resources}
    return replace(
        today,
        jobs=tuple(_within(without_links_to(job, done), jobs, *known) for job in jobs.values()),
        machines=tuple(machines),
        periods=Past(old, 0, now).before(today.periods, now),
        site=joined_site(old, today, now),
        resources=resources,
        fixed=fixed,
        now=now,
        overdue=(*today.overdue, *(job for job in old.overdue if job in staying.unchanged)),
        handover=Handover(
            start=earlier.start,
            frozen=tuple(job for job in places(fixed) if not (job in staying.begun or job in staying.pinned)),
            broken_off=tuple(staying.broken_off),
            dropped=tuple(staying.dropped),
            kept_unlisted=tuple(staying.kept_unlisted),
            done=tuple(each for each in old.handover.done if each.job in done),
            still_listed=tuple(staying.still_listed),
            first_start=old.handover.first_start,
        ),
    )


def _within(job: Job, jobs: Collection[str], machines: Collection[str], resources: Collection[str]) -> Job:
    """Return a job without the predecessors, machines and resources that are gone."""
    if not (job.after or job.machines or job.durations or job.uses):
        return job
    return replace(
        job,
        after=tuple(other for other in job.after if other in jobs),
        machines=job.machines and tuple(machine for machine in job.machines if machine in machines),
        durations={machine: duration for machine, duration in job.durations.items() if machine in machines},
        uses=tuple(use for use in job.uses if use.resource in resources),
    )


def _tidied(instance: Instance, today: Instance, earlier: Earlier) -> Instance:
    """Forget what nothing needs any more, so that a plan does not grow with the weeks behind it."""
    handover, needed = instance.handover, {*today.machine_places, *(batch.machine for batch in instance.fixed)}
    named = {order_of(other) for job in instance.jobs for other in (job.id, *job.after_unlisted)}
    named |= set(map(order_of, handover.still_listed))
    older = {each.job for each in earlier.instance.handover.done if earlier.is_rolled}
    done = tuple(each for each in handover.done if each.job not in older or order_of(each.job) in named)
    gone = {each.job for each in done}
    handover = replace(handover, done=done, still_listed=tuple(job for job in handover.still_listed if job in gone))
    if len(needed) == len(instance.machines):
        return replace(instance, handover=handover)
    resources = {resource.id for resource in instance.resources}
    return replace(
        instance,
        machines=tuple(machine for machine in instance.machines if machine.id in needed),
        jobs=tuple(_within(job, instance.job_places, needed, resources) for job in instance.jobs),
        handover=handover,
    )


def _charges(instance: Instance) -> tuple[PeakCharge, ...]:
    return instance.site.peak_charges if instance.site else ()


def _peaks(earlier: Earlier, whole: Instance, staying: Staying) -> tuple[ReachedPeak, ...]:
    old = earlier.instance
    if not (old.site and whole.site and earlier.is_rolled):
        return old.handover.peaks
    load = earlier.account.bill.load
    is_corrected = staying.freed or any(start < earlier.start for _, start in staying.pinned.values())
    if is_corrected and old.site.interval == whole.site.interval:
        load = examine(whole, whole.fixed).bill.load if whole.fixed else earlier.account.bill.base_load
    return peaks_reached(old, load, earlier.start)


def _with_finish(instance: Instance, earlier: Earlier) -> Instance:
    """Return the instance that is to end by the time that was chosen for the earlier plan, if one was."""
    end, chosen = earlier.account.score.second, earlier.instance.handover.finish_by
    if chosen is None or chosen < end:
        chosen = end if earlier.has_chosen_end and instance.goal == "cheapest" else None
    if chosen is None or (earlier.is_rolled and chosen <= earlier.now):
        return instance
    said = f"The earlier plan was chosen to end by {moment(earlier.instance, chosen)}."
    if earlier.is_rolled or chosen <= earlier.now:
        return with_warnings(instance, [f"{said} That is given up. Choose a new time if you want one."])
    handover = replace(instance.handover, finish_by=chosen + offset(instance, earlier.instance))
    note = f"{said} That holds for this one too if it can, unless you choose again."
    # As for any choice from the front, the search must attend to all of it.
    return replace(instance, goal="compromise", handover=handover, notes=(*instance.notes, note))


def _summary(instance: Instance, begun: Collection[str]) -> str:
    count, fixed = sum(batch.jobs[0] in begun for batch in instance.fixed), len(instance.fixed)
    held = f", and {fixed - count:,} more are frozen or pinned" * (fixed > count)
    return f"Planned again from {moment(instance, instance.now)}. Batches that have begun and stay: {count:,}{held}."


def _peak_note(earlier: Earlier, new: Instance) -> list[str]:
    before, after = ([(charge.price, charge.free) for charge in _charges(each)] for each in (earlier.instance, new))
    said = "The peak charges, or the peak that is paid for, differ from the earlier run's. That alone changes the cost."
    return [said] * (before != after and not earlier.is_rolled)
