"""What a solve gives back. `reports/result.py` adds the table and the figures that users get with it."""

import bisect
import math
from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass, field
from typing import Any, Literal, TypeVar

from tsched.model.errors import NoScheduleError
from tsched.model.instance import FORMAT, Instance
from tsched.model.plans import Assessment, Changes, EarlierPlan, Plan, named_plan
from tsched.model.schedule import Costs, Schedule

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
# "running" is only ever seen in a snapshot of a solve that has not ended.
Stopped = Literal["done", "time_limit", "interrupted", "running"]
# A cost this close to its bound, relative to its size, is optimal.
OPTIMAL = 1e-6
BASELINE_LISTS = ("peak_costs", "left_out", "swings")


@dataclass(frozen=True, slots=True)
class Point:
    """A checked schedule and its place in the trade-off.

    Attributes
    ----------
    second
        The problem's second objective; for the built-in problems, `makespan`, `machines`, or what `versus` names.
    lower_bound
        No schedule whose second objective is at most this one's costs less. None where nothing is proved.
    billed_cost
        The cost at the real prices, where the instance's periods are averages of them.
    costs, peak, carbon
        The parts of the cost, the highest load and the kg emitted, where the problem tells them. They are not rounded.
    saving_by_timing
        What the energy of these batches would cost more if each ran as early as it can.
    cost_margin, saving_margin
        Where prices are a forecast, how far either way the real cost and saving lie about 8 times in 10.
    """

    cost: float
    second: int
    makespan: float
    machines: int
    schedule: Schedule = field(repr=False, compare=False)
    lower_bound: float | None = None
    billed_cost: float | None = None
    costs: Costs | None = None
    peak: float | None = None
    saving_by_timing: float | None = None
    carbon: float | None = None
    cost_margin: float | None = None
    saving_margin: float | None = None

    @property
    def gap(self) -> float | None:
        """The most that any schedule could save on this one, as a fraction of its cost."""
        return None if self.lower_bound is None else (self.cost - self.lower_bound) / (abs(self.cost) or 1)


@dataclass(frozen=True, slots=True)
class Limit:
    """What was proved for one limit on the second objective."""

    limit: int
    lower_bound: float | None = None
    infeasible: bool = False


@dataclass(frozen=True, slots=True)
class SavingParts:
    """Where a saving comes from. Any part may be negative. They add up to the saving and the peak saving.

    Attributes
    ----------
    timing
        Cheaper hours: the point's `saving_by_timing`, less the baseline's own.
    batches
        Fuller or better-placed batches: the rest of what is saved on energy.
    skipped
        What the jobs that are left out cost less.
    """

    timing: float
    peak: float
    batches: float
    setup: float
    late: float
    resources: float = 0.0
    skipped: float = 0.0


@dataclass(frozen=True, slots=True)
class Baseline:
    """The plan that savings are measured against: that of a well-run shop that ignores prices.

    Its fields are a `Point`'s, but for `peak_costs`, which is what each of the site's peak charges comes to,
    `left_out`, the places of the jobs that it does not run, and `lateness`, which it has where that is the second
    objective. The `schedule` is not stored with a run.
    """

    cost: float
    makespan: float
    costs: Costs | None = None
    peak: float | None = None
    saving_by_timing: float | None = None
    schedule: Schedule | None = field(default=None, repr=False, compare=False)
    peak_costs: tuple[float, ...] = ()
    left_out: tuple[int, ...] = ()
    carbon: float | None = None
    lateness: int | None = None
    # What each path of the instance's `price_errors` adds to its cost.
    swings: tuple[float, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if self.schedule:
            object.__setattr__(self, "left_out", tuple(self.schedule.skipped.tolist()))

    def is_put_off(self, point: Point) -> bool:
        """Say whether a point leaves out work that this plan does.

        That work is still to be paid for, and may bring set-ups, lateness and a peak with it. So of such a point's
        gains only the cheaper hours are a saving, as they compare its own batches. All its losses count.
        """
        return not set(point.schedule.skipped.tolist()).issubset(self.left_out)

    def saving(self, point: Point) -> float:
        """Return what a point saves, apart from `peak_saving`. A higher peak charge is taken off."""
        if not self.is_put_off(point):
            return self.cost - point.cost - self.peak_saving(point)
        parts = self.saving_parts(point)
        return sum(astuple(parts), 0.0) if parts else min(self.cost - point.cost, 0.0)

    def peak_saving(self, point: Point) -> float:
        """Return what a point saves on peak charges, which are paid once for a billing period."""
        if not (self.costs and point.costs) or self.is_put_off(point):
            return 0.0
        return self.costs.peak_saving(point.costs)

    def saving_percent(self, point: Point) -> float | None:
        """Return `saving` as a share of the cost without peak charges; None for a loss that a higher peak makes."""
        saving, ours, theirs = self.saving(point), *(plan.costs.peak if plan.costs else 0 for plan in (self, point))
        if math.isclose(self.cost, ours, rel_tol=1e-12) or (saving < 0 and theirs > ours):
            return None
        return 100 * saving / abs(self.cost - ours)

    def saving_parts(self, point: Point) -> SavingParts | None:
        """Split a point's saving. None where the problem, or a run stored without them, tells no parts."""
        ours, theirs = self.costs, point.costs
        if not (ours and theirs) or point.saving_by_timing is None:
            return None
        timing = point.saving_by_timing - (self.saving_by_timing or 0.0)
        _, *others = (one - other for one, other in zip(astuple(ours), astuple(theirs), strict=True))
        batches = self.cost - point.cost - (timing + sum(others))
        peak, setup, late, resources, skipped = others
        if not self.is_put_off(point):
            return SavingParts(timing, peak, batches, setup, late, resources, skipped)
        # What the batches that are not run would have cost stands against the price of leaving them out.
        gains = (peak, 0.0, setup, late, resources, batches + skipped)
        return SavingParts(timing, *(min(gain, 0.0) for gain in gains))


def baseline_of(point: Point) -> Baseline:
    return Baseline(point.cost, point.makespan, point.costs, point.peak, point.saving_by_timing, point.schedule)


@dataclass(frozen=True)
class Result:
    """A front, and all that is proved about it.

    Attributes
    ----------
    front
        No point is dominated; they ascend in the second objective.
    complete
        The front is proved to be the entire Pareto front.
    selected
        The place in `front` of the chosen point; None if the front is empty.
    metrics, undefined_metrics
        Each metric's value, and the reason for each that is None.
    _earlier
        The plan that this result replaces: see `changes`.
    compared
        What the shop's own plan is worth. If it has a cost, it is the `baseline`.
    reference_point
        The (cost, second objective) corner against which hypervolumes were measured.
    reason
        Why the front is empty.
    stages
        The seconds of each stage, for a method that has stages.
    least_cost
        No schedule at all costs less, whatever its second objective. None where that is not proved.
    """

    instance: Instance
    method: str
    objectives: tuple[str, str]
    status: Status
    complete: bool
    stopped: Stopped
    seconds: float
    front: tuple[Point, ...] = field(repr=False)
    limits: tuple[Limit, ...] = field(default=(), repr=False)
    selected: int | None = None
    epsilon: str | None = None
    metrics: Mapping[str, float | None] = field(default_factory=dict)
    undefined_metrics: Mapping[str, str] = field(default_factory=dict)
    reference_point: tuple[float, float] | None = None
    baseline: Baseline | None = None
    reason: str | None = None
    notes: tuple[str, ...] = ()
    versions: Mapping[str, str] = field(default_factory=dict, repr=False)
    stages: Mapping[str, float] = field(default_factory=dict, repr=False)
    compared: Assessment | None = field(default=None, repr=False)
    _earlier: EarlierPlan | None = field(default=None, repr=False)
    least_cost: float | None = field(default=None, repr=False)

    @property
    def problem(self) -> str:
        return self.instance.problem

    @property
    def point(self) -> Point:
        """The selected point."""
        if self.selected is None:
            raise NoScheduleError(self.reason or "The front is empty.")
        return self.front[self.selected]

    @property
    def gap(self) -> float | None:
        """The mean proved gap of the points; None unless each has a bound."""
        gaps = [gap for point in self.front if (gap := point.gap) is not None]
        return sum(gaps) / len(gaps) if gaps and len(gaps) == len(self.front) else None

    @property
    def unsettled_limits(self) -> tuple[int, ...]:
        """The limits asked for which neither the least cost is proved, nor that no schedule keeps them.

        `optimal` speaks of the points alone, so it can stand beside these.
        """
        seconds = [point.second for point in self.front]

        def is_settled(asked: Limit) -> bool:
            place = bisect.bisect_right(seconds, asked.limit)
            if not place or asked.lower_bound is None:
                return asked.infeasible
            cost = self.front[place - 1].cost
            return cost - asked.lower_bound <= OPTIMAL * abs(cost)

        return tuple(asked.limit for asked in self.limits if not is_settled(asked))

    def schedule(self, index: int | None = None) -> Schedule:
        """Return the schedule of a point of the front; by default the selected one."""
        return (self.point if index is None else self.front[index]).schedule

    def plan(self, index: int | None = None) -> Plan:
        """Return a point's batches by ids, in the order in which they start; by default the selected point's."""
        return named_plan(self.instance, self.schedule(index))

    @property
    def changes(self) -> Changes | None:
        """How the selected plan differs from the earlier one; None unless it was planned again."""
        return None if self.selected is None else self.changes_at(self.selected)

    def changes_at(self, index: int) -> Changes | None:
        """Return the same for any point of the front."""
        return self._earlier.changes_to(self.plan(index), self.front[index].cost) if self._earlier else None

    def to_dict(self) -> dict[str, Any]:
        """Return the content of `result.json`."""
        baseline = self.baseline
        return {
            "format": FORMAT,
            "problem": self.problem,
            "method": self.method,
            "epsilon": self.epsilon,
            "objectives": list(self.objectives),
            "status": self.status,
            "complete": self.complete,
            "unsettled_limits": list(self.unsettled_limits),
            "stopped": self.stopped,
            "seconds": self.seconds,
            **({"stages": dict(self.stages)} if self.stages else {}),
            "selected": self.selected,
            "gap": self.gap,
            "least_cost": self.least_cost,
            "reason": self.reason,
            "notes": list(self.notes),
            "baseline": baseline and _baseline_to_dict(baseline),
            **({"compared": _plain(self.compared)} if self.compared else {}),
            **({"changes": {"moved": list(changes.moved), **_plain(changes)}} if (changes := self.changes) else {}),
            **({"earlier": _plain(self._earlier)} if self._earlier else {}),
            "metrics": dict(self.metrics),
            "undefined_metrics": dict(self.undefined_metrics),
            "reference_point": self.reference_point and list(self.reference_point),
            "versions": dict(self.versions),
            "front": [self._point_to_dict(point) for point in self.front],
            "limits": [
                {"limit": x.limit, "lower_bound": x.lower_bound, "infeasible": x.infeasible} for x in self.limits
            ],
        }

    def _point_to_dict(self, point: Point) -> dict[str, Any]:
        row: dict[str, Any] = {
            "cost": point.cost,
            "makespan": point.makespan,
            "machines": point.machines,
            (second := self.objectives[1]): point.second,
            "lower_bound": point.lower_bound,
        }
        told = _told(
            point, billed_cost=point.billed_cost, cost_margin=point.cost_margin, saving_margin=point.saving_margin
        )
        row |= {f"{name}_unrounded" if name == second else name: figure for name, figure in told.items()}
        if self.baseline:
            row |= {"saving": self.baseline.saving(point), "saving_percent": self.baseline.saving_percent(point)}
            if self.instance.site and self.instance.site.peak_charges:
                row["peak_saving"] = self.baseline.peak_saving(point)
        return row


# For a function that returns the kind of result that it is given.
AnyResult = TypeVar("AnyResult", bound=Result)


def _baseline_to_dict(baseline: Baseline) -> dict[str, Any]:
    lists = {name: list(each) for name in BASELINE_LISTS if (each := getattr(baseline, name))}
    told = _told(baseline, lateness=baseline.lateness)
    return {"cost": baseline.cost, "makespan": baseline.makespan, **told, **lists}


def _plain(record: Assessment | Changes | EarlierPlan) -> dict[str, Any]:
    return asdict(record, dict_factory=lambda pairs: {k: list(v) if isinstance(v, tuple) else v for k, v in pairs})


def _told(plan: Point | Baseline, **more: float | None) -> dict[str, Any]:
    """Return those of a plan's figures that its problem tells."""
    costs = plan.costs and asdict(plan.costs)
    figures = {
        **more,
        "costs": costs,
        "peak": plan.peak,
        "carbon": plan.carbon,
        "saving_by_timing": plan.saving_by_timing,
    }
    return {name: value for name, value in figures.items() if value is not None}
