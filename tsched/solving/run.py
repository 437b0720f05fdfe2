"""Run a method, and read the result off its ledger."""

import copy
import math
import platform
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import metadata

from tsched.model import Clock, Ledger, Point, Result
from tsched.model.result import Status, Stopped, baseline_of
from tsched.plant.week.given import GivenPlans
from tsched.registry import Capability, Search
from tsched.solving.setup import Setup
from tsched.solving.watching import StoppableClock

REFUTED_NOTE = "A checked schedule costs less than a bound that the method claimed, so all its bounds are dropped."
FREE_BATCHES_NOTE = "Some schedules beat the batches that the problem prescribes, and use others."
NO_BASELINE_NOTE = (
    "There is no baseline to measure a saving against: planning without regard to prices found no way to keep "
    "every rule. A plan of your own can be compared in its place."
)


class Run:
    """One solve. Another thread may call `snapshot` while `execute` works.

    Attributes
    ----------
    search
        None until the method has warmed up and the clock has started.
    """

    def __init__(
        self, setup: Setup, now: Callable[[], float] = time.monotonic, stop: Callable[[], bool] | None = None
    ) -> None:
        self._stop = stop
        self._given = copy.copy(setup.given or GivenPlans(setup.instance))
        self.setup = setup
        self.search: Search | None = None
        self._now = now
        self._is_warm = False
        # The baseline takes a counted amount of work, outside the time limit.
        self._uncounted = 0.0
        self._obstacle = setup.problem.obstacle(setup.instance)

    def execute(self) -> Result:
        """Solve. Ctrl-C ends the solve, and the result holds what was found."""
        setup = self.setup
        try:
            if not (self._obstacle or setup.method.warms_up_itself):
                setup.method.warm_up(setup.instance)
            search = self.search = self._new_search()
            if self._obstacle:
                search.ledger.prove(search.most, math.inf)
            else:
                self._given.begin(search)
                setup.method.run(search, setup.method_options)
                self._offer_baseline(search)
                self._steady(search, "interrupted" if self._is_stopped() else "done")
            if self._is_stopped():
                raise KeyboardInterrupt
        except KeyboardInterrupt:
            with suppress(KeyboardInterrupt):
                self._offer_baseline(self.search)
                self._steady(self.search, "interrupted")
            return self._with_savings(self.snapshot("interrupted"))
        return self._with_cause(self._with_savings(self.snapshot("time_limit" if search.timed_out else "done")))

    def _warm_up(self) -> None:
        """Compile, once there is a plan that a stop could keep."""
        if self.search and self.search.ledger.points and not self._is_warm:
            self._is_warm = True
            self.setup.method.warm_up(self.setup.instance)

    def _is_stopped(self) -> bool:
        return bool(self._stop and self._stop())

    def _offer_baseline(self, search: Search | None) -> None:
        """Let no plan of the default method be both later and dearer than the baseline. Others show their own."""
        if not (search and search.ledger.points and self.setup.name == "auto" and search.problem.baseline):
            return
        began = search.clock.elapsed
        if schedule := search.problem.baseline(search.instance, search.ledger.points[0].schedule):
            point = search.check(schedule)
            if point.cost < search.ledger.cost(point.second) - search.ledger.tolerance(point.cost):
                search.offer(schedule)
        self._uncounted += search.clock.elapsed - began

    def _steady(self, search: Search | None, stopped: Stopped) -> None:
        if search and self._given.earlier and not self._given.is_steadied:
            self._given.steady(search, self.snapshot(stopped), self.setup.selection)

    def snapshot(self, stopped: Stopped = "running") -> Result:
        """Return what is found and proved so far, with no point selected."""
        search = self.search or self._new_search()
        seconds = search.clock.elapsed - self._uncounted
        ledger, notes = search.ledger, [*self.setup.instance.notes, *search.notes]
        points, asked = self._wanted(search)
        points, notes = self._given.with_steady(points), notes + self._given.notes
        if ledger.refuted:
            ledger = Ledger(search.most)
            notes.append(REFUTED_NOTE)
        if any(point.schedule.free_batching for point in points):
            notes.append(FREE_BATCHES_NOTE)
        complete = self.setup.strategy.needs == Capability.LIMIT and ledger.is_complete(points)
        loosest = search.most if search.strategy.ends or not asked else asked[-1]
        status = _status(ledger, points, loosest)
        if stopped == "time_limit" and (complete or status == "infeasible"):
            stopped = "done"
        return Result(
            instance=search.instance,
            method=self.setup.name,
            epsilon=search.strategy.name,
            objectives=("cost", search.problem.objective),
            status=status,
            complete=complete,
            stopped=stopped,
            seconds=seconds,
            stages=search.stages,
            front=tuple(ledger.with_bound(point) for point in points),
            limits=tuple(ledger.limit(limit) for limit in asked),
            reason=None if points else self._obstacle or _why_empty(search, status, stopped, loosest),
            notes=tuple(notes),
            versions=_versions(),
            compared=self._given.compared,
            _earlier=self._given.earlier,
        )

    def _new_search(self) -> Search:
        setup = self.setup
        return Search(
            setup.instance,
            setup.problem,
            setup.strategy,
            setup.strategy_options,
            setup.registry,
            StoppableClock(setup.time_limit, self._now, self._stop, self._warm_up)
            if self._stop
            else Clock(setup.time_limit, self._now),
            setup.seed,
            setup.formulation,
        )

    def _wanted(self, search: Search) -> tuple[list[Point], list[int]]:
        """Return the points and limits to report. A method with its own order finds more than was asked for."""
        points = search.ledger.points
        if Capability.FRONT not in self.setup.method.serves and not self._obstacle:
            return points, search.asked
        limits = search.asked or search.wanted_limits()
        if limits is None:
            return points, []
        kept = [
            *map(search.ledger.best, [*limits, *self._given.ends]),
            *(points[:1] + points[-1:] if search.strategy.ends else []),
        ]
        by_second = {point.second: point for point in kept if point}
        return [by_second[second] for second in sorted(by_second)], sorted(limits)

    def _with_cause(self, result: Result) -> Result:
        """Add the likely cause to a result without any schedule."""
        with suppress(KeyboardInterrupt):
            if result.reason and not self._obstacle and (cause := self.setup.problem.hindrance(result.instance)):
                return replace(result, reason=f"{result.reason} {cause}")
        return result

    def _with_savings(self, result: Result) -> Result:
        """Add what timing saves each point, and the baseline. Ctrl-C meanwhile loses only those."""
        search, problem, instance = self.search, self.setup.problem, result.instance
        if not (search and result.front):
            return result
        early_energy = problem.early_energy(instance) if problem.early_energy else None

        def timed(point: Point) -> Point:
            if not (early_energy and point.costs):
                return point
            saving = early_energy(point.schedule) - point.costs.energy
            return replace(point, saving_by_timing=saving if abs(saving) > search.ledger.noise else 0.0)

        with suppress(KeyboardInterrupt):
            result = replace(result, front=tuple(map(timed, result.front)))
            if own := self._given.baseline(early_energy):
                return replace(result, baseline=own)
            if not problem.baseline:
                return result
            if (schedule := problem.baseline(instance, search.ledger.points[0].schedule)) is None:
                return replace(result, notes=(*result.notes, NO_BASELINE_NOTE))
            return replace(result, baseline=baseline_of(timed(search.check(schedule))))
        return result


def _status(ledger: Ledger, points: list[Point], loosest: int) -> Status:
    if not points:
        return "infeasible" if ledger.bound(loosest) == math.inf else "unknown"
    return "optimal" if all(ledger.meets(p.cost, ledger.bound(p.second)) for p in points) else "feasible"


def _why_empty(search: Search, status: Status, stopped: Stopped, loosest: int) -> str:
    limited = loosest < search.most
    within = f" with {search.problem.objective} at most {loosest}" if limited else ""
    cause = f" {search.hindrance}" if search.hindrance and not limited else ""
    if status == "infeasible":
        remedy = "Give a larger limit in epsilon.values" if limited else "Allow more time or machines, or remove jobs"
        return f"It is proved that no schedule{within} exists.{cause} {remedy}."
    if stopped == "done":
        return f"This method found no schedule{within}, which does not prove that none exists.{cause} Try method=auto."
    remedy = "Raise the time limit of the search."
    return f"No schedule{within} was found in the time, which does not prove that none exists.{cause} {remedy}"


@cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in ("tsched", "numpy", "highspy", "cvxpy", "numba"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return versions
