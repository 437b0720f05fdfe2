"""The second objectives: the range of each, and how a limit on it is restated as a plain `plant`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tsched.model import InputError, Instance, Ledger, Period, Point
from tsched.model.carbon import counted_periods, has_carbon
from tsched.model.instance import MAX_HORIZON
from tsched.model.schedule import ROUNDING, rounded_up
from tsched.model.site import IDLING_MARGIN, unmetered
from tsched.plant.bounds.makespan import least_makespan
from tsched.plant.compiled import compile_plant

# Where no price is larger, a meter's margin for idling is more than rounding.
_TINY_PRICE = 1e-5


@dataclass(frozen=True)
class Restatement:
    """A plain `plant`, whose cheapest plans are worth trying for a limit, and what its bound says.

    Attributes
    ----------
    limit
        It admits every plan whose second objective is at most this.
    weight
        Its cost is such a plan's own, plus so much for each unit of that objective. If this is infinite, it is that
        objective alone.
    slack
        By how much it may price a plan above that. If this is infinite, it may also exclude plans, and proves nothing.
    """

    instance: Instance
    limit: int
    weight: float = 0.0
    slack: float = 0.0

    def value(self, point: Point) -> float:
        return point.second if self.weight == math.inf else point.cost + self.weight * point.second

    def prove(self, ledger: Ledger, bound: float) -> None:
        """Record what follows from a bound on the cost of all its plans."""
        if self.slack == math.inf or bound == -math.inf:
            return
        bound -= self.slack
        if not self.weight or bound == math.inf:
            ledger.prove(self.limit, bound)
        elif self.weight == math.inf:
            ledger.prove(rounded_up(bound - ledger.tolerance(bound)) - 1, math.inf)
        elif points := ledger.points:
            ledger.prove_range(0, bound - self.weight * (np.arange(points[-1].second + 1) + ROUNDING))


@dataclass(frozen=True)
class Objective:
    """
    Attributes
    ----------
    limits
        As a problem's. Raises InputError if the instance lacks what it measures.
    restate
        Given an instance, a limit and what is known so far, returns the restatements to work on.
    """

    name: str
    limits: Callable[[Instance], tuple[int, int]]
    restate: Callable[[Instance, int, Ledger], list[Restatement]]

    def check_range(self, instance: Instance) -> None:
        if (most := self.limits(instance)[1]) > MAX_HORIZON:
            raise InputError(
                f"versus={self.name}: it could reach {most:,}, which is over the limit of {MAX_HORIZON:,}. "
                "Plan a shorter span, or count it in a larger unit."
            )


def _by_deadlines(instance: Instance, dates: list[int | None], limit: int) -> list[Restatement]:
    jobs = (
        job if date is None or date + limit >= known else replace(job, deadline=date + limit)
        for job, date, known in zip(instance.jobs, dates, instance.deadlines.tolist(), strict=True)
    )
    return [Restatement(replace(instance, jobs=tuple(jobs)), limit)]


def _lateness_limits(instance: Instance) -> tuple[int, int]:
    dated = zip(instance.jobs, instance.deadlines.tolist(), strict=True)
    latest = [deadline - job.due for job, deadline in dated if job.due is not None]
    if not latest:
        raise InputError(
            "versus=lateness: no job has a date that it may miss. In a plant file, let deadlines be missed with a "
            "line such as late: {per_hour: 10}. In an instance file, give jobs a due."
        )
    return 0, max(*latest, 0)


def _peak_limits(instance: Instance) -> tuple[int, int]:
    site = instance.site or unmetered(instance.time_unit)
    # Without a site, the last interval may reach past the horizon.
    end, first = instance.horizon + site.interval - 1, instance.handover.start // site.interval
    base, limit = (site.series(name, end)[first:] for name in ("base_load", "limit"))
    machines = sum(machine.highest_rate for machine in compile_plant(instance).machines) / instance.energy_per_unit
    return rounded_up(base.max()), max(
        math.ceil(np.clip(limit + ROUNDING / 2, base, base + machines).max() - ROUNDING), 0
    )


def _within_peak(instance: Instance, limit: int, ledger: Ledger) -> list[Restatement]:
    if limit >= ledger.most:
        return [Restatement(instance, limit)]
    site = instance.site or unmetered(instance.time_unit)
    rest = -instance.horizon % site.interval
    limits = site.series("limit", instance.horizon + rest)
    first = instance.handover.start // site.interval
    # The checker allows the other half of the rounding. In the lead-in, nothing is ruled out that was not before.
    limits[first:] = np.minimum(limits[first:], limit + ROUNDING / 2)
    if first and site.limit is None:
        limits[:first] = _peak_limits(replace(instance, handover=replace(instance.handover, start=0)))[1] + 1
    periods = (*instance.periods, Period(rest, 0.0, closed=True)) if rest else instance.periods
    metered = replace(instance, site=replace(site, limit=tuple(limits.tolist())), periods=periods, billed_periods=())
    is_tiny = 0 < np.abs(instance.prices).max() < _TINY_PRICE
    # A meter sees the turn-ons that take no time, which the peak of a plant without a site leaves out.
    unlike = [is_tiny or bool(machine.turn_on_energy and not machine.warm_up) for machine in instance.machines]
    if instance.site or not any(unlike):
        return [Restatement(metered, limit)]
    return [Restatement(metered, limit, slack=math.inf), _without_waits(metered, unlike, limit)]


def _without_waits(instance: Instance, chosen: list[bool], limit: int) -> Restatement:
    """Let some machines idle and turn on for nothing. That costs more only where those would earn."""
    earned, machines, slack = np.maximum(-instance.prices, 0), list(instance.machines), 0.0
    for place in np.flatnonzero(chosen).tolist():
        machine = machines[place]
        slack += machine.idle_power * instance.energy_per_unit * float(earned @ np.diff(instance.edges))
        slack += machine.turn_on_energy * float(earned.max()) * len(instance.jobs)
        machines[place] = replace(machine, idle_power=0, turn_on_energy=0)
    return Restatement(replace(instance, machines=tuple(machines)), limit, slack=slack)


def _carbon_limits(instance: Instance) -> tuple[int, int]:
    if not has_carbon(instance):
        raise InputError(
            "versus=carbon: nothing says how much carbon a kWh emits. In a plant file, add carbon: 380 g/kWh or a "
            "file under tariff. In an instance file, give each period its carbon."
        )
    machines = compile_plant(instance).machines
    rates = np.array([period.carbon or 0 for period in instance.periods])
    steady = sum(max(m.transitions.idle_rate, *(curve.highest_rate(0) for curve in m.curves)) for m in machines)
    once = len(instance.jobs) * max(machine.transitions.turn_on_energy for machine in machines)
    once += instance.sizes.sum() * max(curve.energy_per_size for machine in machines for curve in machine.curves)
    return 0, math.ceil(steady * rates @ np.diff(instance.edges) + once * rates.max())


def _with_carbon_priced(instance: Instance, limit: int, ledger: Ledger) -> list[Restatement]:
    """Price the budget at the rate at which the plans on either side of it trade cost for carbon."""
    weight = _slope(ledger.points, limit)
    if not weight:
        return [Restatement(instance, ledger.most)]
    priced = _priced(instance, 0, 1) if weight == math.inf else _priced(instance, 1, weight)
    # Other prices make a machine idle in other gaps. It takes the cheaper way, so only a meter can make that worse.
    if not (instance.site and any(machine.idle_power or machine.turn_on_energy for machine in instance.machines)):
        return [Restatement(priced, ledger.most, weight)]
    if not (meter := compile_plant(priced).meter):
        return [Restatement(priced, ledger.most, weight, IDLING_MARGIN * len(instance.jobs))]
    own_power = float(meter.surplus @ np.maximum(meter.discount, 0))
    relaxed = Restatement(replace(priced, site=None), ledger.most, weight, own_power)
    return [Restatement(priced, ledger.most, weight, math.inf), relaxed]


def _slope(points: list[Point], limit: int) -> float:
    """Return what a unit of the second objective saves at a limit, along the convex hull of a front."""

    def rate(one: Point, other: Point) -> float:
        return (one.cost - other.cost) / (other.second - one.second)

    hull: list[Point] = []
    for point in points:
        while len(hull) > 1 and rate(hull[-2], hull[-1]) <= rate(hull[-1], point):
            hull.pop()
        hull.append(point)
    if hull and limit < hull[0].second:
        return math.inf
    return next((rate(one, other) for one, other in pairwise(hull) if limit < other.second), 0.0)


def _priced(instance: Instance, money: float, carbon: float) -> Instance:
    """Return the instance whose cost is a weighted sum of this one's cost and carbon."""
    periods, site = counted_periods(instance), instance.site
    if site:
        # Own power emits as the grid's does, so what it saves must stay the same.
        rates = np.repeat([period.carbon or 0 for period in periods], [period.duration for period in periods])
        export = money * site.series("export_price", instance.horizon) + carbon * rates.reshape(-1, site.interval).mean(
            1
        )
        site = replace(site, export_price=tuple(export.tolist()), peak_charges=site.peak_charges if money else ())
    periods = [replace(each, price=money * each.price + carbon * (each.carbon or 0)) for each in periods]
    priced = replace(instance, periods=tuple(periods), site=site)
    if money:
        return priced
    jobs = (replace(job, late_fee=0, late_cost=0, skip_cost=job.skip_cost and 0) for job in instance.jobs)
    machines = (replace(m, setups=tuple(replace(each, cost=0) for each in m.setups)) for m in instance.machines)
    resources = (replace(resource, price=0) for resource in instance.resources)
    return replace(priced, jobs=tuple(jobs), machines=tuple(machines), resources=tuple(resources))


MAKESPAN = Objective(
    "makespan",
    lambda instance: (least_makespan(compile_plant(instance)), instance.horizon),
    lambda instance, limit, ledger: _by_deadlines(instance, [0] * len(instance.jobs), limit),
)
OTHERS = (
    Objective("peak", _peak_limits, _within_peak),
    Objective("carbon", _carbon_limits, _with_carbon_priced),
    Objective(
        "lateness",
        _lateness_limits,
        lambda instance, limit, ledger: _by_deadlines(instance, [job.due for job in instance.jobs], limit),
    ),
)
