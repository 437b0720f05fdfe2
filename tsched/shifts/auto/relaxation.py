"""Solve a node's LP by column generation, and take a true bound from every round."""

import math
from dataclasses import dataclass

import numpy as np

from tsched.model import Clock, Floats, Ints
from tsched.shifts.auto import lagrangian
from tsched.shifts.auto.load_table import LoadTable
from tsched.shifts.auto.node import Fractional, Node
from tsched.shifts.auto.pattern_lp import Duals, PatternLp
from tsched.shifts.auto.shop import ShiftShop

# In units of the shop's rate.
_IMPROVING = 1e-6
_FIRST_WIDTH = 0.5
_WIDEST = 1e7
_PATTERNS_A_ROUND = 120


@dataclass(frozen=True)
class Relaxed:
    """A node's bound, the batches' values that gave it, and the LP's solution unless the bound was enough first."""

    bound: float
    values: Floats
    solution: Fractional | None = None


class Relaxation:
    """Attributes
    ----------
    rounds
        The LPs solved so far, as a measure of work.
    """

    def __init__(self, shop: ShiftShop, clock: Clock) -> None:
        self._shop = shop
        self._clock = clock
        self._master = PatternLp(shop)
        self._room = int(shop.rooms.max())
        self.rounds = 0

    def worth(self, values: Floats) -> Floats:
        """Return the most value in a pattern of each load."""
        return LoadTable(self._shop.lengths, self._shop.demand, values, self._room).worth

    def solve(self, node: Node, centre: Floats, enough: float, gap: float = 0.0, hint: Ints | None = None) -> Relaxed:
        """Bound a node.

        Parameters
        ----------
        centre
            A guess at the batches' values.
        enough
            Stop, with no solution, when the bound reaches this.
        gap
            Stop when the LP is this close to its bound.
        hint
            An assignment of batches to periods whose patterns are worth starting from.
        """
        shop, master = self._shop, self._master
        master.restrict(node)
        if hint is not None:
            self._add_assignment(node, hint)
        best, width = Relaxed(-math.inf, centre), _FIRST_WIDTH * shop.rate
        master.box(centre, width)
        bound, _ = self._price(node, centre, None)
        while True:
            if bound > best.bound:
                best = Relaxed(bound, centre)
            if self._rounded(best.bound) >= enough or not (duals := master.solve(self._clock)):
                return Relaxed(self._rounded(best.bound), best.values)
            self.rounds += 1
            centre = duals.values
            bound, added = self._price(node, centre, duals)
            is_close = duals.cost - max(bound, best.bound) <= gap
            if added and not is_close and not (duals.uses_slack and duals.cost - bound < width):
                continue
            if duals.uses_slack and width < _WIDEST * shop.rate:
                width *= 4
                master.box(centre, width)
                continue
            if bound > best.bound:
                best = Relaxed(bound, centre)
            rounded = self._rounded(best.bound)
            solution = None if duals.uses_slack or rounded >= enough else master.fractional()
            return Relaxed(rounded, best.values, solution)

    def _rounded(self, bound: float) -> float:
        return float(self._shop.round_up(np.array(bound)))

    def _price(self, node: Node, values: Floats, duals: Duals | None) -> tuple[float, int]:
        """Return the bound that these values give, and the number of columns added for them."""
        shop, master = self._shop, self._master
        supply = node.supply(shop)
        table = LoadTable(shop.lengths, supply, values, self._room)
        worth, allowed = self._allowed_worth(node, table)
        # A fixed pattern must be taken by some period, so its load may be paid more than any free pattern is worth.
        pay, fixed = worth.copy(), node.fixed @ shop.lengths
        pay[fixed] = np.maximum(worth[fixed], duals.loads[fixed] if duals else node.fixed @ values)
        total = float(values @ supply + pay[fixed].sum())
        margin = lagrangian.rounding_margin(shop, values, pay)
        choices = lagrangian.best_choices(shop, node.low, node.high, pay)
        bound = total + lagrangian.least_net_cost(shop, node.low, choices)[0] - margin
        if bound == math.inf or (
            duals and duals.uses_slack and lagrangian.cannot_hold(node.low, node.high, pay, total, margin)
        ):
            return math.inf, 0

        tolerance = _IMPROVING * shop.rate
        ceilings = duals.periods if duals else np.where(master.members > 0, np.inf, -np.inf) * np.ones((2, 1))
        wanted = choices.net < ceilings - tolerance
        wanted[1, -1] = False
        added = sum(
            master.add_choices(np.flatnonzero(wanted[on]), choices.loads[on, wanted[on]], bool(on)) for on in (0, 1)
        )
        floors = np.full(len(worth), np.inf) if duals is None else duals.loads + tolerance
        chosen = choices.loads[wanted]
        floors[chosen] = np.minimum(floors[chosen], worth[chosen] - tolerance)
        added += master.add_patterns(np.vstack([_best_patterns(table, floors), *allowed]))
        return bound, added

    def _allowed_worth(self, node: Node, table: LoadTable) -> tuple[Floats, list[Ints]]:
        """Return each load's worth without the banned patterns, and the best pattern of each load that has one."""
        worth, patterns = table.worth.copy(), []
        for load in np.unique(node.banned @ self._shop.lengths).tolist():
            worth[load], pattern = table.best_allowed(load, node.banned)
            if pattern is not None:
                patterns.append(pattern)
        return worth, patterns

    def _add_assignment(self, node: Node, period_of: Ints) -> None:
        shop = self._shop
        patterns = np.zeros((len(shop.rooms) + 1, len(shop.lengths)), dtype=np.int64)
        np.add.at(patterns, (period_of, shop.kind_of), 1)
        loads = patterns[:-1] @ shop.lengths
        used = np.flatnonzero((loads > 0) & (loads >= node.low) & (loads <= node.high))
        self._master.add_patterns(patterns[used])
        self._master.add_choices(node.leaders(shop)[used], loads[used], keep_on=False)
        if shop.waits:
            linked = used[:-1][np.diff(used) == 1]
            self._master.add_choices(linked, loads[linked], keep_on=True)


def _best_patterns(table: LoadTable, floors: Floats) -> Ints:
    """Return each load's best pattern if it is worth more than its floor, and the most promising others that are."""
    loads = np.flatnonzero(table.worth > floors)
    gains = table.by_longest(loads) - floors[loads, None]
    gains[np.arange(len(loads)), gains.argmax(axis=1)] = np.inf
    rows, longest = np.nonzero(gains > 0)
    top = np.argsort(-gains[rows, longest], kind="stable")[: len(loads) + _PATTERNS_A_ROUND]
    return table.patterns(loads[rows[top]], longest[top])
