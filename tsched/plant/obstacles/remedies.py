"""What would let the work fit. Each remedy is shown by a checked plan for the plant so changed; none is a proof."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np

from tsched.model import Instance, Ints, Resource, Schedule
from tsched.model.arrays import Bools
from tsched.model.fields import MAX_MAGNITUDE
from tsched.model.reasons import Remedy
from tsched.model.words import job_names, names, power, span
from tsched.plant.baseline import quick_plan
from tsched.plant.checker import Account, PlantChecker
from tsched.plant.compiled import UNBOUNDED, compile_plant

SOFTEN = "give the plant a price for late orders, and take any 'hard' out of the job list"
SOFTENED = Remedy.DEADLINES | Remedy.LATE_PRICE
# In the dispatcher's steps: the most for one plan, and for all those of a search for the least remedy.
_A_PLAN, _A_SEARCH = 400_000, 400_000
_HALVINGS = 12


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


def more_of(*resources: str) -> Remedy:
    return reduce(or_, (Remedy.SHIFTS if name == "crew" else Remedy.RESOURCES for name in resources))


def _raised(resource: Resource, more: float, always: bool) -> Resource:
    steps = resource.capacity if isinstance(resource.capacity, tuple) else ((0, resource.capacity),)
    raised = tuple((time, min(has + more, MAX_MAGNITUDE) if has or always else 0) for time, has in steps)
    return replace(resource, capacity=raised)


def wait_that_does(instance: Instance) -> str:
    """Return such a sentence on which jobs must be allowed to wait longer, and by how much."""
    links, must_run = compile_plant(instance).links, must_run_of(instance)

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


def range_that_does(instance: Instance, name: str) -> str:
    """Return such a sentence on how much wider the jobs' ranges must be. Twice the widest would be another recipe."""
    lows, highs = np.array([job.ranges.get(name, (-np.inf, np.inf)) for job in instance.jobs]).T
    most = float((highs - lows).max(where=np.isfinite(lows), initial=0)) / 2

    def raised(more: float) -> Instance:
        wider = np.column_stack([lows - min(more, most), highs + min(more, most)]).tolist()
        jobs = (
            replace(job, ranges={**job.ranges, name: ends}) if name in job.ranges else job
            for job, ends in zip(instance.jobs, wider, strict=True)
        )
        return replace(instance, jobs=tuple(jobs))

    def excess(plan: Account) -> float:
        batches = (list(batch.jobs) for batch in plan.times.schedule.batches())
        return max((float(lows[jobs].max() - highs[jobs].min()) / 2 for jobs in batches), default=0)

    if not (plan := _least(raised, excess)):
        return ""
    return f" There is a plan if each range of {name} reaches {_rounded_up(excess(plan)):.6g} further at both ends."


def room_that_does(instance: Instance, name: str) -> str:
    """Return such a sentence on how much more room the machines need in a further measure."""
    sizes = np.array([job.sizes.get(name, 0) for job in instance.jobs])
    rooms = np.array([machine.capacities.get(name, np.inf) for machine in instance.machines])

    def raised(more: float) -> Instance:
        machines = (
            replace(each, capacities={**each.capacities, name: min(room + more, MAX_MAGNITUDE)})
            for each, room in zip(instance.machines, rooms.tolist(), strict=True)
        )
        return replace(instance, machines=tuple(machines))

    def excess(plan: Account) -> float:
        return float((plan.times.total(sizes) - rooms[plan.times.machine]).max(initial=0))

    if not (plan := _least(raised, excess)):
        return ""
    return f" There is a plan if each machine has room for {_rounded_up(excess(plan)):.6g} more in {name}."


def _least(
    raised: Callable[[float], Instance], excess: Callable[[Account], float], is_whole: bool = False
) -> Account | None:
    """Return the plan that oversteps a rule least, by halving how much it is `raised`.

    None if there is none without the rule, or if one keeps it.
    """
    if not (best := planned(raised(math.inf))):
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


def must_run_of(instance: Instance) -> Bools:
    return np.asarray(compile_plant(instance).jobs.skip_cost == np.inf)


def _rounded_up(amount: float) -> float:
    """Keep three digits, and every whole one."""
    step = min(10.0 ** (math.floor(math.log10(abs(amount) or 1)) - 2), 1)
    return math.ceil((amount - 1e-7) / step) * step


def planned(instance: Instance) -> Account | None:
    return _checked(instance, quick_plan(instance, _A_PLAN)[0])


def _checked(instance: Instance, schedule: Schedule | None) -> Account | None:
    account = PlantChecker(instance).examine(schedule) if schedule else None
    return account if account and not any(account.faults()) else None
