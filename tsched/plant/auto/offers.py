"""Hand the search the useful points of a family of schedules, or say which jobs found no room."""

import contextlib
from typing import Protocol

import numpy as np

from tsched.model import CheckError, Floats, Ints, Point, Schedule
from tsched.model.ledger import SAME
from tsched.model.words import job_names
from tsched.plant.compiled import CompiledPlant
from tsched.plant.dispatch.prompt_handling import promptly_handled
from tsched.plant.exact.metered_timing import timed_against_others
from tsched.plant.exact.timing import Timing, can_time
from tsched.registry import Search

# Of one plan's timings no more are offered, since a better plan soon follows.
POINTS_A_PLAN = 64


class Curve(Protocol):
    """A cost for each limit, which never rises with the limit, and a way to the schedule behind it."""

    curve: Floats

    def schedule(self, limit: int) -> Schedule: ...


class Attempts:
    """Plans that are no schedule yet. While there is none, the search hears of the one that leaves out the fewest jobs.

    Those jobs are on machine -1. A plan that places them all but is over the site's limit has no job to name.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._fewest = len(search.instance.jobs) + 1

    def add(self, plan: Schedule) -> None:
        search, left_out = self._search, np.flatnonzero(np.append(plan.machine, 0)[plan.batch_of] < 0)
        if 0 < len(left_out) < self._fewest and not search.ledger.points:
            self._fewest = len(left_out)
            search.hindrance = f"The best attempt had room for every job but {job_names(search.instance, left_out)}."


def offer_plan(search: Search, plant: CompiledPlant, plan: Schedule) -> Point:
    """Offer a valid plan without its needless waits for a crew, and as it is in case that they pay."""
    points = []
    if (prompt := promptly_handled(plant, plan)) is not plan:
        with contextlib.suppress(CheckError):
            points.append(search.offer(prompt))
    points.append(search.offer(plan))
    return min(points, key=lambda point: point.cost)


def offer_timings(search: Search, plant: CompiledPlant, plan: Schedule) -> None:
    """Offer a valid plan's batches at their best starts, where those can be worked out."""
    if can_time(plant, plan):
        offer_curve(search, Timing(plant, plan), POINTS_A_PLAN)


def offer_metered_timings(search: Search, plant: CompiledPlant, limit: int) -> None:
    """Time each machine of a limit's best plan in turn against the others' load, and keep what gains."""
    for place in range(len(plant.machines)) if plant.meter and not plant.resources else ():
        best = search.ledger.best(limit)
        if best and place in best.schedule.machine and not search.clock.expired:
            with contextlib.suppress(CheckError):
                search.offer(timed_against_others(plant, best.schedule, place, min(limit, plant.horizon)))


def offer_curve(search: Search, source: Curve, most: int | None = None) -> None:
    """Offer the schedules that improve a wanted limit; if they are more than `most`, an even choice of them."""
    curve = source.curve
    if curve[-1] == np.inf:
        return
    if search.strategy.ends:
        cheapest = curve <= curve[-1] + SAME * abs(curve[-1]) + search.ledger.noise
        _offer(search, source, np.array([np.isfinite(curve).argmax(), cheapest.argmax()]), None)
    wanted = search.wanted_limits()
    if wanted is None:
        limits = np.flatnonzero(curve[1:] < curve[:-1]) + 1
    else:
        limits = np.unique(np.minimum(np.array([*wanted, *search.asked], dtype=np.int64), search.most))
    _offer(search, source, limits, most)


def _offer(search: Search, source: Curve, limits: Ints, most: int | None) -> None:
    ledger = search.ledger
    limits = limits[source.curve[limits] < ledger.costs(limits) - ledger.noise]
    if most is not None and len(limits) > most:
        limits = limits[np.linspace(0, len(limits) - 1, most).astype(np.int64)]
    # Every 2^k-th limit comes before those between, so that a run cut short still spans the front.
    places = np.arange(1, len(limits) + 1)
    lowest_bits = places & -places
    for limit in limits[np.argsort(-lowest_bits, kind="stable")].tolist():
        if search.clock.expired and ledger.points:
            search.timed_out = True
            return
        if ledger.improves(float(source.curve[limit]), limit):
            search.offer(source.schedule(limit))
