"""The plans that a solve is given: the earlier one that it replaces, and the shop's own that it is compared with."""

import math
from dataclasses import astuple
from numbers import Real

from tsched.model import Assessment, InputError, Instance, NoScheduleError, Result
from tsched.model.plans import EarlierPlan, Plan, batched, places, shifted_plan, within
from tsched.plant.week.earlier import earlier_name
from tsched.plant.week.plans import GivenPlan, account_of, assess, examine, given_plan, require_plant, staggered
from tsched.plant.week.rolling import cost_before
from tsched.plant.week.shifting import offset

UNPRICED_NOTE = "Your own plan cannot be priced, so savings are measured against the usual baseline."


class GivenPlans:
    """Those plans, read and assessed for today's instance. Raises InputError.

    Attributes
    ----------
    own, compared
        The shop's own plan, and what it is worth.
    guide
        What is left of the earlier plan, or else of the shop's own. It may break rules.
    move_cost
        What moving a job of the earlier plan must save; None for the default.
    """

    def __init__(
        self,
        instance: Instance,
        earlier: Result | None = None,
        compare: GivenPlan | None = None,
        move_cost: float | None = None,
    ) -> None:
        if move_cost is not None and not (isinstance(move_cost, Real) and 0 <= move_cost < math.inf):
            raise InputError(f"move_cost is {move_cost!r}. Give what moving one job must save: an amount from 0.")
        if move_cost is not None and earlier is None:
            raise InputError("move_cost is for planning again. Give the earlier result too.")
        self.move_cost = move_cost
        self.notes: list[str] = []
        self.own: Plan = ()
        self.guide: Plan = ()
        self.compared: Assessment | None = None
        self.earlier: EarlierPlan | None = None
        if compare is not None:
            require_plant(instance, "compare=")
            self.own = staggered(instance, given_plan(instance, compare, self.notes))
            self.guide, self.compared = remainder(instance, self.own), assess(instance, self.own)
            self.notes += [UNPRICED_NOTE] * (self.compared.cost is None)
        if earlier is not None:
            _check_earlier(instance, earlier)
            plan = carried_plan(earlier.instance, earlier.plan(), instance)
            self.guide = remainder(instance, plan)
            unmoved = assess(instance, self.guide)
            today = (None, None) if unmoved.faults else (unmoved.cost, unmoved.makespan)
            start, spent = instance.handover.start - offset(instance, earlier.instance), 0.0
            if start > earlier.instance.handover.start:
                spent = float(f"{sum(astuple(cost_before(account_of(earlier.instance, earlier.plan()), start))):.13g}")
            self.earlier = EarlierPlan(plan, earlier.point.cost - spent, *today, spent=spent)


def _check_earlier(instance: Instance, earlier: Result) -> None:
    require_plant(instance, "earlier=")
    if not isinstance(earlier, Result):
        raise InputError(f"earlier takes a Result, not a {type(earlier).__name__}. Open a run with open_run.")
    if earlier.instance.start != instance.start and not instance.handover.first_start:
        raise InputError("earlier is a result whose horizon has another start. Use replan, which carries it over.")
    if earlier.selected is None:
        raise NoScheduleError(f"The earlier result has no plan to start from. {earlier.reason}")


def carried_plan(old: Instance, plan: Plan, instance: Instance) -> Plan:
    """Return an earlier instance's plan by the times and ids of a later one, without what is over by its start."""
    by, fixed = offset(instance, old), places(instance.fixed)
    gone = {done.job for done in instance.handover.done} - instance.job_places.keys()
    placed = {}
    for job, place in places(plan := shifted_plan(plan, by)).items():
        name = earlier_name(job) if fixed.get(earlier_name(job)) == place else job
        is_over = place[1] < instance.handover.start and fixed.get(name) != place
        if not (is_over or name in gone):
            placed[name] = place
    return batched(placed, plan)


def remainder(instance: Instance, plan: Plan) -> Plan:
    """Return what is left of an earlier plan among today's jobs, machines and fixed batches. It may break rules."""
    fixed = places(instance.fixed)
    taken = set(fixed.values())
    placed = places(within(plan, instance.job_places))
    return batched(
        {j: p for j, p in placed.items() if p[0] in instance.machine_places and p not in taken} | fixed, plan
    )


def holding(instance: Instance, plan: Plan) -> Plan:
    """Return the fixed batches, and those of a plan that still keep every rule without the jobs that it lacks."""
    fixed = set(instance.fixed)
    while plan:
        account, planned = examine(instance, plan), places(plan)
        broken = {fault.batch for fault in account.broken_rules()}
        broken |= {account.times.previous[b] for b in broken if b is not None and plan[b] in fixed}
        for place, batch in enumerate(plan):
            # Its predecessor would have to fit in before it, which is for the method to try.
            if any(
                other not in planned for job in batch.jobs for other in instance.jobs[instance.job_places[job]].after
            ):
                broken.add(place)
        kept = tuple(batch for place, batch in enumerate(plan) if place not in broken or batch in fixed)
        if len(kept) == len(plan):
            break
        plan = kept
    return plan
