"""The rules, put together."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from tsched import Clock, Scalarisation
from tsched_cpsat.intervals import jobs, resources, sequence, stays, waiting
from tsched_cpsat.intervals.furnace import Group, Run
from tsched_cpsat.intervals.variables import Member, Option, Plant, Variables
from tsched_cpsat.linear import Sum, objective_of


def _site(variables: Variables) -> None:
    meter, model = variables.meter, variables.model
    meter.limit(model)
    meter.peak_charges(model, variables.cost)
    meter.own_power(model, variables.cost)


_RULES = (
    jobs.batches,
    stays.times,
    stays.kept_hot,
    jobs.links,
    jobs.lateness,
    jobs.twins_in_order,
    sequence.circuits,
    sequence.one_at_a_time,
    sequence.busy_time,
    waiting.waiting,
    resources.resources,
    # Last, as it reads what the others draw.
    _site,
)


class Model:
    """A maximum gives a search no slope. With `sloped`, all jobs' ends and all load above a free peak count too."""

    def __init__(
        self, plant: Plant, groups: Sequence[Group], aim: Scalarisation, limit: int, clock: Clock, sloped: bool
    ) -> None:
        self._variables = variables = Variables(plant, groups, limit, clock)
        self.model, self._members = variables.model, variables.members
        for rule in _RULES:
            rule(variables)
        second = Sum()
        second.add([variables.makespan], [1], limit)
        if sloped:
            variables.meter.discourage_peaks(self.model, variables.cost)
            second.add(
                (each.unload for each in self._members), [1 / (len(groups) * max(limit, 1))] * len(groups), limit
            )
        self.objective = objective_of(self.model, variables.cost, second, aim)

    def hint(self, runs: Sequence[Run]) -> None:
        """Suggest the batches, their machines and their starts. The rest follows from these."""
        plant, run_of = self._variables.plant, {job: run for run in runs for job in run.jobs}
        placed = {member: run_of[member.jobs[0]] for member in self._members if member.jobs[0] in run_of}
        for alike in jobs.twins(plant, placed):
            placed.update(zip(alike, sorted((placed[each] for each in alike), key=lambda run: run.load), strict=True))
        ranked = sorted(placed, key=lambda member: jobs.rank(plant, member, placed[member].machine))
        leaders: dict[Run, Member] = {placed[member]: member for member in ranked}
        hints: dict[int, tuple[Any, int]] = {each.runs.index: (each.runs, each in placed) for each in self._members}
        chosen: list[list[Option]] = [[] for _ in plant.furnaces]
        for member, run in sorted(placed.items(), key=lambda pair: pair[1].start):
            leader = leaders[run]
            values: list[tuple[Any, int]] = [(joins, other is leader) for other, joins in member.joins.items()]
            values += [(o.present, member is leader and o.machine == run.machine) for o in member.options]
            values += [(member.leads, member is leader)]
            if member is leader:
                values += [(member.load, run.load), (member.start, run.start), (member.unload, run.unload)]
                chosen[run.machine] += [option for option in member.options if option.machine == run.machine]
            hints.update((variable.index, (variable, value)) for variable, value in values)
        for options in chosen:
            for before, option in pairwise([None, *options]):
                if option and before in option.before:
                    hints[option.before[before].index] = option.before[before], True
        for variable, value in hints.values():
            self.model.add_hint(variable, value)

    def hint_all(self, solver: Any) -> None:
        self.model.clear_hints()
        values = list(solver.response_proto.solution)
        self.model.proto.solution_hint.vars.extend(range(len(values)))
        self.model.proto.solution_hint.values.extend(values)

    def runs(self, solver: Any) -> list[Run]:
        held = {member: list(member.group.jobs) for member in self._members}
        for member in self._members:
            for leader in (leader for leader, joins in member.joins.items() if solver.value(joins)):
                held[leader] += member.group.jobs
        return [
            Run(
                tuple(held[member]),
                option.machine,
                *map(solver.value, (member.load, member.start, option.end, member.unload)),
            )
            for member in self._members
            for option in member.options
            if solver.value(option.present)
        ]
