"""The variables that the rules share, and sums over them."""

from functools import cached_property
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tsched.formulations.pairs import Pairs, summing
from tsched.model import Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import CompiledPlant
from tsched.plant.milp.placements import Draws, Placements
from tsched.plant.milp.sizes import has_own_times


def vector(name: str, count: int, **kind: bool) -> Any:
    """Return a variable with a spare last entry, as cvxpy has none of size 0."""
    return cp.Variable(count + 1, name, **kind)


def total(variable: Any, entries: Ints, groups: Ints, count: int, weights: ArrayLike = 1.0) -> Any:
    """Return, for each of `count` groups, the weighted sum of a variable's entries in it."""
    values = np.broadcast_to(np.asarray(weights, dtype=np.float64), entries.shape)
    return sparse.csr_array((values, (groups, entries)), shape=(count, variable.size)) @ variable


def priced(variable: Any, entries: Ints, costs: ArrayLike) -> Any:
    return np.bincount(entries, costs, minlength=variable.size).astype(np.float64) @ variable


def one_path(source: int, sink: int, *arcs: tuple[Any, Ints, Ints, Ints]) -> Any:
    """Send one unit of flow along arcs, given as a variable, its entries, and their tails and heads."""
    nodes = np.unique(np.concatenate([[source], *(ends for _, _, *both in arcs for ends in both)]))
    outflow = sum(
        total(variable, entries, np.searchsorted(nodes, ends), len(nodes), sign)
        for variable, entries, tails, heads in arcs
        for ends, sign in ((tails, 1), (heads, -1))
    )
    return outflow == (nodes == source).astype(np.float64) - (nodes == sink)


class Seats(NamedTuple):
    """For each entry of z: a pair (job, batch), that job, and one of the batch's placements."""

    z: Any
    pair: Ints
    job: Ints
    placement: Ints


class Model:
    """The model as its rules build it up.

    Attributes
    ----------
    x
        For each pair, the job is in the batch.
    y
        For each placement, it is used.
    costs, draws
        The terms of the cost apart from energy; and each variable that uses energy, with what it draws.
    bursts
        Those draws that turn on a machine with no warm-up.
    """

    def __init__(self, plant: CompiledPlant) -> None:
        self.plant, self.pairs = plant, Pairs(plant.jobs.family, plant.jobs.duration, plant.jobs.sizes[:, 0])
        self.placements = Placements(plant, self.pairs)
        self.x = cp.Variable(len(self.pairs), "x", boolean=True)
        self.y = vector("y", len(self.placements), boolean=True)
        self.costs: list[Any] = []
        self.draws: list[tuple[Any, Draws]] = [(self.y, self.placements.draws)]
        self.bursts: list[tuple[Any, Draws]] = []

    def by_batch(self, weights: ArrayLike = 1.0, event: Bools | None = None) -> Any:
        """Return the weighted sum of each batch's placements that hold an event, by default the run."""
        held = np.flatnonzero(self.placements.runs if event is None else event)
        weights = np.broadcast_to(np.asarray(weights, dtype=np.float64), len(self.placements))[held]
        return total(self.y, held, self.placements.batch[held], len(self.plant.jobs), weights)

    def suitable(self, pairs: Ints) -> tuple[Ints, Ints]:
        """Return each place in a list of pairs, with each placement of the pair's batch that suits its job."""
        row, placement = summing(self.placements.batch, len(self.plant.jobs))[self.pairs.batch[pairs]].nonzero()
        suits = self.placements.suit(self.pairs.job[pairs][row], placement)
        return row[suits], placement[suits]

    @cached_property
    def timed_pairs(self) -> Ints:
        return np.flatnonzero(has_own_times(self.plant)[self.pairs.job])

    @cached_property
    def seats(self) -> Seats:
        """Say of each such job which placement it is in."""
        row, placement = self.suitable(self.timed_pairs)
        return Seats(vector("z", len(row), nonneg=True), row, self.pairs.job[self.timed_pairs][row], placement)
