"""What would let the work fit. Each remedy is shown by a checked plan for the plant so changed; none is a proof."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tsched.model import Feature, Instance, Ints, Period, Resource, Schedule
from tsched.model.arrays import Bools
from tsched.model.fields import MAX_MAGNITUDE
from tsched.model.instance import MAX_HORIZON
from tsched.model.words import job_names, moment, names, power, span
from tsched.plant.baseline import quick_plan
from tsched.plant.checker import Account, PlantChecker
from tsched.plant.compiled import UNBOUNDED, compile_plant

SOFTEN = "give the plant a price for late orders, which lets them be late"
# In the dispatcher's steps: the most for one plan, and for all those of a search for the least remedy.
_A_PLAN, _A_SEARCH = 400_000, 400_000
_HALVINGS = 12
# So many resources are tried one by one, before all together.
_SUSPECTS = 6


def hindrance(instance: Instance) -> str | None:
    """Name the rule without which a plan is found at once. None if one is found as it is, or none at all."""
    return None if _planned(instance) else next(_causes(instance), None)


def _causes(instance: Instance) -> Iterator[str]:
    if Feature.SITE_LIMIT in instance.features and (limit := limit_that_does(instance)):
        yield f"The site's limit is the likely cause.{limit}"
    every = [resource.id for resource in instance.resources]
    for suspects in [[name] for name in every[:_SUSPECTS]] + [every] * (len(every) > 1):
        if more := more_that_does(instance, suspects):
            yield f"Too little of {names(suspects)} is the likely cause.{more}"
    if Feature.MAX_WAIT in instance.features and (longer := wait_that_does(instance)):
        yield f"The max waits are the likely cause.{longer} Raise them, or add machines or shifts for those steps."
    soft = _with_soft_dates(instance)
    if (instance.deadlines < instance.horizon).any() and (plan := _planned(soft)):
        late = (plan.times.of_jobs(plan.times.unload) - instance.deadlines) * plan.times.runs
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
        end = int(plan.times.unload.max(initial=0))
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

    def raised(more: float) -> Instance:
        return replace(instance, site=replace(site, limit=None if more == math.inf else tuple((limit + more).tolist())))

    if not (plan := _least(raised, excess)):
        return ""
    enough = excess(plan)
    if np.ptp(limit):
        return f" There is a plan if the limit is {power(instance, _rounded_up(enough))} higher throughout."
    return f" There is a plan with a limit of {power(instance, _rounded_up(limit[0] + enough))}."


def more_that_does(instance: Instance, short: Sequence[str]) -> str:
    """Return such a sentence on how much more of some resources will do: while there is any, or else at all times."""
    capacities = {each.id: each.series("capacity", instance.horizon) for each in instance.resources if each.id in short}

    def lacks(plan: Account) -> dict[str, int]:
        return {name: math.ceil((plan.usage.used[name] - has).max() - 1e-9) for name, has in capacities.items()}

    has_gaps = any(has.any() and not has.all() for has in capacities.values())
    for always in (False, True) if has_gaps else (True,):

        def raised(more: float, always: bool = always) -> Instance:
            resources = (_raised(each, more, always) if each.id in short else each for each in instance.resources)
            return replace(instance, resources=tuple(resources))

        if plan := _least(raised, lambda plan: max(lacks(plan).values()), is_whole=True):
            when = (
                ""
                if not has_gaps
                else " at all times, also when there is none now"
                if always
                else " whenever there is any"
            )
            amounts = [f"{more} more of {name}" for name, more in lacks(plan).items() if more > 0]
            return f" There is a plan with {names(amounts)}{when}."
    return ""


def raise_it(resource: str) -> str:
    """Say how to have more of a resource. The one that a plant file's shifts make has no capacity of its own there."""
    return "Put more people on the shifts" if resource == "crew" else f"Raise the capacity of {resource}"


def _raised(resource: Resource, more: float, always: bool) -> Resource:
    steps = resource.capacity if isinstance(resource.capacity, tuple) else ((0, resource.capacity),)
    raised = tuple((time, min(has + more, MAX_MAGNITUDE) if has or always else 0) for time, has in steps)
    return replace(resource, capacity=raised)


def wait_that_does(instance: Instance) -> str:
    """Return such a sentence on which jobs must be allowed to wait longer, and by how much."""
    links, must_run = compile_plant(instance).links, _must_run(instance)

    def raised(more: float) -> Instance:
        longer = int(min(more, instance.horizon))
        jobs = (
            replace(job, max_wait=min(job.max_wait + longer, instance.horizon))
            if job.max_wait is not None and must
            else job
            for job, must in zip(instance.jobs, must_run, strict=True)
        )
        return replace(instance, jobs=tuple(jobs))

    def overrun(plan: Account) -> Ints:
        waits = plan.times.of_jobs(plan.times.start)[links.later] - plan.times.of_jobs(plan.times.end)[links.earlier]
        return np.where((links.max_lag < UNBOUNDED) & must_run[links.later], waits - links.max_lag, 0)

    if not (plan := _least(raised, lambda plan: int(overrun(plan).max(initial=0)), is_whole=True)):
        return ""
    jobs, most = np.unique(links.later[overrun(plan) > 0]), int(overrun(plan).max())
    return f" There is a plan if {job_names(instance, jobs)} may wait {span(instance, most)} longer."


def _least(
    raised: Callable[[float], Instance], excess: Callable[[Account], float], is_whole: bool = False
) -> Account | None:
    """Return the plan that oversteps a rule least, by halving how much it is `raised`.

    None if there is none without the rule, or if one keeps it.
    """
    if not (best := _planned(raised(math.inf))):
        return None
    too_little, spent = 0.0, 0
    for _ in range(_HALVINGS):
        more = (too_little + excess(best)) / 2
        if spent > _A_SEARCH or (more := math.floor(more) if is_whole else more) <= too_little:
            break
        schedule, work = quick_plan(instance := raised(more), _A_PLAN)
        if plan := _checked(instance, schedule):
            best = plan
        else:
            too_little = more
        spent += work
    return best if excess(best) > 0 else None


def _must_run(instance: Instance) -> Bools:
    return np.asarray(compile_plant(instance).jobs.skip_cost == np.inf)


def _rounded_up(amount: float) -> float:
    """Keep three digits, and every whole one."""
    step = min(10.0 ** (math.floor(math.log10(abs(amount) or 1)) - 2), 1)
    return math.ceil((amount - 1e-7) / step) * step


def _planned(instance: Instance) -> Account | None:
    return _checked(instance, quick_plan(instance, _A_PLAN)[0])


def _checked(instance: Instance, schedule: Schedule | None) -> Account | None:
    account = PlantChecker(instance).examine(schedule) if schedule else None
    return account if account and not any(account.faults()) else None


def _with_soft_dates(instance: Instance) -> Instance:
    # So dear that the plan has as few late orders as it can, whatever its energy costs.
    fee = 1e3 * (float(np.abs(instance.prices).max()) or 1) * (max(m.power for m in instance.machines) or 1)
    jobs = (
        replace(job, deadline=None, due=job.deadline, late_fee=fee, late_cost=fee / 60)
        if job.deadline is not None and must
        else job
        for job, must in zip(instance.jobs, _must_run(instance), strict=True)
    )
    return replace(instance, jobs=tuple(jobs))


def _twice_as_long(instance: Instance) -> Instance:
    """Add as much time again, in which the site is as it was and each resource at its most."""
    site, horizon = instance.site, instance.horizon
    if site:
        twice = {name: value * 2 for name in ("base_load", "limit") if isinstance(value := getattr(site, name), tuple)}
        site = replace(site, export_price=0, **twice)  # type: ignore[arg-type]
    periods = (*instance.periods, Period(horizon, instance.periods[-1].price))
    resources = list(instance.resources)
    for place, each in enumerate(resources):
        if isinstance(each.capacity, tuple):
            steps = [step for step in each.capacity if step[0] < horizon]
            resources[place] = replace(each, capacity=(*steps, (horizon, max(has for _, has in steps))))
    return replace(instance, periods=periods, billed_periods=(), site=site, resources=tuple(resources))
