"""Offer each case the plans of the others, so that luck in a search never makes a looser plant look dearer."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from tsched.metrics.choice import Selection, choose
from tsched.metrics.scoring import score
from tsched.model import CheckError, InputError, Instance, NoScheduleError, Result, Schedule
from tsched.model.plans import Plan, places, shifted_plan
from tsched.plant.week.plans import account_of, all_faults, staggered
from tsched.plant.week.shifting import offset
from tsched.registry import Registry, Search
from tsched.reports.plan import is_plant
from tsched.solving.config import prepare
from tsched.solving.run import Run, WarmStart


def with_best_offer(
    result: Result, others: Mapping[str, Result], selection: Selection | None, registry: Registry
) -> tuple[Result, str | None]:
    """Return a result with those plans of the others that beat its own, and whose plan it then proposes."""
    if result.complete or result.status == "infeasible" or not is_plant(result.instance):
        return result, None
    offers = dict(_cheaper_schedules(result, others))
    better = _with_schedules(result, offers, registry) if offers else result
    with suppress(NoScheduleError, InputError):
        better = choose(better, selection)
    if better.selected is None or (source := offers.get(better.point.schedule)) is None:
        return result, None
    note = f"This plan was found for the study's case {source}. It keeps every rule here too."
    names = [name for name in result.metrics if name in registry.metrics]
    return score(replace(better, notes=(*better.notes, note)), registry, names if result.front else None), source


def _cheaper_schedules(result: Result, others: Mapping[str, Result]) -> Iterator[tuple[Schedule, str]]:
    instance, tried = result.instance, set[Plan]()
    own = math.inf if result.selected is None else result.point.cost - 1e-9 * abs(result.point.cost)
    for name, other in others.items():
        if other.selected is None or not is_plant(other.instance):
            continue
        for place in (other.selected, len(other.front) - 1):
            plan = shifted_plan(other.plan(place), offset(instance, other.instance))
            if plan in tried or not _is_known(instance, plan):
                continue
            tried.add(plan)
            with suppress(CheckError):
                account = account_of(instance, staggered(instance, plan))
                if not all_faults(account) and account.score.cost < own:
                    yield account.times.schedule, name


def _is_known(instance: Instance, plan: Plan) -> bool:
    placed = places(plan)
    return (
        placed.keys() <= instance.job_places.keys()
        and all(job.id in placed or job.skip_cost is not None for job in instance.jobs)
        and all(batch.machine in instance.machine_places for batch in plan)
    )


def _with_schedules(result: Result, schedules: Iterable[Schedule], registry: Registry) -> Result:
    """Run a method that only recalls what was found and proved, and tries the schedules."""
    config = prepare(result.instance, registry, versus=result.objectives[1])
    # Where only some limits were asked for, a plan beyond the loosest is not wanted.
    strategy = registry.strategies.get(result.epsilon or "")
    loosest = (
        max(each.limit for each in result.limits) if strategy and not strategy.ends and result.limits else math.inf
    )

    def recall(search: Search, _: object) -> None:
        for limit, bound in _proved_bounds(result, search.most):
            search.ledger.prove(limit, bound)
        for point in result.front:
            search.ledger.add(point)
        for schedule in schedules:
            with suppress(CheckError):
                if search.check(schedule).second <= loosest:
                    search.offer(schedule)

    run = Run(replace(config, name="offers", method=replace(config.method, run=recall, warms_up_itself=True)))
    if run.run_method(WarmStart()) == "interrupted":
        raise KeyboardInterrupt
    assert run.search
    found = run.finished(run.snapshot("done", run.search.ledger.points), result.baseline)
    limits = () if run.search.ledger.refuted else tuple(run.search.ledger.limit(each.limit) for each in result.limits)
    notes = tuple(dict.fromkeys((*result.notes, *found.notes)))
    result = replace(result, front=found.front, status=found.status, limits=limits, selected=None, reason=None)
    return replace(result, baseline=found.baseline, least_cost=found.least_cost, notes=notes)


def _proved_bounds(result: Result, most: int) -> Iterator[tuple[int, float]]:
    """Yield limits on the second objective, each with a cost that no plan within it undercuts."""
    yield from ((point.second, point.lower_bound) for point in result.front if point.lower_bound is not None)
    if result.least_cost is not None:
        yield most, result.least_cost
    for each in result.limits:
        if each.infeasible or each.lower_bound is not None:
            yield each.limit, math.inf if each.lower_bound is None else each.lower_bound
