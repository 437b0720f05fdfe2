"""Raise the lower bounds of a plant, a little at a time."""

import math

import numpy as np

from tsched.auto.plant.lanes import Lanes
from tsched.auto.plant.relaxation.ascent import Ascent
from tsched.auto.plant.relaxation.fluid import pour
from tsched.auto.plant.relaxation.lagrangian import Lagrangian
from tsched.auto.plant.relaxation.shop import Shop
from tsched.model import Floats, Instance, Job, Machine, Period, Point

_CELLS_A_WORK = 3_000


def compile_kernels() -> None:
    relaxation = Lagrangian(Shop(Instance("plant", (Job("J", 1),), (Machine("M", 1, 1),), (Period(2, 1),))))
    relaxation.evaluate(relaxation.needed, 2, relaxation.tables())


class Prover:
    """Work is counted, in units of about a microsecond."""

    def __init__(self, instance: Instance) -> None:
        self._horizon = instance.horizon
        self._ascent = None
        if not instance.features:
            shop = Shop(instance)
            relaxation = Lagrangian(shop)
            if relaxation.work < math.inf:
                self._ascent = Ascent(shop, relaxation, pour(shop, by_area=True), pour(shop, by_area=False))

    @property
    def bounds(self) -> Floats:
        """A bound for each limit from 0 to the horizon; infinite where nothing fits."""
        return self._ascent.bounds if self._ascent else np.full(self._horizon + 1, -np.inf)

    def is_worthwhile(self, limit: int, gap: float, work: float) -> bool:
        """Say whether so much work is well spent here. `gap` is infinite for a limit with no plan yet."""
        return self._ascent is not None and self._ascent.is_worthwhile(limit, gap, work * _CELLS_A_WORK)

    def advance(self, limit: int, best: Point | None, work: float, lanes: Lanes) -> float:
        """Raise the bound at a limit; without a `best` plan, try to prove that nothing fits. Return the work used."""
        if self._ascent is None:
            return 0.0
        return self._ascent.advance(limit, best is None, work * _CELLS_A_WORK, lanes) / _CELLS_A_WORK
