"""What the scripts in charts/ draw, as values that JSON can hold."""

import bisect
from datetime import UTC
from typing import Any

import numpy as np

from tsched.model import Floats, Instance, Result, Schedule
from tsched.model.instance import MAX_HORIZON
from tsched.model.itemised import ItemisedPlan
from tsched.model.schedule import SKIPPED
from tsched.reports import curves
from tsched.reports.links import links
from tsched.reports.plan import FIRST_BATCH, Itemiser, detail_titles, has_shifts
from tsched.reports.run_lists import RunLists
from tsched.reports.terms import Terms
from tsched.reports.wording import Wording

JOB_FIELDS = ("id", "duration", "size", "family", "release", "deadline", "due")
DAY = 1440


def schedule_data(instance: Instance, schedule: Schedule | None = None) -> dict[str, Any]:
    """Return the data of schedule.js. The schedule may break rules; without one, the chart shows prices and site."""
    if schedule is None:
        return {"shop": shop_data(Terms(instance), instance.horizon), "plan": None}
    plan = Itemiser(instance).of(schedule)
    columns = {name: column.tolist() for name, column in plan_columns(instance, plan).items()}
    return {
        "shop": shop_data(Terms(instance), float(plan.unload.max(initial=0))),
        "plan": columns | plan_facts(instance, plan) | {"batchOf": schedule.batch_of.tolist()},
    }


def front_data(result: Result) -> dict[str, Any]:
    """Return the data of front.js, for a result with at least one plan."""
    words, front = Wording(result), result.front
    baseline, second = None if words.baseline_second is None else result.baseline, words.baseline_second
    return {
        **_units(words),
        "labels": {"cost": words.cost_label, "second": words.second_label, "point": words.point_name.title()},
        "timed": words.timed,
        "selected": result.selected,
        "costs": [point.cost for point in front],
        "seconds": [int(point.second) for point in front],
        "makespans": [point.makespan for point in front],
        "waiting": [len(point.schedule.skipped) for point in front],
        "bound": curves.bound_line(result),
        "baseline": baseline and {"name": words.baseline_name, "second": second, "cost": baseline.cost},
        "forecastFrom": words.forecast_from if words.timed else None,
    }


def run_lists_data(terms: Terms, plan: ItemisedPlan) -> list[dict[str, Any]]:
    """Return the data of lists.js: the crew's list, and that of each machine at which there is anything to do."""
    lists = RunLists(terms, plan)
    return [
        {
            "title": listing.title,
            "columns": listing.columns,
            "rows": listing.texts(terms),
            "marked": sorted(listing.marked),
        }
        for listing in (lists.of_crew(), *map(lists.of_machine, range(len(terms.instance.machines))))
        if listing and listing.rows
    ]


def shop_data(terms: Terms, makespan: float) -> dict[str, Any]:
    """Return what is the same for all plans, of which the longest ends at `makespan`."""
    instance = terms.instance
    names, colours = curves.family_colours(instance)
    titles = detail_titles(instance)
    measures = {name for machine in instance.machines for name in machine.capacities}
    return {
        **_units(terms),
        "labels": {"price": terms.price_label, "load": terms.load_label, "time": terms.time_label},
        "powerUnit": terms.power_unit,
        "begins": terms.begins,
        "horizon": instance.horizon,
        "timeShown": curves.time_shown(instance, makespan),
        "now": instance.now,
        "prices": curves.price_steps(instance.periods),
        "realPrices": curves.price_steps(instance.billed_periods) if instance.billed_periods else None,
        "forecast": curves.forecast_spans(instance),
        "shiftChanges": instance.edges[1:-1].tolist() if has_shifts(instance) else [],
        "baseLoad": curves.site_steps(instance, "base_load"),
        "limit": curves.site_steps(instance, "limit"),
        "machines": [
            {"id": m.id, "capacity": m.capacity, "capacities": dict(m.capacities), "warmUp": m.warm_up}
            for m in instance.machines
        ],
        "closed": curves.closed_spans(instance),
        "unstaffed": curves.unstaffed_spans(instance),
        "jobs": {key: [getattr(job, key) for job in instance.jobs] for key in JOB_FIELDS} | {"colour": colours},
        "sizes": {name: [job.sizes.get(name, 0) for job in instance.jobs] for name in sorted(measures)},
        "details": [(title, [job.details.get(title, "") for job in instance.jobs]) for title in titles],
        "colourNames": names,
        "firstBatch": FIRST_BATCH,
    }


def plan_columns(instance: Instance, plan: ItemisedPlan) -> dict[str, Floats]:
    """Return a plan's numbers; batches.js reads them. A column of zeros is left out."""
    # Gaps and lengths repeat, and so pack tighter than starts and ends.
    columns = {
        "machine": plan.machine,
        "gap": plan.start - np.where(plan.previous < 0, 0, plan.end[plan.previous]),
        "length": plan.end - plan.start,
        "setup": plan.load - plan.begin,
        "loaded": plan.start - plan.load,
        "loading": plan.loaded - plan.load,
        "heating": plan.hold_start - plan.start,
        "cooling": plan.end - plan.hold_end,
        "done": plan.unload - plan.end,
        "keptHot": plan.free - plan.end,
        "unloading": plan.unload - plan.opened,
        "before": plan.before,
        "fixed": plan.is_fixed,
        "running": plan.running_cost,
        "waiting": plan.waiting_cost,
    }
    columns = {"source": plan.source} | {name: column for name, column in columns.items() if column.any()}
    if plan.meter:
        times, loads = curves.load_steps(instance, plan)
        columns |= {"loadSpans": np.diff(times), "loads": np.array(loads[:-1])}
    return {name: column.astype(np.float64) for name, column in columns.items()}


def plan_facts(instance: Instance, plan: ItemisedPlan) -> dict[str, Any]:
    return {
        "itemised": plan.itemised,
        "paidFor": curves.paid_for(instance, plan),
        "resources": curves.resource_steps(instance, plan),
        "links": [(link.earlier, link.later, link.latest) for link in links(instance, plan) if link.later != SKIPPED],
    }


def _units(terms: Terms) -> dict[str, Any]:
    """Return what words.js needs."""
    return {
        "currency": terms.instance.currency,
        "decimals": terms.decimals,
        "timeUnit": terms.time_unit,
        "clock": _clock(terms.instance),
    }


def _clock(instance: Instance) -> list[tuple[int, float]] | None:
    """Return (from when, minutes to add to a time to get the wall clock's minutes since 1970) for each offset.

    The browser's own zone and zone tables then play no part.
    """
    if not instance.has_clock:
        return None

    def shift(time: int) -> float:
        wall = instance.clock_time(time).replace(tzinfo=UTC)
        return round(wall.timestamp() / 60 - time, 6)

    # Dates may lie outside the horizon.
    dates = [0, instance.horizon, *(date for job in instance.jobs for date in (job.deadline, job.due) if date)]
    first, last = max(min(dates), -MAX_HORIZON), min(max(dates), 2 * MAX_HORIZON)
    shifts = [(first, shift(first))]
    for day in range(first, last + 1, DAY):
        if (after := shift(day + DAY)) != shifts[-1][1]:
            change = bisect.bisect_left(range(day, day + DAY), True, key=lambda time: shift(time) == after)
            shifts.append((day + change, after))
    return shifts
