"""The rules of a real shop, drawn onto a tiny plant with their awkward corners."""

import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tsched.model import (
    Changeover,
    Feature,
    FixedBatch,
    Instance,
    Job,
    Machine,
    PeakCharge,
    Programme,
    Resource,
    Site,
    Use,
)
from tsched.model.resources import SPANS
from tsched.testing._brute_shop import first_batches

# The rules that mean nothing without another.
_NEEDS = {
    Feature.SITE_LIMIT: Feature.SITE,
    Feature.OWN_POWER: Feature.SITE,
    Feature.PEAK_CHARGES: Feature.SITE,
    Feature.MIN_WAIT: Feature.AFTER,
    Feature.MAX_WAIT: Feature.AFTER,
}


def shop(rng: random.Random, is_small: bool) -> tuple[list[Job], list[Machine], list[int]]:
    """Draw jobs, machines and the periods' lengths, with room to spare for more rules."""
    horizon, lengths = rng.choice([14, 16] if is_small else [16, 18, 20, 24]), list[int]()
    while (left := horizon - sum(lengths)) > 0:
        lengths.append(min(left, rng.randint(1, 5)))
    families: list[str | None] = rng.choice([[None], ["A", "B"], ["A", "B"], [None, "A"], ["A", "B", None]])
    count = rng.choice([1, 2, 2, 2, 3])
    jobs = [
        Job(
            f"J{n}",
            rng.randint(1, 3),
            rng.choice([1, 1, 1.5, 2, 3]),
            rng.choice(families),
            rng.randint(1, horizon // 3) if rng.random() < 0.2 else 0,
            rng.randint(2 * horizon // 3, horizon) if rng.random() < 0.15 else None,
        )
        for n in range(3 if is_small else rng.choice([3, 4, 4, 5] if count == 2 else [3, 3, 4]))
    ]
    machines = []
    for n in range(count):
        shut = rng.randrange(horizon)
        machines.append(
            Machine(
                f"M{n}",
                rng.choice([3, 4]),
                rng.choice([1, 2, 3.5]),
                rng.choice([1, 1, 1, 1.5, 0.8]),
                idle_power=rng.choice([0, 0.01, 0.5, 0.5, 2]),
                turn_on_energy=rng.choice([0, 0.3, 1, 2, 4]),
                closed=((shut, shut + rng.randint(1, 2)),) if rng.random() < 0.25 else (),
            )
        )
    return jobs, machines, lengths


def with_rules(plain: Instance, features: set[Feature], rng: random.Random) -> Instance:
    """Return a plant that uses exactly these features, and those that some of them need."""
    wanted = features | {_NEEDS[feature] for feature in features & _NEEDS.keys()}
    # Energy is counted in hours there; a turn-on of the same number would dwarf all else.
    machines = [replace(m, turn_on_energy=m.turn_on_energy * plain.energy_per_unit) for m in plain.machines]
    instance = replace(plain, machines=tuple(machines))
    for feature, add in _RULES.items():
        if feature in wanted:
            # A draw may happen to leave every field as it was.
            while feature not in (drawn := add(instance, rng)).features:
                pass
            instance = drawn
    return instance


def _money(instance: Instance, rng: random.Random) -> float:
    """Draw an amount that competes with the cost of energy."""
    price = max(abs(period.price) for period in instance.periods) or 1
    return price * instance.energy_per_unit * rng.choice([0, 0.1, 0.5, 1, 3])


def _on_machines(instance: Instance, rng: random.Random, draw: Callable[[], dict[str, Any]]) -> Instance:
    return replace(
        instance, machines=tuple(replace(m, **draw()) if rng.random() < 0.8 else m for m in instance.machines)
    )


def _on_jobs(instance: Instance, rng: random.Random, draw: Callable[[Job], dict[str, Any]]) -> Instance:
    return replace(instance, jobs=tuple(replace(j, **draw(j)) if rng.random() < 0.5 else j for j in instance.jobs))


def _programmes(instance: Instance, rng: random.Random) -> Instance:
    def phases() -> tuple[tuple[int, float], ...]:
        return tuple((rng.choice([0, 1, 1, 1]), rng.choice([0, 0.5, 3, 5])) for _ in range(rng.choice([0, 1, 1, 2])))

    def draw() -> dict[str, Any]:
        own = Programme(rng.choice([None, phases()]), rng.choice([None, 0, 2.5]), rng.choice([None, phases()]))
        return {"heating": phases(), "cooling": phases(), "programmes": rng.choice([{}, {"A": own}, {"B": own}])}

    return _on_machines(instance, rng, draw)


def _staff(instance: Instance, rng: random.Random) -> Instance:
    def draw() -> dict[str, Any]:
        windows, time = [], rng.choice([-2, 0, 2, 4, 6])
        while time < instance.horizon:
            windows.append((time, end := time + rng.randint(1, 4)))
            time = end + rng.choice([0, 2, 5, 7, 9])
        return {"unstaffed": windows, "staff_at": rng.choice([(), (), ("start",), ("end",), ("start", "end")])}

    return _on_machines(instance, rng, draw)


def _setups(instance: Instance, rng: random.Random) -> Instance:
    names = list(dict.fromkeys([*instance.family_names, None, "unused"]))

    def draw() -> dict[str, Any]:
        pairs = [(a, b) for a in names for b in instance.family_names if rng.random() < (0.3 if a == b else 0.7)]
        setups = [Changeover(a, b, rng.choice([0, 1, 1, 2]), _money(instance, rng)) for a, b in pairs]
        return {"setups": setups, "set_for": rng.choice(names)}

    return _on_machines(instance, rng, draw)


def _allowed_machines(instance: Instance, rng: random.Random) -> Instance:
    ids = [machine.id for machine in instance.machines]
    return _on_jobs(
        instance, rng, lambda _: {"machines": rng.sample(ids, rng.randint(1, len(ids)) * (rng.random() > 0.02))}
    )


def _sizes(instance: Instance, rng: random.Random) -> Instance:
    def measures(amounts: list[float]) -> dict[str, float]:
        return {name: rng.choice(amounts) for name in rng.sample(["ports", "area"], rng.choice([1, 2, 2]))}

    jobs = tuple(replace(job, sizes=measures([0, 0.1, 0.2, 0.2, 0.3])) for job in instance.jobs)
    return _on_machines(replace(instance, jobs=jobs), rng, lambda: {"capacities": measures([0.2, 0.3, 0.3, 0.4])})


def _max_duration(instance: Instance, rng: random.Random) -> Instance:
    return _on_jobs(instance, rng, lambda job: {"max_duration": job.duration + rng.choice([0, 0, 1])})


def _after(instance: Instance, rng: random.Random) -> Instance:
    order = rng.sample([job.id for job in instance.jobs], len(instance.jobs))

    def draw(job: Job) -> dict[str, Any]:
        earlier = order[: order.index(job.id)]
        return {"after": rng.sample(earlier, min(len(earlier), rng.choice([1, 1, 2])))}

    return _on_jobs(instance, rng, draw)


def _min_wait(instance: Instance, rng: random.Random) -> Instance:
    return _on_jobs(instance, rng, lambda job: {"min_wait": rng.choice([1, 1, 2, 4]) if job.after else 0})


def _max_wait(instance: Instance, rng: random.Random) -> Instance:
    return _on_jobs(
        instance, rng, lambda job: {"max_wait": job.min_wait + rng.choice([0, 2, 3, 6]) if job.after else None}
    )


def _ranges(instance: Instance, rng: random.Random) -> Instance:
    def draw(job: Job) -> Job:
        names = rng.sample(["heat", "gas"], rng.choice([0, 1, 1, 2]))
        return replace(job, ranges={name: (low := rng.randint(0, 3), low + rng.choice([0, 1, 1.5])) for name in names})

    return replace(instance, jobs=tuple(map(draw, instance.jobs)))


def _machine_durations(instance: Instance, rng: random.Random) -> Instance:
    return _on_jobs(instance, rng, lambda _: {"durations": {rng.choice(instance.machines).id: rng.randint(1, 4)}})


def _handling(instance: Instance, rng: random.Random) -> Instance:
    instance = _on_machines(instance, rng, lambda: {key: rng.choice([0, 1, 1, 2]) for key in ("loading", "unloading")})
    return _on_jobs(instance, rng, lambda _: {"pickup": rng.choice([0, rng.randint(1, instance.horizon - 4)])})


def _by_programme(instance: Instance, rng: random.Random, name: str, draw: Callable[[], Any]) -> Instance:
    """Draw a setting for most machines, and for some of their programmes."""

    def drawn(machine: Machine) -> Machine:
        own = {key: replace(each, **{name: rng.choice([None, draw()])}) for key, each in machine.programmes.items()}
        return replace(machine, programmes=own, **{name: draw()}) if rng.random() < 0.8 else machine

    return replace(instance, machines=tuple(map(drawn, instance.machines)))


def _load_heat(instance: Instance, rng: random.Random) -> Instance:
    return _by_programme(instance, rng, "energy_per_size", lambda: rng.choice([0, 0.3, 1]) * instance.energy_per_unit)


def _kept_hot(instance: Instance, rng: random.Random) -> Instance:
    return _by_programme(instance, rng, "waiting_power", lambda: rng.choice([0, 0.5, 1, 2]))


def _resources(instance: Instance, rng: random.Random) -> Instance:
    def steps(values: list[float]) -> Any:
        times = sorted({0, *rng.choices(range(instance.horizon), k=2)})
        return rng.choice([values[0], tuple((time, rng.choice(values)) for time in times)])

    def uses() -> tuple[Use, ...]:
        during = rng.choice([["loading", "unloading"], *([span] for span in SPANS), ["run"], ["stay"], []])
        resource, amount = rng.choice(resources).id, rng.choice([1, 1, 1, 0.5])
        return tuple(Use(resource, span, amount) for span in during)

    wage = _money(instance, rng)
    resources = tuple(
        Resource(name, steps([rng.choice([1, 1, 2]), 1, 2, 2, 0.5]), steps([rng.choice([0, wage]), 0, wage, -wage / 2]))
        for name in ["crew", "bath"][: rng.choice([1, 1, 2])]
    )
    instance = _by_programme(replace(instance, resources=resources), rng, "uses", uses)
    return _on_jobs(instance, rng, lambda _: {"uses": uses() if rng.random() < 0.4 else ()})


def _lateness(instance: Instance, rng: random.Random) -> Instance:
    def draw(_: Job) -> dict[str, Any]:
        due = rng.choice([None, -2, 0, *(rng.randint(1, instance.horizon) for _ in range(7))])
        return {"due": due, "late_fee": _money(instance, rng), "late_cost": _money(instance, rng) / 2}

    return _on_jobs(instance, rng, draw)


def _warm_up(instance: Instance, rng: random.Random) -> Instance:
    return _on_machines(instance, rng, lambda: {"warm_up": rng.randint(1, 3)})


def _hot_start(instance: Instance, rng: random.Random) -> Instance:
    return _on_machines(instance, rng, lambda: {"hot": True})


def _optional_jobs(instance: Instance, rng: random.Random) -> Instance:
    def draw(job: Job) -> Job:
        return (
            replace(job, skip_cost=_money(instance, rng) * rng.choice([1, 3, 3, -1])) if rng.random() < share else job
        )

    share = rng.choice([0.5, 0.5, 1])
    return replace(instance, jobs=tuple(map(draw, instance.jobs)))


def _start_step(instance: Instance, rng: random.Random) -> Instance:
    return replace(instance, start_step=rng.choice([2, 2, 3, 5]))


def _by_interval(instance: Instance, rng: random.Random, interval: int, values: list[float]) -> Any:
    if rng.random() < 0.3:
        return values[0]
    return tuple(rng.choice(values) for _ in range(instance.horizon // interval))


def _site(instance: Instance, rng: random.Random) -> Instance:
    interval = rng.choice([length for length in (1, 2, 2, 3, 4, 4) if instance.horizon % length == 0])
    return replace(instance, site=Site(interval, _by_interval(instance, rng, interval, [rng.choice([0, 1]), 0.5, 2])))


def _own_power(instance: Instance, rng: random.Random) -> Instance:
    assert instance.site
    interval, prices = instance.site.interval, [period.price for period in instance.periods]
    exports = rng.sample([0, min(prices), max(prices), max(prices) + abs(prices[0]), prices[-1] / 2], 3)
    base = _by_interval(instance, rng, interval, [rng.choice([-1, -2.5]), -0.5, -6, 0, 1, 2])
    site = replace(instance.site, base_load=base, export_price=_by_interval(instance, rng, interval, exports))
    return replace(instance, site=site)


def _site_limit(instance: Instance, rng: random.Random) -> Instance:
    assert instance.site
    usual = max(machine.power for machine in instance.machines) + rng.choice([1, 2, 3, 4])
    limit = _by_interval(instance, rng, instance.site.interval, [*[usual] * 6, usual + 3, usual - 1.5, 0.25])
    return replace(instance, site=replace(instance.site, limit=limit))


def _peak_charges(instance: Instance, rng: random.Random) -> Instance:
    def draw() -> PeakCharge:
        begin = rng.randint(-2, instance.horizon - 3)
        window = (begin, begin + rng.randint(1, 12))
        windows = rng.choice([None, None, None, (window,), (window,), ((0, 3), window), ()])
        return PeakCharge(2 * _money(instance, rng), rng.choice([0, 0, 2.5, 4]), windows)

    assert instance.site
    return replace(instance, site=replace(instance.site, peak_charges=tuple(draw() for _ in range(rng.randint(1, 2)))))


def _fixed(instance: Instance, rng: random.Random) -> Instance:
    """Fix batches that could each be their machine's first, before and after `now`."""
    fixed: list[FixedBatch] = []
    now = rng.choice([0, *range(2, instance.horizon // 3 + 2)])
    waiting = {job.id for job in instance.jobs if job.after}
    for _ in range(rng.choice([0, 1, 1, 1, 2, 2])):
        place, latest = rng.randrange(len(instance.machines)), rng.choice([now, now, instance.horizon])
        machine, taken = instance.machines[place].id, {job for batch in fixed for job in batch.jobs}
        options = [
            FixedBatch(tuple(jobs), machine, start)
            for jobs, start in first_batches(instance, place)
            if start <= latest and not taken.intersection(jobs) and (start > now or not waiting.intersection(jobs))
            if all(batch.machine != machine or abs(batch.start - start) > 3 for batch in fixed)
        ]
        fixed += rng.sample(options, min(len(options), 1))
    machines = tuple(replace(machine, cold=rng.random() < 0.4) for machine in instance.machines)
    return replace(instance, machines=machines, fixed=tuple(fixed), now=now)


# In an order in which each sees what it depends on.
_RULES = {
    Feature.PROGRAMMES: _programmes,
    Feature.STAFF: _staff,
    Feature.SETUPS: _setups,
    Feature.ALLOWED_MACHINES: _allowed_machines,
    Feature.SIZES: _sizes,
    Feature.MAX_DURATION: _max_duration,
    Feature.AFTER: _after,
    Feature.MIN_WAIT: _min_wait,
    Feature.MAX_WAIT: _max_wait,
    Feature.RANGES: _ranges,
    Feature.MACHINE_DURATIONS: _machine_durations,
    Feature.HANDLING: _handling,
    Feature.LOAD_HEAT: _load_heat,
    Feature.KEPT_HOT: _kept_hot,
    Feature.RESOURCES: _resources,
    Feature.LATENESS: _lateness,
    Feature.WARM_UP: _warm_up,
    Feature.HOT_START: _hot_start,
    Feature.OPTIONAL_JOBS: _optional_jobs,
    Feature.SITE: _site,
    Feature.OWN_POWER: _own_power,
    Feature.SITE_LIMIT: _site_limit,
    Feature.PEAK_CHARGES: _peak_charges,
    Feature.FIXED: _fixed,
    # Last, so that fixed batches may lie off the step.
    Feature.START_STEP: _start_step,
}
