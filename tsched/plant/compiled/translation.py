"""From an instance to its compiled plant. No other solver's code knows the instance's fields."""

from functools import cache, lru_cache

import numpy as np

from tsched.model import FixedBatch, Floats, Instance, Ints, Machine, Site
from tsched.model.arrays import Bools, frozen
from tsched.model.fields import Windows
from tsched.model.instance import room_in
from tsched.model.magnitudes import ordinary_prices
from tsched.plant.compiled.calendar import Calendar, OpenHours
from tsched.plant.compiled.likeness import classes
from tsched.plant.compiled.links import Links
from tsched.plant.compiled.prices import Prices
from tsched.plant.compiled.profile import PeakPrice, Profile
from tsched.plant.compiled.records import UNBOUNDED, CompiledMachine, CompiledPlant, Jobs, Pin, PowerCurve, Transitions

# Only a meter can tell idling from turning on where both cost the same, so only a site needs a rule for a tie.
_IDLING_MARGIN = 1e-9


@lru_cache(maxsize=2)
def compile_plant(instance: Instance) -> CompiledPlant:
    """Return the compiled plant of an instance. It is shared by all who ask, so nobody may change its arrays."""
    sizes, capacities = _measures(instance)
    machines = _machines(instance, capacities)
    return CompiledPlant(
        jobs=_jobs(instance, sizes, capacities),
        machines=machines,
        edges=instance.edges,
        period_prices=instance.prices,
        ordinary_prices=ordinary_prices(instance),
        now=instance.now,
        pins=tuple(_pin(instance, batch, machines) for batch in instance.fixed),
        idling_margin=_IDLING_MARGIN if instance.site else 0.0,
        links=_links(instance),
        meter=_meter(instance, instance.site) if instance.site else None,
    )


def _measures(instance: Instance) -> tuple[Floats, Floats]:
    """Return the jobs' sizes and the machines' capacities, with a column for each measure."""
    sizes = [instance.sizes]
    capacities = [[machine.capacity for machine in instance.machines]]
    for name in dict.fromkeys(name for machine in instance.machines for name in machine.capacities):
        sizes.append(np.array([job.sizes.get(name, 0) for job in instance.jobs]))
        capacities.append([machine.capacities.get(name, np.inf) for machine in instance.machines])
    return frozen(np.column_stack(sizes), np.float64), frozen(np.column_stack(capacities), np.float64)


def _jobs(instance: Instance, sizes: Floats, capacities: Floats) -> Jobs:
    jobs = instance.jobs
    max_duration = frozen([job.max_duration or UNBOUNDED for job in jobs], np.int64)
    allowed = _named_machines(instance) & (instance.durations <= max_duration)[:, None]
    for measure, rooms in zip(sizes.T, capacities.T, strict=True):
        allowed &= measure[:, None] <= [room_in(room) for room in rooms.tolist()]
    paying = [job if job.due is not None and (job.late_fee or job.late_cost) else None for job in jobs]
    return Jobs(
        family=instance.families,
        sizes=sizes,
        duration=instance.durations,
        max_duration=max_duration,
        allowed=frozen(allowed, np.bool_),
        holds=frozen(_holds(instance), np.int64),
        release=instance.releases,
        deadline=instance.deadlines,
        due=frozen([job.due if job else UNBOUNDED for job in paying], np.int64),
        late_fee=frozen([job.late_fee if job else 0 for job in paying], np.float64),
        late_cost=frozen([job.late_cost if job else 0 for job in paying], np.float64),
    )


def _named_machines(instance: Instance) -> Bools:
    lists = [job.machines for job in instance.jobs]
    rows = [[names is None or machine.id in names for machine in instance.machines] for names in dict.fromkeys(lists)]
    return np.asarray(np.array(rows, dtype=np.bool_)[classes(lists)])


def _holds(instance: Instance) -> Ints:
    distinct, places = np.unique(instance.durations, return_inverse=True)
    speeds = [machine.exact_speed.as_integer_ratio() for machine in instance.machines]
    # In Python's whole numbers, since a speed with many digits would overflow NumPy's.
    columns = {
        (up, down): [min(-(-duration * down // up), instance.horizon + 1) for duration in distinct.tolist()]
        for up, down in set(speeds)
    }
    return np.array([columns[speed] for speed in speeds], dtype=np.int64).T[places]


def _machines(instance: Instance, capacities: Floats) -> tuple[CompiledMachine, ...]:
    edges = instance.edges.tolist()
    closed_for_all = [
        (edges[place], edges[place + 1]) for place, period in enumerate(instance.periods) if period.closed
    ]

    @cache
    def calendar(closed: Windows, unstaffed: Windows, staff_at: tuple[str, ...]) -> Calendar:
        hours = OpenHours.between([*closed_for_all, *closed], instance.horizon)
        return Calendar(hours, unstaffed, "start" in staff_at, "end" in staff_at, instance.start_step)

    return tuple(
        CompiledMachine(
            own,
            machine.speed,
            *_curves(instance, machine),
            calendar(machine.closed, machine.unstaffed, machine.staff_at),
            _transitions(instance, machine),
        )
        for machine, own in zip(instance.machines, capacities, strict=True)
    )


def _curves(instance: Instance, machine: Machine) -> tuple[tuple[PowerCurve, ...], Ints]:
    unit, names = instance.energy_per_unit, instance.family_names
    programmes = list(map(machine.programme, names if machine.programmes else [None]))
    curves = tuple(
        PowerCurve(
            heating=tuple((duration, power * unit) for duration, power in heating),
            hold_rate=holding * unit,
            cooling=tuple((duration, power * unit) for duration, power in cooling),
        )
        for heating, holding, cooling in dict.fromkeys(programmes)
    )
    return curves, np.broadcast_to(classes(programmes), len(names))


def _transitions(instance: Instance, machine: Machine) -> Transitions:
    names, never = instance.family_names, instance.horizon + 1
    used = set(names) if machine.setups else set()
    setups = [
        setup
        for setup in machine.setups
        if setup.to_family in used and (setup.from_family in used or setup.from_family == machine.set_for)
        if setup.duration or setup.cost
    ]
    named = dict.fromkeys(family for setup in setups for family in (setup.from_family, setup.to_family))
    states = {family: state for state, family in enumerate(named, 1)}
    times, costs = np.zeros((len(states) + 1,) * 2, dtype=np.int64), np.zeros((len(states) + 1,) * 2)
    for setup in setups:
        pair = states[setup.from_family], states[setup.to_family]
        times[pair], costs[pair] = min(setup.duration, never), setup.cost
    return Transitions(
        state_of=np.broadcast_to([states.get(name, 0) for name in names] if states else 0, len(names)),
        first_state=states.get(machine.set_for, 0),
        setup_times=frozen(times, np.int64),
        setup_costs=frozen(costs, np.float64),
        idle_rate=machine.idle_power * instance.energy_per_unit,
        turn_on_energy=machine.turn_on_energy,
        warm_up=machine.warm_up,
        is_cold=machine.cold,
    )


def _pin(instance: Instance, batch: FixedBatch, machines: tuple[CompiledMachine, ...]) -> Pin:
    jobs = sorted((instance.job_places[name] for name in batch.jobs), key=lambda job: -instance.jobs[job].duration)
    place = instance.machine_places[batch.machine]
    hold = instance.machines[place].whole_length(instance.jobs[jobs[0]].duration)
    end = min(batch.start + hold + machines[place].curve(instance.families[jobs[0]]).ramp_time, UNBOUNDED)
    calendar = machines[place].calendar
    return Pin(tuple(jobs), place, calendar.load_for(batch.start), batch.start, end, calendar.unload_for(end))


def _links(instance: Instance) -> Links:
    rows = [
        (instance.job_places[name], later, job.min_wait)
        for later, job in enumerate(instance.jobs)
        for name in job.after
    ]
    return Links(*(frozen(column, np.int64) for column in np.reshape(rows, (-1, 3)).T))


def _meter(instance: Instance, site: Site) -> Profile | None:
    horizon, unit = instance.horizon, site.interval * instance.energy_per_unit
    base, limit, export = (site.series(name, horizon) for name in ("base_load", "limit", "export_price"))
    if site.limit is None and not site.peak_charges and base.min() >= 0:
        return None
    edges = np.arange(0, horizon + 1, site.interval)
    prices = Prices(np.repeat(instance.prices, np.diff(instance.edges)), is_wide=True)
    peaks = [(charge, site.charged(charge, horizon)) for charge in site.peak_charges]
    return Profile(
        interval=site.interval,
        unit=unit,
        base=frozen(base * unit, np.float64),
        capacity=frozen(np.maximum(limit - base, 0) * unit, np.float64),
        discount=frozen(np.where(base < 0, prices.over(edges[:-1], edges[1:]) / site.interval - export, 0), np.float64),
        peaks=tuple(
            PeakPrice(seen, float(base[seen].max(initial=charge.free)) * unit, charge.price / unit)
            for charge, seen in peaks
        ),
    )
