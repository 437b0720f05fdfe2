"""The plan of a well-run shop that ignores prices: full batches, few set-ups, every rule kept, and no waiting.

Such a shop knows the peak that it has paid for, and stays under it where it can.
It runs the optional jobs that fit beside the others, as early as those. But it leaves out a load of them that costs
more, at one flat price of energy, than their skip costs. The baseline pays for what it leaves out as any plan does, so
merely putting work off saves nothing against it: a saving comes from cheaper hours or better batches.
All work is counted, never timed, so an instance always gets the same plan.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tsched.model import Floats, Instance, Schedule
from tsched.plant.compiled import CompiledPlant, PeakPrice, compile_plant
from tsched.plant.compiled.profile import PLAN_SLACK
from tsched.plant.dispatch.loading import Loader
from tsched.plant.dispatch.next_batch import Rule
from tsched.plant.dispatch.orders import Orders
from tsched.plant.dispatch.plan import Plan, schedule_of
from tsched.plant.dispatch.reworking import close_up, improve, put_off, repair
from tsched.plant.dispatch.slots import Slot

# In the steps of `Plan.work`: the most for trying other ways, for one repair, for all repairs, and for improving.
_TRYING, _REPAIRING, _ALL_REPAIRS, _IMPROVING = 100_000, 100_000, 1_000_000, 250_000
_QUICK_REPAIR = 20_000
# The most for one try at staying under paid peaks, beyond what placing each job takes, and the most such tries.
_UNDER_PEAKS, _PLACING_A_JOB, _PEAK_TRIES = 150_000, 300, 4
# Improving seldom gains more than this share, so a plan that is further behind is not improved.
_MOST_GAINED = 0.2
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
    first: tuple[Slot, ...] | None = None
    is_whole: bool = False
    best: Schedule | None = None
    # Each way that was tried to its end: the jobs that it leaves out, its batches, and its work.
    tried: dict[Way, tuple[int, list[Slot], int]] = field(default_factory=dict)


@lru_cache(maxsize=1)
def _known(plant: CompiledPlant) -> _Known:
    return _Known(Orders(plant))


def first_schedule(instance: Instance, must_stop: Callable[[], bool]) -> Schedule:
    """Return the attempt that leaves out the fewest jobs that must run, with its batches in the order of their starts.

    A job that found no room is SKIPPED, optional or not, and so are those that need it. Fixed batches are always there.
    The others keep every rule, unless the fixed ones break one that only a batch between them could mend, and none was
    found. Whether a fixed batch keeps its own rules is for `obstacle` to say.
    """
    return schedule_of(plant := compile_plant(instance), _first(plant, must_stop))


def _first(plant: CompiledPlant, must_stop: Callable[[], bool]) -> Sequence[Slot]:
    known = _known(plant)
    if known.first is None:
        wrong, slots = _fewest_left_out(plant, known, must_stop)
        if must_stop():
            return slots
        known.is_whole, known.first = not wrong, tuple(slots)
    return known.first


def baseline(instance: Instance, fastest: Schedule | None = None) -> Schedule | None:
    """Return the best plan by energy, paid peaks, set-ups and lateness that a counted search finds, if it finds one.

    It depends on the instance alone: `fastest` is not used.
    """
    slots, known = _first(plant := compile_plant(instance), bool), _known(plant)
    if known.is_whole and known.best is None:
        plan = _best_way(Plan(plant, known.orders, slots))
        if not (capped := _under_paid_peaks(plan)):
            best = _improved(plan)
        else:
            best, spared = _improved(capped), _peak_cost(plant, plan) - _peak_cost(plant, capped)
            # Staying under a peak may make orders so late that a shop would rather pay for it.
            if spared > 0 and spared + (1 - _MOST_GAINED) * plan.measure[1] < best.measure[1]:
                best = min(best, _improved(plan), key=lambda each: each.measure[1] + _peak_cost(plant, each))
        known.best = schedule_of(plant, best.slots())
    return known.best


def _best_way(plan: Plan) -> Plan:
    spent = 0
    for way in WAYS[1:]:
        # A way takes several times the work of putting its batches in place.
        if spent + 10 * plan.work * (not spent) > _TRYING:
            break
        other = _dispatch(Plan(plan.plant, plan.orders), way, bool)
        plan, spent = min(plan, other, key=lambda each: each.measure), spent + other.work
    return plan


def _improved(plan: Plan) -> Plan:
    improve(plan, _work(plan.plant, _IMPROVING))
    put_off(plan)
    close_up(plan)
    return plan


def _under_paid_peaks(plan: Plan) -> Plan | None:
    """Return a plan that pays none of the peak charges, or failing that, spares the dearest ones that it can.

    Its meter keeps it so while it is improved. None if there is no charge, or none can be spared.
    """
    plant, orders = plan.plant, plan.orders
    if not (plant.meter and plant.meter.peaks):
        return None
    # What the pinned batches draw is paid for in any case.
    pinned = _use(plant, orders, ())
    dearest_first = sorted((peak for peak in plant.meter.peaks if peak.price), key=lambda peak: -peak.price)
    paid = [replace(peak, free=pinned[peak.seen].max(initial=peak.free)) for peak in dearest_first]
    if (as_it_is := Plan(_capped(plant, paid), orders, plan.slots())).is_whole:
        return as_it_is
    best = _whole_plan(as_it_is.plant, orders)
    if not best and len(paid) > 1:
        kept: list[PeakPrice] = []
        for peak in paid[: _PEAK_TRIES - 1]:
            if found := _whole_plan(_capped(plant, [*kept, peak]), orders):
                best, kept = found, [*kept, peak]
    return best and _best_way(best)


def _whole_plan(plant: CompiledPlant, orders: Orders) -> Plan | None:
    """Return a plan with every job, if a short search finds one."""
    left = _UNDER_PEAKS + _PLACING_A_JOB * len(plant.jobs)
    for way in WAYS:
        plan = Plan(plant, orders)

        def must_stop(plan: Plan = plan, left: int = left) -> bool:
            return plan.work > left

        wrong, batches = _repaired(_dispatch(plan, way, must_stop), way, _work(plant, _REPAIRING // 2), must_stop)
        if not wrong:
            return Plan(plant, orders, batches)
        if (left := left - plan.work) <= 0:
            break
    return None


def _capped(plant: CompiledPlant, peaks: Sequence[PeakPrice]) -> CompiledPlant:
    """Return the plant whose meter lets none of these peaks cost anything."""
    assert plant.meter
    capacity = plant.meter.capacity
    for peak in peaks:
        capacity = np.where(peak.seen, np.minimum(capacity, peak.free - plant.meter.base), capacity)
    return replace(plant, meter=replace(plant.meter, capacity=capacity))


def _use(plant: CompiledPlant, orders: Orders, batches: Sequence[Slot]) -> Floats:
    """Return the site's energy in each interval with these batches and the pinned ones."""
    assert plant.meter
    no_room = replace(plant.meter, capacity=np.zeros(len(plant.meter.base)))
    booked = Plan(replace(plant, meter=no_room), orders, batches).meter
    assert booked
    return np.asarray(no_room.base + no_room.room(PLAN_SLACK) - booked.room)


def _peak_cost(plant: CompiledPlant, plan: Plan) -> float:
    assert plant.meter
    use = _use(plant, plan.orders, plan.slots())
    return sum(peak.price * (use[peak.seen].max(initial=peak.free) - peak.free) for peak in plant.meter.peaks)


def quick_plan(instance: Instance, most_work: int) -> tuple[Schedule | None, int]:
    """Return a plan if one way and a short repair find one within about so much work, and the work spent."""
    plant = compile_plant(instance)
    plan = Plan(plant, Orders(plant))
    _dispatch(plan, WAYS[0], lambda: plan.work > most_work)
    wrong, batches = repair(plan, _work(plant, _QUICK_REPAIR), lambda: plan.work > most_work)
    return None if wrong else schedule_of(plant, batches), plan.work


def _work(plant: CompiledPlant, most: int) -> int:
    return min(most, _WORK_A_PAIR * len(plant.jobs) ** 2)


def _fewest_left_out(plant: CompiledPlant, known: _Known, must_stop: Callable[[], bool]) -> tuple[int, list[Slot]]:
    """After a stop, the next call goes on with the way that was cut short."""
    attempts, spent = [], 0
    for way in WAYS:
        if not (tried := known.tried.get(way)):
            plan = _dispatch(Plan(plant, known.orders), way, must_stop)
            tried = (*_repaired(plan, way, _work(plant, _REPAIRING), must_stop), plan.work)
            if not must_stop():
                known.tried[way] = tried
        attempts.append(tried[:2])
        spent += tried[2]
        if not attempts[-1][0] or must_stop() or (spent > _ALL_REPAIRS and len(attempts) > 2):
            break
    return min(attempts, key=lambda attempt: attempt[0])


def _repaired(plan: Plan, way: Way, work: int, must_stop: Callable[[], bool]) -> tuple[int, list[Slot]]:
    if plan.is_whole:
        return 0, plan.slots()
    wrong, slots = repair(plan, work, must_stop)
    # The optional jobs that made way may fit elsewhere.
    return (wrong, slots) if wrong else (0, _dispatch(plan, way, must_stop).slots())


def _dispatch(plan: Plan, way: Way, must_stop: Callable[[], bool]) -> Plan:
    plant, orders = plan.plant, plan.orders
    dates = orders.deadline if way.hard_first else orders.due
    outlook = min(plant.horizon, _OUTLOOK * sum(orders.shortest) / len(orders.shortest))
    campaign = way.campaign * outlook if any(machine.transitions.has_setups for machine in plant.machines) else 0
    is_set_for = np.zeros(plant.family_count, dtype=bool)
    for transitions in (machine.transitions for machine in plant.machines if machine.transitions.first_state):
        is_set_for |= transitions.state_of == transitions.first_state

    def turn(job: int) -> tuple[float, ...]:
        time = (1 - way.arrival) * dates[job] + way.arrival * orders.release[job]
        group = (time // campaign, not is_set_for[orders.family[job]], orders.family[job]) if campaign else ()
        # Optional jobs come last, and first among them those that are dearest to leave out for the room they take.
        rank = -orders.skip_cost[job] / (orders.shortest[job] * orders.size[job])
        return rank, way.by_stage and orders.stage[job], *group, time, -orders.shortest[job], -orders.size[job]

    Loader(plan, way.rule, sorted(sorted(plan.missing), key=turn), hasty=True).run(must_stop)
    plan.keep()
    return plan
