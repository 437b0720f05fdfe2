"""The multiple knapsack problem P_MKP, by branch and bound up to a counted amount of work."""

import itertools
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tsched.model import Clock, Ints
from tsched.shifts.heuristics.kh import fullest_fill
from tsched.shifts.heuristics.packing import Fill, Stock, without

# Roughly the bytes that remembered bounds and answers may take before they are forgotten.
_MEMORY = 100_000_000
_STEPS_BETWEEN_LOOKS = 200


@dataclass(frozen=True)
class Packing:
    """A fill for each knapsack, and the batches left over. `cut` says that a better one may exist."""

    fills: Sequence[Fill]
    leftover: Fill
    cut: bool = False


class _OutOfWork(Exception):
    pass


class MultipleKnapsack:
    """Packs as much length as possible; of equals, the longest batches. What it proves serves later calls too.

    A set of batches is one integer, its *weight*: the total length, followed by the count of each kind as digits.
    Weights add and subtract as the sets do, and the best packing is the one with the lightest leftover.

    Parameters
    ----------
    work
        The steps allowed for one call of `solve`.
    """

    def __init__(self, batch_lengths: Ints, work: int) -> None:
        self._stock = Stock(batch_lengths)
        *digits, self._unit = itertools.accumulate((c + 1 for c in self._stock.counts[::-1]), operator.mul, initial=1)
        self._weights = [n * self._unit + digit for n, digit in zip(self._stock.lengths, digits[::-1], strict=True)]
        self._work = work
        self._steps = self._next_look = self._bytes = 0
        self._clock = Clock()
        self._best = Packing((), ())
        self._to_beat = 0
        # Both are keyed by the weight of the batches and a number that stands for the rooms.
        self._least_leftover: dict[tuple[int, int], int] = {}
        self._answers: dict[tuple[int, int], Packing] = {}
        self._room_lists: dict[tuple[int, int], int] = {}

    def weight(self, fill: Fill) -> int:
        return sum(map(self._weights.__getitem__, fill))

    def solve(self, start: Packing, rooms: Sequence[int], clock: Clock) -> Packing:
        """Return the best packing of the batches in `start`, which is a packing into the same rooms."""
        if self._bytes > _MEMORY:
            self._least_leftover, self._answers, self._room_lists, self._bytes = {}, {}, {}, 0
        # Small rooms first: they have few fills, and what follows a period cut by the limit is alike for all limits.
        order = sorted(range(len(rooms)), key=rooms.__getitem__)
        ascending = [rooms[place] for place in order]
        batches = (*start.leftover, *itertools.chain.from_iterable(start.fills))
        tails = self._number_tails(ascending)
        key = self.weight(batches), tails[0]
        best = self._answers.get(key)
        if best is None or self.weight(best.leftover) > self.weight(start.leftover):
            self._steps, self._next_look, self._clock = 0, 0, clock
            self._keep(Packing([start.fills[place] for place in order], start.leftover))
            try:
                self._refill(ascending)
                self._search(batches, ascending, tails)
                best = self._best
            except _OutOfWork:
                best = Packing(self._best.fills, self._best.leftover, cut=self._steps > self._work)
            if not clock.expired:
                self._answers[key] = best
                self._bytes += 300 + 100 * len(rooms) + self._unit.bit_length() // 8
        return Packing([fill for _, fill in sorted(zip(order, best.fills, strict=True))], best.leftover, best.cut)

    def _number_tails(self, rooms: Sequence[int]) -> list[int]:
        """Return for each place a number that stands for the rooms from there on."""
        numbers = [0]
        for room in reversed(rooms):
            numbers.append(self._room_lists.setdefault((room, numbers[-1]), len(self._room_lists) + 1))
        return numbers[::-1]

    def _keep(self, packing: Packing) -> None:
        self._best, self._to_beat = packing, self.weight(packing.leftover)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > self._next_look:
            if self._steps > self._work or self._clock.expired:
                raise _OutOfWork
            self._next_look = min(self._work, self._steps + _STEPS_BETWEEN_LOOKS)

    def _restock(self, batches: Fill) -> Stock:
        self._stock.counts = [0] * len(self._weights)
        self._stock.put_back(batches)
        return self._stock

    def _refill(self, rooms: Sequence[int]) -> None:
        """Repack each knapsack from its own batches and the leftover, while that helps."""
        before = None
        while self._to_beat != before:
            before = self._to_beat
            for place, room in enumerate(rooms):
                fills, pool = self._best.fills, self._best.fills[place] + self._best.leftover
                # One knapsack over a long period is slow, so look at the clock for each.
                self._next_look = 0
                self._spend(1)
                fill = fullest_fill(self._restock(pool), room)
                if self.weight(fill) > self.weight(fills[place]):
                    self._keep(Packing([*fills[:place], fill, *fills[place + 1 :]], without(pool, fill)))

    def _search(self, batches: Fill, rooms: Sequence[int], tails: Sequence[int]) -> None:
        """Search depth first. Each node is a generator of its children, as there may be thousands of levels."""
        stock, unit = self._restock(batches), self._unit
        room_left = [*itertools.accumulate(reversed(rooms), initial=0)][::-1]
        fills: list[Fill] = [()] * len(rooms)
        dropped: list[int] = []

        def node(depth: int, waiting: int, out: int) -> Iterator[tuple[int, int, int]]:
            """`waiting` weighs the batches in the stock, and `out` those dropped."""
            excess, key = waiting // unit - room_left[depth], (waiting, tails[depth])
            if out + max(0, excess * unit, self._least_leftover.get(key, 0)) >= self._to_beat:
                return
            if depth == len(rooms) or not waiting:
                if out + waiting < self._to_beat:
                    self._keep(Packing(fills[:depth] + [()] * (len(rooms) - depth), (*dropped, *stock.everything())))
                return
            # Among equal rooms, the longest batch is in the first or in none.
            alike = rooms[depth] == rooms[-1]
            for fill in self._undominated_fills(rooms[depth], (self._to_beat - out) // unit - excess, alike):
                fills[depth] = fill
                yield depth + 1, waiting - self.weight(fill), out
            if alike:
                longest = stock.kinds()[0]
                stock.counts[longest] -= 1
                dropped.append(longest)
                yield depth, waiting - self._weights[longest], out + self._weights[longest]
                stock.counts[dropped.pop()] += 1
            self._least_leftover[key] = self._to_beat - out
            self._bytes += 200 + unit.bit_length() // 4

        stack = [node(0, self.weight(batches), 0)]
        while stack:
            if child := next(stack[-1], None):
                stack.append(node(*child))
            else:
                stack.pop()

    def _undominated_fills(self, room: int, most_free: int, with_longest: bool) -> Iterator[Fill]:
        """Yield the fills in which no batch can be added or swapped for a longer one, each while it is out of stock."""
        lengths, counts, kinds = self._stock.lengths, self._stock.counts, self._stock.kinds()
        shortest = lengths[kinds[-1]]
        self._spend(len(kinds) // 4)
        fill: list[int] = []
        # For each batch taken, where to go on without it: the next kind, the room, the most that may stay free,
        # and the shortest batch passed over.
        stack = [(0, room, most_free, 2 * room + 1)]
        while stack:
            place, free, most_free, passed = stack.pop()
            self._spend(1)
            while place < len(kinds) and (lengths[kinds[place]] > free or not counts[kinds[place]]):
                passed = lengths[kinds[place]] if counts[kinds[place]] else passed
                place += 1
            if with_longest and place and not fill:
                return
            length = lengths[kinds[place]] if place < len(kinds) else 0
            if length and free - length * (free // shortest) <= most_free:
                stack.append((place + 1, free, most_free, length))
                stack.append((place, free - length, min(most_free, passed - length - 1), passed))
                counts[kinds[place]] -= 1
                fill.append(kinds[place])
                continue
            if not length and free <= most_free and free < passed:
                yield tuple(fill)
            if fill:
                counts[fill.pop()] += 1
