"""What the kernels work on.

The LP has a row for each kind of batch, one for each period up to the last, and a link for each period: the machine
is not kept on into an empty one. A column is a period with a pattern, after which the machine is on or off.
"""

from typing import NamedTuple

import numpy as np

from tsched.model import Floats, Ints
from tsched.shifts.auto.lagrangian import rounding_margin
from tsched.shifts.auto.shop import ShiftShop
from tsched.shifts.auto.spans.simplex import VALUES, Columns

# The labels that follow a column's entries.
PERIOD, LOAD = -2, -1
# In place of a period: a link's slack, and a column that only starts the basis.
SLACK, ARTIFICIAL = -1, -2
# A column that the LP uses less than this is not in its solution.
UNUSED = 1e-5


class Span(NamedTuple):
    """The schedules whose last period has a load from `first` on. The arrays by period end with that period.

    Attributes
    ----------
    cutoffs
        For each of those loads, the cost from which on a schedule is of no interest.
    margins
        The rounding error of a bound is below the first, plus the second times the largest value of a time unit.
    """

    lengths: Ints
    demand: Ints
    durations: Ints
    run: Floats
    idle: Floats
    turn_on: Floats
    first: int
    cutoffs: Floats
    rate: float
    margins: tuple[float, float]

    @classmethod
    def of(cls, shop: ShiftShop, first_makespan: int, cutoffs: Floats) -> "Span":
        last, nothing = shop.period_ending(first_makespan), np.zeros(shop.rooms.max() + 1)
        unit = np.asarray(shop.lengths * shop.rate)
        margins = rounding_margin(shop, 0 * unit, nothing), rounding_margin(shop, unit, nothing) / shop.rate
        durations = shop.durations[: last + 1].copy()
        run, idle, turn_on = (costs[: last + 1].copy() for costs in (shop.run, shop.idle, shop.turn_on))
        first = first_makespan - int(shop.starts[last])
        return cls(shop.lengths, shop.demand, durations, run, idle, turn_on, first, cutoffs, shop.rate, margins)


class Part(NamedTuple):
    """The schedules of a span that keep each period's load within [low, high].

    Attributes
    ----------
    bounds
        For each last load of the span, a lower bound on their cost.
    held
        For each period, the row of `patterns` that it must hold, or -1.
    banned
        Patterns that no other period may hold.
    """

    low: Ints
    high: Ints
    bounds: Floats
    held: Ints
    patterns: Ints
    banned: Ints


class Scratch(NamedTuple):
    """Working space.

    Attributes
    ----------
    table, supply, worth
        The knapsack over the batches that no period must hold, and the most value in an allowed pattern of each load.
    net, loads
        Each period's best load and its net cost; row 0 turns the machine off after it, row 1 keeps it on.
    enter
        The least net cost of reaching each period with the machine on.
    columns, costs
        Those that may enter the basis.
    """

    duals: Floats
    direction: Floats
    table: Floats
    supply: Ints
    worth: Floats
    net: Floats
    loads: Ints
    enter: Floats
    columns: Columns
    costs: Floats
    gains: Floats
    counts: Ints
    sums: Floats

    @classmethod
    def of(cls, shop: ShiftShop, periods: int) -> "Scratch":
        kinds, loads = len(shop.lengths), int(shop.rooms.max()) + 1
        rows = kinds + 2 * periods
        return cls(
            duals=np.zeros(rows),
            direction=np.zeros(rows),
            table=np.empty((kinds + 1, loads)),
            supply=np.empty(kinds, dtype=np.int64),
            worth=np.empty(loads),
            net=np.zeros((2, periods)),
            loads=np.zeros((2, periods), dtype=np.int64),
            enter=np.empty(periods),
            columns=np.zeros((3 * periods, rows + 2), dtype=np.int32),
            costs=np.empty(3 * periods),
            gains=np.empty(kinds),
            counts=np.zeros((2, kinds), dtype=np.int64),
            sums=np.empty(kinds),
        )


def first_basis(shop: ShiftShop, periods: int) -> tuple[Floats, Columns]:
    """Return the tableau and the columns of a basis of artificial columns and slacks."""
    kinds = len(shop.lengths)
    sides = np.append(shop.demand, np.ones(2 * periods))
    rows = len(sides)
    basis = np.eye(rows, rows + 2, dtype=np.int32)
    basis[:, PERIOD] = np.where(np.arange(rows) < kinds + periods, ARTIFICIAL, SLACK)
    basis[:kinds, LOAD] = shop.lengths
    uneven = sides + 1e-8 * (1 + np.arange(rows) * 0.618 % 1)
    return np.vstack([np.eye(rows), uneven, sides, np.zeros(rows)]), basis


def is_accurate(shop: ShiftShop, tableau: Floats, basis: Columns) -> bool:
    """Say whether the basic columns still add up to the demand, after all the pivots' rounding."""
    held = (basis[:, : len(shop.lengths)] * tableau[VALUES, :, None]).sum(axis=0)
    return bool(np.abs(held - shop.demand).max() < 1e-10 * shop.demand.max())
