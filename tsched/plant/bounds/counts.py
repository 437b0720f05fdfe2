"""Rows on the numbers of batches, by packer, era and mode."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tsched.model import Floats, Ints


@dataclass(frozen=True)
class Counts:
    """Rows `sum of factors x sums[columns] >= needed`, over the sums of a `Tally`.

    Attributes
    ----------
    shares
        For each row and type of job, the part of what is needed that one such job causes. It is no part of the proof,
        and has no columns where the types are many.
    """

    rows: Ints
    columns: Ints
    factors: Floats
    needed: Floats
    shares: Floats

    def __len__(self) -> int:
        return len(self.needed)

    def __add__(self, other: "Counts") -> "Counts":
        if not (len(self) and len(other)):
            return self if len(self) else other
        return Counts(
            np.append(self.rows, other.rows + len(self)),
            np.append(self.columns, other.columns),
            np.append(self.factors, other.factors),
            np.append(self.needed, other.needed),
            np.vstack([self.shares, other.shares]),
        )

    def only(self, kept: NDArray[np.bool_]) -> "Counts":
        entries = kept[self.rows]
        rows = (np.cumsum(kept) - 1)[self.rows[entries]]
        return Counts(rows, self.columns[entries], self.factors[entries], self.needed[kept], self.shares[kept])

    def lacking(self, sums: Floats) -> Floats:
        return self.needed - np.bincount(self.rows, self.factors * sums[self.columns], len(self))

    @cached_property
    def magnitudes(self) -> Floats:
        return np.asarray(np.bincount(self.rows, np.abs(self.factors), len(self)), dtype=np.float64)


NO_COUNTS = Counts(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros((0, 0)))


class Tally:
    """The layout of the sums: for each packer, era and mode, the batches before that era and that mode; then, for each
    type of machine, those used. Any box of eras and modes is then counted by its four corners.
    """

    def __init__(self, packers: int, eras: int, modes: int) -> None:
        self.shape = packers, eras + 1, modes + 1
        self.cells = int(np.prod(self.shape))

    def sums(self, batches: Floats, machines: Floats) -> Floats:
        sums = np.zeros(self.cells + machines.size)
        sums[self.cells :] = machines.ravel()
        np.cumsum(np.cumsum(batches, axis=2), axis=1, out=self.table(sums)[:, 1:, 1:])
        return sums

    def table(self, sums: Floats) -> Floats:
        return sums[: self.cells].reshape(self.shape)

    def pay(self, counts: Counts, duals: Floats) -> Floats:
        """Return what the rows pay for a batch, by packer, era and mode."""
        pay = np.asarray(np.bincount(counts.columns, counts.factors * duals[counts.rows], self.cells), np.float64)
        backwards = np.cumsum(np.cumsum(self.table(pay)[:, :0:-1, :0:-1], axis=2), axis=1)
        return np.ascontiguousarray(backwards[:, ::-1, ::-1])

    def on_boxes(self, boxes: Ints, factors: Floats, needed: Floats, shares: Floats) -> Counts:
        """Return a row for each box (first era, end era, first mode, end mode), with a factor for each packer."""
        rows, packers = np.nonzero(factors)
        eras, modes = boxes[rows][:, [0, 0, 1, 1]], boxes[rows][:, [2, 3, 2, 3]]
        columns = (packers[:, None] * self.shape[1] + eras) * self.shape[2] + modes
        signed, counted = factors[rows, packers, None] * [1, -1, -1, 1], (eras > 0) & (modes > 0)
        rows = np.broadcast_to(rows[:, None], counted.shape)
        return Counts(rows[counted], columns[counted], signed[counted], needed, shares)
