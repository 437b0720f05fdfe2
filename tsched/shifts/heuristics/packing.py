"""Pack batches into a list of periods, one period after the other. Batches of one length are counted, not listed."""

import itertools
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from tsched.model import Clock, Ints

# The batches of one period, each as its kind: its place among the distinct lengths, longest first.
Fill = tuple[int, ...]


class Packer(Protocol):
    def pack(self, rooms: Ints, clock: Clock) -> Ints | None:
        """Return each batch's place in a list of periods with these rooms; None if that fails or time runs out."""


class Stock:
    """The batches that are still to be placed.

    Attributes
    ----------
    lengths, counts
        For each kind, its length and how many are left.
    """

    def __init__(self, batch_lengths: Ints) -> None:
        lengths, counts = np.unique(batch_lengths, return_counts=True)
        self.lengths: list[int] = lengths[::-1].tolist()
        self.counts: list[int] = counts[::-1].tolist()

    def take(self, fill: Fill) -> bool:
        """Remove these batches if all are there; say whether they were."""
        counts, enough = self.counts, True
        for kind in fill:
            counts[kind] -= 1
            if counts[kind] < 0:
                enough = False
        if not enough:
            self.put_back(fill)
        return enough

    def put_back(self, fill: Fill) -> None:
        counts = self.counts
        for kind in fill:
            counts[kind] += 1

    def load(self, fill: Fill) -> int:
        return sum(map(self.lengths.__getitem__, fill))

    def kinds(self) -> list[int]:
        """Return the kinds of which any are left, longest first."""
        return list(itertools.compress(range(len(self.counts)), self.counts))

    def everything(self) -> Fill:
        return tuple(kind for kind in self.kinds() for _ in range(self.counts[kind]))


# Chooses a period's batches: returns those that it takes, and those that it then gives back.
# It must make the same choice from any smaller stock that still holds the batches taken.
FillRule = Callable[[Stock, int], tuple[Fill, Fill]]


class SuccessivePacker:
    """Fills each period of a list in turn by one rule.

    The lists of neighbouring limits begin alike, so the fills of the common beginning are kept from call to call.
    Within a call, a fill is repeated for periods of the same room while its batches last.

    Parameters
    ----------
    batch_lengths
        In non-increasing order.
    """

    def __init__(self, batch_lengths: Ints, rule: FillRule) -> None:
        self._stock = Stock(batch_lengths)
        self._rule = rule
        self._rooms: Ints = np.empty(0, dtype=np.int64)
        self._fills: list[Fill] = []
        self._left = len(batch_lengths)

    def pack(self, rooms: Ints, clock: Clock) -> Ints | None:
        fills = self.fills(rooms, clock)
        return None if self._left else places(fills)

    def fills(self, rooms: Ints, clock: Clock) -> list[Fill]:
        """Return the fill of each period, until the batches, the periods or the time run out."""
        self._rewind(rooms)
        stock, fills = self._stock, self._fills
        last: dict[int, tuple[Fill, Fill, Fill]] = {}
        for room in rooms[len(fills) :].tolist():
            if not self._left:
                break
            if room not in last or not stock.take(last[room][0]):
                if clock.expired:
                    break
                taken, returned = self._rule(stock, room)
                stock.take(taken)
                last[room] = taken, returned, without(taken, returned) if returned else taken
            _, returned, fill = last[room]
            if returned:
                stock.put_back(returned)
            fills.append(fill)
            self._left -= len(fill)
        return fills.copy()

    def _rewind(self, rooms: Ints) -> None:
        shared = min(len(rooms), len(self._fills))
        differing = np.flatnonzero(rooms[:shared] != self._rooms[:shared])
        shared = int(differing[0]) if len(differing) else shared
        undone = tuple(itertools.chain.from_iterable(self._fills[shared:]))
        self._stock.put_back(undone)
        self._left += len(undone)
        del self._fills[shared:]
        self._rooms = rooms.copy()


def without(fill: Fill, removed: Fill) -> Fill:
    rest = list(fill)
    for kind in removed:
        rest.remove(kind)
    return tuple(rest)


def places(fills: Sequence[Fill]) -> Ints:
    """Return the place of each batch's fill, for the batches in non-increasing order."""
    kinds = np.fromiter(itertools.chain.from_iterable(fills), np.int64)
    place = np.repeat(np.arange(len(fills)), np.fromiter(map(len, fills), np.int64))
    return place[np.argsort(kinds, kind="stable")]
