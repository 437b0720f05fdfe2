"""How large an instance's cost terms are, and what doubles can carry of them.

People forbid an hour by giving it a huge price. A plan that avoids that hour must not inherit its rounding error.
"""

from collections.abc import Iterator

import numpy as np

from tsched.model.arrays import Floats
from tsched.model.errors import InputError
from tsched.model.instance import Instance

# A sum that holds a term this many times a plan's cost keeps only five of that cost's digits.
WIDEST = 1e11
# No market's spike is this many times its middling price.
_OUTLYING = 1e3
# Less than this is what a surcharge leaves of a price that it cancels.
_RESIDUE = 1e-12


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
    largest = float(sizes @ np.diff(instance.edges)) * max(max(m.power, m.idle_power) for m in machines) * unit
    powers = [m.power / m.speed for m in machines if m.power] or [m.idle_power for m in machines if m.idle_power]
    energy = min(powers, default=0) * unit * int(instance.durations.max())
    paid = sizes[sizes > _RESIDUE * min(1, sizes.max())]
    return min(1e-13 * largest, 1e-8 * energy * float(paid.min())) if largest else 0.0


def refuse_wide_range(instance: Instance) -> None:
    """Raise InputError if one cost term could drown an ordinary plan's cost in its rounding."""
    ordinary = _ordinary_cost(instance)
    size, term, remedy = max(_terms(instance))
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


def _ordinary_cost(instance: Instance) -> float:
    """Return what the work costs in full batches on the thriftiest machine, at a middling price."""
    area, longest = float(instance.sizes @ instance.durations), int(instance.durations.max())
    energies = [m.power / m.speed * max(area / m.capacity, longest) for m in instance.machines if m.power]
    return min(energies, default=0) * instance.energy_per_unit * _middling(np.abs(instance.prices))


def _terms(instance: Instance) -> Iterator[tuple[float, str, str]]:
    """Yield the most that each kind of term can add to a cost, its name, and what to do instead."""
    sizes, unit = np.abs(instance.prices), instance.energy_per_unit
    bill, place = float(sizes @ np.diff(instance.edges)), int(sizes.argmax())
    price = f"period {place + 1}: the price {instance.prices[place]:g}"
    closing = "To forbid an hour, give it an ordinary price and make it closed time (`closed`, or the plant's `shifts`)"
    closing += ", with problem=plant." if instance.problem == "parallel" else "."
    by_price = sizes[place] > _OUTLYING * _middling(sizes)
    for machine in instance.machines:
        for name, size in (
            ("power", machine.power * unit * bill),
            ("idle_power", machine.idle_power * unit * bill),
            ("turn_on_energy", machine.turn_on_energy * float(sizes[place])),
        ):
            own = f"machine {machine.id}: {name} {getattr(machine, name):g}, at prices up to {sizes[place]:g},"
            remedy = "Give its real value. To keep a machine from running, give it closed time."
            yield (size, price, closing) if by_price else (size, own, remedy)
