"""Take a few batches out of a plan and place their jobs again: to make room for a job, or to save."""

import bisect
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from random import Random

from tsched.model import Batch
from tsched.plant.dispatch.line import Slot
from tsched.plant.dispatch.loading import Loader, Rule
from tsched.plant.dispatch.plan import HASTE, Plan, by_load

_MOST_HURRYING = 0.7


def repair(plan: Plan, work: int, must_stop: Callable[[], bool]) -> tuple[int, list[Batch]]:
    """Return the least that was wrong with the plan within so much work, and its batches then.

    A job weighs more each time that it stays out, until it pushes out others that are easier to place.
    """
    random, orders, stop = Random(0), plan.orders, plan.work + work
    weights: Counter[int] = Counter()
    best = plan.measure[0], plan.batches()
    movable = [job for job, slot in enumerate(plan.slot_of) if not (slot and slot.is_fixed)]
    fixed = [slot for line in plan.lines for slot in line.slots if slot.is_fixed]

    def weight() -> int:
        return sum(1 + weights[job] for job in plan.missing) + plan.faults * (1 + weights[-1])

    while movable and not plan.is_whole and plan.work < stop and not must_stop():
        first = sorted(job for job in plan.missing if plan.missing.isdisjoint(orders.before[job]))
        job = random.choice(first or movable)
        weights[job if first else -1] += 1
        before, plan.work = weight(), plan.work + 10 + len(plan.missing) // 4
        wanted = {job, *orders.behind[job], *random.sample(first, min(len(first), 2))} & plan.missing
        jobs = _in_turn(
            plan, [*sorted(wanted), *_take_out(plan, _in_the_way(plan, job, orders.horizon, random))], random
        )
        if random.random() < 0.5:
            jobs.sort(key=lambda other: other != job and other not in orders.before[job])
        # What is wrong between two fixed batches is mended only by a batch that goes there.
        since = random.choice(fixed).unload if fixed and not first else 0
        rule = Rule(random.choice((HASTE, 3, 100)), random.random(), random.random() < 0.7)
        Loader(plan, rule, jobs, since=since).run()
        if weight() > before or any(_is_awaited(plan, other) for other in jobs if other in plan.missing):
            plan.undo()
        plan.keep()
        if plan.measure[0] < best[0]:
            best = plan.measure[0], plan.batches()
            plan.work += len(best[1]) // 4
    return best


def improve(plan: Plan, work: int) -> None:
    """Lower the measure of a whole plan, with so much work."""
    random, orders, stop = Random(0), plan.orders, plan.work + work
    movable = [job for job, slot in enumerate(plan.slot_of) if slot and not slot.is_fixed]
    late = [job for job in movable if (slot := plan.slot_of[job]) and slot.unload > orders.due[job]]
    # Lateness gets its share of the work, by what it adds to the cost.
    owed = sum(orders.late_risk(job, slot.unload) for job in late if (slot := plan.slot_of[job]))
    hurrying = min(_MOST_HURRYING, 4 * owed / plan.measure[1]) if owed else 0
    while movable and plan.work < stop:
        job = random.choice(late if hurrying and random.random() < hurrying else movable)
        slot, before = plan.slot_of[job], plan.measure
        assert slot
        if slot.unload > orders.due[job] and random.random() < hurrying:
            jobs = _in_turn(plan, _take_out(plan, _in_the_way(plan, job, orders.due[job], random)), random)
            jobs.sort(key=lambda other: other != job and other not in orders.before[job])
        else:
            jobs = _in_turn(plan, _take_out(plan, _related(plan, slot, random)), random)
        Loader(plan, Rule(HASTE, random.choice((0.3, 1, 1)), random.random() < 0.7), jobs).run()
        if plan.measure > before:
            plan.undo()
        plan.keep()
        plan.work += 10


def close_up(plan: Plan) -> None:
    """Start each batch as early as the rules allow, in the same order on its machine."""
    free = [0] * len(plan.lines)
    for slot in sorted((slot for line in plan.lines for slot in line.slots), key=attrgetter("start")):
        ready = max(free[slot.machine], *(plan.window(job)[0] for job in slot.jobs))
        if not slot.is_fixed and ready < slot.start:
            plan.remove(slot)
            if opening := plan.lines[slot.machine].find(slot.family, slot.end - slot.start, ready, slot.unload, True):
                plan.add(plan.slot(slot.jobs, slot.machine, opening.start))
            if not plan.is_whole:
                plan.undo()
            plan.keep()
        free[slot.machine] = (plan.slot_of[slot.jobs[0]] or slot).unload


def _is_awaited(plan: Plan, job: int) -> bool:
    return any((slot := plan.slot_of[other]) and not slot.is_fixed for other in plan.orders.behind[job])


def _take_out(plan: Plan, slots: Iterable[Slot | None]) -> list[int]:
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
    orders, (ready, deadline) = plan.orders, plan.window(job)
    time = random.randint(*sorted((ready, min(deadline, until))))
    allowed = sorted(orders.machines[job] or ()) or range(len(plan.lines))
    slots: list[Slot | None] = [plan.slot_of[job]]
    for machine in (random.choice(allowed), *random.choices(range(len(plan.lines)), k=random.randrange(3))):
        slots += _near(plan.lines[machine].slots, time, random.randint(1, 4), random)
    slots += _near(plan.of_family[orders.family[job]], time, random.randrange(3), random)
    while orders.before[job] and random.random() < 0.6:
        job = random.choice(orders.before[job])
        if slot := plan.slot_of[job]:
            slots += [slot, *_near(plan.lines[slot.machine].slots, slot.load, random.randrange(4), random)]
    return slots


def _related(plan: Plan, slot: Slot, random: Random) -> list[Slot | None]:
    """Return a batch, some that it could trade jobs or places with, and at times those of the next step."""
    kin = _near(plan.of_family[slot.family], slot.load, random.choice((4, 8, 24)), random)
    slots: list[Slot | None] = [slot, *random.sample(kin, min(len(kin), random.randint(1, 3)))]
    if random.random() < 0.4:
        line = plan.lines[slot.machine] if random.random() < 0.5 else random.choice(plan.lines)
        slots += _near(line.slots, slot.load, random.randint(1, 3), random)
    if random.random() < 0.5:
        linked = [other for job in slot.jobs for other in (*plan.orders.before[job], *plan.orders.behind[job])]
        slots += [plan.slot_of[job] for job in random.sample(linked, min(len(linked), 3))]
    return slots
