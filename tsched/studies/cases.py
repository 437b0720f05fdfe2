"""Compare the cases of a plant for one horizon."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tsched.metrics.choice import Selection
from tsched.model import InputError, Result
from tsched.model.result import OPTIMAL
from tsched.plant.week.other_load import other_load_cost
from tsched.registry import Registry, default_registry
from tsched.registry.options import build_options
from tsched.reports.lateness import late_orders
from tsched.reports.plan import Itemiser
from tsched.studies.offers import with_best_offer

# Each case checks the plans of all others.
MAX_CASES = 100


@dataclass(frozen=True)
class Case:
    """One variant of a plant, with the figures of its chosen plan. They are None if it has none, and `reason` says why.

    Attributes
    ----------
    result
        With the plan of the case `taken_from`, if that beat its own. None if it could not be solved at all.
    least_cost
        It is proved that no plan for it costs less.
    other_load_cost
        What the energy of the rest of the site costs at its prices. That is no part of `cost`.
    difference
        Its cost less that of the first case with a plan. None for that one, and where the currencies differ.
    is_proved
        The bounds show that its best plan is cheaper than that case's best, or dearer, or as dear.
    """

    name: str
    result: Result | None = field(default=None, repr=False)
    reason: str | None = None
    cost: float | None = None
    peak: float | None = None
    makespan: float | None = None
    late_orders: int | None = None
    waiting_jobs: int | None = None
    least_cost: float | None = None
    other_load_cost: float = 0.0
    difference: float | None = None
    is_proved: bool = False
    taken_from: str | None = None


def compare_cases(
    results: Mapping[str, Result | str],
    *,
    select: Mapping[str, Any] | None = None,
    share_plans: bool = True,
    registry: Registry | None = None,
) -> tuple[Case, ...]:
    """Offer each case the others' plans, and hold each against the first. Solves nothing, and writes no file.

    Parameters
    ----------
    results
        For each case's name, what `solve` or `open_run` returned, or the reason why there is no result.
    select
        As it was given to `solve`.
    share_plans
        False leaves each result as it is, as a comparison of methods needs.
    """
    if not isinstance(results, Mapping) or not all(isinstance(each, Result | str) for each in results.values()):
        raise InputError('compare_cases takes a dict of results, such as {"today": result, "one kiln": other}.')
    if share_plans:
        check_count(len(results))
    registry = registry or default_registry()
    selection = build_options(Selection, select, "select") if select else None
    solved = {name: result for name, result in results.items() if isinstance(result, Result)}
    cases = []
    for name, result in results.items():
        if isinstance(result, str):
            cases.append(Case(name, reason=result))
        else:
            others = {key: other for key, other in solved.items() if key != name} if share_plans else {}
            cases.append(_case(name, *with_best_offer(result, others, selection, registry)))
    first = next((case for case in cases if case.cost is not None), None)
    return tuple(case if first is None or case is first else _against(case, first) for case in cases)


def check_count(count: int) -> None:
    if count > MAX_CASES:
        raise InputError(f"{count:,} cases are more than the limit of {MAX_CASES} for one study. Split it.")


def _case(name: str, result: Result, taken_from: str | None) -> Case:
    if result.selected is None:
        return Case(name, result, result.reason or "None of its plans meets the choice.")
    instance, point = result.instance, result.point
    return Case(
        name,
        result,
        cost=point.cost,
        peak=point.peak,
        makespan=point.makespan,
        late_orders=len(late_orders(instance, Itemiser(instance).plan(point))),
        waiting_jobs=len(point.schedule.skipped),
        least_cost=result.least_cost,
        other_load_cost=other_load_cost(instance),
        taken_from=taken_from,
    )


def _against(case: Case, first: Case) -> Case:
    if case.cost is None or first.cost is None or not (case.result and first.result):
        return case
    if len({each.instance.currency for each in (case.result, first.result)} - {None}) > 1:
        return case
    slack = OPTIMAL * max(abs(case.cost), abs(first.cost))
    own, other = (-math.inf if each.least_cost is None else each.least_cost for each in (case, first))
    # The difference between the two best plans lies between these.
    least, most = own - first.cost, case.cost - other
    is_proved = least > slack or most < -slack or most - least <= 2 * slack
    return replace(case, difference=float(f"{case.cost - first.cost:.10g}"), is_proved=is_proved)
