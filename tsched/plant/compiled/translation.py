"""From an instance to its compiled plant. No other solver's code knows the instance's fields."""

from functools import cache, lru_cache

import numpy as np

from tsched.model import Feature, FixedBatch, Floats, Instance, Ints, Machine, Resource, Site, Use
from tsched.model.arrays import Bools, frozen
from tsched.model.fields import Windows
from tsched.model.instance import room_in
from tsched.model.magnitudes import ordinary_prices
from tsched.model.resources import HANDLING
from tsched.model.site import IDLING_MARGIN
from tsched.plant.compiled.calendar import Calendar, OpenHours
from tsched.plant.compiled.likeness import classes
from tsched.plant.compiled.links import UNBOUNDED, Links
from tsched.plant.compiled.prices import Prices
from tsched.plant.compiled.profile import PeakPrice, Profile
from tsched.plant.compiled.records import (
    CompiledMachine,
    CompiledPlant,
    Jobs,
    Pin,
    PowerCurve,
    Span,
    Transitions,
)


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
        idling_margin=IDLING_MARGIN if instance.site else 0.0,
        links=_links(instance),
        meter=_meter(instance, instance.site) if instance.site else None,
        resources=tuple(_resource(resource, instance.horizon) for resource in instance.resources),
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
    durations, ranges = _durations(instance), _ranges(instance)
    allowed = _named_machines(instance) & (durations <= max_duration[:, None])
    for measure, rooms in zip(sizes.T, capacities.T, strict=True):
        allowed &= measure[:, None] <= [room_in(room) for room in rooms.tolist()]
    paying = [job if job.due is not None and (job.late_fee or job.late_cost) else None for job in jobs]
    return Jobs(
        family=instance.families,
        sizes=sizes,
        lows=frozen(ranges[..., 0], np.float64),
        highs=frozen(ranges[..., 1], np.float64),
        duration=instance.durations,
        durations=durations,
        max_duration=max_duration,
        allowed=frozen(allowed, np.bool_),
        holds=frozen(_holds(instance, durations), np.int64),
        uses=frozen(_uses(instance, [job.uses for job in jobs]), np.float64),
        chooses_handling=frozen([bool(job.uses) and _chooses_handling(job.uses) for job in jobs], np.bool_),
        release=instance.releases,
        pickup=frozen([job.pickup for job in jobs], np.int64),
        deadline=instance.deadlines,
        due=frozen([job.due or 0 if job else UNBOUNDED for job in paying], np.int64),
        late_fee=frozen([job.late_fee if job else 0 for job in paying], np.float64),
        late_cost=frozen([job.late_cost if job else 0 for job in paying], np.float64),
        skip_cost=_skip_costs(instance),
    )


def _skip_costs(instance: Instance) -> Floats:
    costs = np.array([np.inf if job.skip_cost is None else job.skip_cost for job in instance.jobs], dtype=np.float64)
    if Feature.OPTIONAL_JOBS in instance.features:
        costs[[instance.job_places[job] for batch in instance.fixed for job in batch.jobs]] = np.inf
        needs, required = _links(instance).needs, np.flatnonzero(costs == np.inf).tolist()
        for job in required:
            required += (needed := [other for other in needs.get(job, ()) if costs[other] < np.inf])
            costs[needed] = np.inf
    return frozen(costs, np.float64)


def _named_machines(instance: Instance) -> Bools:
    lists = [job.machines for job in instance.jobs]
    rows = [[names is None or machine.id in names for machine in instance.machines] for names in dict.fromkeys(lists)]
    return np.asarray(np.array(rows, dtype=np.bool_)[classes(lists)])


def _durations(instance: Instance) -> Ints:
    if Feature.MACHINE_DURATIONS not in instance.features:
        return np.broadcast_to(instance.durations[:, None], (len(instance.jobs), len(instance.machines)))
    return frozen([[job.duration_on(machine.id) for machine in instance.machines] for job in instance.jobs], np.int64)


def _holds(instance: Instance, durations: Ints) -> Ints:
    holds, speeds = np.empty(durations.shape, np.int64), [machine.exact_speed for machine in instance.machines]
    for speed in set(speeds):
        columns, (up, down) = [each == speed for each in speeds], speed.as_integer_ratio()
        distinct = np.unique(durations[:, columns])
        # In Python's whole numbers, since a speed with many digits would overflow NumPy's.
        exact = np.array([min(-(-duration * down // up), instance.horizon + 1) for duration in distinct.tolist()])
        holds[:, columns] = exact[np.searchsorted(distinct, durations[:, columns])]
    return holds


def _ranges(instance: Instance) -> Floats:
    """Return the lowest and the highest value for each job and name."""
    names = dict.fromkeys(name for job in instance.jobs for name in job.ranges)
    rows = [job.ranges.get(name, (-np.inf, np.inf)) for job in instance.jobs for name in names]
    return np.array(rows, dtype=np.float64).reshape(len(instance.jobs), len(names), 2)


def _uses(instance: Instance, users: list[tuple[Use, ...]]) -> Floats:
    """Return the amount for each user, resource and span."""
    places = {resource.id: place for place, resource in enumerate(instance.resources)}
    amounts = np.zeros((len(users), len(places), len(Span)))
    for user, uses in enumerate(users):
        for use in uses:
            amounts[user, places[use.resource], Span[use.during.upper()]] += use.amount
    return amounts


def _chooses_handling(uses: tuple[Use, ...]) -> bool:
    return any(use.during in HANDLING for use in uses)


def _machines(instance: Instance, capacities: Floats) -> tuple[CompiledMachine, ...]:
    edges = instance.edges.tolist()
    closed_for_all = [
        (edges[place], edges[place + 1]) for place, period in enumerate(instance.periods) if period.closed
    ]

    @cache
    def calendar(closed: Windows, unstaffed: Windows, staff_at: tuple[str, ...], *handling: int) -> Calendar:
        hours = OpenHours.between([*closed_for_all, *closed], instance.horizon)
        return Calendar(hours, unstaffed, "start" in staff_at, "end" in staff_at, instance.start_step, *handling)

    return tuple(
        CompiledMachine(
            own,
            machine.speed,
            *_curves(instance, machine),
            calendar(machine.closed, machine.unstaffed, machine.staff_at, machine.loading, machine.unloading),
            _transitions(instance, machine),
        )
        for machine, own in zip(instance.machines, capacities, strict=True)
    )


def _curves(instance: Instance, machine: Machine) -> tuple[tuple[PowerCurve, ...], Ints]:
    names = instance.family_names
    own = {name: _curve(instance, machine, name) for name in (None, *machine.programmes)}
    curves = [own.get(name, own[None]) for name in (names if machine.programmes else [None])]
    return tuple(dict.fromkeys(curves)), np.broadcast_to(classes(curves), len(names))


def _curve(instance: Instance, machine: Machine, family: str | None) -> PowerCurve:
    (heating, holding, cooling), unit = machine.programme(family), instance.energy_per_unit
    uses = machine.setting(family, "uses")
    return PowerCurve(
        heating=tuple((duration, power * unit) for duration, power in heating),
        hold_rate=holding * unit,
        cooling=tuple((duration, power * unit) for duration, power in cooling),
        energy_per_size=machine.setting(family, "energy_per_size"),
        waiting_rate=machine.setting(family, "waiting_power") * unit,
        uses=tuple(map(tuple, _uses(instance, [uses])[0].tolist())),
        chooses_handling=_chooses_handling(uses),
    )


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
        is_hot=machine.hot,
        is_cold=machine.cold,
    )


def _pin(instance: Instance, batch: FixedBatch, machines: tuple[CompiledMachine, ...]) -> Pin:
    records, place = instance.jobs, instance.machine_places[batch.machine]
    jobs = sorted(
        map(instance.job_places.__getitem__, batch.jobs), key=lambda j: -records[j].duration_on(batch.machine)
    )
    hold = instance.machines[place].whole_length(records[jobs[0]].duration_on(batch.machine))
    end = min(batch.start + hold + machines[place].curve(instance.families[jobs[0]]).ramp_time, UNBOUNDED)
    calendar, pickup = machines[place].calendar, max(records[job].pickup for job in jobs)
    return Pin(tuple(jobs), place, calendar.load_for(batch.start), batch.start, end, calendar.unload_for(end, pickup))


def _links(instance: Instance) -> Links:
    rows = [
        (instance.job_places[name], later, job.min_wait, UNBOUNDED if job.max_wait is None else job.max_wait)
        for later, job in enumerate(instance.jobs)
        for name in job.after
    ]
    return Links(*(frozen(column, np.int64) for column in np.reshape(rows, (-1, 4)).T))


def _resource(resource: Resource, horizon: int) -> Profile:
    nothing, capacity = np.broadcast_to(0.0, horizon), resource.series("capacity", horizon)
    return Profile(1, 1.0, nothing, capacity, resource.series("price", horizon), discount=nothing, peaks=())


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
        price=np.broadcast_to(0.0, len(base)),
        discount=frozen(np.where(base < 0, prices.over(edges[:-1], edges[1:]) / site.interval - export, 0), np.float64),
        peaks=tuple(
            PeakPrice(seen, float(base[seen].max(initial=charge.free)) * unit, charge.price / unit)
            for charge, seen in peaks
        ),
    )
