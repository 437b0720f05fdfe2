"""The exact front of a few batches, by dynamic programming over the sets of batches already placed.

A state is such a set, and whether the machine is kept on into the next period. A state is dropped when even the
best loads for the remaining work could not beat the front in hand at any makespan, so a good front makes this fast.
"""

import math
from dataclasses import dataclass

import numpy as np

from tsched.auto.compiling import compiled
from tsched.model import Clock, Floats, Ints
from tsched.shifts.auto.shop import ShiftShop

_MOST_SETS = 1 << 23
_MOST_ALLOWANCES = 1 << 24
_STEPS_A_CALL = 3_000_000
_MOST_PASSES = 24
_MOST_STATES = 30_000_000


def count_sets(shop: ShiftShop) -> float:
    """Return the number of different sets of batches; infinite if the recursion's tables would be too large."""
    sets: int = math.prod((shop.demand[:64] + 1).tolist())
    return sets if sets <= _MOST_SETS and shop.batches.work * len(shop.rooms) <= _MOST_ALLOWANCES else math.inf


def _best_before(after: Floats, slope: float, least: int, most: int) -> Floats:
    """Return, for each x, the largest `after[x - load] - slope * load` with a load from `least` to `most`."""
    best = np.full(len(after), -np.inf)
    if least <= most:
        best[least:] = after[: len(after) - least] - slope * least
        covered = 1
        while (step := min(covered, most + 1 - least - covered)) > 0:
            np.maximum(best[step:], best[:-step] - slope * step, out=best[step:])
            covered += step
    return best


@compiled
def _expand(
    sets: Ints,
    costs: Floats,
    first: int,
    kinds: Ints,
    room: int,
    prices: Floats,
    allowed: Floats,
    best: Floats,
    parent: Ints,
) -> tuple[int, int]:
    """Fill one period in every way from each set; return the next set to take and the steps made.

    `kinds` holds length, demand and place value of each kind; `prices` the running, idling and full idling cost.
    """
    count = len(kinds)
    free, taken, path = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(kinds[:, 1].sum() + 1, np.int64)
    steps = 0
    for place in range(first, len(sets)):
        if steps > _STEPS_A_CALL:
            return place, steps
        state, left, available = sets[place], 0, 0
        for kind in range(count):
            taken[kind] = state // kinds[kind, 2] % (kinds[kind, 1] + 1)
            if taken[kind] < kinds[kind, 1]:
                left += (kinds[kind, 1] - taken[kind]) * kinds[kind, 0]
                free[available] = kind
                available += 1
        depth, at, load = 0, 0, 0
        while True:
            if at < available and load + kinds[free[at], 0] <= room:
                kind = free[at]
                if taken[kind] == kinds[kind, 1]:
                    at += 1
                    continue
                steps += 1
                taken[kind] += 1
                load, state, path[depth] = load + kinds[kind, 0], state + kinds[kind, 2], at
                depth += 1
                cost = costs[place] + prices[0] * load
                for on in range(len(allowed)):
                    if cost < allowed[on, left - load] and cost < best[on, state]:
                        best[on, state], parent[on, state] = cost, place
                    cost += prices[2] - prices[1] * load
            elif depth:
                depth -= 1
                kind, at = free[path[depth]], path[depth] + 1
                taken[kind] -= 1
                load, state = load - kinds[kind, 0], state - kinds[kind, 2]
            else:
                break
    return len(sets), steps


@dataclass(frozen=True)
class _Layer:
    """The sets from which a stage's period is used, each with the stage used before and its place in that layer."""

    sets: Ints
    stage_before: Ints
    place_before: Ints


class BatchSetSearch:
    """Looks for the schedules that beat a front.

    Attributes
    ----------
    found
        The assignments of those met so far.
    """

    def __init__(self, shop: ShiftShop, most_steps: int, clock: Clock) -> None:
        self._shop = shop
        self._steps_left = most_steps
        self._clock = clock
        place_values = np.cumprod(np.append(1, shop.demand + 1))[:-1]
        self._kinds = np.column_stack([shop.lengths, shop.demand, place_values])
        self._work_left = np.array([shop.batches.work])
        for length, demand, _ in self._kinds:
            self._work_left = np.add.outer(-length * np.arange(demand + 1), self._work_left).ravel()
        self._can_be_left = np.bincount(self._work_left) > 0
        self._cheapest = math.inf
        self.found: list[Ints] = []

    def run(self, to_beat: Floats) -> bool:
        """Find, for each makespan, the cheapest schedule below `to_beat`; return False if that was not finished."""
        shop = self._shop
        periods = np.flatnonzero(shop.rooms)
        if shop.waits or len(periods) > _MOST_PASSES:
            return self._pass(np.arange(len(shop.rooms)), to_beat)
        # Without waiting costs the periods before the last may come in any order. Cheap ones must be nearly full,
        # so taking them first leaves far fewer states.
        for last in periods.tolist():
            ending_here = np.full(len(to_beat), -np.inf)
            span = slice(shop.starts[last] + 1, shop.starts[last] + shop.rooms[last] + 1)
            ending_here[span] = to_beat[span]
            if not self._pass(np.append(shop.by_price[shop.by_price < last], last), ending_here):
                return False
        return True

    def _pass(self, order: Ints, to_beat: Floats) -> bool:
        shop, work_left = self._shop, self._work_left
        allowed = self._allowances(order, to_beat)
        if allowed[0, 0, -1] <= 0:
            return not self._clock.expired
        # Row 0 is for the machine off, where a set stays from stage to stage; row 1 for the machine kept on.
        best, parent = np.full((2, len(work_left)), np.inf), np.zeros((2, len(work_left)), dtype=np.int64)
        last_used = np.full(len(work_left), -1)
        best[0, 0] = 0
        layers: list[_Layer] = []
        states = 0
        for stage, period in enumerate(order.tolist()):
            sets = np.flatnonzero(np.minimum(best[0], best[1]) < np.inf)
            is_on = best[1, sets] < best[0, sets] + shop.turn_on[period]
            costs = np.where(is_on, best[1, sets], best[0, sets] + shop.turn_on[period])
            best[1, sets] = np.inf
            live = costs < allowed[stage, 1, work_left[sets]]
            sets, costs, is_on = sets[live], costs[live], is_on[live]
            layers.append(_Layer(sets, np.where(is_on, stage - 1, last_used[sets]), parent[is_on.astype(int), sets]))
            self._finish_here(order, layers, costs, to_beat)
            unchanged, place = best[0].copy(), 0
            prices = np.array([shop.run[period], shop.idle[period], shop.idle[period] * shop.durations[period]])
            after = allowed[stage + 1, : 1 + shop.waits]
            while place < len(sets) and stage + 1 < len(order):
                place, steps = _expand(sets, costs, place, self._kinds, shop.rooms[period], prices, after, best, parent)
                self._steps_left -= steps
                if self._steps_left < 0 or self._clock.expired:
                    return False
            last_used[best[0] < unchanged] = stage
            self._steps_left -= len(work_left)
            states += len(sets)
            if self._steps_left < 0 or self._clock.expired or states > _MOST_STATES:
                return False
        return True

    def _allowances(self, order: Ints, to_beat: Floats) -> Floats:
        """Return, by stage, state of the machine and work left, the cost so far below which a gain is possible."""
        shop = self._shop
        allowed = np.full((len(order) + 1, 2, shop.batches.work + 1), -np.inf)
        for stage, period in reversed(list(enumerate(order.tolist()))):
            if self._clock.expired:
                break
            run, idle, loads = shop.run[period], shop.idle[period], (shop.lengths[0], shop.rooms[period])
            used = _best_before(allowed[stage + 1, 0], run, *loads)
            if shop.waits:
                kept_on = _best_before(allowed[stage + 1, 1], run - idle, *loads) - idle * shop.durations[period]
                # In a full period the two idling terms cancel, and may be far larger than all the rest.
                np.maximum(used, kept_on + 1e-14 * abs(idle) * shop.durations[period], out=used)
            last = np.arange(1, shop.rooms[period] + 1)
            used[last] = np.maximum(used[last], to_beat[shop.starts[period] + last] - run * last)
            allowed[stage, 1] = used = np.where(self._can_be_left, used, -np.inf)
            allowed[stage, 0] = np.maximum(allowed[stage + 1, 0], used - shop.turn_on[period])
        return allowed

    def _finish_here(self, order: Ints, layers: list[_Layer], costs: Floats, to_beat: Floats) -> None:
        """Keep the cheapest schedule for each makespan in the newest layer's period, if it beats the front."""
        shop, period = self._shop, order[len(layers) - 1]
        left = self._work_left[layers[-1].sets]
        places = np.flatnonzero(left <= shop.rooms[period])
        totals = costs[places] + shop.run[period] * left[places]
        ranked = np.lexsort((totals, left[places]))
        for first in ranked[np.unique(left[places][ranked], return_index=True)[1]]:
            # Makespans come in ascending order, so one that is no cheaper than the last found is dominated.
            if totals[first] < min(self._cheapest, to_beat[shop.starts[period] + left[places[first]]]):
                if self._clock.expired:
                    return
                self._cheapest = totals[first]
                self.found.append(self._assignment(order, layers, int(places[first])))

    def _assignment(self, order: Ints, layers: list[_Layer], place: int) -> Ints:
        shop, stage = self._shop, len(layers) - 1
        patterns, later = np.zeros((len(order), len(shop.lengths)), dtype=np.int64), shop.demand
        while stage >= 0:
            layer = layers[stage]
            earlier = layer.sets[place] // self._kinds[:, 2] % (shop.demand + 1)
            patterns[stage], later = later - earlier, earlier
            stage, place = layer.stage_before[place], layer.place_before[place]
        return shop.assignment(patterns, order)
