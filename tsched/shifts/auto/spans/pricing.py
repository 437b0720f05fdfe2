"""Solve a part's LP by column generation.

The right-hand side never changes, so any basis can start any part. A basic column that the part forbids pays a
penalty, which grows until the column is unused or the bounds reach their cutoffs.
"""

import numpy as np

from tsched.auto.jit import kernel
from tsched.auto.jit import part as compiled_part
from tsched.model import Floats
from tsched.shifts.auto.load_table import best_allowed, is_among, trace, with_longest
from tsched.shifts.auto.spans.bounding import pay, raise_bounds, trim
from tsched.shifts.auto.spans.records import ARTIFICIAL, LOAD, PERIOD, SLACK, UNUSED, Part, Scratch, Span
from tsched.shifts.auto.spans.simplex import COSTS, VALUES, Columns, find_duals, improve

SOLVED, CLOSED, FAILED = range(3)
# A share of the penalty, which is in units of the shop's rate.
_IMPROVING = 1e-8
_FIRST_PENALTY, _MOST_PENALTY = 30.0, 1e9
_MOST_PIVOTS_A_ROW = 60


@kernel
def relax(span: Span, part: Part, scratch: Scratch, tableau: Floats, basis: Columns) -> tuple[int, int]:
    """Raise the part's bounds and narrow its ranges. Return how the LP ended, and the pivots and pricings made."""
    for kind in range(len(span.demand)):
        scratch.supply[kind] = span.demand[kind]
        for period in range(len(part.held)):
            if part.held[period] >= 0:
                scratch.supply[kind] -= part.patterns[part.held[period], kind]
    steps, penalty = 0, _FIRST_PENALTY * span.rate
    while penalty < _MOST_PENALTY * span.rate:
        for place in range(len(basis)):
            is_allowed = _is_allowed(span, part, scratch, basis[place])
            tableau[COSTS, place] = _cost(span, basis[place]) + (0.0 if is_allowed else penalty)
        find_duals(tableau, tableau[COSTS], scratch.duals)
        pivots, shortfall, tolerance = 1, 0.0, _IMPROVING * penalty
        while pivots:
            shortfall = raise_bounds(span, part, scratch)
            if shortfall == 0:
                return CLOSED, steps + 1
            if steps > _MOST_PIVOTS_A_ROW * len(basis):
                return FAILED, steps
            count = _propose(span, part, scratch, tolerance)
            columns = scratch.columns[:count]
            pivots = improve(tableau, basis, scratch.duals, columns, scratch.costs, scratch.direction, tolerance)
            steps += 1 + pivots
        trim(span, part, scratch, shortfall)
        is_solved, was_penalised = True, False
        for place in range(len(basis)):
            if tableau[VALUES, place] > UNUSED and not _is_allowed(span, part, scratch, basis[place]):
                is_solved = False
                was_penalised |= tableau[COSTS, place] > _cost(span, basis[place]) + penalty / 2
        if is_solved:
            return SOLVED, steps
        penalty *= 6 if was_penalised else 1
    return FAILED, steps


@compiled_part
def _is_allowed(span: Span, part: Part, scratch: Scratch, column: Columns) -> bool:
    period, load, kinds = column[PERIOD], column[LOAD], len(span.lengths)
    if period < 0:
        return bool(period != ARTIFICIAL)
    if period == len(span.run) - 1:
        place = load - span.first
        if not 0 <= place < len(part.bounds) or part.bounds[place] >= span.cutoffs[place]:
            return False
    elif not part.low[period] <= load <= part.high[period]:
        return False
    if len(part.patterns) + len(part.banned) == 0:
        return True
    row = part.held[period]
    for kind in range(kinds):
        if column[kind] > scratch.supply[kind] if row < 0 else column[kind] != part.patterns[row, kind]:
            return False
    return row >= 0 or not is_among(column, part.banned)


@compiled_part
def _cost(span: Span, column: Columns) -> float:
    """Return a column's cost. That of the last period is net of its cutoff, so the LP looks for the widest gap."""
    period, load, periods = column[PERIOD], column[LOAD], len(span.run)
    if period < 0 or load == 0:
        return float(span.rate * load)
    cost: float = span.run[period] * load + span.turn_on[period]
    if period == periods - 1:
        # A basis from another span has loads that this one lacks.
        cost -= span.cutoffs[min(max(load - span.first, 0), len(span.cutoffs) - 1)]
    elif column[len(span.lengths) + periods + period + 1]:
        cost += span.idle[period] * (span.durations[period] - load) - span.turn_on[period + 1]
    return cost


@compiled_part
def _propose(span: Span, part: Part, scratch: Scratch, tolerance: float) -> int:
    """List columns of negative reduced cost, at least one if there is any; return how many."""
    kinds, periods, duals, count = len(span.lengths), len(span.run), scratch.duals, 0
    listed = 0
    for period in range(periods):
        link = kinds + periods + period
        if duals[link] > tolerance:
            count = _add(span, scratch, count, SLACK, 0, link)
        if part.low[period] == 0 and duals[kinds + period] + duals[link] > tolerance:
            count = _add(span, scratch, count, period, 0, link)
        reduced, load, link = _best_choice(span, part, scratch, period)
        if reduced < -tolerance:
            _add(span, scratch, count, period, load, link)
            column, row = scratch.columns[count], part.held[period]
            if row >= 0:
                for kind in range(kinds):
                    column[kind] = part.patterns[row, kind]
            else:
                _choose_pattern(span, part, scratch, column, load == listed, -reduced - tolerance)
                listed = load
            count += 1
    return count


@compiled_part
def _best_choice(span: Span, part: Part, scratch: Scratch, period: int) -> tuple[float, int, int]:
    """Return the least reduced cost of using a period, with its load, and its link if it keeps the machine on."""
    row, periods, duals = len(span.lengths) + period, len(span.run), scratch.duals
    fixed = span.turn_on[period] - duals[row]
    if period < periods - 1:
        link = row + periods + 1
        leave, keep = scratch.net[0, period], scratch.net[1, period] - span.turn_on[period + 1] - duals[link]
        if keep < leave:
            return fixed + keep, scratch.loads[1, period], link
        return fixed + leave, scratch.loads[0, period], -1
    least, chosen = np.inf, 0
    for place in range(len(part.bounds)):
        load = span.first + place
        if part.bounds[place] < span.cutoffs[place]:
            net = span.run[period] * load - pay(part, scratch, period, load) - span.cutoffs[place]
            if net < least:
                least, chosen = net, load
    return fixed + least, chosen, -1


@compiled_part
def _add(span: Span, scratch: Scratch, count: int, period: int, load: int, link: int) -> int:
    column = scratch.columns[count]
    for row in range(len(column)):
        column[row] = 0
    column[PERIOD], column[LOAD] = period, load
    if period >= 0:
        column[len(span.lengths) + period] = 1
    if link >= 0:
        column[link] = 1
    scratch.costs[count] = _cost(span, column)
    return count + 1


@compiled_part
def _choose_pattern(span: Span, part: Part, scratch: Scratch, column: Columns, is_repeat: bool, leeway: float) -> None:
    """Fill a column with a pattern of its load that falls short of the best by less than the leeway.

    Most periods want the same load, so each takes the best pattern with another longest batch.
    """
    load, kinds, gains = column[LOAD], len(span.lengths), scratch.gains
    table, lengths, supply, values = scratch.table, span.lengths, scratch.supply, scratch.duals
    top = 0
    for kind in range(kinds):
        if not is_repeat:
            gains[kind] = with_longest(table, lengths, supply, values, load, kind)
        if gains[kind] > gains[top]:
            top = kind
    if gains[top] > scratch.worth[load] - leeway:
        gains[top] = -np.inf
        trace(table, lengths, supply, values, load, top, column)
        if not is_among(column, part.banned):
            return
    for kind in range(kinds):
        scratch.counts[1, kind] = 0
    best_allowed(table, lengths, supply, values, load, part.banned, scratch.counts, scratch.sums)
    for kind in range(kinds):
        column[kind] = scratch.counts[1, kind]
