"""Lay out a compiled plant as the kernels' records."""

import itertools
from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tsched.model import Floats, Ints
from tsched.model.arrays import Bools
from tsched.model.instance import LOAD_ROUNDING, SIZE_SLACK
from tsched.plant.compiled import CompiledPlant, Profile
from tsched.plant.compiled.likeness import row_classes
from tsched.plant.compiled.profile import PLAN_SLACK
from tsched.plant.search.records import Array
from tsched.plant.search.state import Interval, Meter, Peak
from tsched.plant.search.tables import FAR, Job, Link, Machine, Phase, Programme, Setup, Stretch, Tables

# A calendar's index has at most so many blocks of time.
_BLOCKS = 1024
_NO_METER = Profile(1, 1.0, np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0), ())


def lay_out_tables(plant: CompiledPlant) -> Tables:
    given, links = plant.jobs, plant.links
    # Half the slack is left for the checker, which adds the sizes in another order.
    capacities = np.vstack([plant.capacities, plant.capacities.max(axis=0)]) * (1 + LOAD_ROUNDING) + SIZE_SLACK / 2
    machines, block_bits = _machines(plant, capacities[:, 0]), (plant.horizon // _BLOCKS).bit_length()
    stretches, calendar_index = _add_calendars(plant, machines, block_bits)
    programmes, phases, setups = _add_programmes(plant, machines)
    jobs, link_ends = _jobs(plant, capacities[-1]), np.column_stack([links.earlier, links.later]).ravel()
    jobs.values["first_link"], jobs.values["end_link"] = _ranges(np.bincount(link_ends, minlength=len(jobs)))
    edges, similar = np.union1d(plant.edges, (plant.meter or _NO_METER).edges), _similar_jobs(plant)
    return Tables(
        horizon=plant.horizon,
        now=plant.now,
        idling_margin=plant.idling_margin,
        paid=Array(float, plant.prices.paid),
        next_edge=Array(np.int32, np.repeat(edges.astype(np.int32), np.diff(edges, prepend=-1))),
        jobs=jobs,
        machines=machines,
        nowhere=len(plant.machines),
        lengths=Array(int, plant.lengths),
        allowed=Array(bool, given.allowed),
        has_barred_jobs=bool((~given.allowed & (given.sizes[:, :1] <= capacities[:-1, 0])).any()),
        options=_add_options(plant, jobs, ()),
        measures=capacities.shape[1],
        sizes=Array(float, given.sizes),
        capacities=Array(float, capacities),
        programmes=programmes,
        phases=phases,
        setups=setups,
        has_setups=any(machine.transitions.has_setups for machine in plant.machines),
        stretches=stretches,
        calendar_index=calendar_index,
        block_bits=block_bits,
        links=Link.array(
            len(links), earlier=links.earlier, later=links.later, min_lag=np.minimum(links.min_lag, plant.never)
        ),
        job_links=Array(int, np.argsort(link_ends, kind="stable") // 2),
        similar=Array(int, similar),
        similar_places=Array(int, np.argsort(similar, axis=1)),
        free_jobs=int(np.count_nonzero(plant.pin_of < 0)),
    )


def shut_machines(plant: CompiledPlant, tables: Tables, shut: Collection[int]) -> None:
    """Let no move that reads these tables draw one of these machines. No shared array is changed."""
    tables.jobs = Array(Job, tables.jobs.values.copy())
    tables.options = _add_options(plant, tables.jobs, shut)


def lay_out_meter(plant: CompiledPlant, weight: float, only_limit: bool) -> Meter:
    """Return a meter with no draws, and with this `weight` on each interval's limit."""
    meter = plant.meter or _NO_METER
    if only_limit:
        meter = replace(meter, discount=np.zeros_like(meter.discount), peaks=())
    seen = np.reshape([peak.seen for peak in meter.peaks], (len(meter.peaks), len(meter.base)))
    intervals = Interval.array(
        len(meter.base),
        capacity=meter.room(PLAN_SLACK),
        base=meter.base,
        surplus=meter.surplus,
        discount=meter.discount,
        weight=weight,
    )
    intervals.values["first_peak"], intervals.values["end_peak"] = _ranges(np.count_nonzero(seen, axis=0))
    free = [peak.free for peak in meter.peaks]
    peaks = Peak.array(len(free), price=[peak.price for peak in meter.peaks], free=free, highest=free, level=free)
    peaks.values["first_interval"], peaks.values["end_interval"] = _ranges(np.count_nonzero(seen, axis=1))
    return Meter(
        interval=meter.interval,
        intervals=intervals,
        peaks=peaks,
        interval_peaks=Array(int, np.nonzero(seen.T)[1]),
        peak_intervals=Array(int, np.nonzero(seen)[1]),
    )


def _ranges(counts: ArrayLike) -> tuple[Ints, Ints]:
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
        row["idle_rate"], row["turn_on_energy"] = transitions.idle_rate, transitions.turn_on_energy
        row["warm_up"], row["is_cold"] = min(transitions.warm_up, plant.never), transitions.is_cold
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
        if away:
            shifts = (-8 * FAR, *itertools.chain(*away), 8 * FAR, 16 * FAR, 16 * FAR)
            row["staff_calendar"] = places.setdefault(shifts, len(places) * len(times))
    firsts, _ = _ranges([len(edges) // 2 for edges in places])
    near = [np.searchsorted(edges[::2], times, side="right") - 1 for edges in places]
    opens, closes = np.concatenate(list(places)).reshape(-1, 2).T
    return Stretch.array(len(opens), opens=opens, closes=closes), Array(int, np.array(near) + firsts[:, None])


def _add_programmes(
    plant: CompiledPlant, machines: Array[Machine]
) -> tuple[Array[Programme], Array[Phase], Array[Setup]]:
    """Give the machines their programmes and set-ups, which those that are alike share. Return all of them."""
    programmes, setups, never = [Programme.array(2).values], [Setup.array(1).values], plant.never
    phases: list[tuple[int, float]] = []
    for first in np.unique(plant.machine_classes, return_index=True)[1].tolist():
        machine, transitions = plant.machines[first], plant.machines[first].transitions
        curves = Programme.array(len(machine.curves)).values
        for row, curve in zip(curves, machine.curves, strict=True):
            row["first_phase"], row["hold_phase"] = len(phases), len(phases) + len(curve.heating)
            phases += [(min(duration, never), rate) for duration, rate in curve.phases(0)]
            row["end_phase"], row["ramp_time"] = len(phases), min(curve.ramp_time, never)
            row["heating_time"] = min(sum(duration for duration, _ in curve.heating), never)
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
    durations, rates = zip(*phases, strict=True)
    return (
        Array(Programme, np.concatenate(programmes)),
        Phase.array(len(phases), duration=durations, rate=rates),
        Array(Setup, np.concatenate(setups)),
    )


def _jobs(plant: CompiledPlant, most_room: Floats) -> Array[Job]:
    jobs = plant.jobs
    return Job.array(
        len(jobs),
        family=jobs.family,
        size=jobs.sizes[:, 0],
        duration=jobs.duration,
        max_duration=np.minimum(jobs.max_duration, FAR),
        release=np.minimum(jobs.release, FAR // 2),
        deadline=jobs.deadline,
        due=np.minimum(jobs.due, FAR),
        late_fee=jobs.late_fee,
        late_cost=jobs.late_cost,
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
    jobs.values["first_option"], jobs.values["option_count"] = _ranges(counts)[0][kinds], counts[kinds]
    # A job that no machine allows draws the next entry, so there must be one.
    return Array(int, np.append(order[np.nonzero(allowed)[1]], 0))


def _similar_jobs(plant: CompiledPlant) -> Ints:
    """Return two orders of the jobs of each family: by duration and then by date, and the other way round."""
    jobs = plant.jobs
    middle = jobs.release + np.minimum(jobs.deadline, np.maximum(jobs.due, jobs.release))
    keys = (middle, jobs.duration), (jobs.duration, middle)
    return np.array([np.lexsort((*key, jobs.family, plant.pin_of >= 0)) for key in keys])
