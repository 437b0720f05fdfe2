"""Split a node in two so that neither part holds its LP's solution."""

import numpy as np

from tsched.model import Floats
from tsched.shifts.auto.node import Fractional, Node
from tsched.shifts.auto.rounding import WHOLE, whole_patterns
from tsched.shifts.auto.shop import ShiftShop


def split(shop: ShiftShop, node: Node, solution: Fractional, values: Floats) -> list[Node]:
    """Return the parts, the more promising first; none if the solution is whole."""
    return _by_load(shop, node, solution, values) or _by_pattern(node, solution)


def _by_load(shop: ShiftShop, node: Node, solution: Fractional, values: Floats) -> list[Node]:
    """Split where a fractional number of interchangeable periods have at least some load."""
    order = np.lexsort((-solution.loads, solution.periods))
    periods, loads = solution.periods[order], solution.loads[order]
    reached = np.cumsum(solution.shares[order])
    part = reached[:-1] % 1
    doubt = np.minimum(part, 1 - part) * (periods[1:] == periods[:-1]) * (loads[1:] != loads[:-1])
    if not (doubt > 100 * WHOLE).any():
        return []
    # Loads matter most where the price is far from what a unit of work is worth.
    margin = values @ shop.demand / shop.batches.work
    stake = np.abs(shop.run[periods[:-1]] - margin) + np.abs(shop.turn_on[periods[:-1]]) / 50 + 0.05 * shop.rate
    place = int((np.where(doubt > 100 * WHOLE, doubt, 0) * np.sqrt(np.abs(np.diff(loads))) * stake).argmax())
    members = np.flatnonzero(node.leaders(shop) == periods[place])
    above = int(solution.shares[order][: place + 1][periods[: place + 1] == periods[place]].sum())
    load = int(loads[place] + loads[place + 1] + 1) // 2
    parts = [node.at_least(members[: above + 1], load), node.at_most(members[above:], load - 1)]
    return parts if part[place] > 0.5 else parts[::-1]


def _by_pattern(node: Node, solution: Fractional) -> list[Node]:
    """Either one more period holds a pattern, or none does."""
    if len(whole_patterns(solution)) >= solution.copies.sum() - 100 * WHOLE:
        return []
    pattern = solution.patterns[((solution.copies + WHOLE) % 1).argmax()]
    return [node.fixing(pattern), node.banning(pattern)]
