"""Lay out a compiled plant as the kernels' records."""

import itertools
import math
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from tsched.auto.records import Array
from tsched.model import Floats, Ints
from tsched.model.arrays import Bools
from tsched.model.instance import LOAD_ROUNDING, SIZE_SLACK
from tsched.plant.compiled import UNBOUNDED, CompiledPlant, PowerCurve, Span
from tsched.plant.compiled.likeness import row_classes
from tsched.plant.search.state import METER
from tsched.plant.search.tables import FAR, Job, Link, Machine, Phase, Programme, Setup, Stretch, Tables, Use

# A calendar's index has at most so many blocks of time.
_BLOCKS = 1024


def lay_out_tables(plant: CompiledPlant) -> Tables:
    given, links = plant.jobs, plant.links
    # Half the slack is left for the checker, which adds the sizes in another order.
    capacities = np.vstack([plant.capacities, plant.capacities.max(axis=0)]) * (1 + LOAD_ROUNDING) + SIZE_SLACK / 2
    machines, block_bits = _machines(plant, capacities[:, 0]), (plant.horizon // _BLOCKS).bit_length()
    stretches, calendar_index = _add_calendars(plant, machines, block_bits)
    programmes, phases, setups, curve_uses = _add_programmes(plant, machines)
    jobs, link_ends = _jobs(plant, capacities[-1]), np.column_stack([links.earlier, links.later]).ravel()
    jobs.values["first_link"], jobs.values["end_link"] = ranges(np.bincount(link_ends, minlength=len(jobs)))
    edges, similar = np.union1d(plant.edges, (plant.meter or plant).edges), _similar_jobs(plant)
    amounts = np.concatenate([given.uses, curve_uses])
    users, resources, spans = np.nonzero(amounts)
    # Until here, a programme's `first_use` is the number of its curve, counted from 1.
    firsts, ends = ranges(np.bincount(users, minlength=len(amounts)))
    jobs.values["first_use"], jobs.values["end_use"] = firsts[: len(jobs)], ends[: len(jobs)]
    rows = programmes.values["first_use"] + len(jobs) - 1
    programmes.values["first_use"], programmes.values["end_use"] = firsts[rows], ends[rows]
    has_own_durations = bool((given.durations != given.duration[:, None]).any())
    return Tables(
        horizon=plant.horizon,
        now=plant.now,
        grain=_grain(plant),
        idling_margin=plant.idling_margin,
        paid=Array(float, plant.prices.paid),
        next_edge=Array(np.int32, np.repeat(edges.astype(np.int32), np.diff(edges, prepend=-1))),
        jobs=jobs,
        machines=machines,
        nowhere=len(plant.machines),
        lengths=Array(int, plant.lengths),
        durations=Array(int, given.durations if has_own_durations else []),
        has_optional_jobs=bool(np.isfinite(given.skip_cost).any()),
        allowed=Array(bool, given.allowed),
        has_barred_jobs=bool((~given.allowed & (given.sizes[:, :1] <= capacities[:-1, 0])).any()),
        options=_add_options(plant, jobs, ()),
        has_more_limits=capacities.shape[1] > 1 or given.lows.size > 0 or has_own_durations,
        measures=capacities.shape[1],
        sizes=Array(float, given.sizes),
        capacities=Array(float, capacities),
        ranges=given.lows.shape[1],
        lows=Array(float, given.lows),
        highs=Array(float, given.highs),
        programmes=programmes,
        phases=phases,
        setups=setups,
        has_setups=any(machine.transitions.has_setups for machine in plant.machines),
        uses=Use.array(len(users), profile=METER + 1 + resources, span=spans, amount=amounts[users, resources, spans]),
        has_job_uses=bool(given.uses.any()),
        draws_by_contents=bool(given.uses.any() or phases.values["energy_per_size"].any()),
        has_chosen_handling=bool(given.chooses_handling.any() or programmes.values["chooses_handling"].any()),
        stretches=stretches,
        calendar_index=calendar_index,
        block_bits=block_bits,
        links=Link.array(
            len(links),
            earlier=links.earlier,
            later=links.later,
            min_lag=np.minimum(links.min_lag, plant.never),
            max_lag=np.where(links.max_lag < UNBOUNDED, np.minimum(links.max_lag, plant.never), FAR),
        ),
        has_max_lags=bool((links.max_lag < UNBOUNDED).any()),
        job_links=Array(int, np.argsort(link_ends, kind="stable") // 2),
        similar=Array(int, similar),
        similar_places=Array(int, np.argsort(similar, axis=1)),
        free_jobs=int(np.count_nonzero(plant.pin_of < 0)),
    )


def shut_machines(plant: CompiledPlant, tables: Tables, shut: Collection[int]) -> None:
    """Let no move that reads these tables draw one of these machines. No shared array is changed."""
    tables.jobs = Array(Job, tables.jobs.values.copy())
    tables.options = _add_options(plant, tables.jobs, shut)


def _grain(plant: CompiledPlant) -> int:
    if not plant.resources or any(not 1 < machine.calendar.step <= plant.horizon for machine in plant.machines):
        return 1
    times: list[ArrayLike] = [plant.lengths[plant.jobs.allowed], plant.jobs.pickup, [pin.start for pin in plant.pins]]
    times += [np.flatnonzero(np.diff(steps)) + 1 for each in plant.resources for steps in (each.capacity, each.price)]
    for machine in plant.machines:
        calendar = machine.calendar
        ramps = [time for curve in machine.curves for time in (curve.heating_time, curve.ramp_time)]
        own = [calendar.step, calendar.loading, calendar.unloading, *ramps, *itertools.chain(*calendar.unstaffed)]
        times += [[time for time in own if 0 < time <= plant.horizon], machine.transitions.setup_times]
    return math.gcd(*(int(np.gcd.reduce(np.array(each, np.int64), None)) for each in times))


def ranges(counts: ArrayLike) -> tuple[Ints, Ints]:
    """Return where each of some lists begins and ends if they are joined."""
    ends = np.cumsum(counts, dtype=np.int64)
    return ends - np.asarray(counts, dtype=np.int64), ends


def _machines(plant: CompiledPlant, capacity: Floats) -> Array[Machine]:
    # Nowhere uses the first programme, which has no phase, and the first set-up, which is none.
    machines = Machine.array(len(capacity), capacity=capacity, first_programme=1)
    for row, machine in zip(machines.values, plant.machines, strict=False):
        calendar, transitions = machine.calendar, machine.transitions
        row["step"] = min(calendar.step, plant.never)
        row["staffed_start"], row["staffed_end"] = calendar.staffed_start, calendar.staffed_end
        row["loading"], row["unloading"] = min(calendar.loading, plant.never), min(calendar.unloading, plant.never)
        row["idle_rate"], row["turn_on_energy"] = transitions.idle_rate, transitions.turn_on_energy
        row["warm_up"], row["is_cold"] = min(transitions.warm_up, plant.never), transitions.is_cold
        row["is_hot"] = transitions.is_hot
    return machines


def _add_calendars(
    plant: CompiledPlant, machines: Array[Machine], block_bits: int
) -> tuple[Array[Stretch], Array[int]]:
    """Give the machines their calendars. Return the stretches of the distinct ones, and their index."""
    times = np.arange((plant.horizon >> block_bits) + 1) << block_bits
    # For the edges of each calendar's stretches, where it begins in the index.
    places: dict[tuple[int, ...], int] = {}
    for row, machine in zip(machines.values, plant.machines, strict=False):
        hours = (-4 * FAR, -FAR, *machine.calendar.hours.stretches.ravel().tolist(), FAR, 4 * FAR, 16 * FAR, 16 * FAR)
        row["open_calendar"] = places.setdefault(hours, len(places) * len(times))
        away = [(max(a, -1), min(b, plant.never)) for a, b in machine.calendar.unstaffed if a < plant.never and b > 0]
        edges = [-8 * FAR, *itertools.chain(*away), 8 * FAR]
        tasks = {"staff_calendar": 0, "load_calendar": int(row["loading"]), "unload_calendar": int(row["unloading"])}
        for name, task in tasks.items() if away else ():
            shifts = [(a, b - task) for a, b in zip(edges[::2], edges[1::2], strict=True) if a <= b - task]
            row[name] = places.setdefault((*itertools.chain(*shifts), 16 * FAR, 16 * FAR), len(places) * len(times))
    firsts, _ = ranges([len(edges) // 2 for edges in places])
    near = [np.searchsorted(edges[::2], times, side="right") - 1 for edges in places]
    opens, closes = np.concatenate(list(places)).reshape(-1, 2).T
    return Stretch.array(len(opens), opens=opens, closes=closes), Array(int, np.array(near) + firsts[:, None])


def _add_programmes(
    plant: CompiledPlant, machines: Array[Machine]
) -> tuple[Array[Programme], Array[Phase], Array[Setup], Floats]:
    """Give the machines their programmes and set-ups, which those that are alike share.

    Return all of them, and what each distinct curve uses.
    """
    programmes, setups, never = [Programme.array(2).values], [Setup.array(1).values], plant.never
    phases: list[tuple[int, float, float]] = []
    uses: list[tuple[tuple[float, ...], ...]] = []
    for first in np.unique(plant.machine_classes, return_index=True)[1].tolist():
        machine, transitions = plant.machines[first], plant.machines[first].transitions
        curves = Programme.array(len(machine.curves)).values
        for row, curve in zip(curves, machine.curves, strict=True):
            row["first_phase"], row["hold_phase"] = len(phases), len(phases) + len(curve.heating)
            phases += _phases(curve, never)
            uses.append(curve.uses)
            row["end_phase"], row["first_use"], row["chooses_handling"] = len(phases), len(uses), curve.chooses_handling
            row["ramp_time"], row["heating_time"] = min(curve.ramp_time, never), min(curve.heating_time, never)
            if curve.waiting_rate:
                row["waiting_phase"] = len(phases) - 1
        curves["loading"], curves["unloading"] = machines.values[["loading", "unloading"]][first]
        has_one = len(curves) == 1 and not transitions.has_setups
        families = slice(1 if has_one else None)
        own = curves[machine.curve_of[families]]
        own["setup_state"] = transitions.state_of[families]
        programmes.append(Programme.array(1, setup_state=transitions.first_state).values)
        times, costs = transitions.setup_times, transitions.setup_costs
        for name, value in {
            "first_programme": sum(map(len, programmes)),
            "programme_stride": not has_one,
            "first_setup": sum(map(len, setups)),
            "setup_states": len(times),
        }.items():
            machines.values[name][:-1][plant.machine_classes == plant.machine_classes[first]] = value
        programmes.append(own)
        setups.append(Setup.array(times.size, duration=times.ravel(), cost=costs.ravel()).values)
    durations, rates, heats = zip(*phases, strict=True)
    return (
        Array(Programme, np.concatenate(programmes)),
        Phase.array(len(phases), duration=durations, rate=rates, energy_per_size=heats),
        Array(Setup, np.concatenate(setups)),
        np.reshape(uses, (len(uses), len(plant.resources), len(Span))),
    )


def _phases(curve: PowerCurve, never: int) -> list[tuple[int, float, float]]:
    """Return the duration of each phase, its rate, and its share of the load's own heat."""
    heat, time = curve.energy_per_size, curve.heating_time
    return [
        *((min(duration, never), rate, heat * duration / max(time, 1)) for duration, rate in curve.heating),
        (0, curve.hold_rate, 0 if time else heat),
        *((min(duration, never), rate, 0) for duration, rate in curve.cooling),
        *([(0, curve.waiting_rate, 0)] if curve.waiting_rate else []),
    ]


def _jobs(plant: CompiledPlant, most_room: Floats) -> Array[Job]:
    jobs = plant.jobs
    return Job.array(
        len(jobs),
        family=jobs.family,
        size=jobs.sizes[:, 0],
        duration=np.where(jobs.allowed, jobs.durations, jobs.durations.max(axis=1, keepdims=True)).min(axis=1),
        max_duration=np.minimum(jobs.max_duration, FAR),
        release=np.minimum(jobs.release, FAR // 2),
        pickup=np.minimum(jobs.pickup, plant.never),
        deadline=jobs.deadline,
        due=np.minimum(jobs.due, FAR),
        late_fee=jobs.late_fee,
        late_cost=jobs.late_cost,
        skip_cost=jobs.skip_cost,
        chooses_handling=jobs.chooses_handling,
        shortest=plant.shortest,
        runs_alone=_runs_alone(plant, most_room),
    )


def _runs_alone(plant: CompiledPlant, most_room: Floats) -> Bools:
    family, sizes = plant.jobs.family, plant.jobs.sizes
    smallest = np.full((plant.family_count, len(most_room)), np.inf)
    np.minimum.at(smallest, family, sizes)
    return np.asarray((sizes + smallest[family] > most_room).any(axis=1) | (np.bincount(family)[family] == 1))


def _add_options(plant: CompiledPlant, jobs: Array[Job], shut: Collection[int]) -> Array[int]:
    """Give each job the list of the machines that allow it and are not shut, the largest first. Return those lists."""
    order = np.argsort(-plant.capacities[:, 0], kind="stable")
    order = order[~np.isin(order, list(shut))]
    kinds = row_classes([plant.jobs.allowed])
    allowed = plant.jobs.allowed[np.unique(kinds, return_index=True)[1]][:, order]
    counts = allowed.sum(axis=1)
    jobs.values["first_option"], jobs.values["option_count"] = ranges(counts)[0][kinds], counts[kinds]
    # A job that no machine allows draws the next entry, so there must be one.
    return Array(int, np.append(order[np.nonzero(allowed)[1]], 0))


def _similar_jobs(plant: CompiledPlant) -> Ints:
    """Return two orders of the jobs of each family: by range, duration and date, and by date and duration."""
    jobs = plant.jobs
    middle = jobs.release + np.minimum(jobs.deadline, np.maximum(jobs.due, jobs.release))
    keys = (middle, jobs.duration, *jobs.lows.T), (jobs.duration, middle)
    return np.array([np.lexsort((*key, jobs.family, plant.pin_of >= 0)) for key in keys])
