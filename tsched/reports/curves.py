"""The lines, spans and colours that the page and the pictures both draw."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

import numpy as np

from tsched.model import Floats, Instance, Ints, Period, Result
from tsched.model.itemised import ItemisedPlan

Line = tuple[list[float], list[float]]
Span = tuple[float, float]
# As many as charts.css and figures.py have for families.
COLOURS = 8
# More panels than this would push the machines off the page.
MOST_RESOURCES = 6


def bound_line(result: Result) -> Line:
    """Return the corners of a line below which no schedule lies, as far along the front as anything is proved.

    A bound holds for its own limit and all smaller ones. So between two points the line takes the later one's
    bound, from the first whole limit after the earlier one. Only a complete front is its own bound all the way.
    """
    front = result.front
    first, last = front[0].second, front[-1].second
    proved = [(point.second, point.lower_bound) for point in front]
    proved += [(min(asked.limit, last), asked.lower_bound) for asked in result.limits if asked.limit >= first]
    if result.complete:
        proved += [(after.second - 1, point.lower_bound) for point, after in pairwise(front)]

    steps: list[tuple[int, float]] = []
    highest = -math.inf
    for limit, bound in sorted(((limit, bound) for limit, bound in proved if bound is not None), reverse=True):
        if bound > highest:
            steps.append((limit, highest := bound))

    xs: list[float] = []
    ys: list[float] = []
    for limit, bound in reversed(steps):
        xs += [xs[-1] if xs else first, min(limit + 1, last)]
        ys += [bound, bound]
    return xs, ys


def price_steps(periods: Sequence[Period]) -> Line:
    """Return when the price changes and to what, and last the horizon's end with the last price."""
    edges = np.cumsum([0, *(period.duration for period in periods)])
    return _steps(edges[:-1], np.array([period.price for period in periods], dtype=np.float64), int(edges[-1]))


def site_steps(instance: Instance, name: str) -> Line | None:
    """Return the site's "base_load" or "limit" in the same way, if it has one."""
    site, horizon = instance.site, instance.horizon
    if site is None or getattr(site, name) is None or (name == "base_load" and not np.any(site.base_load)):
        return None
    return _steps(np.arange(0, horizon, site.interval), site.series(name, horizon), horizon)


def load_steps(instance: Instance, plan: ItemisedPlan) -> Line:
    """Return a plant's load on the meter in the same way."""
    assert plan.meter
    times, loads = plan.meter.load_steps()
    horizon = instance.horizon
    # Rounding in the sums would make steps where there are none.
    digits = 7 - math.ceil(math.log10(np.abs(loads).max() or 1))
    return _steps(times[times < horizon], loads[times < horizon].round(digits), horizon)


def resource_steps(instance: Instance, plan: ItemisedPlan) -> list[tuple[str, Line, Line]]:
    """Return each resource's name, use and capacity. Of many, those are kept that are full for longest."""
    if not (plan.resources and instance.resources):
        return []
    horizon, used = instance.horizon, plan.resources.used
    capacities = {resource.id: resource.series("capacity", horizon) for resource in instance.resources}
    fullness = {name: float(np.sum((used[name] / np.maximum(most, 1e-9)) ** 2)) for name, most in capacities.items()}
    shown, times = sorted(fullness, key=lambda name: -fullness[name])[:MOST_RESOURCES], np.arange(horizon)
    return [
        (name, _steps(times, used[name].round(9), horizon), _steps(times, capacity, horizon))
        for name, capacity in capacities.items()
        if name in shown
    ]


def _steps(times: Ints, values: Floats, end: int) -> Line:
    changes = np.append(True, values[1:] != values[:-1])
    return [*times[changes].tolist(), end], [*values[changes].tolist(), float(values[-1])]


def paid_for(instance: Instance, plan: ItemisedPlan) -> list[tuple[float, list[Span]]]:
    """Return, for each peak charge, the load up to which it adds nothing to the bill, and when it applies."""
    if not (plan.meter and instance.site):
        return []
    return [
        (peak.free, _inside(instance, [(0, instance.horizon)] if charge.windows is None else charge.windows))
        for charge, peak in zip(instance.site.peak_charges, plan.meter.peaks, strict=True)
    ]


def closed_spans(instance: Instance) -> list[list[Span]]:
    """Return, for each machine, when it cannot run."""
    for_all = _marked(instance.periods, "closed")
    return [_inside(instance, [*for_all, *machine.closed]) for machine in instance.machines]


def unstaffed_spans(instance: Instance) -> list[list[Span]]:
    """Return, for each machine, when it may run with nobody there."""
    return [_inside(instance, machine.unstaffed) for machine in instance.machines]


def forecast_spans(instance: Instance) -> list[Span]:
    """Return when the prices are not yet published."""
    return joined([*_marked(instance.periods, "forecast"), *_marked(instance.billed_periods, "forecast")])


def _marked(periods: Sequence[Period], mark: str) -> list[Span]:
    edges = pairwise(accumulate((period.duration for period in periods), initial=0))
    return joined(span for span, period in zip(edges, periods, strict=True) if getattr(period, mark))


def _inside(instance: Instance, spans: Iterable[Span]) -> list[Span]:
    horizon = instance.horizon
    return [(max(start, 0), min(end, horizon)) for start, end in joined(spans) if end > 0 and start < horizon]


def family_colours(instance: Instance) -> tuple[list[str], list[int]]:
    """Return what each colour stands for, and each job's colour. Past `COLOURS`, the smallest families share one."""
    counts = Counter(job.family for job in instance.jobs)
    if list(counts) == [None]:
        return ["Batch"], [0] * len(instance.jobs)
    largest = [family for family, _ in counts.most_common(COLOURS - (len(counts) > COLOURS))]
    # By name, so that a family tends to keep its colour from week to week.
    own = sorted(largest, key=lambda family: (family is None, family))
    places = {family: place for place, family in enumerate(own)}
    names = [family or "No family" for family in own] + ["Other families"] * (len(own) < len(counts))
    return names, [places.get(job.family, len(own)) for job in instance.jobs]


def joined(spans: Iterable[Span], gap: float = 0) -> list[Span]:
    """Return spans in order, with those that are at most `gap` apart made one."""
    result: list[Span] = []
    for start, end in sorted(spans):
        if result and start - result[-1][1] <= gap:
            result[-1] = (result[-1][0], max(result[-1][1], end))
        else:
            result.append((start, end))
    return result


def common(spans: list[Span], others: list[Span]) -> list[Span]:
    """Return the time that two lists of spans share. Each is in order, without overlaps."""
    shared, place = [], 0
    for start, end in spans:
        while place < len(others) and others[place][1] <= start:
            place += 1
        for other in range(place, len(others)):
            if others[other][0] >= end:
                break
            shared.append((max(start, others[other][0]), min(end, others[other][1])))
    return shared


def time_shown(instance: Instance, makespan: float) -> float:
    """Return where the time axis ends: far enough past the plan to show the prices that it did not wait for."""
    begins = instance.handover.start
    return min(instance.horizon, begins + 1.25 * (makespan - begins)) if makespan > begins else instance.horizon
