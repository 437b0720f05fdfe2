"""A solve within a plant's week: it starts from the given plans, and afterwards undoes the moves that gain nothing."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from tsched.metrics.choice import choose
from tsched.model import Baseline, Clock, InputError, NoScheduleError, Point, Schedule
from tsched.model.result import Stopped
from tsched.plant.week.given import GivenPlans, completed
from tsched.plant.week.plans import examine
from tsched.plant.week.undoing_moves import MoveUndoer
from tsched.reports.result import Result
from tsched.solving.config import RunConfig
from tsched.solving.run import Run, WarmStart

# The shares of the time limit for fitting new jobs into the earlier plan, and beyond it for putting batches back.
_FITTING, _UNDOING = 0.15, 0.05
# Putting back may take this long if the method left the time, and no longer after Ctrl-C.
_BRIEF_SECONDS = 0.5
CUT_SHORT_NOTE = "The time ran out before each job that moved was tried at its old place, so some may move for no gain."


class WeekRun(Run):
    """No answer is worse than a given plan that keeps every rule. Without such plans, this is a plain run."""

    def __init__(self, config: RunConfig, given: GivenPlans, stop: Callable[[], bool] | None = None) -> None:
        super().__init__(config, stop=stop)
        self._given, self._notes = given, given.notes.copy()
        self._fitting_seconds = 0.0

    def execute(self) -> Result:
        try:
            unmoved = self._unmoved()
        except KeyboardInterrupt:
            return self.snapshot("interrupted")
        stopped = self.run_method(self._warm_start(unmoved))
        found = self.snapshot(stopped)
        try:
            if front := self._with_moves_undone(found, unmoved):
                found = self.snapshot(stopped, front)
        except KeyboardInterrupt:
            found = self.snapshot("interrupted")
        return self.finished(found, self._own_baseline())

    def snapshot(self, stopped: Stopped = "running", front: Sequence[Point] | None = None) -> Result:
        found, given = super().snapshot(stopped, front), self._given
        return replace(
            found,
            seconds=found.seconds + self._fitting_seconds,
            notes=(*found.notes, *self._notes),
            compared=given.compared,
            _earlier=given.earlier,
        )

    def _unmoved(self) -> list[Schedule]:
        """Return the earlier plan as today's schedule, if it holds or can be completed within a share of the time."""
        config, given = self.config, self._given
        if not given.earlier or self.obstacle:
            return []
        if given.earlier.unmoved_cost is not None:
            return [examine(config.instance, given.guide).times.schedule]
        clock = Clock(config.time_limit and _FITTING * config.time_limit)
        found = completed(config.instance, given.guide, lambda: clock.expired or self.is_stopped())
        self._fitting_seconds = clock.elapsed
        if config.time_limit:
            self.config = replace(config, time_limit=config.time_limit - min(clock.elapsed, clock.seconds))
        return [found] if found else []

    def _warm_start(self, unmoved: list[Schedule]) -> WarmStart:
        instance, given = self.config.instance, self._given
        guide = tuple(
            (instance.machine_places[batch.machine], batch.start, tuple(instance.job_places[job] for job in batch.jobs))
            for batch in given.guide
        )
        own = [examine(instance, given.own).times.schedule] if given.compared and not given.compared.faults else []
        return WarmStart(guide, (*unmoved, *own))

    def _with_moves_undone(self, found: Result, unmoved: list[Schedule]) -> list[Point] | None:
        """Return the front in which the plan that will be chosen has moved nothing for no gain."""
        search, earlier, selection = self.search, self._given.earlier, self.config.selection
        if not (search and earlier and found.front):
            return None
        try:
            chosen = choose(found, selection).point
        except (InputError, NoScheduleError):
            return None
        end = chosen.second
        if selection is None and search.strategy.ends and found.instance.goal == "cheapest":
            end = search.most
        elif selection is None:
            end = max(end, earlier.unmoved_end or 0)
        # Half of what a proof allows, so that an optimal plan stays so.
        tie = search.ledger.tolerance(chosen.cost) / 2
        seconds = _UNDOING * search.clock.seconds
        seconds = max(seconds, min(seconds + search.clock.left, _BRIEF_SECONDS))
        clock = Clock(min(seconds, _BRIEF_SECONDS) if found.stopped == "interrupted" else seconds)
        undoer = MoveUndoer(found.instance, earlier.plan, chosen.cost + tie, end, lambda: clock.expired)
        stable = search.offer(undoer.fewest_moves([chosen.schedule, *unmoved]))
        self._notes += [CUT_SHORT_NOTE] * undoer.is_cut_short
        faster = [point for point in found.front if point.second < stable.second and point.cost > stable.cost + tie]
        cheaper = [point for point in found.front if point.second > stable.second and point.cost < stable.cost - tie]
        return [*faster, stable, *cheaper]

    def _own_baseline(self) -> Baseline | None:
        """Return the shop's own plan as the baseline, if it has a price."""
        instance, problem, own = self.config.instance, self.config.problem, self._given.compared
        if not own or own.cost is None or own.makespan is None:
            return None
        schedule, timing = examine(instance, self._given.own).times.schedule, None
        # Batches that break rules may have no earliest starts.
        if problem.early_energy and own.costs and not own.faults:
            timing = round(problem.early_energy(instance)(schedule) - own.costs.energy, 9)
        return Baseline(own.cost, own.makespan, own.costs, own.peak, timing, schedule)
