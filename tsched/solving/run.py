"""Run a method, and read the result off its ledger."""

import math
import platform
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata

from tsched.model import Baseline, Clock, Ledger, Point, Schedule
from tsched.model.itemised import ItemisingChecker
from tsched.model.reasons import Reason, Remedy
from tsched.model.result import Status, Stopped, baseline_of
from tsched.registry import Capability, Search
from tsched.reports.result import Result
from tsched.solving.config import RunConfig
from tsched.solving.margins import with_margins
from tsched.solving.watching import StoppableClock

REFUTED_NOTE = "A checked schedule costs less than a bound that the method claimed, so all its bounds are dropped."
FREE_BATCHES_NOTE = "Some schedules beat the batches that the problem prescribes, and use others."
_NO_BASELINE = (
    "There is no baseline to measure a saving against: planning without regard to prices found no way to keep "
    "every rule."
)
NO_BASELINE_NOTE = f"{_NO_BASELINE} A plan of your own can be compared in its place."


@dataclass(frozen=True)
class WarmStart:
    """What a search begins with.

    Attributes
    ----------
    guide
        As `Search.guide`.
    schedules
        Valid ones. For each, the result has a point that is no worse in either objective.
    """

    guide: tuple[tuple[int, int, tuple[int, ...]], ...] = ()
    schedules: tuple[Schedule, ...] = ()


class Run:
    """One solve. Another thread may call `snapshot` while `execute` works.

    Attributes
    ----------
    search
        None until the method has warmed up and the clock has started.
    obstacle
        The problem's quick proof that no schedule exists, if it has one.
    """

    def __init__(
        self, config: RunConfig, now: Callable[[], float] = time.monotonic, stop: Callable[[], bool] | None = None
    ) -> None:
        self.config = config
        self.search: Search | None = None
        self.obstacle = config.problem.obstacle(config.instance)
        self._now, self._stop = now, stop
        self._is_warm = False
        self._start_limits: list[int] = []
        # The baseline takes a counted amount of work, outside the time limit.
        self._uncounted = 0.0

    def execute(self) -> Result:
        """Solve. Ctrl-C ends the solve, and the result holds what was found."""
        return self.finished(self.snapshot(self.run_method(WarmStart())))

    def run_method(self, start: WarmStart) -> Stopped:
        """Fill the ledger, and say why that ended."""
        config = self.config
        try:
            if not (self.obstacle or config.method.warms_up_itself):
                config.method.warm_up(config.instance)
            search = self.search = self._new_search()
            if self.obstacle:
                search.ledger.prove(search.most, math.inf)
            else:
                search.guide = start.guide
                self._start_limits = [search.offer(schedule).second for schedule in start.schedules]
                config.method.run(search, config.method_options)
                self._offer_baseline(search)
        except KeyboardInterrupt:
            with suppress(KeyboardInterrupt):
                self._offer_baseline(self.search)
            return "interrupted"
        return "interrupted" if self.is_stopped() else "time_limit" if search.timed_out else "done"

    def _warm_up(self) -> None:
        """Compile, once there is a plan that a stop could keep."""
        if self.search and self.search.ledger.points and not self._is_warm:
            self._is_warm = True
            self.config.method.warm_up(self.config.instance)

    def is_stopped(self) -> bool:
        return bool(self._stop and self._stop())

    def _offer_baseline(self, search: Search | None) -> None:
        """Let no plan of the default method be both later and dearer than the baseline. Others show their own."""
        if not (search and search.ledger.points and self.config.name == "auto" and search.problem.baseline):
            return
        began = search.clock.elapsed
        if schedule := search.problem.baseline(search.instance, search.ledger.points[0].schedule):
            point = search.check(schedule)
            if point.cost < search.ledger.cost(point.second) - search.ledger.tolerance(point.cost):
                search.offer(schedule)
                # Reports draw it beside the front, which must not pass above it.
                self._start_limits += [point.second] * search.strategy.ends
        self._uncounted += search.clock.elapsed - began

    def snapshot(self, stopped: Stopped = "running", front: Sequence[Point] | None = None) -> Result:
        """Return what is found and proved so far, with no point selected. `front` replaces the ledger's points."""
        search = self.search or self._new_search()
        seconds = search.clock.elapsed - self._uncounted
        ledger, notes = search.ledger, [*self.config.instance.notes, *search.notes]
        points, asked = self._wanted(search)
        points = points if front is None else list(front)
        if ledger.refuted:
            ledger = Ledger(search.most)
            notes.append(REFUTED_NOTE)
        if any(point.schedule.free_batching for point in points):
            notes.append(FREE_BATCHES_NOTE)
        complete = self.config.strategy.needs == Capability.LIMIT and ledger.is_complete(points)
        loosest = search.most if search.strategy.ends or not asked else asked[-1]
        status = _status(ledger, points, loosest)
        if stopped == "time_limit" and (complete or status == "infeasible"):
            stopped = "done"
        return Result(
            instance=search.instance,
            method=self.config.name,
            epsilon=search.strategy.name,
            objectives=("cost", search.problem.objective),
            status=status,
            complete=complete,
            stopped=stopped,
            seconds=seconds,
            stages=search.stages,
            front=tuple(ledger.with_bound(point) for point in points),
            limits=tuple(ledger.limit(limit) for limit in asked),
            reason=None if points else self.obstacle or _why_empty(search, self.config.name, status, stopped, loosest),
            notes=tuple(notes),
            least_cost=ledger.limit(search.most).lower_bound,
            versions=_versions(),
        )

    def _new_search(self) -> Search:
        config = self.config
        return Search(
            config.instance,
            config.problem,
            config.strategy,
            config.strategy_options,
            config.registry,
            StoppableClock(config.time_limit, self._now, self._stop, self._warm_up)
            if self._stop
            else Clock(config.time_limit, self._now),
            config.seed,
            config.formulation,
        )

    def _wanted(self, search: Search) -> tuple[list[Point], list[int]]:
        """Return the points and limits to report. A method with its own order finds more than was asked for."""
        points = search.ledger.points
        if Capability.FRONT not in self.config.method.serves and not self.obstacle:
            return points, search.asked
        limits = search.asked or search.wanted_limits()
        if limits is None:
            return points, []
        kept = [
            *map(search.ledger.best, [*limits, *self._start_limits]),
            *(points[:1] + points[-1:] if search.strategy.ends else []),
        ]
        by_second = {point.second: point for point in kept if point}
        return [by_second[second] for second in sorted(by_second)], sorted(limits)

    def finished(self, result: Result, baseline: Baseline | None = None) -> Result:
        """Add the savings to the last snapshot, or the cause of its empty front. `baseline` replaces the problem's."""
        if result.front:
            return with_margins(self._with_savings(result, baseline), self.config.problem)
        return result if result.stopped == "interrupted" else self._with_cause(result)

    def _with_cause(self, result: Result) -> Result:
        """Add the likely cause to a result without any schedule."""
        with suppress(KeyboardInterrupt):
            if result.reason and not self.obstacle and (cause := self.config.problem.hindrance(result.instance)):
                return replace(result, reason=f"{result.reason} " + cause)
        return result

    def _with_savings(self, result: Result, baseline: Baseline | None) -> Result:
        """Add what timing saves each point, and the baseline. Ctrl-C meanwhile loses only those."""
        search, problem, instance = self.search, self.config.problem, result.instance
        assert search
        early_energy = problem.early_energy(instance) if problem.early_energy else None

        def timed(point: Point) -> Point:
            if not (early_energy and point.costs):
                return point
            saving = early_energy(point.schedule) - point.costs.energy
            return replace(point, saving_by_timing=saving if abs(saving) > search.ledger.noise else 0.0)

        with suppress(KeyboardInterrupt):
            result = replace(result, front=tuple(map(timed, result.front)))
            if problem.baseline and not baseline:
                if (schedule := problem.baseline(instance, search.ledger.points[0].schedule)) is None:
                    # No plan can be compared under a variant's rules.
                    is_variant = bool(self.config.registry.problems[instance.problem].solved_by)
                    return replace(result, notes=(*result.notes, _NO_BASELINE if is_variant else NO_BASELINE_NOTE))
                baseline = baseline_of(timed(search.check(schedule)))
            return replace(result, baseline=baseline and _with_readings(baseline, search))
        return result


def _with_readings(baseline: Baseline, search: Search) -> Baseline:
    """Add what the reports show beside a point's own figures. The shop's own plan may break rules, and has no point."""
    checker = search.problem.checker(search.instance)
    if not (baseline.schedule and isinstance(checker, ItemisingChecker)):
        return baseline
    plan = checker.itemise(baseline.schedule)
    if search.problem.objective == "lateness":
        baseline = replace(baseline, lateness=int(plan.late.max()))
    if meter := plan.meter:
        baseline = replace(baseline, peak_costs=tuple(peak.cost for peak in meter.peaks), carbon=meter.carbon)
    return baseline


def _status(ledger: Ledger, points: list[Point], loosest: int) -> Status:
    if not points:
        return "infeasible" if ledger.bound(loosest) == math.inf else "unknown"
    return "optimal" if all(ledger.meets(p.cost, ledger.bound(p.second)) for p in points) else "feasible"


def _why_empty(search: Search, method: str, status: Status, stopped: Stopped, loosest: int) -> str:
    limited = loosest < search.most
    within = f" with {search.problem.objective} at most {loosest}" if limited else ""
    cause = f" {search.hindrance}" if search.hindrance and not limited else ""
    if status == "infeasible":
        remedy = "Give a larger limit in epsilon.values" if limited else "Allow more time or machines, or remove jobs"
        more_room = Remedy.HORIZON | Remedy.MACHINES | Remedy.JOBS
        return Reason(f"It is proved that no schedule{within} exists.{cause} {remedy}.", more_room)
    if stopped == "done":
        remedy = " Try the method auto." * (method != "auto")
        return f"This method found no schedule{within}, which does not prove that none exists.{cause}{remedy}"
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
