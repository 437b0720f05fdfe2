"""The rules on jobs: which share a batch, and when they are loaded and done."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from tsched_cpsat.intervals.timing import total
from tsched_cpsat.intervals.variables import Member, Option, Variables


def rank(member: Member) -> tuple[bool, int, int]:
    """Return what is highest in the member that leads a batch."""
    return member.group.kept, member.item.duration, -member.group.jobs[0]


def batches(variables: Variables) -> None:
    model, lines = variables.model, variables.plant.shop.lines
    families, sizes = defaultdict(list), defaultdict(list)
    for member in variables.members:
        families[member.item.family].append(member)
    for member in variables.members:
        variables.look_at_clock()
        model.add(total([option.present for option in member.options]) == member.leads)
        if member.group.kept:
            continue
        allowed = set(variables.plant.machines_for(member.group.jobs))
        for leader in (other for other in families[member.item.family] if _may_lead(other, member)):
            size = member.item.size + leader.item.size
            suiting = [o.present for o in leader.options if o.machine in allowed and size <= lines[o.machine].capacity]
            if suiting:
                member.joins[leader] = joins = model.new_bool_var("")
                model.add_bool_or([~joins, *suiting])
                model.add(member.load == leader.load).only_enforce_if(joins)
                model.add(member.unload == leader.unload).only_enforce_if(joins)
                sizes[leader].append(member.item.size * joins)
        model.add_exactly_one([member.leads, *member.joins.values()])
    for leader, joined in sizes.items():
        room = [(lines[option.machine].capacity - leader.item.size) * option.present for option in leader.options]
        model.add(total(joined) <= total(room))


def _may_lead(leader: Member, member: Member) -> bool:
    duration = leader.item.duration
    return (
        rank(leader) > rank(member)
        and not leader.group.fixed
        and all(member.item.duration <= duration <= (job.max_duration or duration) for job in member.jobs)
    )


def times(variables: Variables) -> None:
    for member in variables.members:
        for option in member.options:
            variables.look_at_clock()
            _run(variables, option)
        # Implied, but only so does the relaxation see what a time costs.
        start = total([option.timing.whole(lambda start: start) for option in member.options])
        variables.model.add(member.start >= start)
        variables.model.add(member.start <= start + variables.limit * (1 - member.leads))
        variables.model.add(variables.makespan >= member.unload)


def _run(variables: Variables, option: Option) -> None:
    furnace, member, timing = variables.plant.furnaces[option.machine], option.member, option.timing
    timing.bind(member.start)
    variables.draw(furnace, timing, option.curve, 0, member)
    rules = [member.load == member.start, member.unload == option.end]
    if furnace.machine.unstaffed:
        unload = timing.whole(lambda start: furnace.unload(start + option.length))
        rules = [member.load == timing.whole(furnace.load), member.unload == unload]
        rules += [member.load <= member.start, member.unload >= option.end]
    for rule in rules:
        variables.model.add(rule).only_enforce_if(option.present)


def after(variables: Variables) -> None:
    holder = {job.id: member for member in variables.members for job in member.jobs}
    for member in variables.members:
        for name in (name for job in member.jobs for name in job.after):
            variables.model.add(holder[name].unload <= member.load)


def lateness(variables: Variables) -> None:
    model = variables.model
    for member in variables.members:
        for job in member.jobs:
            if job.due is None or job.due >= variables.limit:
                continue
            if job.late_fee:
                is_late = model.new_bool_var("")
                model.add(member.unload <= job.due).only_enforce_if(~is_late)
                model.add(member.unload > job.due).only_enforce_if(is_late)
                variables.cost.add([is_late], [job.late_fee])
            if job.late_cost:
                delay = model.new_int_var(0, variables.limit - job.due, "")
                model.add(delay >= member.unload - job.due)
                variables.cost.add([delay], [job.late_cost], variables.limit - job.due)


def twins(members: Iterable[Member]) -> list[list[Member]]:
    """Return the sets of lone jobs that differ only in their ids, so that any plan can have them in their order."""
    members = list(members)
    awaited = {name for member in members for job in member.jobs for name in job.after}
    alike: dict[Any, list[Member]] = defaultdict(list)
    for member in members:
        (job, *others), group = member.jobs, member.group
        if not (others or group.kept or job.id in awaited):
            alike[replace(job, id="twin"), tuple(group.machines), tuple(group.spans)].append(member)
    return [each for each in alike.values() if len(each) > 1]


def twins_in_order(variables: Variables) -> None:
    for alike in twins(variables.members):
        for one, other in pairwise(alike):
            variables.model.add(one.load <= other.load)
