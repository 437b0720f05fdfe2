"""What `check=true` prints below the readers' notes: the instance as it was understood."""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from tsched.model import Feature, Instance, Machine
from tsched.reports.terminal import Terminal, figure
from tsched.reports.terminal_rules import job_rules, machine_rules, site_rules, spread
from tsched.reports.terms import Terms, counted

MACHINES_SHOWN = 10


def show_instance(instance: Instance, terminal: Terminal) -> None:
    if set(instance.notes) - set(instance.warnings):
        terminal.say()
    terminal.warn(instance.warnings)
    terminal.table(["Problem", instance.problem], list(_facts(instance)), left=2)


def _facts(instance: Instance) -> Iterator[tuple[str, str]]:
    terms = Terms(instance)
    unit = terms.time_unit
    span = f"{instance.horizon - terms.begins:,} {unit}"
    if instance.has_clock:
        zone = instance.timezone or f"{instance.clock_time(0):%Z}"
        span = f"{_when(instance, terms.begins)} to {_when(instance, instance.horizon)} ({zone}), {span}"
    yield "Span", span
    if instance.now > terms.begins:
        yield "Now", _when(instance, instance.now)
    if instance.goal == "cheapest":
        yield "Goal", "the cheapest plan"
    yield "Prices", _prices(instance)
    if terms.forecast_from is not None:
        yield "Forecast", f"the prices {terms.forecast_times}"
    durations, sizes = instance.durations, instance.sizes
    yield "Jobs", f"{len(durations):,}, of {spread(durations.tolist())} {unit} and size {spread(sizes.tolist())}"
    if families := {job.family for job in instance.jobs} - {None}:
        yield "Families", f"{len(families):,}"
    dates = {
        "Releases": [job.release for job in instance.jobs if job.release],
        "Pickups": [job.pickup for job in instance.jobs if job.pickup],
        "Deadlines": [job.deadline for job in instance.jobs if job.deadline is not None],
        "Due dates": [job.due for job in instance.jobs if job.due is not None],
    }
    for name, times in dates.items():
        if times:
            first, last = (_when(instance, pick(times), due=name not in ("Releases", "Pickups")) for pick in (min, max))
            yield name, f"{counted(len(times), 'job')}, {first if first == last else f'from {first} to {last}'}"
    yield from job_rules(terms)
    for place, machine in enumerate(instance.machines[:MACHINES_SHOWN]):
        yield (
            "Machine",
            f"{machine.id}: capacity {figure(machine.capacity)}, power {terms.power(machine.power)}, "
            f"speed {figure(machine.speed)}, open for {_open_time(instance, machine):,} {unit}",
        )
        yield from (("", f"  {rule}") for rule in machine_rules(terms, place))
    if len(instance.machines) > MACHINES_SHOWN:
        yield "", f"and {len(instance.machines) - MACHINES_SHOWN:,} more"
    share = load_share(instance)
    load = "" if share is None else f"{share:.1%} of the open capacity, if every batch were full"
    if load and Feature.PROGRAMMES in instance.features:
        load += "; heating and cooling come on top"
    yield "Load", load or "no machine is ever open"
    yield from site_rules(terms)


def load_share(instance: Instance) -> float | None:
    """Return the share of the machines' open capacity that the jobs fill; None if none is ever open."""
    room = sum(machine.capacity * machine.speed * _open_time(instance, machine) for machine in instance.machines)
    return float(instance.durations @ instance.sizes) / room if room else None


def _prices(instance: Instance) -> str:
    periods = instance.billed_periods or instance.periods
    ends = accumulate(period.duration for period in periods)
    periods = tuple(period for period, end in zip(periods, ends, strict=True) if end > instance.handover.start)
    priced = [period for period in periods if not period.closed] or periods
    prices = [period.price for period in priced]
    mean = np.average(prices, weights=[period.duration for period in priced])
    unit = f" {instance.currency or 'per'}{'/' if instance.currency else ' '}kWh" if instance.time_unit == "min" else ""
    over = counted(len(priced), "period" if len(priced) == len(periods) else "open period")
    return f"lowest {min(prices):.5g}, mean {mean:.5g}, highest {max(prices):.5g}{unit}, over {over}"


def _open_time(instance: Instance, machine: Machine) -> int:
    is_open = np.repeat([not period.closed for period in instance.periods], np.diff(instance.edges))
    for begin, end in machine.closed:
        is_open[max(begin, 0) : max(end, 0)] = False
    return int(np.count_nonzero(is_open[instance.handover.start :]))


def _when(instance: Instance, time: int, *, due: bool = False) -> str:
    if not instance.has_clock or abs(time) > 10 * max(instance.horizon, 1_000_000):
        return f"{time:,}"
    told = f"{instance.clock_time(time):%a %Y-%m-%d %H:%M}"
    return f"the end of {instance.clock_time(time - 1):%a %Y-%m-%d}" if due and told.endswith("00:00") else told
