"""The rules on a machine's order of batches: one at a time, with set-ups between them."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from tsched_cpsat.intervals.furnace import Furnace
from tsched_cpsat.intervals.timing import spells, total
from tsched_cpsat.intervals.variables import Option, Variables


def circuits(variables: Variables) -> None:
    model = variables.model
    for furnace, options in variables.machines():
        if not (furnace.setups or furnace.switches):
            continue
        nodes: dict[Option | None, int] = {option: node for node, option in enumerate([None, *options])}
        unused = model.new_bool_var("")
        arcs = [(0, 0, unused), *((nodes[option], nodes[option], ~option.present) for option in options)]
        for option in options:
            model.add_implication(option.present, ~unused)
        for one, other in _neighbours(options):
            variables.look_at_clock()
            arcs.append((nodes[one], nodes[other], follows := model.new_bool_var("")))
            if other:
                other.before[one] = follows
        model.add_circuit(arcs)


def _neighbours(options: list[Option]) -> Iterator[tuple[Option | None, Option | None]]:
    """Yield each two batches that can follow one another. None stands before the first and after the last."""
    kept = sorted((each for each in options if each.member.group.kept), key=lambda each: each.member.group.turn or 0)
    free = [each for each in options if not each.member.group.kept]
    chain: list[Option | None] = [None, *kept, None]
    for one, other in pairwise(chain):
        if one or other:
            yield one, other
        between = [each for each in free if _precedes(one, each) and _precedes(each, other)]
        yield from ((one, each) for each in between)
        yield from ((each, other) for each in between)
    yield from ((one, other) for one in free for other in free if one is not other and _precedes(one, other))


def _precedes(one: Option | None, other: Option | None) -> bool:
    return not (one and other) or bool(one.timing.first[0] + one.length <= other.timing.last[-1])


def one_at_a_time(variables: Variables) -> None:
    """From the beginning of its set-up until it is unloaded, a batch has the machine to itself."""
    model, limit = variables.model, variables.limit
    for furnace, options in variables.machines():
        intervals, work = [], []
        for option in options:
            variables.look_at_clock()
            member, begin, size = option.member, option.member.load, option.length
            if furnace.setups or furnace.machine.unstaffed:
                begin, size = model.new_int_var(0, limit, ""), model.new_int_var(option.length, limit, "")
                setup = _set_up(variables, furnace, option, begin)
                model.add(begin == member.load - setup).only_enforce_if(option.present)
                work.append(setup)
            for before, follows in option.before.items():
                if before:
                    model.add(before.member.unload <= begin).only_enforce_if(follows)
            intervals.append(model.new_optional_interval_var(begin, size, member.unload, option.present, ""))
            work.append(option.length * option.present)
        model.add_no_overlap(intervals)
        model.add(total(work) <= variables.makespan)


def busy_time(variables: Variables) -> None:
    """Implied, but the relaxation would otherwise put all of a machine's batches in the cheapest hour."""
    marks = variables.plant.marks
    for _, options in variables.machines() if len(marks) > 2 else ():
        variables.look_at_clock()
        events = [event for each in options for event in ((each.timing, 0, 1), (each.timing, each.length, -1))]
        for cell, variable, time, _most in spells(variables.model, marks, events):
            variables.busy[options[0].machine][cell] = time * variable


def _set_up(variables: Variables, furnace: Furnace, option: Option, begin: Any) -> Any:
    """Pay for a batch's set-up and keep it in open, staffed time. Return its duration."""
    durations, member = [], option.member
    for before, follows in option.before.items():
        was = before.member.jobs[0].family if before else furnace.machine.set_for
        if setup := furnace.setups.get((was, member.jobs[0].family)):
            durations.append(setup.duration * follows)
            variables.cost.add([follows], [setup.cost])
    if durations:
        variables.model.add(
            begin >= option.timing.whole(lambda start: np.maximum(furnace.wall(start), member.earliest))
        )
    return total(durations)
