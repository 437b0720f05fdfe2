"""How large an instance's cost terms are, and what doubles can carry of them.

People forbid an hour by giving it a huge price. A plan that avoids that hour must not inherit its rounding error.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsched.model.arrays import Floats
from tsched.model.errors import InputError
from tsched.model.instance import Instance
from tsched.model.records import Machine
from tsched.model.site import IDLING_MARGIN

# A sum that holds a term this many times a plan's cost keeps only five of that cost's digits.
WIDEST = 1e11
# No market's spike is this many times its middling price.
_OUTLYING = 1e3
# Less than this is what a surcharge leaves of a price that it cancels.
_RESIDUE = 1e-12


class _Term(NamedTuple):
    """The most that something can add to a cost, its name, and what to do instead."""

    size: float
    name: str
    remedy: str


def running_sums(values: Floats) -> tuple[Floats, Floats]:
    """Return the sums of the first 0, 1, 2, ... values, and what rounding took from each.

    `(high[b] - high[a]) + (low[b] - low[a])` then loses no digits to a huge value before `a`.
    """
    high = np.append(0.0, np.cumsum(values, dtype=np.float64))
    added = np.diff(high)
    lost = (high[:-1] - (high[1:] - added)) + (values - added)
    return high, np.append(0.0, np.cumsum(lost))


def ordinary_prices(instance: Instance) -> Floats:
    """Return the prices, with those far beyond the middling one cut to the largest of the rest."""
    sizes = np.abs(instance.prices)
    most = sizes[sizes <= _OUTLYING * _middling(sizes)].max(initial=0)
    return np.clip(instance.prices, -most, most) if most else instance.prices


def cost_noise(instance: Instance) -> float:
    """Return how far apart two costs near 0 may be and still count as one.

    That is more than the rounding of the largest bill, unless this would show in the smallest bill of a plan that pays.
    """
    machines, unit, sizes = instance.machines, instance.energy_per_unit, np.abs(instance.prices)
    highest = [max(_highest_power(machine), machine.idle_power) for machine in machines]
    largest = float(sizes @ np.diff(instance.edges)) * max(highest) * unit
    powers = [power / m.speed for m in machines for power in _holding_powers(m)] or filter(None, highest)
    energy = min(powers, default=0) * unit * int(instance.durations.max())
    paid = sizes[sizes > _RESIDUE * min(1, sizes.max())]
    return min(1e-13 * largest, 1e-8 * energy * float(paid.min())) if largest else 0.0


def idling_margin(instance: Instance) -> float:
    """Return by how much idling must be cheaper than turning on. Rounding must not decide a tie: the peak shows it."""
    return IDLING_MARGIN if instance.site else min(IDLING_MARGIN, cost_noise(instance) / 100)


def refuse_wide_range(instance: Instance) -> None:
    """Raise InputError if one cost term could drown an ordinary plan's cost in its rounding."""
    others = [term for term in _other_terms(instance) if term.size]
    ordinary = _ordinary_energy_cost(instance) or min((term.size for term in others), default=0)
    size, term, remedy = max([*_energy_terms(instance), *others])
    # Below one unit of money, no digit is lost that a bill shows.
    if size > WIDEST * max(ordinary, 1):
        raise InputError(
            f"{term} can add {size:.3g} to a plan that otherwise costs about {ordinary:.3g}. That is over "
            f"{WIDEST:g} times as much, and sums of both would lose the plan's own cost. {remedy}"
        )


def _middling(sizes: Floats) -> float:
    """Return the lower median of the distinct sizes above 0: a price that forbids most hours counts once."""
    distinct = np.unique(sizes[sizes > _RESIDUE * min(1, sizes.max(initial=0))])
    return float(distinct[(len(distinct) - 1) // 2]) if len(distinct) else 0.0


def _holding_powers(machine: Machine) -> list[float]:
    powers = (machine.programme(family)[1] for family in (None, *machine.programmes))
    return [power for power in powers if power]


def _highest_power(machine: Machine) -> float:
    programmes = map(machine.programme, (None, *machine.programmes))
    return max(power for up, held, down in programmes for _, power in (*up, (0, held), *down))


def _most(machine: Machine, name: str) -> float:
    return float(max(machine.setting(family, name) for family in (None, *machine.programmes)))


def _ordinary_energy_cost(instance: Instance) -> float:
    """Return what the work costs in full batches on the thriftiest machine, at a middling price."""
    area, longest = float(instance.sizes @ instance.durations), int(instance.durations.max())
    energies = [p / m.speed * max(area / m.capacity, longest) for m in instance.machines for p in _holding_powers(m)]
    return min(energies, default=0) * instance.energy_per_unit * _middling(np.abs(instance.prices))


def _energy_terms(instance: Instance) -> Iterator[_Term]:
    sizes, unit = np.abs(instance.prices), instance.energy_per_unit
    bill, place = float(sizes @ np.diff(instance.edges)), int(sizes.argmax())
    price = f"period {place + 1}: the price {instance.prices[place]:g}"
    closing = "To forbid an hour, give it an ordinary price and make it closed time (`closed`, or the plant's `shifts`)"
    closing += ", with problem=plant." if instance.problem == "parallel" else "."
    by_price = sizes[place] > _OUTLYING * _middling(sizes)
    for machine in instance.machines:
        for name, value, paid in (
            ("power", _highest_power(machine), unit * bill),
            ("idle_power", machine.idle_power, unit * bill),
            ("waiting_power", _most(machine, "waiting_power"), unit * bill),
            ("energy_per_size", _most(machine, "energy_per_size"), float(sizes[place] * instance.sizes.sum())),
            ("turn_on_energy", machine.turn_on_energy, float(sizes[place])),
        ):
            own = f"machine {machine.id}: {name} {value:g}, at prices up to {sizes[place]:g},"
            remedy = "Give real values. To keep a machine from running, give it closed time."
            yield _Term(value * paid, *((price, closing) if by_price else (own, remedy)))


def _other_terms(instance: Instance) -> Iterator[_Term]:
    for job in instance.jobs:
        if job.due is not None and job.due < instance.horizon:
            size = job.late_fee + job.late_cost * (instance.horizon - job.due)
            name = f"job {job.id}: late_fee {job.late_fee:g} with late_cost {job.late_cost:g}"
            yield _Term(size, name, "To forbid lateness, give the job a hard deadline.")
        if job.skip_cost:
            name = f"job {job.id}: skip_cost {job.skip_cost:g}"
            yield _Term(abs(job.skip_cost), name, "To make sure that the job runs, give it none.")
    for machine in instance.machines:
        for setup in machine.setups:
            name = f"machine {machine.id}: the set-up from {setup.from_family} to {setup.to_family}"
            yield _Term(setup.cost, name, "Give its real cost. To forbid it, make it last longer than the horizon.")
    for resource in instance.resources:
        price, capacity = (np.abs(resource.series(name, instance.horizon)) for name in ("price", "capacity"))
        size = float(price @ np.minimum(capacity, len(instance.jobs)))
        remedy = "Give the real price. To forbid its use at some time, give it no capacity then."
        yield _Term(size, f"resource {resource.id}: the price {price.max():g}", remedy)
    if site := instance.site:
        power = sum(map(_highest_power, instance.machines))
        export = float(np.abs(site.export_price).max())
        size = export * power * instance.energy_per_unit * instance.horizon
        yield _Term(size, f"site: export_price {export:g}", "Give the real price. To forbid an hour, use closed time.")
        for charge in site.peak_charges:
            remedy = "Give the real price. To forbid a peak, give the site a limit."
            yield _Term(charge.price * power, f"site: the peak charge of {charge.price:g}", remedy)
