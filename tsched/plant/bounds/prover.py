"""Raise the lower bounds of a plant, a little at a time."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from tsched.auto.lanes import Lanes
from tsched.model import Floats, Instance, Job, Machine, Period, Point, Site
from tsched.model.ledger import PROVED
from tsched.plant.bounds.ascent import Ascent, Summit
from tsched.plant.bounds.cuts import Boxes
from tsched.plant.bounds.granule import granule, rounded_up
from tsched.plant.bounds.lagrangian import Lagrangian, Steps
from tsched.plant.bounds.tree import Tree
from tsched.plant.compiled import CompiledPlant, compile_plant

# Beyond so many time units over all machines, the tables would fill the memory.
_MOST_TIMES, _MOST_MACHINE_TIMES = 5_000_000, 100_000_000
_MOST_TREES, _CHEAP_ROUNDS = 200, 24
# A limit deserves more work while the later half of its rounds has closed this share of its gap.
_GAINING = 0.03


def compile_kernels() -> None:
    instance = Instance("plant", (Job("J", 1),), (Machine("M", 1, 1),), (Period(2, 1),), site=Site(2, limit=0.9))
    relaxation = Lagrangian(compile_plant(instance))
    list(relaxation.evaluate(relaxation.root(), 2, 1.0))


class Prover:
    """Works on one limit at a time, in rounds that grow. Work is counted, in units of about a microsecond.

    Attributes
    ----------
    bounds
        For each limit from 0 to the horizon; infinite where nothing fits.
    """

    def __init__(self, plant: CompiledPlant) -> None:
        self.bounds: Floats = np.full(plant.horizon + 1, -np.inf)
        self._is_usable = plant.horizon <= min(_MOST_TIMES, _MOST_MACHINE_TIMES / len(plant.machines))
        if self._is_usable:
            self._relaxation = relaxation = Lagrangian(plant)
            self._is_usable = relaxation.is_usable
            self.bounds[: relaxation.least] = np.inf
        self._trees: dict[tuple[int, bool], Tree] = {}
        self._ascents: dict[bool, Ascent] = {}
        self._granule, self._cuts_can_win = granule(plant), True
        self._present: Steps[None] | None = None

    def is_worthwhile(self, limit: int, gap: float, work: float) -> bool:
        """Say whether so much work is well spent here. `gap` is infinite for a limit with no plan yet."""
        if not self._is_usable:
            return False
        tree = self._trees.get((limit, gap == math.inf))
        if self._present or not tree:
            return True
        history = tree.history
        if tree.next_work() < work / 8 and len(history) < _CHEAP_ROUNDS:
            return True
        return gap < math.inf and (len(history) < 3 or history[-1] > history[len(history) // 2 - 1] + _GAINING * gap)

    def advance(self, limit: int, best: Point | None, work: float, lanes: Lanes) -> float:
        """Finish the present round, and go on at this limit while that is worthwhile. Return the work used.

        Without a `best` plan, the rounds try to prove that nothing fits.
        """
        used = 0.0
        while self._is_usable and self.bounds[limit] < math.inf:
            self._present = self._present or self._round(limit, best is None)
            for done in self._present:
                used += done
                if used >= work or lanes.must_stop:
                    return used
            self._present = None
            gap = math.inf if best is None else best.cost - self.bounds[limit]
            if (best and gap <= PROVED * abs(best.cost)) or not self.is_worthwhile(limit, gap, work - used):
                break
        return used

    @cached_property
    def _boxes(self) -> Boxes:
        return Boxes(self._relaxation)

    def _round(self, limit: int, is_free: bool) -> Steps[None]:
        tree = self._trees.pop((limit, is_free), None) or (yield from self._plant_tree(limit, is_free))
        self._trees = dict([*self._trees.items(), ((limit, is_free), tree)][-_MOST_TREES:])
        summit = yield from tree.grow()
        self._record(np.full(limit + 1, tree.bound), is_free)
        if summit:
            yield from self._publish(summit, is_free)

    def _plant_tree(self, limit: int, is_free: bool) -> Steps[Tree]:
        """Begin at the duals of the nearest limit, or at a guess."""
        others = [tree.root for (_, alike), tree in self._trees.items() if alike == is_free]
        if not others:
            self._ascents[is_free] = Ascent(self._relaxation, float(not is_free))
        ascent, by_cuts = self._ascents[is_free], None
        if others:
            start = min(others, key=lambda root: abs(root.limit - limit))
        else:
            start = yield from ascent.guess(limit)
            yield from self._publish(start, is_free)
        if self._cuts_can_win and not is_free:
            by_cuts = yield from ascent.guess_by_cuts(limit)
            if not others and by_cuts.value < start.value:
                by_cuts, self._cuts_can_win = None, False
        return Tree(ascent, self._boxes, limit, start, by_cuts)

    def _publish(self, summit: Summit, is_free: bool) -> Steps[None]:
        """Duals that were found for one limit bound all the others too."""
        curve = np.zeros(len(self.bounds))
        finer = replace(summit, level=summit.level + 1)
        yield from self._relaxation.evaluate(finer, len(curve) - 1, float(not is_free), curve=curve)
        self._record(curve, is_free)

    def _record(self, bounds: Floats, is_free: bool) -> None:
        known = self.bounds[: len(bounds)]
        np.fmax(
            known, np.where(bounds > 0, np.inf, -np.inf) if is_free else rounded_up(bounds, self._granule), out=known
        )
