"""Plans by the names of their jobs and machines: what one is worth, and how it differs from an earlier one."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from tsched.model.errors import InputError
from tsched.model.instance import Instance
from tsched.model.records import FixedBatch
from tsched.model.schedule import Costs, Schedule

Plan = tuple[FixedBatch, ...]
Place = tuple[str, int]


def named_plan(instance: Instance, schedule: Schedule) -> Plan:
    """Return a schedule's batches by ids, in the order in which they start."""
    return tuple(
        FixedBatch(tuple(instance.jobs[job].id for job in jobs), instance.machines[machine].id, _whole(start))
        for jobs, machine, start, _ in schedule.batches()
    )


def _whole(start: float) -> int:
    if start % 1:
        raise InputError(f"A batch starts at {start:g}, between two time units. Use Result.schedule for such a plan.")
    return int(start)


def places(plan: Iterable[FixedBatch]) -> dict[str, Place]:
    """Return each job's machine and start."""
    return {job: (batch.machine, batch.start) for batch in plan for job in batch.jobs}


def batched(placed: dict[str, Place]) -> Plan:
    """Return the plan in which jobs with one machine and start are one batch."""
    members: dict[Place, list[str]] = {}
    for job, place in placed.items():
        members.setdefault(place, []).append(job)
    return tuple(FixedBatch(tuple(members[place]), *place) for place in sorted(members, key=lambda place: place[::-1]))


@dataclass(frozen=True, slots=True)
class Assessment:
    """What a given plan costs, and the rules that it breaks, in the planner's words.

    The figures are a `Point`'s. They are None if the plan lacks jobs, or leaves the horizon and so its prices.
    """

    cost: float | None
    makespan: int | None = None
    costs: Costs | None = None
    peak: float | None = None
    faults: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Move:
    """A job that has another machine or start than in the earlier plan."""

    job: str
    from_machine: str
    from_start: int
    to_machine: str
    to_start: int


@dataclass(frozen=True, slots=True)
class Changes:
    """How a plan differs from the one that it replaces.

    Attributes
    ----------
    added, removed
        The ids of the jobs that only the new plan has, and only the earlier one.
    earlier_cost, cost_change
        What the earlier plan cost when it was made, and how much more the new one costs.
    unmoved_cost
        What the earlier plan would cost with today's jobs and prices; None if it no longer holds.
    """

    added: tuple[str, ...]
    removed: tuple[str, ...]
    moves: tuple[Move, ...]
    earlier_cost: float
    cost_change: float
    unmoved_cost: float | None

    @property
    def moved(self) -> tuple[str, ...]:
        return tuple(move.job for move in self.moves)


@dataclass(frozen=True, slots=True)
class EarlierPlan:
    """The plan that a solve starts from. Its costs are those of `Changes`, and `unmoved_end` is its makespan today."""

    plan: Plan = field(repr=False)
    cost: float
    unmoved_cost: float | None = None
    unmoved_end: int | None = None

    def changes_to(self, plan: Plan, cost: float) -> Changes:
        before, after = places(self.plan), places(plan)
        return Changes(
            added=tuple(job for job in after if job not in before),
            removed=tuple(job for job in before if job not in after),
            moves=tuple(
                Move(job, *before[job], *place) for job, place in after.items() if before.get(job, place) != place
            ),
            earlier_cost=self.cost,
            cost_change=cost - self.cost,
            unmoved_cost=self.unmoved_cost,
        )
