"""Decide by trying every way whether the jobs can form batches with exactly some runs."""

import numpy as np

from tsched.model import Clock, Ints
from tsched.parallel.flow.shop import GroupedShop, Pattern, at_least

# The family and the load of each batch opened so far, sorted.
_Loads = tuple[tuple[int, float], ...]
# The load that the last job joined (0 for a new batch), and the same for the jobs before it.
_Trail = tuple[float, "_Trail"] | None
# Loads handled between two looks at the clock.
_SLICE = 20_000


def every_batching(shop: GroupedShop, runs: Ints, most_states: int, clock: Clock) -> tuple[list[Pattern] | None, bool]:
    """Return a batching with these runs if one is found, and whether it is proved that there is none.

    The jobs come longest first, so a batch has the type of the job that opens it.
    """
    if runs.min() < 0 or (runs > shop.jobs_of_type).any():
        return None, True
    kinds = shop.kinds
    order = np.lexsort((kinds.size, kinds.type))[::-1]
    jobs = np.repeat(order, kinds.copies[order])
    types, sizes, families = kinds.type[jobs], kinds.size[jobs].tolist(), kinds.family[jobs].tolist()
    most_open = at_least(runs)[types].tolist()
    least_open = (most_open - (at_least(shop.jobs_of_type)[types] - 1 - np.arange(len(jobs)))).tolist()
    stack: list[tuple[int, _Loads, _Trail]] = [(0, (), None)]
    seen: set[tuple[int, _Loads]] = set()
    handled = 0
    while stack:
        job, loads, trail = stack.pop()
        if job == len(jobs):
            return _retrace(shop, jobs.tolist(), trail), False
        if len(seen) * (4 + len(loads)) > 8 * most_states:
            return None, False
        family, size = families[job], sizes[job]
        for own, load in dict.fromkeys(((family, 0.0), *loads)):
            if own == family and load + size <= shop.room + shop.doubt:
                handled += 4 + len(loads)
                if handled > _SLICE:
                    handled = 0
                    if clock.expired:
                        return None, False
                others = list(loads)
                if load:
                    others.remove((family, load))
                after = tuple(sorted((*others, (family, load + size))))
                if least_open[job] <= len(after) <= most_open[job] and (job, after) not in seen:
                    seen.add((job, after))
                    stack.append((job + 1, after, (load, trail)))
    return None, True


def _retrace(shop: GroupedShop, jobs: list[int], trail: _Trail) -> list[Pattern] | None:
    """Return the batches that a trail forms, unless rounding leaves it in doubt whether one fits."""
    joined = []
    while trail:
        load, trail = trail
        joined.append(load)
    holding: dict[tuple[int, float], list[list[int]]] = {}
    for kind, load in zip(jobs, joined[::-1], strict=True):
        family, after = int(shop.kinds.family[kind]), load + float(shop.kinds.size[kind])
        if load and after > shop.room - shop.doubt:
            return None
        batch = holding[family, load].pop() if load else []
        holding.setdefault((family, after), []).append([*batch, kind])
    return [tuple(sorted(batch)) for batches in holding.values() for batch in batches]
