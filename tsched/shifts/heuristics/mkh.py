"""MKH (Fig. 3.5): from the end of the list, each period gets what the periods before it cannot hold."""

import itertools
from collections.abc import Callable

from tsched.model import Clock, Ints
from tsched.shifts.heuristics.bph import first_fit
from tsched.shifts.heuristics.kh import kh_packer
from tsched.shifts.heuristics.multiple_knapsack import MultipleKnapsack, Packing
from tsched.shifts.heuristics.packing import Fill, Stock, SuccessivePacker, places


class MkhPacker:
    """When time runs out it returns the packing reached, if that holds every batch.

    Parameters
    ----------
    work
        The steps allowed for one multiple knapsack.
    on_cut
        Called when a multiple knapsack was stopped there.
    """

    def __init__(self, batch_lengths: Ints, work: int, on_cut: Callable[[], None]) -> None:
        self._stock = Stock(batch_lengths)
        self._first_fit = SuccessivePacker(batch_lengths, first_fit)
        self._kh = kh_packer(batch_lengths)
        self._knapsacks = MultipleKnapsack(batch_lengths, work)
        self._on_cut = on_cut

    def pack(self, rooms: Ints, clock: Clock) -> Ints | None:
        first_fills = self._first_fit.fills(rooms, clock)
        if not first_fills or clock.expired:
            return None
        # Step 2. Where first fit fails, it has run through all the periods.
        last = len(first_fills) - 1
        starts = (self._completed(fills, last) for fills in (first_fills, self._kh.fills(rooms[:last], clock)))
        start = min(starts, key=lambda packing: self._knapsacks.weight(packing.leftover))
        fills, room_of = [*start.fills, start.leftover], rooms.tolist()
        for place in range(last, 0, -1):
            # Full periods stay full, whichever batches they end up with.
            if clock.expired or all(self._stock.load(fills[n]) == room_of[n] for n in range(place)):
                break
            packing = self._knapsacks.solve(Packing(fills[:place], fills[place]), room_of[:place], clock)
            fills[: place + 1] = *packing.fills, packing.leftover
            if packing.cut:
                self._on_cut()
            if self._stock.load(packing.leftover) > room_of[place]:
                return None
        return places(fills) if self._stock.load(fills[last]) <= room_of[last] else None

    def _completed(self, fills: list[Fill], count: int) -> Packing:
        """Return the first `count` fills, with all other batches as the leftover."""
        kept = fills[:count] + [()] * (count - len(fills))
        packed = tuple(itertools.chain.from_iterable(kept))
        self._stock.take(packed)
        leftover = self._stock.everything()
        self._stock.put_back(packed)
        return Packing(kept, leftover)
