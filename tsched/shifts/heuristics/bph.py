"""BPH (section 4.3.2): pack by a bin-packing rule, then move the larger loads up the list."""

import bisect
import operator
from collections.abc import Callable

import numpy as np

from tsched.model import Clock, Ints
from tsched.shifts.heuristics.packing import Fill, Packer, Stock, SuccessivePacker

_BATCHES_BETWEEN_LOOKS = 4096


def first_fit(stock: Stock, room: int) -> tuple[Fill, Fill]:
    """Take each batch that still fits, longest first. Period by period, this is the rule FF."""
    lengths, counts = stock.lengths, stock.counts
    fill: list[int] = []
    kind = 0
    while (kind := bisect.bisect_left(lengths, -room, kind, key=operator.neg)) < len(lengths):
        while not counts[kind] and kind + 1 < len(lengths):
            kind += 1
        copies = min(counts[kind], room // lengths[kind])
        fill += [kind] * copies
        room -= copies * lengths[kind]
        kind += 1
    return tuple(fill), ()


def best_two_fit(stock: Stock, room: int) -> tuple[Fill, Fill]:
    """Fill as FF does; then trade the shortest batch for the longest pair that fits, if that is longer."""
    fill, _ = first_fit(stock, room)
    free = room - stock.load(fill)
    if not fill or not free:
        return fill, ()
    shortest = stock.lengths[fill[-1]]
    stock.take(fill)
    pair = _longest_pair(stock, shortest, shortest + free)
    stock.put_back(fill)
    return (fill + pair, fill[-1:]) if pair else (fill, ())


def _longest_pair(stock: Stock, above: int, most: int) -> Fill:
    """Return the two batches with the largest total in (above, most]; of equals, those with the longest batch."""
    lengths, kinds = stock.lengths, stock.kinds()
    pair: Fill = ()
    long, short = 0, len(kinds) - 1
    while above < most and (long < short or (long == short and stock.counts[kinds[long]] > 1)):
        total = lengths[kinds[long]] + lengths[kinds[short]]
        if total > most:
            long += 1
            continue
        if total > above:
            above, pair = total, (kinds[long], kinds[short])
        short -= 1
    return pair


class BestFitPacker:
    """The rule BF: each batch goes to the fullest opened period that holds it; the next is opened when none does."""

    def __init__(self, batch_lengths: Ints) -> None:
        self._lengths: list[int] = batch_lengths.tolist()

    def pack(self, rooms: Ints, clock: Clock) -> Ints | None:
        unopened = enumerate(rooms.tolist())
        # (free room, place), ascending.
        opened: list[tuple[int, int]] = []
        places: list[int] = []
        for length in self._lengths:
            if not len(places) % _BATCHES_BETWEEN_LOOKS and clock.expired:
                return None
            while not opened or opened[-1][0] < length:
                place, free = next(unopened, (None, 0))
                if place is None:
                    return None
                bisect.insort(opened, (free, place))
            free, place = opened.pop(bisect.bisect_left(opened, (length, 0)))
            if free - length >= self._lengths[-1]:
                bisect.insort(opened, (free - length, place))
            places.append(place)
        return np.array(places, dtype=np.int64)


RULES: dict[str, Callable[[Ints], Packer]] = {
    "ff": lambda batch_lengths: SuccessivePacker(batch_lengths, first_fit),
    "bf": BestFitPacker,
    "b2f": lambda batch_lengths: SuccessivePacker(batch_lengths, best_two_fit),
}


class BphPacker:
    """Steps 3 and 4 of BPH, for batch lengths in non-increasing order and a rule of `RULES`."""

    def __init__(self, batch_lengths: Ints, rule: str) -> None:
        self._lengths = batch_lengths
        self._assignment = RULES[rule](batch_lengths)

    def pack(self, rooms: Ints, clock: Clock) -> Ints | None:
        places = self._assignment.pack(rooms, clock)
        if places is None:
            return None
        moved: Ints = _adjust(np.bincount(places, self._lengths).astype(np.int64), rooms)[places]
        return moved


def _adjust(loads: Ints, rooms: Ints) -> Ints:
    """Return each load's new place: down the list, a period takes the largest load left that fits it.

    No load is stranded, because the one displaced fits where the larger one was.
    """
    order = np.lexsort((-np.arange(len(loads)), loads))
    owners, waiting = order.tolist(), loads[order].tolist()
    moved = [0] * len(loads)
    for place, room in enumerate(rooms[: len(loads)].tolist()):
        largest = bisect.bisect_right(waiting, room) - 1
        del waiting[largest]
        moved[owners.pop(largest)] = place
    return np.array(moved, dtype=np.int64)
