"""The plans that a solve is given: the earlier one that it replaces, and the shop's own that it is compared with."""

from collections.abc import Callable
from dataclasses import replace

from tsched.metrics.choice import Selection, choose
from tsched.model import Assessment, Baseline, Clock, InputError, Instance, NoScheduleError, Point, Result, Schedule
from tsched.model.plans import EarlierPlan, Plan
from tsched.plant.week.plans import GivenPlan, assess, examine, given_plan, require_plant
from tsched.plant.week.steadying import Steadier, mended, surviving
from tsched.registry import Search

# The shares of the time limit for fitting new jobs into the earlier plan, and beyond it for putting batches back.
_MENDING, _STEADYING = 0.15, 0.05
# Putting back may take this long if the method left the time, and no longer after Ctrl-C.
_BRIEF_SECONDS = 0.5
CUT_SHORT_NOTE = "The time ran out before each job that moved was tried at its old place, so some may move for no gain."
UNPRICED_NOTE = "The plan under compare cannot be priced, so savings are measured against the usual baseline."


class GivenPlans:
    """Starts a search from these plans, and sees to it that no answer is worse than they are.

    Attributes
    ----------
    ends
        The makespans of those that keep every rule.
    """

    def __init__(self, instance: Instance, earlier: Result | None = None, compare: GivenPlan | None = None) -> None:
        self._instance = instance
        self.notes: list[str] = []
        self.ends: list[int] = []
        self._valid: list[Schedule] = []
        self._guide: Plan = ()
        self._unmoved: list[Schedule] = []
        self._steady: Point | None = None
        self._tie = 0.0
        self._own: Plan = ()
        self.compared: Assessment | None = None
        self.earlier: EarlierPlan | None = None
        if compare is not None:
            require_plant(instance, "compare=")
            self._own = given_plan(instance, compare, self.notes)
            self._guide = surviving(instance, self._own)
            self.compared = self._taken(self._own)
            self.notes += [UNPRICED_NOTE] * (self.compared.cost is None)
        if earlier is not None:
            self._start_from(earlier)

    def _taken(self, plan: Plan) -> Assessment:
        found = assess(self._instance, plan)
        if found.makespan is not None and not found.faults:
            self._valid.append(examine(self._instance, plan).times.schedule)
            self.ends.append(found.makespan)
        return found

    def _start_from(self, earlier: Result) -> None:
        instance = self._instance
        require_plant(instance, "earlier=")
        if not isinstance(earlier, Result):
            raise InputError(f"earlier takes a Result, not a {type(earlier).__name__}. Open a run with open_run.")
        if earlier.instance.start != instance.start:
            raise InputError("earlier is a result whose horizon has another start. Use replan, which keeps it.")
        if earlier.selected is None:
            raise NoScheduleError(f"The earlier result has no plan to start from. {earlier.reason}")
        self._guide = surviving(instance, earlier.plan())
        found = self._taken(self._guide)
        self._unmoved = [] if found.faults else self._valid[-1:]
        today = (None, None) if found.faults else (found.cost, found.makespan)
        self.earlier = EarlierPlan(earlier.plan(), earlier.point.cost, *today)

    def begin(self, search: Search) -> None:
        """Hand the search its guide, and the schedules that it must not fall behind."""
        instance = self._instance
        search.guide = tuple(
            (instance.machine_places[batch.machine], batch.start, tuple(instance.job_places[job] for job in batch.jobs))
            for batch in self._guide
        )
        if self.earlier and not self._unmoved:
            clock = search.clock.share(_MENDING)
            self._unmoved = [found] if (found := mended(instance, self._guide, lambda: clock.expired)) else []
        for schedule in (*self._unmoved, *self._valid):
            search.offer(schedule)

    def steady(self, search: Search, result: Result, selection: Selection | None) -> None:
        """Put back what the plan that will be chosen has moved for no gain."""
        if not (self.earlier and result.front):
            return
        try:
            point = choose(result, selection).point
        except (InputError, NoScheduleError):
            return
        end = point.second
        if selection is None and search.strategy.ends and result.instance.goal == "cheapest":
            end = search.most
        elif selection is None:
            end = max(end, self.earlier.unmoved_end or 0)
        # Half of what a proof allows, so that an optimal plan stays so.
        self._tie = search.ledger.tolerance(point.cost) / 2
        seconds = _STEADYING * search.clock.seconds
        seconds = max(seconds, min(seconds + search.clock.left, _BRIEF_SECONDS))
        clock = Clock(min(seconds, _BRIEF_SECONDS) if result.stopped == "interrupted" else seconds)
        steadier = Steadier(self._instance, self.earlier.plan, point.cost + self._tie, end, lambda: clock.expired)
        self._steady = search.offer(steadier.steadiest([point.schedule, *self._unmoved]))
        self.notes = self.notes + [CUT_SHORT_NOTE] * steadier.is_cut_short

    def with_steady(self, points: list[Point]) -> list[Point]:
        """Return a front in which the steadied plan replaces those that are no cheaper, or no faster and dearer."""
        if not (steady := self._steady):
            return points
        faster = [point for point in points if point.second < steady.second and point.cost > steady.cost + self._tie]
        cheaper = [point for point in points if point.second > steady.second and point.cost < steady.cost - self._tie]
        return [*faster, steady, *cheaper]

    @property
    def is_steadied(self) -> bool:
        return self._steady is not None

    def baseline(self, early_energy: Callable[[Schedule], float] | None) -> Baseline | None:
        """Return the shop's own plan as the baseline, if it has a price."""
        if not (own := self.compared) or own.cost is None or own.makespan is None:
            return None
        schedule = examine(self._instance, self._own).times.schedule
        # Batches that break rules may have no earliest starts.
        timing = early_energy(schedule) - own.costs.energy if early_energy and own.costs and not own.faults else None
        return Baseline(own.cost, own.makespan, own.costs, own.peak, timing and round(timing, 9), schedule)


def aimed(instance: Instance, goal: str | None, selection: Selection | None) -> Instance:
    """Return the instance with the goal that counts. Whoever chooses from the front needs all of it."""
    if goal is not None:
        instance = replace(instance, goal=goal, _origin={**instance._origin, "goal": goal})
    return replace(instance, goal="compromise") if selection and instance.goal != "compromise" else instance
