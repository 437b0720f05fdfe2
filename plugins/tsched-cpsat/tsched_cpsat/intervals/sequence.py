"""The rules on a machine's order of batches: one at a time, with set-ups between them."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from tsched_cpsat.intervals.furnace import Furnace
from tsched_cpsat.intervals.timing import spells, total
from tsched_cpsat.intervals.variables import Option, Variables


def circuits(variables: Variables) -> None:
    model = variables.model
    for furnace, options in variables.machines():
        if not (furnace.transitions.has_setups or furnace.switches):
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
        calendar, intervals, setups, work = furnace.calendar, [], [], []
        waits = calendar.unstaffed or variables.plant.compiled.resources or variables.jobs.pickup.any()
        for option in options:
            variables.look_at_clock()
            member, least = option.member, calendar.loading + option.length + calendar.unloading
            begin, size = member.load, least
            if furnace.transitions.has_setups or waits:
                size = model.new_int_var(least, max(least, limit), "")
            if furnace.transitions.has_setups:
                begin, setup = (
                    model.new_int_var(min(member.earliest, limit), limit, ""),
                    model.new_int_var(0, limit, ""),
                )
                model.add(setup == _set_up(variables, furnace, option))
                setups.append(model.new_optional_interval_var(begin, setup, member.load, option.present, ""))
                work.append(setup)
            option.begin = begin
            for before, follows in option.before.items():
                if before:
                    model.add(before.member.unload <= begin).only_enforce_if(follows)
            intervals.append(model.new_optional_interval_var(begin, size, member.unload, option.present, ""))
            work.append(least * option.present)
        closed = zip([0, *calendar.hours.ends], [*calendar.hours.starts, limit], strict=True)
        model.add_no_overlap([*intervals, *_fixed_intervals(model, closed)])
        if setups and calendar.unstaffed:
            model.add_no_overlap([*setups, *_fixed_intervals(model, calendar.unstaffed)])
        model.add(total(work) <= variables.makespan)


def _fixed_intervals(model: Any, windows: Iterable[tuple[int, int]]) -> list[Any]:
    return [model.new_fixed_size_interval_var(begin, end - begin, "") for begin, end in windows if begin < end]


def busy_time(variables: Variables) -> None:
    """Implied, but the relaxation would otherwise put all of a machine's batches in the cheapest hour."""
    marks = variables.plant.marks
    for _, options in variables.machines() if len(marks) > 2 else ():
        variables.look_at_clock()
        events = [event for each in options for event in ((each.timing, 0, 1), (each.timing, each.length, -1))]
        for cell, variable, time, _most in spells(variables.model, marks, events):
            variables.busy[options[0].machine][cell] = time * variable


def _set_up(variables: Variables, furnace: Furnace, option: Option) -> Any:
    """Pay for a batch's set-up, and return its duration."""
    durations, transitions = [], furnace.transitions
    for before, follows in option.before.items():
        was = transitions.state_of[before.member.family] if before else transitions.first_state
        pair = was, transitions.state_of[option.member.family]
        durations.append(int(transitions.setup_times[pair]) * follows)
        variables.cost.add([follows], [transitions.setup_costs[pair]])
    return total(durations)
