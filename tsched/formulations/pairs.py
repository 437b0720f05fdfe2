"""Which job may join which batch, in the models that form batches."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tsched.model import Floats, Ints


def summing(groups: Ints, count: int, weights: ArrayLike = 1.0) -> Any:
    """Return the sparse matrix that adds up the entries of a vector by group."""
    entries = np.arange(len(groups))
    return sparse.csr_array((np.broadcast_to(weights, entries.shape), (groups, entries)), shape=(count, len(groups)))


def following(count: int) -> Any:
    """Return the sparse matrix F with (x @ F)[i] = x[i + 1], and (x @ F.T)[i] = x[i - 1]; 0 past either end."""
    return sparse.csr_array(sparse.eye_array(count + 1, k=-1))[:count, :count]


class Pairs:
    """The pairs (job j, batch b) for which x_jb exists.

    There is a batch for each job. The thesis bounds a batch's length only from below, so that a negative price would
    stretch it. Here batch b is empty, or has job b as its longest: its length is then known, and nothing is lost.

    Attributes
    ----------
    job, batch
        For each pair.
    own
        For each batch b, the place of the pair (b, b), which says whether the batch is formed.
    """

    def __init__(self, families: Ints, durations: Ints, sizes: Floats) -> None:
        self._count = len(families)
        order = np.lexsort((-sizes, -durations, families))
        families = families[order]
        # Each batch takes its own job and those after it in its family.
        choices = np.searchsorted(families, families, side="right") - np.arange(self._count)
        first = np.cumsum(choices) - choices
        leader = np.repeat(np.arange(self._count), choices)
        self.batch: Ints = order[leader]
        self.job: Ints = order[leader + np.arange(len(leader)) - first[leader]]
        self.own: Ints = first[np.argsort(order)]

    def __len__(self) -> int:
        return len(self.job)

    def by_job(self) -> Any:
        return summing(self.job, self._count)

    def by_batch(self, weights: ArrayLike = 1.0) -> Any:
        return summing(self.batch, self._count, weights)

    def members(self, x: Floats) -> dict[int, list[int]]:
        """Return the jobs of each formed batch in a solution."""
        members: dict[int, list[int]] = {}
        for pair in np.flatnonzero(x > 0.5):
            members.setdefault(int(self.batch[pair]), []).append(int(self.job[pair]))
        return members
