"""Turn a row's order into jobs: its pieces, or the lots that it is cut into."""

import math
from dataclasses import dataclass

from tsched.model.instance import room_in


@dataclass(frozen=True, slots=True)
class Order:
    """So many `pieces`, which make `count` jobs."""

    pieces: int
    count: int

    @classmethod
    def cut(cls, pieces: int, size: float, lot_size: float | None) -> "Order":
        """Return an order in the fewest lots of at most this size. A piece is cut only if it is itself too large."""
        if lot_size is None or pieces * size <= room_in(lot_size):
            return cls(pieces, pieces)
        if size > room_in(lot_size):
            return cls(pieces, pieces * math.ceil(size / room_in(lot_size)))
        return cls(pieces, math.ceil(pieces / (room_in(lot_size) // size)))

    def ids(self, name: str) -> list[str]:
        return [name] if self.count == 1 else [f"{name}#{number}" for number in range(1, self.count + 1)]

    def pieces_in(self, job: int) -> float:
        """Return how many pieces one of its jobs holds. Where they do not divide, the first lots have one more."""
        each, more = divmod(self.pieces, self.count)
        return each + (job < more) if each else self.pieces / self.count
