"""The plans that a solve is given: the earlier one that it replaces, and the shop's own that it is compared with."""

from collections.abc import Callable
from dataclasses import replace

from tsched.model import Assessment, InputError, Instance, NoScheduleError, Result, Schedule
from tsched.model.plans import EarlierPlan, Plan, batched, named_plan, places
from tsched.plant.baseline import first_plan
from tsched.plant.week.plans import GivenPlan, assess, examine, given_plan, require_plant, within

UNPRICED_NOTE = "Your own plan cannot be priced, so savings are measured against the usual baseline."


class GivenPlans:
    """Those plans, read and assessed for today's instance. Raises InputError.

    Attributes
    ----------
    own, compared
        The shop's own plan, and what it is worth.
    guide
        What is left of the earlier plan, or else of the shop's own. It may break rules.
    """

    def __init__(self, instance: Instance, earlier: Result | None = None, compare: GivenPlan | None = None) -> None:
        self.notes: list[str] = []
        self.own: Plan = ()
        self.guide: Plan = ()
        self.compared: Assessment | None = None
        self.earlier: EarlierPlan | None = None
        if compare is not None:
            require_plant(instance, "compare=")
            self.own = given_plan(instance, compare, self.notes)
            self.guide, self.compared = remainder(instance, self.own), assess(instance, self.own)
            self.notes += [UNPRICED_NOTE] * (self.compared.cost is None)
        if earlier is not None:
            _check_earlier(instance, earlier)
            self.guide = remainder(instance, earlier.plan())
            unmoved = assess(instance, self.guide)
            today = (None, None) if unmoved.faults else (unmoved.cost, unmoved.makespan)
            self.earlier = EarlierPlan(earlier.plan(), earlier.point.cost, *today)


def _check_earlier(instance: Instance, earlier: Result) -> None:
    require_plant(instance, "earlier=")
    if not isinstance(earlier, Result):
        raise InputError(f"earlier takes a Result, not a {type(earlier).__name__}. Open a run with open_run.")
    if earlier.instance.start != instance.start:
        raise InputError("earlier is a result whose horizon has another start. Use replan, which keeps it.")
    if earlier.selected is None:
        raise NoScheduleError(f"The earlier result has no plan to start from. {earlier.reason}")


def remainder(instance: Instance, plan: Plan) -> Plan:
    """Return what is left of an earlier plan among today's jobs, machines and fixed batches. It may break rules."""
    fixed = places(instance.fixed)
    taken = set(fixed.values())
    placed = places(within(plan, instance.job_places))
    return batched({j: p for j, p in placed.items() if p[0] in instance.machine_places and p not in taken} | fixed)


def completed(instance: Instance, plan: Plan, must_stop: Callable[[], bool]) -> Schedule | None:
    """Return a valid schedule that has all of a plan's batches that still hold, and the other jobs around them."""
    fixed = set(instance.fixed)
    while plan and not must_stop():
        account = examine(instance, plan)
        broken = {fault.batch for fault in account.broken_rules()}
        broken |= {account.times.previous[b] for b in broken if b is not None and plan[b] in fixed}
        planned = places(plan)
        for place, batch in enumerate(plan):
            # Its predecessor would have to fit in before it, which is for the method to try.
            if any(
                other not in planned for job in batch.jobs for other in instance.jobs[instance.job_places[job]].after
            ):
                broken.add(place)
        kept = tuple(batch for place, batch in enumerate(plan) if place not in broken or batch in fixed)
        if len(kept) == len(plan):
            batches = first_plan(replace(instance, fixed=plan), must_stop)
            if sum(len(batch.jobs) for batch in batches) < len(instance.jobs):
                return None
            whole = examine(instance, named_plan(instance, Schedule.from_batches(batches)))
            return None if next(whole.faults(), None) else whole.times.schedule
        plan = kept
    return None
