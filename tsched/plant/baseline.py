"""The plan of a well-run shop that ignores prices: full batches, few set-ups, every rule kept, and no waiting.

Such a shop knows the peak that it has paid for, and stays under it where it can.
All work is counted, never timed, so an instance always gets the same plan.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tsched.model import Batch, Feature, Instance, PeakCharge, Schedule
from tsched.plant.dispatch.loading import Loader, Rule
from tsched.plant.dispatch.orders import Orders
from tsched.plant.dispatch.plan import Plan
from tsched.plant.dispatch.reworking import close_up, improve, repair

# In the steps of `Plan.work`: the most for trying other ways, for one repair, for all repairs, and for improving.
_TRYING, _REPAIRING, _ALL_REPAIRS, _IMPROVING = 100_000, 100_000, 1_000_000, 250_000
_QUICK_REPAIR = 20_000
# The most for one try at staying under paid peaks, beyond what placing each job takes, and the most such tries.
_UNDER_PEAKS, _PLACING_A_JOB, _PEAK_TRIES = 150_000, 300, 4
# In kW: more than any site draws.
_NO_LIMIT = 1e9
# A small plant needs less: so many steps for each pair of jobs.
_WORK_A_PAIR = 120
# In batches of the mean length. Longer campaigns spare few set-ups, and make orders late.
_OUTLOOK = 60


class Way(NamedTuple):
    """A rule, and the order in which the jobs take their turn.

    Attributes
    ----------
    arrival
        The weight of a job's release against its due date.
    campaign
        With set-ups, jobs whose turns lie within this share of the outlook go family by family.
    by_stage
        All first steps go before any second step.
    hard_first
        Soft dates do not count.
    """

    rule: Rule
    arrival: float = 0
    campaign: float = 0
    by_stage: bool = False
    hard_first: bool = False


WAYS = (
    Way(Rule(1, 0.5), campaign=0.05),
    Way(Rule(10, 0.25), arrival=0.5),
    Way(Rule(100, 0, by_duration=False), hard_first=True),
    Way(Rule(0.3, 1), campaign=0.2, by_stage=True),
    Way(Rule(3, 0.5), arrival=0.5, campaign=0.1, by_stage=True),
    Way(Rule(30, 0.1), arrival=0.9, hard_first=True),
)


@dataclass
class _Known:
    """What has been worked out for an instance, so that the engine and the baseline share it."""

    orders: Orders
    first: tuple[Batch, ...] | None = None
    is_whole: bool = False
    best: Schedule | None = None


@lru_cache(maxsize=1)
def _known(instance: Instance) -> _Known:
    return _Known(Orders(instance))


def first_plan(instance: Instance, must_stop: Callable[[], bool]) -> list[Batch]:
    """Return the batches, in the order of their starts, of the attempt that leaves out the fewest jobs.

    Jobs left out, and those after them, are absent. Fixed batches are always there. The others keep every rule,
    unless the fixed ones break one that only a batch between them could mend, and none was found. Whether a fixed
    batch keeps its own rules is for `obstacle` to say.
    """
    known = _known(instance)
    if known.first is None:
        wrong, batches = _fewest_left_out(instance, known.orders, must_stop)
        if must_stop():
            return batches
        known.is_whole, known.first = not wrong, tuple(batches)
    return list(known.first)


def baseline(instance: Instance, fastest: Schedule | None = None) -> Schedule | None:
    """Return the best plan by energy, paid peaks, set-ups and lateness that a counted search finds, if it finds one.

    It depends on the instance alone: `fastest` is not used.
    """
    batches, known = first_plan(instance, bool), _known(instance)
    if known.is_whole and known.best is None:
        plan = _improved(Plan(instance, known.orders, batches))
        if capped := _under_paid_peaks(plan):
            # Staying under a peak may make orders so late that a shop would rather pay for it.
            plan = min(_improved(capped), plan, key=lambda each: each.measure[1] + _peak_cost(instance, each))
        known.best = Schedule.from_batches(plan.batches())
    return known.best


def _improved(plan: Plan) -> Plan:
    spent = 0
    for way in WAYS[1:]:
        # A way takes several times the work of putting its batches in place.
        if spent + 10 * plan.work * (not spent) > _TRYING:
            break
        other = _dispatch(Plan(plan.instance, plan.orders), way, bool)
        plan, spent = min(plan, other, key=lambda each: each.measure), spent + other.work
    improve(plan, _work(plan.instance, _IMPROVING))
    close_up(plan)
    return plan


def _under_paid_peaks(plan: Plan) -> Plan | None:
    """Return a plan that pays none of the peak charges, or failing that, spares the dearest ones that it can.

    None if the given plan pays nothing that could be spared.
    """
    instance, orders = plan.instance, plan.orders
    charges = sorted(instance.site.peak_charges if instance.site else (), key=lambda charge: -charge.price)
    # What the fixed batches draw is paid for in any case.
    paid = [replace(each, free=_free(instance, each) + _excess(instance, each, orders, ())) for each in charges]
    paid = [charge for charge in paid if charge.price]
    batches = plan.batches()
    if not any(_excess(instance, charge, orders, batches) for charge in paid):
        return None
    best = _whole_plan(_capped(instance, paid), orders)
    if not best and len(paid) > 1:
        kept: list[PeakCharge] = []
        for charge in paid[: _PEAK_TRIES - 1]:
            if found := _whole_plan(_capped(instance, [*kept, charge]), orders):
                best, kept = found, [*kept, charge]
    return best


def _whole_plan(instance: Instance, orders: Orders) -> Plan | None:
    """Return a plan with every job, if a short search finds one."""
    left = _UNDER_PEAKS + _PLACING_A_JOB * len(instance.jobs)
    for way in WAYS:
        plan = Plan(instance, orders)

        def must_stop(plan: Plan = plan, left: int = left) -> bool:
            return plan.work > left

        wrong, batches = repair(_dispatch(plan, way, must_stop), _work(instance, _REPAIRING // 2), must_stop)
        if not wrong:
            return Plan(instance, orders, batches)
        if (left := left - plan.work) <= 0:
            break
    return None


def _free(instance: Instance, charge: PeakCharge) -> float:
    """Return the load up to which a charge costs the plan nothing."""
    site, horizon = instance.site, instance.horizon
    assert site
    return float(site.series("base_load", horizon)[site.charged(charge, horizon)].max(initial=charge.free))


def _capped(instance: Instance, charges: Sequence[PeakCharge]) -> Instance:
    """Return the instance whose site's limit lets none of these charges cost anything."""
    site, horizon = instance.site, instance.horizon
    assert site
    limit = np.minimum(site.series("limit", horizon), _NO_LIMIT)
    for charge in charges:
        limit = np.where(site.charged(charge, horizon), np.minimum(limit, _free(instance, charge)), limit)
    return replace(instance, site=replace(site, limit=tuple(limit.tolist())))


def _excess(instance: Instance, charge: PeakCharge, orders: Orders, batches: Sequence[Batch]) -> float:
    """Return the kW for which these batches and the fixed ones pay a charge."""
    return Plan(_capped(instance, [charge]), orders, batches).overload


def _peak_cost(instance: Instance, plan: Plan) -> float:
    charges, batches = instance.site.peak_charges if instance.site else (), plan.batches()
    return sum(charge.price * _excess(instance, charge, plan.orders, batches) for charge in charges)


def quick_plan(instance: Instance, most_work: int) -> tuple[Schedule | None, int]:
    """Return a plan if one way and a short repair find one within about so much work, and the work spent."""
    orders = Orders(instance)
    plan = Plan(instance, orders)
    _dispatch(plan, WAYS[0], lambda: plan.work > most_work)
    wrong, batches = repair(plan, _work(instance, _QUICK_REPAIR), lambda: plan.work > most_work)
    return None if wrong else Schedule.from_batches(batches), plan.work


def _work(instance: Instance, most: int) -> int:
    return min(most, _WORK_A_PAIR * len(instance.jobs) ** 2)


def _fewest_left_out(instance: Instance, orders: Orders, must_stop: Callable[[], bool]) -> tuple[int, list[Batch]]:
    attempts, spent = [], 0
    for way in WAYS:
        plan = _dispatch(Plan(instance, orders), way, must_stop)
        attempts.append(repair(plan, _work(instance, _REPAIRING), must_stop))
        spent += plan.work
        if not attempts[-1][0] or must_stop() or (spent > _ALL_REPAIRS and len(attempts) > 2):
            break
    return min(attempts, key=lambda attempt: attempt[0])


def _dispatch(plan: Plan, way: Way, must_stop: Callable[[], bool]) -> Plan:
    instance, orders = plan.instance, plan.orders
    dates = orders.deadline if way.hard_first else orders.due
    outlook = min(instance.horizon, _OUTLOOK * sum(orders.shortest) / len(orders.shortest))
    campaign = way.campaign * outlook if Feature.SETUPS in instance.features else 0
    set_for = {machine.set_for for machine in instance.machines}

    def turn(job: int) -> tuple[float, ...]:
        time = (1 - way.arrival) * dates[job] + way.arrival * orders.release[job]
        group = (time // campaign, instance.jobs[job].family not in set_for, orders.family[job]) if campaign else ()
        return way.by_stage and orders.stage[job], *group, time, -orders.shortest[job], -orders.size[job]

    Loader(plan, way.rule, sorted(sorted(plan.missing), key=turn), hasty=True).run(must_stop)
    plan.keep()
    return plan
