"""A solve within a plant's week: it starts from the given plans, and afterwards undoes the moves that do not pay."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from tsched.metrics.choice import Selection, choose
from tsched.model import Baseline, CheckError, Clock, InputError, Instance, NoScheduleError, Point, Schedule
from tsched.model.plans import named_plan, places
from tsched.model.result import Stopped
from tsched.model.words import moment
from tsched.plant.auto.offers import offer_plan
from tsched.plant.baseline import baseline, first_schedule
from tsched.plant.compiled import compile_plant
from tsched.plant.exact.timing import Timing, can_time
from tsched.plant.week.given import GivenPlans, holding
from tsched.plant.week.handling import with_handling_kept
from tsched.plant.week.plans import account_of
from tsched.plant.week.relaxing import with_warnings
from tsched.plant.week.undoing_moves import MoveUndoer, Terms
from tsched.reports.plan import is_plant
from tsched.reports.result import Result
from tsched.solving.config import RunConfig
from tsched.solving.run import Run, WarmStart

# The shares of the time limit for fitting new jobs into the earlier plan, and for putting batches back.
# Half of the second lies beyond the limit.
_FITTING, _UNDOING = 0.2, 0.1
# Putting back may take this long if the method left the time, and no longer after Ctrl-C.
_BRIEF_SECONDS = 0.5
# How long past the limit the baseline's first plan is waited for, if the search has found nothing.
_GRACE_SECONDS = 5.0
# Fitting pays where the earlier plan still has a place for this share of the open jobs.
_WORTH_FITTING = 0.25
# The share of a job's mean cost that moving it must save by default.
_MOVE_COST = 0.05
CUT_SHORT_NOTE = "The time ran out before each job that moved was tried at its old place, so some may move for no gain."


def with_choice(instance: Instance, goal: str | None, selection: Selection | None) -> Instance:
    """Return the instance that knows the chosen finishing time. Any other goal or choice gives an old one up."""
    end = selection.latest_end(instance) if selection else None
    end = None if end is None or not math.isfinite(end) else math.floor(end + 1e-7)
    if not (goal or selection) or not is_plant(instance) or end == instance.handover.finish_by:
        return instance
    return replace(instance, handover=replace(instance.handover, finish_by=end))


class WeekRun(Run):
    """No answer is worse than a given plan that keeps every rule. The baseline is the last resort."""

    def __init__(self, config: RunConfig, given: GivenPlans, stop: Callable[[], bool] | None = None) -> None:
        super().__init__(config, stop=stop)
        self._given, self._notes, self._earlier = given, given.notes.copy(), given.earlier
        self._seconds = config.time_limit or math.inf
        self._fitting = self._fitting_run()
        if given.earlier and config.time_limit:
            share = 1 - _FITTING * bool(self._fitting) - _UNDOING / 2
            self.config = replace(config, time_limit=share * config.time_limit)

    def execute(self) -> Result:
        given, instance = self._given, self.config.instance
        holds = given.earlier and given.earlier.unmoved_cost is not None
        steady = [account_of(instance, given.guide).times.schedule] if holds else []
        stopped = self.run_method(self._warm_start(steady))
        found = self.snapshot(stopped)
        is_empty = not found.front
        try:
            if self._fitting and stopped != "interrupted" and found.status != "infeasible":
                stopped = "interrupted" if self._fitting.run_method(WarmStart()) == "interrupted" else stopped
                steady = self._fitted(self._fitting)
                found = self.snapshot(stopped)
            if is_empty and stopped != "interrupted" and found.status != "infeasible":
                self._fall_back()
                found = self.snapshot(stopped)
            if front := self._with_moves_undone(found, steady):
                found = self.snapshot(stopped, front)
        except KeyboardInterrupt:
            found = self.snapshot("interrupted")
        return _with_finish_told(self.finished(found, self._own_baseline()), self.config.selection)

    def snapshot(self, stopped: Stopped = "running", front: Sequence[Point] | None = None) -> Result:
        found = super().snapshot(stopped, front)
        return replace(found, notes=(*found.notes, *self._notes), compared=self._given.compared, _earlier=self._earlier)

    def _fall_back(self) -> None:
        """Offer a plant's baseline where the default method found nothing. Other methods and plugins show their own."""
        search = self.search
        if not (search and self.config.name == "auto" and search.problem.baseline is baseline):
            return
        if not search.ledger.points:
            # The dates of overdue jobs were set so that this rule meets them, so there the wait is sure to pay.
            grace = Clock(None if search.instance.overdue else _GRACE_SECONDS)
            # An attempt that leaves out a job breaks a rule.
            with suppress(CheckError):
                search.offer(first_schedule(search.instance, lambda: grace.expired or self.is_stopped()))
        self._offer_baseline(search)

    def _fitting_run(self) -> Run | None:
        """Return the solve that pins what still holds of the earlier plan, and so places only the other jobs."""
        config, given, instance = self.config, self._given, self.config.instance
        if not given.earlier or given.earlier.unmoved_cost is not None or self.obstacle:
            return None
        kept, fixed = holding(instance, given.guide), len(places(instance.fixed))
        if len(places(kept)) - fixed < max(_WORTH_FITTING * (len(instance.jobs) - fixed), 1):
            return None
        pinned = with_handling_kept(replace(instance, fixed=kept))
        if config.method.lacks(pinned) or (config.formulation and config.formulation.lacks(pinned)):
            return None
        seconds = config.time_limit and _FITTING * config.time_limit
        # Under another name, it is spared the work of a baseline.
        return Run(replace(config, instance=pinned, name="fitting", time_limit=seconds), stop=self._stop)

    def _fitted(self, fitting: Run) -> list[Schedule]:
        """Offer the plans that such a solve has found, and return those that keep the rules without the pins."""
        pinned, fitted = fitting.config.instance, []
        for point in fitting.snapshot().front if self.search else ():
            assert self.search
            times = account_of(pinned, named_plan(pinned, point.schedule)).times
            own, handling = times.schedule, {"load": times.load, "unload": times.unload} if pinned.resources else {}
            with suppress(CheckError):
                schedule = Schedule(own.batch_of, own.machine, own.start, own.length, False, **handling)
                fitted.append(self.search.offer(schedule).schedule)
        return fitted

    def _warm_start(self, unmoved: list[Schedule]) -> WarmStart:
        instance, given = self.config.instance, self._given
        guide = tuple(
            (instance.machine_places[batch.machine], batch.start, tuple(instance.job_places[job] for job in batch.jobs))
            for batch in given.guide
        )
        own = [account_of(instance, given.own).times.schedule] if given.compared and not given.compared.faults else []
        return WarmStart(guide, (*unmoved, *own))

    def _with_moves_undone(self, found: Result, steady: list[Schedule]) -> list[Point] | None:
        """Return the front in which the plan that will be chosen moves only the jobs for which that pays."""
        search, earlier, selection, instance = self.search, self._earlier, self.config.selection, found.instance
        if not (search and earlier and found.front):
            return None
        try:
            chosen = choose(found, selection).point
        except (InputError, NoScheduleError):
            return None
        is_timed, finish = search.problem.objective == "makespan", instance.handover.finish_by
        end = min(finish, instance.horizon) if finish is not None and chosen.makespan <= finish else instance.horizon
        most = chosen.second
        if finish is not None or (selection is None and search.strategy.ends and instance.goal == "cheapest"):
            most = search.most
        elif selection is None and is_timed:
            most = max(most, earlier.unmoved_end or 0)
        if is_timed:
            end = most = min(end, most)
        move_cost = _usual_move_cost(chosen) if self._given.move_cost is None else self._given.move_cost
        # Half of what a proof allows, so that an optimal plan stays so.
        tie = search.ledger.tolerance(chosen.cost) / 2
        budget = selection.budget if selection and selection.budget is not None else math.inf
        terms = Terms(max(move_cost, tie / len(instance.jobs)), budget + tie, end, search.problem.objective, most)
        seconds = _UNDOING * self._seconds
        seconds = max(seconds, min(seconds + search.clock.left, _BRIEF_SECONDS))
        clock = Clock(min(seconds, _BRIEF_SECONDS) if found.stopped == "interrupted" else seconds)
        undoer = MoveUndoer(instance, earlier.plan, terms, lambda: clock.expired)
        steadiest = undoer.steadiest(chosen.schedule, steady, _retimed(instance, steady[-1:], end))
        stable = offer_plan(search, compile_plant(instance), steadiest)
        self._notes += [CUT_SHORT_NOTE] * undoer.is_cut_short
        cheapest = chosen.cost if stable.cost > chosen.cost + tie else None
        self._earlier = replace(earlier, move_cost=move_cost, cheapest_cost=cheapest)
        faster = [point for point in found.front if point.second < stable.second and point.cost > stable.cost + tie]
        cheaper = [point for point in found.front if point.second > most and point.cost < stable.cost - tie]
        return [*faster, stable, *cheaper]

    def _own_baseline(self) -> Baseline | None:
        """Return the shop's own plan as the baseline, if it has a price."""
        instance, problem, own = self.config.instance, self.config.problem, self._given.compared
        if not own or own.cost is None or own.makespan is None:
            return None
        schedule, timing = account_of(instance, self._given.own).times.schedule, None
        # Batches that break rules may have no earliest starts.
        if problem.early_energy and own.costs and not own.faults:
            timing = round(problem.early_energy(instance)(schedule) - own.costs.energy, 9)
        return Baseline(own.cost, own.makespan, own.costs, own.peak, timing, schedule)


def _usual_move_cost(point: Point) -> float:
    """Peaks, lateness and jobs that wait are left out: they tell nothing of what a job is worth."""
    costs, running = point.costs, len(point.schedule.batch_of) - len(point.schedule.skipped)
    return _MOVE_COST * (abs(costs.energy) + costs.setup + abs(costs.resources)) / max(running, 1) if costs else 0.0


def _retimed(instance: Instance, schedules: list[Schedule], end: int) -> list[Schedule]:
    """Return the same batches in the same order, at the hours that are cheapest today."""
    plant = compile_plant(instance)
    timings = [Timing(plant, schedule) for schedule in schedules if can_time(plant, schedule)]
    return [timing.schedule(end) for timing in timings if timing.curve[end] < math.inf]


def _with_finish_told(result: Result, selection: Selection | None) -> Result:
    instance, end = result.instance, result.instance.handover.finish_by
    soonest = int(min((point.makespan for point in result.front), default=0))
    if selection or end is None or soonest <= end:
        return result
    said = (
        f"No plan was found that ends by {moment(instance, end)}, as was chosen before. That is given up, and the "
        f"cheapest plan is proposed. The soonest ends on {moment(instance, soonest)}."
    )
    return replace(result, instance=with_warnings(instance, [said]), notes=(said, *result.notes))
