"""Turn the LP's solutions into assignments of batches to periods."""

from collections.abc import Callable

import numpy as np

from tsched.model import Ints
from tsched.shifts.auto.node import Fractional, Node
from tsched.shifts.auto.relaxation import Relaxation, Relaxed
from tsched.shifts.auto.shop import ShiftShop

WHOLE = 1e-6


def whole_patterns(solution: Fractional) -> Ints:
    """Return a row for each whole copy of a pattern."""
    return np.repeat(solution.patterns, (solution.copies + WHOLE).astype(np.int64), axis=0)


def assignment(shop: ShiftShop, node: Node, solution: Fractional) -> Ints:
    """Round the LP's patterns and give each a period. Batches left over get the number after the last period."""
    whole = np.vstack([node.fixed, whole_patterns(solution)])
    left, rounded = shop.demand - whole.sum(axis=0), []
    parts = (solution.copies + WHOLE) % 1
    for row in np.argsort(-parts, kind="stable")[: int((parts > 2 * WHOLE).sum())]:
        if (solution.patterns[row] <= left).all():
            left = left - solution.patterns[row]
            rounded.append(solution.patterns[row])
    patterns = np.vstack([whole, *rounded])
    periods = _match(patterns @ shop.lengths, _planned_loads(shop, node, solution), node.high)
    return shop.assignment(np.vstack([patterns, left]), np.append(periods, len(node.low)))


def _planned_loads(shop: ShiftShop, node: Node, solution: Fractional) -> Ints:
    """Return each period's median load in the LP; interchangeable periods share out their leader's loads."""
    order = np.lexsort((-solution.loads, solution.periods))
    reached = np.cumsum(solution.shares[order])
    places = np.minimum(np.searchsorted(reached, np.arange(len(node.low)) + 0.5), len(order) - 1)
    planned = np.empty_like(node.low)
    planned[np.argsort(node.leaders(shop), kind="stable")] = solution.loads[order][places]
    return planned


def _match(loads: Ints, planned: Ints, rooms: Ints) -> Ints:
    """Give each load a period that is planned for it, else the free one with the nearest plan that has room."""
    periods = np.full(len(loads), len(planned))
    planned_for: dict[int, list[int]] = {}
    for period, load in enumerate(planned.tolist()):
        planned_for.setdefault(load, []).append(period)
    for row, load in enumerate(loads.tolist()):
        if planned_for.get(load):
            periods[row] = planned_for[load].pop()
    free = np.setdiff1d(np.arange(len(planned)), periods)
    for row in sorted(np.flatnonzero(periods == len(planned)).tolist(), key=lambda row: -loads[row]):
        fitting = free[rooms[free] >= loads[row]]
        if len(fitting):
            periods[row] = fitting[np.abs(planned[fitting] - loads[row]).argmin()]
            free = free[free != periods[row]]
    return periods


def dive(
    shop: ShiftShop,
    relaxation: Relaxation,
    node: Node,
    relaxed: Relaxed,
    rng: np.random.Generator,
    pace: float,
    enough: Callable[[], float],
) -> Ints | None:
    """Fix patterns and solve again until nothing is left or the bound is `enough`; return the last LP, rounded.

    `pace` is the share of the fractional patterns' copies that each step fixes.
    """
    if relaxed.solution is None:
        return None
    solution, values = relaxed.solution, relaxed.values
    while True:
        deeper = node.fixing(whole_patterns(solution))
        left, parts = deeper.supply(shop), (solution.copies + WHOLE) % 1
        if not left.any():
            break
        picks: list[int] = []
        steps = int(pace * parts.sum()) + (len(deeper.fixed) == len(node.fixed))
        for row in np.argsort(-parts * rng.uniform(0.7, 1, len(parts))).tolist():
            if len(picks) < steps and (solution.patterns[row] <= left).all():
                left = left - solution.patterns[row]
                picks.append(row)
        deeper = deeper.fixing(solution.patterns[picks])
        following = relaxation.solve(deeper, values, enough(), gap=0.01 * shop.rate)
        if following.solution is None:
            if not pace:
                break
            pace = 0 if pace < 0.05 else pace / 2
            continue
        node, solution, values = deeper, following.solution, following.values
    return assignment(shop, node, solution)
