"""The rules on jobs: which share a batch, which follow which, and what lateness costs."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, pairwise
from typing import Any

from tsched.plant.compiled import UNBOUNDED
from tsched_cpsat.intervals.timing import total
from tsched_cpsat.intervals.variables import Member, Plant, Variables


def rank(plant: Plant, member: Member, machine: int) -> tuple[bool, int, int]:
    """Return what is highest in the member that leads a batch on a machine."""
    return member.group.kept, int(plant.jobs.durations[member.jobs, machine].max()), -member.jobs[0]


def batches(variables: Variables) -> None:
    model, plant = variables.model, variables.plant
    families, joining = defaultdict(list), defaultdict(list)
    for member in variables.members:
        families[member.family].append(member)
    for member in variables.members:
        variables.look_at_clock()
        model.add(total([option.present for option in member.options]) == member.leads)
        if member.group.kept:
            continue
        for leader in families[member.family] if plant.can_share else ():
            if suiting := _suiting(plant, leader, member):
                member.joins[leader] = joins = model.new_bool_var("")
                model.add_bool_or([~joins, *suiting])
                model.add(member.load == leader.load).only_enforce_if(joins)
                model.add(member.unload == leader.unload).only_enforce_if(joins)
                joining[leader].append(member)
        model.add(member.leads + total(list(member.joins.values())) == member.runs)
        if (skip_cost := plant.jobs.skip_cost[member.jobs].sum()) < float("inf"):
            model.add((skipped := model.new_bool_var("")) == 1 - member.runs)
            variables.cost.add([skipped], [skip_cost])
    for leader, members in joining.items():
        _contents(variables, leader, members)


def _suiting(plant: Plant, leader: Member, member: Member) -> list[Any]:
    """Return the literals of the leader's options that a member may join."""
    if leader.group.fixed or leader is member:
        return []
    machines = plant.machines_for([*leader.jobs, *member.jobs])
    ranks = ((o, rank(plant, leader, o.machine), rank(plant, member, o.machine)) for o in leader.options)
    return [o.present for o, one, other in ranks if o.machine in machines and one > other and one[1] >= other[1]]


def _contents(variables: Variables, leader: Member, members: list[Member]) -> None:
    model, plant, jobs = variables.model, variables.plant, variables.jobs
    for sizes, capacities in zip(plant.sizes.T, plant.capacities.T, strict=True):
        left = [int(capacities[o.machine] - sizes[leader.jobs].sum()) * o.present for o in leader.options]
        model.add(total([int(sizes[each.jobs].sum()) * each.joins[leader] for each in members]) <= total(left))
    # Ranges that meet in pairs have a value in common.
    for one, other in combinations(members, 2) if jobs.lows.size else ():
        both = [*one.jobs, *other.jobs]
        if (jobs.lows[both].max(axis=0) > jobs.highs[both].min(axis=0)).any():
            model.add_at_most_one([one.joins[leader], other.joins[leader]])


def links(variables: Variables) -> None:
    model, links = variables.model, variables.plant.compiled.links
    holder = {job: member for member in variables.members for job in member.jobs}
    rows = zip(*(column.tolist() for column in (links.earlier, links.later, links.min_lag, links.max_lag)), strict=True)
    for earlier, later, least, most in rows:
        one, other = holder[earlier], holder[later]
        model.add_implication(other.runs, one.runs)
        model.add(one.unload + least <= other.load).only_enforce_if(other.runs)
        if most < UNBOUNDED:
            model.add_implication(one.runs, other.runs)
            for leader, leads in (other, other.leads), *other.joins.items():
                model.add(leader.start <= _end(variables, one) + most).only_enforce_if(leads)


def _end(variables: Variables, member: Member) -> Any:
    model, end = variables.model, variables.model.new_int_var(0, variables.limit, "")
    for leader, leads in (member, member.leads), *member.joins.items():
        for option in leader.options:
            model.add(end == option.end).only_enforce_if([leads, option.present])
    return end


def lateness(variables: Variables) -> None:
    model, jobs = variables.model, variables.jobs
    for member in variables.members:
        for job in (job for job in member.jobs if jobs.due[job] < variables.limit):
            due = int(jobs.due[job])
            if jobs.late_fee[job]:
                is_late = model.new_bool_var("")
                model.add(member.unload <= due).only_enforce_if([~is_late, member.runs])
                model.add(member.unload > due).only_enforce_if(is_late)
                variables.cost.add([is_late], [jobs.late_fee[job]])
            if jobs.late_cost[job]:
                delay = model.new_int_var(0, variables.limit - due, "")
                model.add(delay >= member.unload - due).only_enforce_if(member.runs)
                variables.cost.add([delay], [jobs.late_cost[job]], variables.limit - due)


def twins(plant: Plant, members: Iterable[Member]) -> list[list[Member]]:
    """Return the sets of lone jobs that are alike, so that any plan can have them in their order."""
    alike: dict[Any, list[Member]] = defaultdict(list)
    for member in members:
        (job, *others), group = member.jobs, member.group
        if not (others or group.kept):
            alike[plant.compiled.job_classes[job], tuple(group.machines), tuple(group.spans)].append(member)
    return [each for each in alike.values() if len(each) > 1]


def twins_in_order(variables: Variables) -> None:
    for alike in twins(variables.plant, variables.members):
        for one, other in pairwise(alike):
            variables.model.add(one.load <= other.load)
