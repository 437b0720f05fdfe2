"""Take a few batches out of a plan and place their jobs again: to make room for a job, or to save."""

import bisect
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from random import Random

from tsched.plant.dispatch.loading import Loader
from tsched.plant.dispatch.next_batch import Rule
from tsched.plant.dispatch.plan import HASTE, Plan, by_load
from tsched.plant.dispatch.slots import Slot

# The shares of the work that go at most to late jobs, and to optional ones.
_MOST_HURRYING, _FITTING_IN = 0.7, 0.3
# Costs within this share of each other differ only by rounding.
_A_TIE = 1e-9
# Improving ends after so much work has not gained this share.
_PATIENCE, _A_GAIN = 60_000, 1e-3


def repair(plan: Plan, work: int, must_stop: Callable[[], bool]) -> tuple[int, list[Slot]]:
    """Return the least that was wrong with the plan within so much work, and its batches then.

    A job weighs more each time that it stays out, until it pushes out others that are easier to place.
    """
    random, orders, stop = Random(0), plan.orders, plan.work + work
    weights: Counter[int] = Counter()
    best = plan.measure[0], plan.slots()
    movable = [job for job, slot in enumerate(plan.slot_of) if not (slot and slot.is_fixed)]
    choosing = [slot.jobs[0] for slot in plan.choosing_pins()]
    fixed = [slot for line in plan.lines for slot in line.slots if slot.is_fixed]

    def weight() -> int:
        return sum(1 + weights[job] for job in plan.lacking) + plan.faults * (1 + weights[-1])

    while (movable or choosing) and not plan.is_whole and plan.work < stop and not must_stop():
        first = sorted(job for job in plan.lacking if plan.missing.isdisjoint(orders.awaits[job]))
        job = random.choice(first or movable or choosing)
        weights[job if first else -1] += 1
        before, plan.work = weight(), plan.work + 10 + len(plan.lacking) // 4
        jobs: list[int] = []
        if choosing and (not movable or random.random() < 0.5):
            _handle_anew(plan, choosing, random)
        if movable and (first or not choosing or random.random() < 0.3):
            wanted = {job, *orders.behind[job], *random.sample(first, min(len(first), 2))} & plan.missing
            taken = _take_out(plan, _in_the_way(plan, job, orders.horizon, random), random)
            jobs = _in_turn(plan, [*sorted(wanted), *taken], random)
            if random.random() < 0.5:
                jobs.sort(key=lambda other: other != job and other not in orders.before[job])
            # What is wrong between two fixed batches is mended only by a batch that goes there.
            since = random.choice(fixed).unload if fixed and not first else 0
            rule = Rule(random.choice((HASTE, 3, 100)), random.random(), random.random() < 0.7)
            # An optional job may have to make way for good.
            jobs = [other for other in jobs if not orders.is_optional[other] or not first or random.random() < 0.5]
            Loader(plan, rule, jobs, since=since).run()
            jobs = taken
        if weight() > before or _strands(plan, jobs):
            plan.undo()
        plan.keep()
        if plan.measure[0] < best[0]:
            best = plan.measure[0], plan.slots()
            plan.work += len(best[1]) // 4
    return best


def improve(plan: Plan, work: int) -> None:
    """Lower the measure of a whole plan, with so much work at most."""
    random, orders, stop = Random(0), plan.orders, plan.work + work
    movable = [job for job, slot in enumerate(plan.slot_of) if slot and not slot.is_fixed]
    late = [job for job in movable if (slot := plan.slot_of[job]) and slot.unload > orders.due[job]]
    optional = [job for job, is_optional in enumerate(orders.is_optional) if is_optional]
    # Lateness gets its share of the work, by what it adds to the cost.
    owed = sum(orders.late_risk(job, slot.unload) for job in late if (slot := plan.slot_of[job]))
    hurrying = min(_MOST_HURRYING, 4 * owed / max(plan.measure[1], owed)) if owed else 0
    to_beat, patience = plan.measure[1], plan.work + _PATIENCE
    while movable and plan.work < min(stop, patience):
        job = random.choice(late if hurrying and random.random() < hurrying else movable)
        if optional and random.random() < _FITTING_IN:
            job = random.choice(optional)
        slot, before = plan.slot_of[job], plan.measure
        if not slot or (slot.unload > orders.due[job] and random.random() < hurrying):
            taken = _take_out(plan, _in_the_way(plan, job, orders.due[job], random), random)
            jobs = _in_turn(plan, taken if slot else [*taken, *_left_out_with(plan, job, taken)], random)
            jobs.sort(key=lambda other: other != job and other not in orders.before[job])
        else:
            jobs = taken = _in_turn(plan, _take_out(plan, _related(plan, slot, random), random), random)
        Loader(plan, Rule(HASTE, random.choice((0.3, 1, 1)), random.random() < 0.7), jobs).run()
        if plan.measure > before or _strands(plan, taken):
            plan.undo()
        plan.keep()
        plan.work += 10
        if plan.measure[1] < to_beat - _A_GAIN * abs(to_beat):
            to_beat, patience = plan.measure[1], plan.work + _PATIENCE


def put_off(plan: Plan) -> None:
    """Leave out the optional jobs of each batch, the last first, where that costs less than running them."""
    orders = plan.orders
    for slot in reversed(plan.slots()):
        jobs = [job for job in slot.jobs if orders.is_optional[job] and job not in plan.missing]
        for job in jobs:
            jobs += [other for other in orders.needed_by[job] if other not in jobs and other not in plan.missing]
        if not jobs:
            continue
        before, taken = plan.cost, _remove(plan, [plan.slot_of[job] for job in jobs])
        Loader(plan, Rule(HASTE, 1), [job for job in taken if job not in jobs]).run()
        if not plan.is_whole or _strands(plan, taken) or plan.cost >= before - _A_TIE * abs(before):
            plan.undo()
        plan.keep()


def close_up(plan: Plan) -> None:
    """Start each batch as early as the rules allow, in the same order on its machine."""
    free = [0] * len(plan.lines)
    for slot in plan.slots():
        window, line = plan.window(slot.jobs), plan.lines[slot.machine]
        window = window._replace(ready=max(free[slot.machine], window.ready), deadline=slot.unload)
        if not slot.is_fixed and window.ready < slot.start:
            plan.remove(slot)
            opening = line.find(slot.charge, window, hasty=True)
            if opening:
                plan.add(line.slot(slot.charge, opening[:3]))
            if not (opening and plan.is_whole):
                plan.undo()
            plan.keep()
        free[slot.machine] = (plan.slot_of[slot.jobs[0]] or slot).unload


def _handle_anew(plan: Plan, choosing: list[int], random: Random) -> None:
    """Let a fixed batch, if possible one that is short of a resource, and some near it choose their handling."""
    pins = [slot for job in choosing if (slot := plan.slot_of[job])]
    short = [pin for pin in pins if pin.charge.needs and pin.charge.needs.is_short(pin.times, pin.charge.length)]
    time = random.choice(random.choice(short or pins).times)
    pins.sort(key=lambda pin: min(abs(pin.load - time), abs(pin.unload - time)))
    near = pins[: random.randint(1, 6)]
    random.shuffle(near)
    calendar = plan.lines[near[0].machine].calendar
    reach = 3 * max(calendar.loading, calendar.unloading, 1)
    plan.handle(near, *(random.choice((0, 0, random.randint(0, reach))) for _ in range(2)))
    plan.work += 3 * len(pins)


def _strands(plan: Plan, taken: Iterable[int]) -> bool:
    """Say whether a job that was taken out stays out, though one that needs it is placed."""
    needing = (other for job in taken if job in plan.missing for other in plan.orders.needed_by[job])
    return any((slot := plan.slot_of[other]) and not slot.is_fixed for other in needing)


def _left_out_with(plan: Plan, job: int, taken: list[int]) -> list[int]:
    """Return an optional job that is left out, and those that it waits for."""
    jobs = [job]
    for each in jobs:
        jobs += [o for o in plan.orders.awaits[each] if o in plan.missing and o not in jobs and o not in taken]
    return jobs


def _take_out(plan: Plan, slots: list[Slot | None], random: Random) -> list[int]:
    """Take out batches and, mostly, those of the steps that are tied to theirs: alone they could hardly move."""
    if plan.orders.tied_to and random.random() < 0.8:
        slots += [plan.slot_of[step] for slot in slots if slot for job in slot.jobs for step in plan.orders.steps[job]]
    return _remove(plan, slots)


def _remove(plan: Plan, slots: Iterable[Slot | None]) -> list[int]:
    jobs: list[int] = []
    for slot in dict.fromkeys(slots):
        if slot and not slot.is_fixed:
            plan.remove(slot)
            jobs += slot.jobs
    return jobs


def _in_turn(plan: Plan, jobs: list[int], random: Random) -> list[int]:
    """Order jobs by their dates, their durations, their sizes, their families or by chance."""
    orders, way = plan.orders, random.randrange(6)
    random.shuffle(jobs)
    if way < 2:
        jobs.sort(key=lambda job: -orders.duration[job] * random.uniform(1, 1.2))
    elif way == 2:
        jobs.sort(key=orders.due.__getitem__)
    elif way == 3:
        jobs.sort(key=lambda job: -orders.worth[job] * random.uniform(1, 1.5))
    elif way == 4:
        places = {orders.family[job]: place for place, job in enumerate(jobs)}
        jobs.sort(key=lambda job: (places[orders.family[job]], -orders.duration[job]))
    return jobs


def _near(slots: Sequence[Slot], time: int, count: int, random: Random) -> Sequence[Slot]:
    """Return so many batches in a row around a time."""
    first = bisect.bisect_left(slots, time, key=by_load) - random.randint(0, count)
    first = max(0, min(first, len(slots) - count))
    return slots[first : first + count]


def _in_the_way(plan: Plan, job: int, until: int, random: Random) -> list[Slot | None]:
    """Return some batches on a job's machines within its dates, some of its family, and those that it waits for."""
    orders, (ready, deadline, _, last_start) = plan.orders, plan.window([job])
    time = random.randint(*sorted((ready, min(deadline, until, last_start))))
    allowed = sorted(orders.machines[job] or ()) or range(len(plan.lines))
    slots: list[Slot | None] = [plan.slot_of[job]]
    for machine in (random.choice(allowed), *random.choices(range(len(plan.lines)), k=random.randrange(3))):
        slots += _near(plan.lines[machine].slots, time, random.randint(1, 4), random)
    slots += _near(plan.of_family[orders.family[job]], time, random.randrange(3), random)
    if len(orders.steps[job]) > 1:
        # It may be a later step that finds no room.
        machine = random.choice(sorted(orders.machines[random.choice(orders.steps[job])] or range(len(plan.lines))))
        slots += _near(plan.lines[machine].slots, time, random.randint(1, 4), random)
    while orders.before[job] and random.random() < 0.6:
        job = random.choice(orders.before[job])
        if slot := plan.slot_of[job]:
            slots += [slot, *_near(plan.lines[slot.machine].slots, slot.load, random.randrange(4), random)]
    return slots


def _related(plan: Plan, slot: Slot, random: Random) -> list[Slot | None]:
    """Return a batch, some that it could trade jobs or places with, and at times those of the next step."""
    kin = _near(plan.of_family[slot.charge.family], slot.load, random.choice((4, 8, 24)), random)
    slots: list[Slot | None] = [slot, *random.sample(kin, min(len(kin), random.randint(1, 3)))]
    if random.random() < 0.4:
        line = plan.lines[slot.machine] if random.random() < 0.5 else random.choice(plan.lines)
        slots += _near(line.slots, slot.load, random.randint(1, 3), random)
    if random.random() < 0.5:
        linked = [other for job in slot.jobs for other in (*plan.orders.before[job], *plan.orders.behind[job])]
        slots += [plan.slot_of[job] for job in random.sample(linked, min(len(linked), 3))]
    return slots
