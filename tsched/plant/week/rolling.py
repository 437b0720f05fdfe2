"""Let a plan begin at a later moment: what is over by then leaves the instance, and only its traces stay.

A batch that is still in its machine stays as an ordinary fixed batch, at its true time. So the instance begins a little
before its plan does, with a lead-in in which nothing costs anything. No solver needs to know of it.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from tsched.model import Costs, Floats, InputError, Instance, Job, Machine, PeakCharge
from tsched.model.handover import DoneJob, ReachedPeak
from tsched.model.words import moment, names, power
from tsched.plant.checker import Account, dates
from tsched.plant.checker.timeline import Draws
from tsched.plant.week.plans import began, examine
from tsched.plant.week.shifting import grid, shifted, with_free_lead_in


def from_start(instance: Instance, warm: Collection[str], lead_in: int = 0) -> Instance:
    """Return the instance that bills from its handover's `start` on, with a lead-in of at least this length.

    `warm` names the machines that are hot at `now` if they stand empty.
    """
    start, fixed = instance.handover.start, instance.fixed
    account = examine(instance, fixed) if fixed else None
    if not start and not (account and (account.times.start < account.times.of_machine("loading")).any()):
        return instance
    machines = {machine.id: replace(machine, hot=machine.id in warm) for machine in instance.machines}
    done: list[DoneJob] = []
    running: list[str] = []
    first = start - lead_in
    if account:
        times, begins, settled = account.times, began(account), set[str]()
        # The fixed batches are in the order of their starts.
        for place, batch in enumerate(fixed):
            machine = machines[batch.machine]
            if times.unload[place] <= start:
                done += [DoneJob(job, int(times.end[place]), int(times.unload[place])) for job in batch.jobs]
                is_hot = machine.hot or bool(times.free[place] == start)
                machines[machine.id] = replace(machine, set_for=_family(account, place), hot=is_hot)
            elif begins[place] < instance.now and machine.id not in settled:
                settled.add(machine.id)
                machines[machine.id], since = _ready_for(machine, account, place, start)
                first = min(first, since)
                running += batch.jobs if begins[place] < start else ()
    gone = {job.job for job in done}
    if len(gone) == len(instance.jobs):
        raise InputError(f"Every job is done by {moment(instance, start)}. Give a list with the orders that are open.")
    busy = {batch.machine for batch in fixed if batch.jobs[0] in running}
    hot = tuple(name for name, machine in machines.items() if machine.hot and name not in busy)
    handover = replace(instance.handover, running=tuple(running), hot=hot, done=(*instance.handover.done, *done))
    left = replace(
        instance,
        jobs=tuple(without_links_to(job, gone) for job in instance.jobs if job.id not in gone),
        machines=tuple(machines.values()),
        fixed=tuple(batch for batch in fixed if batch.jobs[0] not in gone),
        overdue=tuple(job for job in instance.overdue if job not in gone),
        handover=handover,
        notes=(*instance.notes, *_told(instance, len(done), running, hot)),
    )
    return with_free_lead_in(shifted(left, -(first // grid(instance) * grid(instance))))


def without_links_to(job: Job, gone: Collection[str]) -> Job:
    if not (unlisted := [other for other in job.after if other in gone]):
        return job
    after = tuple(other for other in job.after if other not in gone)
    return replace(job, after=after, after_unlisted=(*job.after_unlisted, *unlisted))


def _family(account: Account, batch: int) -> str | None:
    return account.times.instance.family_names[int(account.times.family[batch])]


def _ready_for(machine: Machine, account: Account, batch: int, start: int) -> tuple[Machine, int]:
    """Return a machine as its first batch that stays finds it, and the first moment that this batch then needs."""
    times, waits, since = account.times, account.waits, int(account.times.begin[batch])
    if times.load[batch] < start:
        # Its set-up is paid for, even one from a family to itself.
        family, since = _family(account, batch), int(times.load[batch])
        is_repeated = any(setup.from_family == family == setup.to_family for setup in machine.setups)
        machine = replace(machine, set_for=f"{family} (loaded)" if is_repeated else family)
    if waits.turns_on[batch] and waits.turning_on.end[batch] > start:
        return replace(machine, hot=False), min(since, int(waits.turning_on.begin[batch]))
    return replace(machine, hot=True, cold=machine.cold and bool(times.start[batch] < times.instance.now)), since


def _told(instance: Instance, done: int, running: list[str], hot: tuple[str, ...]) -> list[str]:
    said = f"The plan begins on {moment(instance, instance.handover.start)}, and is billed from then on."
    said += f" Jobs that were unloaded by then, and are in no table or cost: {done:,}." * bool(done)
    if running:
        said += f" Under way then: {names(running)}."
    return [f"{said} Empty and hot: {names(hot)}." if hot else said]


def cost_before(account: Account, time: int) -> Costs:
    """Return what a plan has cost by a moment. A set-up counts at its loading, and lateness at the unloading."""
    times, waits, bill, instance = account.times, account.waits, account.bill, account.times.instance
    energy = 0.0
    for draws in (times.running()[1], waits.turning_on.only(waits.turns_on), waits.idling.only(waits.idles)):
        before = Draws(np.minimum(draws.begin, time), np.minimum(draws.end, time), draws.rate)
        energy += float(before.costs(times.shop.tariff).sum())
    peak = 0.0
    if site := instance.site:
        edges = np.arange(0, min(time, instance.horizon) + 1, site.interval, dtype=np.float64)
        own = np.minimum(bill.machine_load, np.maximum(-bill.base_load, 0))[: len(edges) - 1] * instance.energy_per_unit
        export = site.series("export_price", instance.horizon)[: len(own)] * site.interval
        energy -= float(own @ (times.shop.tariff.over(edges[:-1], edges[1:]) - export))
        for charge, whole in zip(site.peak_charges, bill.peaks, strict=True):
            peak += charge.price * max(_highest(instance, charge, bill.load, time) - whole.free, 0)
    prices = ((account.usage.used[r.id], r.series("price", instance.horizon)) for r in instance.resources)
    return Costs(
        energy=energy,
        peak=peak,
        setup=float(times.setup_cost[times.load < time].sum()),
        late=float(dates.late_costs(times)[times.of_jobs(times.unload) <= time].sum()),
        resources=sum((float(used[:time] @ price[:time]) for used, price in prices), 0.0),
    )


def _highest(instance: Instance, charge: PeakCharge, load: Floats, time: int) -> float:
    assert instance.site
    seen = instance.site.charged(charge, instance.horizon)[: time // instance.site.interval]
    return float(load[: len(seen)][seen].max(initial=0))


def _named_charges(instance: Instance) -> list[tuple[tuple[str, str | None], PeakCharge]]:
    """Return each peak charge with its billing period and hours. In an instance file, each has a period of its own."""
    charges = enumerate(instance.site.peak_charges if instance.site else (), 1)
    return [((charge.period or f"the period of peak charge {n}", charge.hours), charge) for n, charge in charges]


def peaks_reached(instance: Instance, load: Floats, time: int) -> tuple[ReachedPeak, ...]:
    """Return the peaks of an instance's billing periods by a moment, given the site's load in each interval."""
    reached = {(peak.period, peak.hours): peak.load for peak in instance.handover.peaks}
    for key, charge in _named_charges(instance):
        if not charge.is_scaled:
            reached[key] = max(reached.get(key, 0), round(_highest(instance, charge, load, time), 9))
    return tuple(ReachedPeak(*key, load) for key, load in reached.items() if load)


def with_peaks_paid(instance: Instance, peaks: tuple[ReachedPeak, ...]) -> Instance:
    """Return the instance in which these peaks are paid for. Those of billing periods that are over are forgotten."""
    if not (site := instance.site):
        return instance
    reached = {(peak.period, peak.hours): peak.load for peak in peaks}
    charges, notes = [], []
    for (period, hours), charge in (named := _named_charges(instance)):
        if (load := reached.get((period, hours), charge.free)) > charge.free:
            when = f"{period} ({hours})" if hours else period
            notes.append(f"The plans so far have reached {power(instance, load)} in {when}, so that peak is paid for.")
        charges.append(replace(charge, free=max(load, charge.free)))
    periods = {period for (period, _), _ in named}
    return replace(
        instance,
        site=replace(site, peak_charges=tuple(charges)),
        handover=replace(instance.handover, peaks=tuple(peak for peak in peaks if peak.period in periods)),
        notes=(*instance.notes, *dict.fromkeys(notes)),
    )
