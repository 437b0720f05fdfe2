"""Replay a forecast's past errors on the plans that rest on it."""

import math
from dataclasses import replace

import numpy as np

from tsched.model import Floats, Instance, Point, Schedule, Site
from tsched.model.itemised import ItemisingChecker
from tsched.model.result import AnyResult
from tsched.registry import Problem


def with_margins(result: AnyResult, problem: Problem) -> AnyResult:
    """Return a plant's result with how far each point's cost and saving may stray."""
    instance, errors, baseline = result.instance, result.instance.price_errors, result.baseline
    if not (errors and errors.paths):
        return result
    # Only a site's meter sees the energy of a turn-on that takes no time.
    instance = instance if instance.site else replace(instance, site=Site(interval=math.gcd(15, instance.horizon)))
    if not isinstance(checker := problem.checker(instance), ItemisingChecker):
        return result
    paths = np.array(errors.paths)
    hours = (errors.start - instance.clock_time(0).timestamp()) / 60 + 60 * np.arange(paths.shape[1] + 1)

    def swings(schedule: Schedule) -> Floats:
        return paths @ _bought(instance, checker, schedule, hours)

    if baseline and baseline.schedule:
        baseline = replace(baseline, swings=tuple(float(f"{swing:.6g}") for swing in swings(baseline.schedule)))

    def with_margin(point: Point) -> Point:
        own = swings(point.schedule)
        point = replace(point, cost_margin=errors.margin(own))
        # Where work is put off, the saving is no difference between the two plans.
        if not (baseline and baseline.swings) or baseline.is_put_off(point):
            return point
        return replace(point, saving_margin=errors.margin(np.array(baseline.swings) - own))

    return replace(result, front=tuple(map(with_margin, result.front)), baseline=baseline)


def _bought(instance: Instance, checker: ItemisingChecker, schedule: Schedule, edges: Floats) -> Floats:
    """Return the energy that the machines take from the grid between some times."""
    site, meter = instance.site, checker.itemise(schedule).meter
    assert site and meter
    times, load = meter.load_steps()
    drawn = np.maximum(load, 0) - np.maximum(site.series("base_load", instance.horizon), 0)
    so_far = np.append(0, np.cumsum(drawn)) * site.interval * instance.energy_per_unit
    bought: Floats = np.diff(np.interp(edges, np.append(times, instance.horizon), so_far))
    return bought
