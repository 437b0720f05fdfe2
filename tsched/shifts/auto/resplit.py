"""The compiled inner loop of the annealing: pool some batches of two periods and split them anew.

Each period's batches form a queue in linked lists. The last "period" is the overflow, which holds what is not placed.
Loops are written out, because array expressions make numba compile several times longer.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tsched.auto.compiling import compiled
from tsched.model import Floats, Ints

# One number, which each random draw changes in place.
Seed = NDArray[np.uint64]

# Columns of the whole numbers, and of the costs, kept for each period.
ROOM, DURATION, LOAD, HEAD, TAIL, IS_FOCUS = range(6)
RUN, IDLE, TURN_ON = range(3)
_MOST_POOLED = 10
_NONE = -1


@compiled
def _below(state: Seed, count: int) -> int:
    """Draw a whole number below `count` with a linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(((state[0] >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@compiled
def _period_cost(periods: Ints, costs: Floats, i: int) -> float:
    if i >= len(periods) or periods[i, LOAD] == 0:
        return 0.0
    having_on: float = costs[i, TURN_ON]
    if 0 < i < len(periods) - 1 and periods[i - 1, LOAD] > 0:
        having_on = min(having_on, costs[i - 1, IDLE] * (periods[i - 1, DURATION] - periods[i - 1, LOAD]))
    return float(costs[i, RUN] * periods[i, LOAD] + having_on)


@compiled
def _pair_cost(periods: Ints, costs: Floats, i: int, j: int, load: int, total: int) -> float:
    """Give `load` of the total to i and the rest to j; return the part of the cost that depends on these two."""
    periods[i, LOAD], periods[j, LOAD] = load, total - load
    cost = _period_cost(periods, costs, i) + _period_cost(periods, costs, j)
    if i + 1 != j:
        cost += _period_cost(periods, costs, i + 1)
    if j + 1 != i:
        cost += _period_cost(periods, costs, j + 1)
    return cost


@compiled
def _push(periods: Ints, following: Ints, i: int, batch: int) -> None:
    following[batch] = _NONE
    if periods[i, HEAD] == _NONE:
        periods[i, HEAD] = batch
    else:
        following[periods[i, TAIL]] = batch
    periods[i, TAIL] = batch


@compiled
def _resplit(
    periods: Ints,
    costs: Floats,
    lengths: Ints,
    following: Ints,
    scratch: Ints,
    state: Seed,
    i: int,
    j: int,
    heat: float,
) -> float:
    """Make one move between two periods, and return the change of cost."""
    load, total = periods[i, LOAD], periods[i, LOAD] + periods[j, LOAD]
    before = _pair_cost(periods, costs, i, j, load, total)
    # The pool comes first in `scratch`, then the masks of the candidate splits, then the sum of every subset.
    picks, sums = _MOST_POOLED, _MOST_POOLED + 5
    pooled, staying, now = 0, load, 0
    for side in range(2):
        source = j if side else i
        most = _MOST_POOLED - 2 * _below(state, 2) if side else _MOST_POOLED // 2
        while pooled < most and periods[source, HEAD] != _NONE:
            scratch[pooled] = batch = periods[source, HEAD]
            periods[source, HEAD] = following[batch]
            if not side:
                staying -= lengths[batch]
                now |= 1 << pooled
            pooled += 1

    # Cost is concave in the load, so the candidates are both extremes, both neighbours, and another equal split.
    low, high = max(0, total - periods[j, ROOM]), periods[i, ROOM]
    least, most, under, over = load, load, -1, high + 1
    for pick in range(5):
        scratch[picks + pick] = now
    scratch[sums] = staying
    for place in range(pooled):
        length, half = lengths[scratch[place]], 1 << place
        for mask in range(half):
            scratch[sums + half + mask] = scratch[sums + mask] + length
    flip = _below(state, 1 << pooled)
    for count in range(1 << pooled):
        mask = count ^ flip
        value = scratch[sums + mask]
        if low <= value <= high:
            if value < load:
                if value < least:
                    least, scratch[picks + 1] = value, mask
                if value > under:
                    under, scratch[picks + 2] = value, mask
            elif value > load:
                if value > most:
                    most, scratch[picks + 3] = value, mask
                if value < over:
                    over, scratch[picks + 4] = value, mask
            elif mask != now:
                scratch[picks] = mask

    chosen, change, score = scratch[picks], 0.0, 0.0
    allowance = -heat * math.log((1 + _below(state, 1 << 30)) / (1 << 30))
    for pick in range(1, 5):
        mask = scratch[picks + pick]
        if mask != now:
            delta = _pair_cost(periods, costs, i, j, scratch[sums + mask], total) - before
            noisy = delta - allowance * (0.5 + _below(state, 1024) / 1024)
            if noisy <= score:
                chosen, change, score = mask, delta, noisy
    _pair_cost(periods, costs, i, j, scratch[sums + chosen], total)
    first = _below(state, max(pooled, 1))
    for count in range(pooled):
        place = (first + count) % pooled
        _push(periods, following, i if chosen >> place & 1 else j, scratch[place])
    return change


@compiled
def _exchange(periods: Ints, costs: Floats, i: int, j: int, allowance: float) -> float:
    """Swap the whole contents of two periods if that fits and costs at most `allowance`; return the change."""
    load, total = periods[i, LOAD], periods[i, LOAD] + periods[j, LOAD]
    if load > periods[j, ROOM] or total - load > periods[i, ROOM]:
        return 0.0
    change = -_pair_cost(periods, costs, i, j, load, total)
    change += _pair_cost(periods, costs, i, j, total - load, total)
    if change > allowance:
        _pair_cost(periods, costs, i, j, load, total)
        return 0.0
    for column in range(HEAD, TAIL + 1):
        periods[i, column], periods[j, column] = periods[j, column], periods[i, column]
    return change


@compiled
def _read_out(periods: Ints, following: Ints, period_of: Ints) -> None:
    for i in range(len(periods)):
        batch = periods[i, HEAD]
        while batch != _NONE:
            period_of[batch] = i
            batch = following[batch]


@compiled
def anneal(
    periods: Ints,
    costs: Floats,
    lengths: Ints,
    period_of: Ints,
    best: Ints,
    by_price: Ints,
    state: Seed,
    moves: int,
    first_heat: float,
    last_heat: float,
    target: float,
) -> float:
    """Anneal `period_of` in place, stopping at the target. Put the cheapest state in `best` and return its cost.

    `by_price` lists the periods that have room, cheapest first, and ends with the overflow.
    """
    overflow, usable = len(periods) - 1, len(by_price)
    following = np.empty(len(lengths), np.int64)
    scratch = np.empty(_MOST_POOLED + 5 + (1 << _MOST_POOLED), np.int64)
    focus = np.empty(len(periods), np.int64)
    for i in range(len(periods)):
        periods[i, LOAD], periods[i, HEAD], periods[i, IS_FOCUS] = 0, _NONE, 0
    # A large stride mixes long and short batches in the queues; being prime, it reaches every batch.
    for count in range(len(lengths)):
        batch = count * 2147483647 % len(lengths)
        i = period_of[batch]
        if periods[i, LOAD] + lengths[batch] > periods[i, ROOM]:
            i = overflow
        periods[i, LOAD] += lengths[batch]
        _push(periods, following, i, batch)
    for place in range(usable - 1):
        i = by_price[place]
        for _ in range(4 + min(len(lengths), periods[i, ROOM] // lengths[-1]) // 2):
            if periods[overflow, LOAD] and periods[i, LOAD] < periods[i, ROOM]:
                _resplit(periods, costs, lengths, following, scratch, state, i, overflow, 0.0)

    # Most gains involve a period that is neither full nor empty, or one at the margin between used and unused.
    cost, focused, dearest, unused = 0.0, 0, 0, 0
    for place in range(usable):
        cost += _period_cost(periods, costs, by_price[place])
        for is_rising in range(2):
            i = by_price[place if is_rising else usable - 1 - place]
            load = periods[i, LOAD]
            unused += is_rising and load == 0
            dearest += not is_rising and load > 0
            is_marginal = (load == 0 and unused <= 4) if is_rising else (load > 0 and dearest <= 4)
            if (is_marginal or 0 < load < periods[i, ROOM]) and not periods[i, IS_FOCUS]:
                periods[i, IS_FOCUS], focus[focused] = 2 if is_marginal else 1, i
                focused += 1

    # Where most periods stay empty, only the cheap ones are worth many tries.
    cheap = min(usable, 2 * dearest + 4)
    least = cost
    _read_out(periods, following, best)
    for move in range(moves):
        if least <= target:
            break
        heat = first_heat + (last_heat - first_heat) * move / moves
        place, kind = _below(state, focused), _below(state, 16)
        i, j = focus[place], by_price[_below(state, cheap if move % 4 else usable)]
        if periods[i, IS_FOCUS] == 1 and not 0 < periods[i, LOAD] < periods[i, ROOM]:
            focused -= 1
            periods[i, IS_FOCUS], focus[place] = 0, focus[focused]
        if kind < 3:
            i = by_price[_below(state, cheap)]
        elif kind < 7:
            j = focus[_below(state, focused)]
        if i == j or periods[i, LOAD] + periods[j, LOAD] == 0:
            continue
        if kind == 0 or kind == 3 or kind == 15:
            cost += _exchange(periods, costs, i, j, heat)
        else:
            cost += _resplit(periods, costs, lengths, following, scratch, state, i, j, heat)
        if 0 < periods[j, LOAD] < periods[j, ROOM] and not periods[j, IS_FOCUS]:
            periods[j, IS_FOCUS], focus[focused] = 1, j
            focused += 1
        # Copying a large state at every gain would take longer than the moves.
        if cost < least - 1e-12 * abs(least) and (len(lengths) < 300 or cost <= target or move % 64 == 0):
            least = cost
            _read_out(periods, following, best)
    _read_out(periods, following, period_of)
    if cost < least:
        _read_out(periods, following, best)
    return min(cost, least)
