"""For `check=true`: a real shop's rules and its site, as they were understood."""

from collections.abc import Iterator

import numpy as np

from tsched.model import Machine
from tsched.model.records import Phases
from tsched.model.words import names
from tsched.reports.curves import unstaffed_spans
from tsched.reports.terminal import figure
from tsched.reports.terms import Terms, counted

Fact = tuple[str, str]
SHOWN = 6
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
        factor, unit = (60, "an hour") if terms.time_unit == "min" else (1, "a step")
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


def machine_rules(terms: Terms, place: int) -> Iterator[str]:
    """Yield a line for each rule that a machine has."""
    instance = terms.instance
    machine = instance.machines[place]
    allowed = [job for job in instance.jobs if job.machines is None or machine.id in job.machines]
    if len(allowed) < len(instance.jobs):
        families = [family for family in dict.fromkeys(job.family for job in allowed) if family]
        yield f"may run {counted(len(allowed), 'job')}" + (f", of {names(families)}" if families else "")
    if machine.heating or machine.cooling:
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
    return ", ".join([*told("heats", heating), f"holds at {terms.power(power)}", *told("cools", cooling)])


def site_rules(terms: Terms) -> Iterator[Fact]:
    instance = terms.instance
    if not (site := instance.site):
        return
    base, limit, export = (site.series(name, instance.horizon) for name in ("base_load", "limit", "export_price"))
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
        counts = site.charged(charge, instance.horizon)
        when = "at all times" if counts.all() else f"in {terms.span(int(counts.sum()) * site.interval)} of the horizon"
        free = terms.power(float(base[counts].max(initial=charge.free)))
        yield "Peak charge", f"{terms.rate(charge.price)} above {free}, {when}"


def spread(values: list[float] | list[int]) -> str:
    least, most = figure(min(values)), figure(max(values))
    return least if least == most else f"{least} to {most}"


def _money(terms: Terms, values: list[float]) -> str:
    return f"{spread([round(value, 9) for value in values])} {terms.instance.currency or ''}".rstrip()


def _first(lines: list[str]) -> list[str]:
    return lines if len(lines) <= SHOWN else [*lines[:SHOWN], f"and {len(lines) - SHOWN:,} more"]
