"""For `check=true`: a real shop's rules and its site, as they were understood."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from tsched.model import Job, Machine, Use
from tsched.model.records import Phases
from tsched.model.words import names
from tsched.reports.curves import unstaffed_spans
from tsched.reports.terminal import figure
from tsched.reports.terms import Terms, counted

Fact = tuple[str, str]
SHOWN = 6
_SPANS = {"setup": "changing over", "hold": "the hold", "run": "the run", "stay": "the batch's whole stay"}
_STAFF = {
    (): "it may start and end with nobody there",
    ("start",): "somebody must start it",
    ("end",): "somebody must be there at its end",
    ("start", "end"): "somebody must be there at its start and its end",
}


def job_rules(terms: Terms) -> Iterator[Fact]:
    jobs = terms.instance.jobs
    if overdue := terms.instance.overdue:
        yield "Overdue", f"{names(overdue)}, with the soonest deadline that can still be kept"
    if soft := [job for job in jobs if job.due is not None and job.id not in overdue]:
        factor, unit = _per_hour(terms)
        fees, rates = _money(terms, [job.late_fee for job in soft]), [factor * job.late_cost for job in soft]
        yield "Lateness", f"a late job pays {fees} once and {_money(terms, rates)} {unit}"
    if following := [job for job in jobs if job.after]:
        first = following[0]
        yield "Order", f"{counted(len(following), 'job')} after others, such as {first.id} after {names(first.after)}"
    if longest := [job.max_duration for job in jobs if job.max_duration is not None]:
        yield "Max duration", f"{counted(len(longest), 'job')}, of {spread(longest)} {terms.time_unit}"
    if fixed := terms.instance.fixed:
        held = sum(len(batch.jobs) for batch in fixed)
        yield "Fixed", f"{counted(len(fixed), 'batch', 'batches')} with {counted(held, 'job')}"
    yield from _further_rules(terms)


def _further_rules(terms: Terms) -> Iterator[Fact]:
    """Yield what the jobs say of waits, measures, recipes, resources and being left out."""
    instance = terms.instance
    jobs = instance.jobs
    for name, waits, rule in (
        ("Min wait", [job.min_wait for job in jobs if job.min_wait], "from unloading a step to loading the next"),
        ("Max wait", [j.max_wait for j in jobs if j.max_wait is not None], "from the end of a step to the next start"),
    ):
        if waits:
            spans = " to ".join(dict.fromkeys(terms.span(pick(waits)) for pick in (min, max)))
            yield name, f"{counted(len(waits), 'job')}, {spans} {rule}"
    for name, sizes in _gathered(jobs, "sizes").items():
        unlimited = "; no machine limits it" * all(name not in machine.capacities for machine in instance.machines)
        yield "Measure", f"{name}: {counted(len(sizes), 'job')}, of {spread(sizes)}{unlimited}"
    for name, ranges in _gathered(jobs, "ranges").items():
        ends = spread([end for pair in ranges for end in pair])
        yield "Range", f"{name}: {counted(len(ranges), 'job')}, within {ends}; one value must suit a whole batch"
    for name, durations in _gathered(jobs, "durations").items():
        yield "Durations", f"on {name}: {counted(len(durations), 'job')}, of {spread(durations)} {terms.time_unit}"
    if costs := [job.skip_cost for job in jobs if job.skip_cost is not None]:
        yield "May wait", f"{counted(len(costs), 'job')}, at a cost of {_money(terms, costs)} each"
    if instance.start_step > 1:
        yield "Starts", f"every {terms.span(instance.start_step)}"
    for resource in instance.resources:
        capacity, price = (
            np.unique(resource.series(name, instance.horizon)[terms.begins :]) for name in ("capacity", "price")
        )
        told = f"{resource.id}: {spread(capacity.tolist())} at a time"
        if price.any():
            factor, unit = _per_hour(terms)
            told += f", at {_money(terms, (factor * price).tolist())} {unit} each"
        if holders := sum(any(use.resource == resource.id for use in job.uses) for job in jobs):
            told += f"; taken by {counted(holders, 'job')}"
        yield "Resource", told


def _gathered(jobs: Iterable[Job], field: str) -> dict[str, list[Any]]:
    """Return, for each name in a keyed field, the jobs' values."""
    values = defaultdict(list)
    for job in jobs:
        for name, value in getattr(job, field).items():
            values[name].append(value)
    return values


def _per_hour(terms: Terms) -> tuple[int, str]:
    return (60, "an hour") if terms.time_unit == "min" else (1, "a step")


def machine_rules(terms: Terms, place: int) -> Iterator[str]:
    """Yield a line for each rule that a machine has."""
    instance = terms.instance
    machine = instance.machines[place]
    allowed = [job for job in instance.jobs if job.machines is None or machine.id in job.machines]
    if len(allowed) < len(instance.jobs):
        families = [family for family in dict.fromkeys(job.family for job in allowed) if family]
        yield f"may run {counted(len(allowed), 'job')}" + (f", of {names(families)}" if families else "")
    if machine.capacities:
        yield f"also has room for {names([f'{name} {figure(room)}' for name, room in machine.capacities.items()])}"
    if machine.loading or machine.unloading:
        yield f"takes {terms.span(machine.loading)} to load and {terms.span(machine.unloading)} to unload"
    if machine.hot:
        yield "is hot at first"
    if machine.heating or machine.cooling or machine.energy_per_size or machine.waiting_power or machine.uses:
        yield _programme(terms, machine, None)
    yield from _first([f"{family}: {_programme(terms, machine, family)}" for family in machine.programmes])
    if machine.turn_on_energy or machine.idle_power or machine.warm_up:
        energy = f"{figure(machine.turn_on_energy)} {terms.energy_unit or ''}".rstrip()
        over = f" over {terms.span(machine.warm_up)}" if machine.warm_up else ""
        yield (
            f"switches on with {energy}{over}, idles at {terms.power(machine.idle_power)}"
            + ", is off now" * machine.cold
        )
    if machine.unstaffed:
        away = sum(end - begin for begin, end in unstaffed_spans(instance)[place])
        yield f"unstaffed for {terms.span(away)}; {_STAFF[machine.staff_at]}"
    yield from _first(
        [
            f"change over from {setup.from_family or 'no family'} to {setup.to_family or 'no family'}: "
            f"{terms.span(setup.duration)}, {terms.money(setup.cost)}"
            for setup in machine.setups
        ]
    )
    if machine.set_for:
        yield f"is set for {machine.set_for} at first"


def _programme(terms: Terms, machine: Machine, family: str | None) -> str:
    def told(verb: str, phases: Phases) -> list[str]:
        most = spread([power for _, power in phases or [(0, 0)]])
        length = terms.span(sum(duration for duration, _ in phases))
        return [f"{verb} {length} at {most} {terms.power_unit}".rstrip()] * bool(phases)

    heating, power, cooling = machine.programme(family)
    parts = [", ".join([*told("heats", heating), f"holds at {terms.power(power)}", *told("cools", cooling)])]
    if energy := machine.setting(family, "energy_per_size"):
        parts.append(f"each unit of size takes {figure(energy)} {terms.energy_unit or 'more'}")
    if waiting := machine.setting(family, "waiting_power"):
        parts.append(f"keeps a finished load hot at {terms.power(waiting)}")
    return "; ".join([*parts, *_uses(machine.setting(family, "uses"))])


def _uses(uses: Iterable[Use]) -> list[str]:
    spans = defaultdict(list)
    for use in uses:
        spans[use.resource, use.amount].append(_SPANS.get(use.during, use.during))
    return [f"needs {figure(amount)} of {name} for {names(during)}" for (name, amount), during in spans.items()]


def site_rules(terms: Terms) -> Iterator[Fact]:
    instance = terms.instance
    if not (site := instance.site):
        return
    planned = slice(terms.begins // site.interval, None)
    series = (site.series(name, instance.horizon) for name in ("base_load", "limit", "export_price"))
    base, limit, export = (values[planned] for values in series)
    yield "Site", f"the meter averages over {terms.span(site.interval)}"
    mean = f", mean {terms.power(float(base.mean()))}" if np.ptp(base) else ""
    yield "Base load", f"{spread(base.round(1).tolist())} {terms.power_unit}".rstrip() + mean
    if site.limit is not None:
        room = spread(np.maximum(limit - base, 0).round(1).tolist())
        yield "Limit", f"{spread(limit.tolist())} {terms.power_unit}".rstrip() + f", which leaves the machines {room}"
    if base.min() < 0:
        surplus = f"{-base[base < 0].sum() * site.interval * instance.energy_per_unit:,.0f} {terms.energy_unit or ''}"
        yield "Own power", f"a surplus of {surplus.rstrip()}, at an export price of {spread(export.tolist())}"
    for charge in site.peak_charges:
        counts = site.charged(charge, instance.horizon)[planned]
        when = "at all times" if counts.all() else f"in {terms.span(int(counts.sum()) * site.interval)} of the horizon"
        free = float(base[counts].max(initial=charge.free))
        yield "Peak charge", f"{terms.rate(charge.price)}{f' above {terms.power(free)}' * (free > 0)}, {when}"


def spread(values: list[float] | list[int]) -> str:
    least, most = figure(min(values)), figure(max(values))
    return least if least == most else f"{least} to {most}"


def _money(terms: Terms, values: list[float]) -> str:
    return f"{spread([round(value, 9) for value in values])} {terms.instance.currency or ''}".rstrip()


def _first(lines: list[str]) -> list[str]:
    return lines if len(lines) <= SHOWN else [*lines[:SHOWN], f"and {len(lines) - SHOWN:,} more"]
