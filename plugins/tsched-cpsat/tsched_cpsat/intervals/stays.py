"""The rules on a batch's own times: when it runs, is loaded and unloaded, and what it draws meanwhile."""

from collections import defaultdict
from typing import Any

import numpy as np

from tsched_cpsat.intervals.furnace import load_heat
from tsched_cpsat.intervals.timing import Timing, spells, total
from tsched_cpsat.intervals.variables import Option, Variables


def times(variables: Variables) -> None:
    model = variables.model
    for member in variables.members:
        for option in member.options:
            variables.look_at_clock()
            _run(variables, option)
            _handling(variables, option)
        # Implied, but only so does the relaxation see what a time costs.
        start = total([option.timing.whole(lambda start: start) for option in member.options])
        model.add(member.start >= start).only_enforce_if(member.runs)
        model.add(member.start <= start + variables.limit * (1 - member.leads))
        model.add(variables.makespan >= member.unload).only_enforce_if(member.runs)


def _run(variables: Variables, option: Option) -> None:
    furnace, member, timing = variables.plant.furnaces[option.machine], option.member, option.timing
    timing.bind(member.start)
    if (step := furnace.calendar.step) > 1 and (timing.last > timing.first).any():
        steps = variables.model.new_int_var(0, variables.limit // step, "")
        variables.model.add(member.start == step * steps).only_enforce_if(option.present)
    variables.draw(furnace, timing, option.curve, 0, member)
    for rider, rides in variables.riders(option) if option.programme.energy_per_size else ():
        heat = load_heat(option.programme, option.hold, variables.jobs.sizes[rider.jobs, 0].sum())
        variables.draw(furnace, timing.where(rides), heat, 0)


def _handling(variables: Variables, option: Option) -> None:
    model, jobs, member, present = variables.model, variables.jobs, option.member, option.present
    furnace = variables.plant.furnaces[option.machine]
    calendar, everyone = furnace.calendar, [(member, present)]
    latest, earliest = member.start - calendar.loading, option.end + calendar.unloading
    model.add(member.load <= latest).only_enforce_if(present)
    model.add(member.unload >= earliest).only_enforce_if(present)
    if calendar.unstaffed:
        latest = option.timing.whole(calendar.loads_for)
        earliest = option.timing.whole(lambda start: calendar.unloads_for(start + option.length))
    if jobs.pickup.any() or jobs.chooses_handling.any():
        everyone += variables.riders(option)
    pickups = [(int(jobs.pickup[each.jobs].max()), is_in) for each, is_in in everyone]
    if waits := [min(calendar.unload_for(0, time), variables.limit + 1) * is_in for time, is_in in pickups if time]:
        picked_up = model.new_int_var(0, 2 * variables.limit + calendar.unloading + option.length, "")
        model.add_max_equality(picked_up, [earliest, *waits])
        earliest = picked_up
    choosers: list[Any] = [present] * option.programme.chooses_handling
    choosers += [is_in for each, is_in in everyone if jobs.chooses_handling[each.jobs].any()]
    for rule in member.load == latest, member.unload == earliest:
        model.add(rule).only_enforce_if([present, *(~each for each in choosers)])
    if choosers:
        for rule in member.load <= latest, member.unload >= earliest:
            model.add(rule).only_enforce_if(present)
        for time, possible in zip((member.load, member.unload), furnace.handling_times, strict=True):
            model.add_linear_expression_in_domain(time, possible).only_enforce_if(present)


def kept_hot(variables: Variables) -> None:
    model, marks = variables.model, variables.plant.marks
    first = marks[marks <= variables.limit]
    last = np.append(first[1:] - 1, variables.limit)
    for furnace, options in variables.machines():
        events: dict[float, list[tuple[Timing, int, int]]] = defaultdict(list)
        for option in (each for each in options if each.programme.waiting_rate):
            variables.look_at_clock()
            option.opened = Timing(model, option.present, first, last)
            option.opened.bind(option.member.unload - furnace.calendar.unloading)
            events[option.programme.waiting_rate] += [(option.timing, option.length, 1), (option.opened, 0, -1)]
        for rate, changes in events.items():
            for cell, variable, time, most in spells(model, marks, changes):
                variables.draw_in_cell(cell, variable, time * rate, most)
