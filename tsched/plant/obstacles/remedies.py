"""What would let the work fit. Each remedy is shown by a checked plan for the plant so changed; none is a proof."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tsched.model import Feature, Instance, Period
from tsched.model.instance import MAX_HORIZON
from tsched.model.words import job_names, moment, power, span
from tsched.plant.baseline import quick_plan
from tsched.plant.checker import Account, PlantChecker

SOFTEN = "give the plant a price for late orders, which lets them be late"
# In the dispatcher's steps: the most for one plan, and for all those of a search for the lowest limit.
_A_PLAN, _ALL_LIMITS = 400_000, 400_000
_HALVINGS = 8


def hindrance(instance: Instance) -> str | None:
    """Name the rule without which a plan is found at once. None if one is found as it is, or none at all."""
    return None if _planned(instance) else next(_causes(instance), None)


def _causes(instance: Instance) -> Iterator[str]:
    if Feature.SITE_LIMIT in instance.features and (limit := limit_that_does(instance)):
        yield f"The site's limit is the likely cause.{limit}"
    soft = _with_soft_dates(instance)
    if (instance.deadlines < instance.horizon).any() and (plan := _planned(soft)):
        late = plan.times.unload[plan.times.batch_of] - instance.deadlines
        if late.max() > 0:
            yield (
                f"The deadlines are the likely cause: there is a plan that misses only those of "
                f"{job_names(instance, np.flatnonzero(late > 0))}, by at most {span(instance, int(late.max()))}. "
                f"Move them, or {SOFTEN}."
            )
    ahead = tuple(batch for batch in instance.fixed if batch.start < instance.now)
    if len(ahead) < len(instance.fixed) and _planned(replace(instance, fixed=ahead)):
        yield "The fixed batches are the likely cause: there is a plan if those still to come may move. Fix fewer."
    if 2 * instance.horizon <= MAX_HORIZON and (plan := _planned(_twice_as_long(soft))):
        end = int(plan.times.unload.max())
        if end > instance.horizon:
            dates = " and no deadlines" if (instance.deadlines < instance.horizon).any() else ""
            yield (
                f"Too short a horizon is the likely cause: with the machines free around the clock after it{dates}, "
                f"there is a plan that ends at {moment(instance, end)}. Extend the horizon, or leave jobs for later."
            )


def limit_that_does(instance: Instance) -> str:
    """Return a sentence, after a space, with the lowest limit under which a plan was found; "" if there was none."""
    site, horizon = instance.site, instance.horizon
    assert site
    limit, base = site.series("limit", horizon), site.series("base_load", horizon)

    def excess(plan: Account) -> float:
        return float((plan.bill.load - limit)[plan.bill.load > base + 1e-9].max(initial=0))

    if not (plan := _planned(replace(instance, site=replace(site, limit=None)))):
        return ""
    too_little, enough, spent = 0.0, excess(plan), 0
    for _ in range(_HALVINGS):
        if spent > _ALL_LIMITS:
            break
        more = (too_little + enough) / 2
        raised = replace(instance, site=replace(site, limit=tuple((limit + more).tolist())))
        schedule, work = quick_plan(raised, _A_PLAN)
        if schedule:
            enough = min(more, excess(PlantChecker(raised).examine(schedule)))
        else:
            too_little = more
        spent += work
    if enough <= 0:
        return ""
    if np.ptp(limit):
        return f" There is a plan if the limit is {power(instance, _rounded_up(enough))} higher throughout."
    return f" There is a plan with a limit of {power(instance, _rounded_up(limit[0] + enough))}."


def _rounded_up(amount: float) -> float:
    """Keep three digits, and every whole one."""
    step = min(10.0 ** (math.floor(math.log10(abs(amount) or 1)) - 2), 1)
    return math.ceil((amount - 1e-7) / step) * step


def _planned(instance: Instance) -> Account | None:
    schedule, _ = quick_plan(instance, _A_PLAN)
    account = PlantChecker(instance).examine(schedule) if schedule else None
    return account if account and not any(account.faults()) else None


def _with_soft_dates(instance: Instance) -> Instance:
    # So dear that the plan has as few late orders as it can, whatever its energy costs.
    fee = 1e3 * (float(np.abs(instance.prices).max()) or 1) * (max(m.power for m in instance.machines) or 1)
    jobs = (
        job if job.deadline is None else replace(job, deadline=None, due=job.deadline, late_fee=fee, late_cost=fee / 60)
        for job in instance.jobs
    )
    return replace(instance, jobs=tuple(jobs))


def _twice_as_long(instance: Instance) -> Instance:
    """Add as much time again, in which the site is as it was."""
    site, horizon = instance.site, instance.horizon
    if site:
        twice = {name: value * 2 for name in ("base_load", "limit") if isinstance(value := getattr(site, name), tuple)}
        site = replace(site, export_price=0, **twice)  # type: ignore[arg-type]
    periods = (*instance.periods, Period(horizon, instance.periods[-1].price))
    return replace(instance, periods=periods, billed_periods=(), site=site)
