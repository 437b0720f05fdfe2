"""Improve a layout by simulated annealing: move, swap and slide runs, pushing their neighbours aside.

Each spell is a linked list between two fixed ends. It needs no network, so it works at any size.
"""

from collections.abc import Callable

import numpy as np

from tsched.auto.compiling import compiled
from tsched.model import Floats, Ints
from tsched.parallel.flow.layout import Layout, Spells
from tsched.parallel.flow.shop import GroupedShop, Plan

# A node's `links` are its neighbours on side 0 (earlier) and side 1, then these. Its `times` are its start and end.
_SPELL, _TYPE = 2, 3
_COST = 2
# Room for rounding in continuous time, well within the checker's.
_TIME_SLACK = 1e-8
_LONGEST_PUSH = 24
_SLICE = 20_000
_COOLING = 2e-3


@compiled
def _settle(links: Ints, times: Floats, touched: Ints, node: int, side: int, edge: float, drag: bool) -> bool:
    """Push a node's neighbours on one side out of its way; with `drag`, those that touched its old `edge` follow it.

    `touched[0]` counts the nodes that are listed after it. Return False if there is no room.
    """
    sign = 2 * side - 1
    for _ in range(_LONGEST_PUSH):
        other = links[node, side]
        near = times[other, 1 - side]
        overlap = sign * (times[node, side] - near)
        if links[other, _TYPE] < 0:
            return bool(overlap <= _TIME_SLACK)
        if overlap <= _TIME_SLACK and not (drag and overlap < -_TIME_SLACK and abs(near - edge) <= _TIME_SLACK):
            return True
        edge = times[other, side]
        times[other, side] = times[node, side] + (edge - near)
        times[other, 1 - side] = times[node, side]
        touched[0] += 1
        touched[touched[0]] = node = other
    return False


@compiled
def _anneal(
    state: tuple[Ints, Floats, Ints, Floats, Ints],
    spells: tuple[Floats, Ints, Floats],
    tariff: tuple[Floats, Floats, Floats, Ints, float],
    runs: int,
    draws: Floats,
    temperature: float,
) -> float:
    """Try a move for each row of random `draws`, and return the change in cost."""
    links, times, kept_links, kept_times, touched = state
    (powers, groups, lengths), (edges, prices, paid, period_at, pace) = spells, tariff
    total, last_tick = 0.0, len(period_at) - 1
    for draw in range(len(draws)):
        node, other = int(draws[draw, 0] * runs), int(draws[draw, 1] * (runs + len(powers)))
        bits = int(draws[draw, 2] * 1024)
        side, other_side, drag, move = bits & 1, bits >> 1 & 1, bits >> 2 & 3 > 0, bits >> 4 & 7
        touched[0], touched[1], touched[2] = 2, node, other
        fits = True
        if move < 4:
            # Swap the types of two runs.
            if other >= runs or links[node, _TYPE] == links[other, _TYPE]:
                continue
            links[node, _TYPE], links[other, _TYPE] = links[other, _TYPE], links[node, _TYPE]
            for _ in range(2):
                edge, length = times[node, side], lengths[groups[links[node, _SPELL]], links[node, _TYPE]]
                times[node, side] = times[node, 1 - side] + (2 * side - 1) * length
                fits = fits and _settle(links, times, touched, node, side, edge, drag)
                node, side = other, other_side
        else:
            start, end = times[node, 0], times[node, 1]
            if move < 6 and other != node:
                # Take the run out, and link it in after the other node.
                edge, times[node, side] = times[node, side], times[node, 1 - side]
                fits = _settle(links, times, touched, node, side, edge, drag)
                before, after = links[node, 0], links[node, 1]
                links[before, 1], links[after, 0] = after, before
                following = links[other, 1]
                links[other, 1] = links[following, 0] = node
                links[node, 0], links[node, 1], links[node, _SPELL] = other, following, links[other, _SPELL]
                count = touched[0] = touched[0] + 3
                touched[count - 2], touched[count - 1], touched[count] = before, after, following
                drag = False
            length = lengths[groups[links[node, _SPELL]], links[node, _TYPE]]
            low, high = times[links[node, 0], 1], times[links[node, 1], 0]
            # One end of the run goes to a neighbour, to the edge of a period nearby, or to any edge in the gap.
            time, aim = high if other_side else low, bits >> 7
            if aim > 2 or move == 7:
                time = low + (high - low) * draws[draw, 3] if move < 7 else end if other_side else start
                time = max(time - (aim & 1) * 0.5, 0.0)
                time = edges[period_at[min(int(time * pace), last_tick)] + 1 - (aim & 1)]
            elif aim == 0:
                other_side = 1 - other_side
            times[node, other_side], times[node, 1 - other_side] = time, time + (1 - 2 * other_side) * length
            for side in range(2):
                fits = fits and _settle(links, times, touched, node, side, end if side else start, drag)
        change = 0.0
        for place in range(1, touched[0] + 1 if fits else 0):
            node = touched[place]
            if node < runs:
                cost = 0.0
                for side in range(2):
                    period = period_at[min(int(times[node, side] * pace), last_tick)]
                    cost = paid[period] + prices[period] * (times[node, side] - edges[period]) - cost
                cost *= powers[links[node, _SPELL]]
                change += cost - times[node, _COST]
                times[node, _COST] = cost
        accepted = fits and change <= temperature * draws[draw, 4]
        total += change if accepted else 0.0
        for place in range(1, touched[0] + 1):
            node = touched[place]
            for field in range(4):
                if accepted:
                    kept_links[node, field], kept_times[node, field] = links[node, field], times[node, field]
                else:
                    links[node, field], times[node, field] = kept_links[node, field], kept_times[node, field]
    return total


class RunAnnealer:
    def __init__(self, shop: GroupedShop) -> None:
        self._shop = shop
        edges = shop.instance.edges
        tick = int(np.gcd.reduce(edges))
        period_at = np.repeat(np.arange(len(edges) - 1), np.diff(edges) // tick)
        self._tariff = edges.astype(np.float64), shop.instance.prices.copy(), shop.paid, period_at, 1 / tick

    def improve(
        self, spells: Spells, layout: Layout, moves: int, rng: np.random.Generator, halt: Callable[[], bool]
    ) -> Plan:
        """Return the best plan seen. It changes nothing that others use, so it may run on any thread."""
        shop, runs = self._shop, len(layout.type)
        # A short run starts cool, or it would not win back what the first layout had.
        heat = float(np.clip(2e-6 * moves / runs * rng.uniform(0.5, 2), 1e-3, 0.1))
        links, times = self._lists(spells, layout)
        state = links, times, links.copy(), times.copy(), np.zeros(4 * _LONGEST_PUSH, dtype=np.int64)
        machines = shop.powers[spells.group], spells.group, shop.lengths
        best, least, cost = (links[:runs].copy(), times[:runs, 0].copy()), 0.0, 0.0
        slices = max(10, moves // _SLICE)
        for temperature in heat * shop.batch_cost * np.geomspace(1, _COOLING, slices):
            if halt():
                break
            draws = rng.random((moves // slices, 5))
            draws[:, 4] = rng.standard_exponential(len(draws))
            cost += _anneal(state, machines, self._tariff, runs, draws, temperature)
            if cost < least:
                best, least = (links[:runs].copy(), times[:runs, 0].copy()), cost
        return Plan(spells.machine[best[0][:, _SPELL]], np.maximum(best[1], 0), best[0][:, _TYPE])

    def _lists(self, spells: Spells, layout: Layout) -> tuple[Ints, Floats]:
        """Return the nodes: the runs, each spell's head, and each spell's tail."""
        shop, count, groups = self._shop, len(spells.end), spells.group[layout.spell]
        runs, places = len(layout.type), np.arange(count)
        links = np.full((runs + 2 * count, 4), -1)
        links[:, _SPELL], links[:runs, _TYPE] = np.concatenate([layout.spell, places, places]), layout.type
        chain = np.lexsort((np.repeat([1, 0, 2], [runs, count, count]), links[:, _SPELL]))
        links[chain[1:], 0], links[chain[:-1], 1] = chain[:-1], chain[1:]
        times = np.zeros((len(links), 4))
        times[:, 0] = times[:, 1] = np.concatenate([layout.start, spells.begin, spells.end])
        times[:runs, 1] += shop.lengths[groups, layout.type]
        times[:runs, _COST] = shop.powers[groups] * np.diff(shop.price_until(times[:runs, :2]))[:, 0]
        return links, times
