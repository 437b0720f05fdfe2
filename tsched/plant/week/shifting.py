"""Move an instance's time 0, and make the time before its plan's start cost nothing."""

import math
from dataclasses import replace
from datetime import timedelta, timezone

import numpy as np

from tsched.model import Floats, Instance, Job, Machine, Period, Resource, Site
from tsched.model.fields import Windows
from tsched.model.handover import Handover
from tsched.model.plans import shifted_plan
from tsched.model.resources import Steps
from tsched.model.site import ByInterval
from tsched.plant.compiled import compile_plant
from tsched.readers.past import between

_SERIES = ("base_load", "limit", "export_price")


def grid(instance: Instance) -> int:
    """Return the least shift that keeps the step of the starts, the meter's intervals and the full hours."""
    return math.lcm(
        instance.start_step, instance.site.interval if instance.site else 1, 60 if instance.has_clock else 1
    )


def rounded_up(time: int, step: int) -> int:
    return time + -time % step


def offset(instance: Instance, other: Instance) -> int:
    """Return the time of an instance at which another has its time 0."""
    if instance.has_clock and other.has_clock:
        return round((other.clock_time(0).timestamp() - instance.clock_time(0).timestamp()) / 60)
    return instance.handover.first_start - other.handover.first_start


def shifted(instance: Instance, by: int) -> Instance:
    """Return the instance with `by` added to every time. Time that is gained has no price, and what is lost is gone."""
    if not by:
        return instance
    start = instance.start
    if instance.has_clock:
        start = instance.clock_time(-by)
        start = start.astimezone(timezone(start.utcoffset() or timedelta()))
    periods = (
        (_free_period(instance, by), *instance.periods) if by > 0 else between(instance.periods, -by, instance.horizon)
    )
    return replace(
        instance,
        start=start,
        jobs=tuple(_job(job, by) for job in instance.jobs),
        machines=tuple(_machine(machine, by) for machine in instance.machines),
        periods=periods,
        site=instance.site and _site(instance.site, by),
        resources=tuple(Resource(r.id, _steps(r.capacity, by), _steps(r.price, by)) for r in instance.resources),
        fixed=shifted_plan(instance.fixed, by),
        now=max(instance.now + by, 0),
        handover=_handover(instance.handover, by),
    )


def _free_period(instance: Instance, duration: int) -> Period:
    return Period(duration, 0.0, carbon=None if instance.periods[-1].carbon is None else 0.0)


def _plus(time: int | None, by: int) -> int | None:
    return None if time is None else time + by


def _job(job: Job, by: int) -> Job:
    # A release or a pickup at 0 stands for none.
    release, pickup = (time and max(time + by, 0) for time in (job.release, job.pickup))
    return replace(job, release=release, pickup=pickup, deadline=_plus(job.deadline, by), due=_plus(job.due, by))


def _windows(windows: Windows, by: int, since: int = 0) -> Windows:
    return tuple((max(begin + by, since), end + by) for begin, end in windows if end + by > since)


def _machine(machine: Machine, by: int) -> Machine:
    # These stay whole, for somebody is there at a window's edge.
    unstaffed = tuple((begin + by, end + by) for begin, end in machine.unstaffed if end + by > 0)
    return replace(machine, closed=_windows(machine.closed, by), unstaffed=unstaffed)


def _site(site: Site, by: int) -> Site:
    count = by // site.interval
    series = {
        name: values[:1] * count + values[max(-count, 0) :]
        for name in _SERIES
        if isinstance(values := getattr(site, name), tuple)
    }
    charges = tuple(replace(each, windows=each.windows and _windows(each.windows, by)) for each in site.peak_charges)
    return replace(site, peak_charges=charges, **series)  # type: ignore[arg-type]


def _steps(steps: Steps, by: int) -> Steps:
    if not isinstance(steps, tuple):
        return steps
    return tuple({time and max(time + by, 0): value for time, value in steps}.items())


def _handover(handover: Handover, by: int) -> Handover:
    return replace(
        handover,
        start=max(handover.start + by, 0),
        first_start=handover.first_start + by,
        finish_by=_plus(handover.finish_by, by),
        waits=tuple(wait._replace(ready=wait.ready + by, latest=_plus(wait.latest, by)) for wait in handover.waits),
        done=tuple(job._replace(end=job.end + by, unload=job.unload + by) for job in handover.done),
    )


def as_steps(values: Floats) -> Steps:
    """Return a resource's value for each time unit as its steps."""
    times = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    return tuple(zip(times.tolist(), values[times].tolist(), strict=True)) if len(times) > 1 else float(values[0])


def with_free_lead_in(instance: Instance) -> Instance:
    """Return the instance in which nothing before the plan's start is billed, or is too much for the meter."""
    start, horizon = instance.handover.start, instance.horizon
    if not start:
        return instance

    def free(resource: Resource) -> Resource:
        capacity, price = (resource.series(name, horizon).copy() for name in ("capacity", "price"))
        capacity[:start], price[:start] = capacity.max(), 0
        return Resource(resource.id, as_steps(capacity), as_steps(price))

    return replace(
        instance,
        periods=(_free_period(instance, start), *between(instance.periods, start, horizon)),
        resources=tuple(map(free, instance.resources)),
        site=instance.site and _free_site(instance, instance.site),
    )


def _free_site(instance: Instance, site: Site) -> Site:
    start, horizon = instance.handover.start, instance.horizon

    def led_by(name: str, value: float) -> ByInterval:
        values = site.series(name, horizon)
        values[: start // site.interval] = value
        return tuple(values.tolist()) if np.ptp(values) else value

    limit = None
    if site.limit is not None:
        most = sum(machine.highest_rate for machine in compile_plant(instance).machines) / instance.energy_per_unit
        limit = led_by("limit", max(math.ceil(most), float(site.series("limit", horizon)[start // site.interval])))
    charges = tuple(
        replace(each, windows=_windows(((0, horizon),) if each.windows is None else each.windows, 0, start))
        for each in site.peak_charges
    )
    return replace(site, base_load=led_by("base_load", 0.0), limit=limit, peak_charges=charges)
