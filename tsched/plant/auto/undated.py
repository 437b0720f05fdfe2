"""A `plant` that suits the flow engine, which has the better bounds. The general one often has the better batches."""

from typing import TYPE_CHECKING

import numpy as np

from tsched.auto.loop import Engine
from tsched.model import Instance
from tsched.plant.auto.engine import solves_at_once, start_annealing
from tsched.plant.auto.offers import Attempts
from tsched.plant.compiled import compile_plant
from tsched.registry import Search

if TYPE_CHECKING:
    from tsched.plant.auto.anneal_and_bound import AnnealAndBound

# The flow engine settles most limits in so many calls.
_ALONE = 2
# A `plant` with larger networks, or with more durations, is better served by the general engine.
_MOST_ARCS = 3_000_000
_MOST_DURATIONS = 24


def suits(instance: Instance) -> bool:
    """Say whether, in a `plant`, a batch's cost and place depend on nothing but its length."""
    # The flow engine is that of `parallel`, and knows no rule of a plant.
    if instance.features:
        return False
    plant = compile_plant(instance)
    durations = len(np.unique(plant.jobs.duration))
    return bool(
        not any(each.transitions.idle_rate or each.transitions.turn_on_energy for each in plant.machines)
        and (plant.capacities == plant.capacities[0]).all()
        and not plant.jobs.release.any()
        and plant.jobs.deadline.min() == plant.horizon
        and durations <= _MOST_DURATIONS
        and len(np.unique(plant.machine_classes)) * plant.horizon * durations <= _MOST_ARCS
    )


def is_better_for(instance: Instance) -> bool:
    return suits(instance) and not solves_at_once(instance)


def warm_up(instance: Instance) -> None:
    # numba is loaded only once this engine is chosen.
    from tsched.parallel.flow.engine import compile_kernels

    compile_kernels()


def build(search: Search) -> Engine:
    from tsched.parallel.flow.engine import FlowEngine

    plant, flow = compile_plant(search.instance), FlowEngine(search)
    can_share = 2 * plant.jobs.sizes[:, 0].min() <= plant.capacities[0, 0]
    return _Both(search, flow) if can_share else flow


class _Both:
    def __init__(self, search: Search, flow: Engine) -> None:
        self._search, self._flow = search, flow
        self._annealing: AnnealAndBound | None = None
        self._exhausted: set[int] = set()

    def start(self) -> None:
        self._flow.start()

    def work(self, limit: int, effort: int) -> bool:
        search = self._search
        if limit not in self._exhausted and not self._flow.work(limit, effort):
            self._exhausted.add(limit)
        flows = limit not in self._exhausted
        if (flows and effort < _ALONE) or search.ledger.settled(limit) or not search.ledger.points:
            return flows
        if search.clock.expired:
            return True
        if not self._annealing:
            plan = search.ledger.points[0].schedule
            self._annealing = start_annealing(
                search, compile_plant(search.instance), plan, Attempts(search), assists=True
            )
        return self._annealing.work(limit, effort)[1] or flows
