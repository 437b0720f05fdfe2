"""Plans by the names of their jobs and machines: what one is worth, and how it differs from an earlier one."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

from tsched.model.errors import InputError
from tsched.model.instance import Instance
from tsched.model.records import FixedBatch
from tsched.model.schedule import Costs, Schedule

Plan = tuple[FixedBatch, ...]
Place = tuple[str, int]


def named_plan(instance: Instance, schedule: Schedule) -> Plan:
    """Return a schedule's batches by ids, in the order in which they start."""
    plan = []
    for jobs, machine, start, _ in schedule.batches():
        batch = FixedBatch(tuple(instance.jobs[job].id for job in jobs), instance.machines[machine].id, _whole(start))
        if schedule.load is not None and schedule.unload is not None:
            place = schedule.batch_of[jobs[0]]
            batch = replace(batch, load=int(schedule.load[place]), unload=int(schedule.unload[place]))
        plan.append(batch)
    return tuple(plan)


def _whole(start: float) -> int:
    if start % 1:
        raise InputError(f"A batch starts at {start:g}, between two time units. Use Result.schedule for such a plan.")
    return int(start)


def places(plan: Iterable[FixedBatch]) -> dict[str, Place]:
    """Return each job's machine and start."""
    return {job: (batch.machine, batch.start) for batch in plan for job in batch.jobs}


def batched(placed: dict[str, Place], like: Iterable[FixedBatch] = ()) -> Plan:
    """Return the plan in which jobs with one machine and start are one batch, handled as the last one `like` it."""
    members: dict[Place, list[str]] = {}
    for job, place in placed.items():
        members.setdefault(place, []).append(job)
    handling = {(batch.machine, batch.start): (batch.load, batch.unload) for batch in like if batch.load is not None}
    in_order = sorted(members, key=lambda place: place[::-1])
    return tuple(FixedBatch(tuple(members[place]), *place, *handling.get(place, ())) for place in in_order)


def within(plan: Plan, jobs: Collection[str]) -> Plan:
    """Return a plan with only these jobs."""
    return batched({job: place for job, place in places(plan).items() if job in jobs}, plan)


def shifted_plan(plan: Iterable[FixedBatch], by: int) -> Plan:
    """Return a plan with `by` added to every time, without the batches that would then start before 0."""
    return tuple(
        FixedBatch(b.jobs, b.machine, b.start + by, *(None if t is None else t + by for t in (b.load, b.unload)))
        for b in plan
        if b.start + by >= 0
    )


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
        What the earlier plan was to cost from the new one's start on, and how much more the new one costs.
    unmoved_cost
        What the earlier plan would cost with today's jobs and prices; None if it no longer holds.
    spent
        What the earlier plan had cost by the new one's start.
    move_cost, cheapest_cost
        What moving a job had to save; and the cost of the cheapest plan found, if it moved too many to be proposed.
    """

    added: tuple[str, ...]
    removed: tuple[str, ...]
    moves: tuple[Move, ...]
    earlier_cost: float
    cost_change: float
    unmoved_cost: float | None
    spent: float = 0.0
    move_cost: float = 0.0
    cheapest_cost: float | None = None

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
    spent: float = 0.0
    move_cost: float = 0.0
    cheapest_cost: float | None = None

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
            spent=self.spent,
            move_cost=self.move_cost,
            cheapest_cost=self.cheapest_cost,
        )
