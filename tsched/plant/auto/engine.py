"""The engine of `auto` for any `plant`: it shares the work out among the searches and the bounds."""

import contextlib
import math
from typing import TYPE_CHECKING

from tsched.auto.loop import Engine
from tsched.model import CheckError, Instance, Schedule
from tsched.model.words import job_names
from tsched.plant.auto.branching_turns import BranchingTurns
from tsched.plant.auto.hastening import Hastening, compile_sequencer
from tsched.plant.auto.initial_plans import dispatched
from tsched.plant.auto.offers import Attempts, offer_curve, offer_plan, offer_timings
from tsched.plant.bounds.fluid import first_bounds
from tsched.plant.compiled import CompiledPlant, compile_plant
from tsched.plant.exact.programme import SetRecursion
from tsched.registry import Search

if TYPE_CHECKING:
    from tsched.plant.auto.anneal_and_bound import AnnealAndBound

# So many cells of the exact programme come first. That takes far less time than compiling.
_QUICK = 6e8
# One move of the annealing is matched by so many cells.
_CELLS_A_MOVE = 500
# With so few jobs, branching needs no plan from the annealing.
_FEW_JOBS = 6


def solves_at_once(instance: Instance) -> bool:
    exact = SetRecursion(compile_plant(instance))
    return exact.work <= _QUICK and not exact.is_tied


def warm_up(instance: Instance) -> None:
    if not solves_at_once(instance):
        from tsched.plant.auto.anneal_and_bound import compile_kernels

        compile_kernels()
        compile_sequencer(compile_plant(instance))


def _has_one_plan(plant: CompiledPlant) -> bool:
    """Say whether every batch is pinned, and none may choose when it is loaded and unloaded."""
    curves = (plant.machines[pin.machine].curve(plant.jobs.family[pin.jobs[0]]) for pin in plant.pins)
    return bool((plant.pin_of >= 0).all()) and not (
        plant.jobs.chooses_handling.any() or any(curve.chooses_handling for curve in curves)
    )


def build(search: Search) -> Engine:
    return Hastening(search, PlantEngine(search))


def start_annealing(
    search: Search, plant: CompiledPlant, plan: Schedule, attempts: Attempts, assists: bool = False
) -> "AnnealAndBound":
    with search.clock.paused():
        from tsched.plant.auto.anneal_and_bound import AnnealAndBound, compile_kernels

        compile_kernels()
    annealing = AnnealAndBound(search, plant, plan, attempts, assists)
    annealing.start()
    return annealing


class PlantEngine:
    def __init__(self, search: Search) -> None:
        self._search, self._attempts = search, Attempts(search)
        self._plant = compile_plant(search.instance)
        self._exact = SetRecursion(self._plant)
        self._filling = self._exact.fill() if self._exact.work < math.inf else None
        self._is_solved, self._is_tiny = False, len(self._plant.jobs) <= _FEW_JOBS
        self._annealing: AnnealAndBound | None = None
        self._branching: BranchingTurns | None = None

    def start(self) -> None:
        search, plant = self._search, self._plant
        self._first_plan = plan = dispatched(search, plant)
        point = None
        if (plan.machine < 0).any():
            self._attempts.add(plan)
        else:
            # Dispatching may miss a wait, or leave fixed batches with a fault that only a batch between them mends.
            with contextlib.suppress(CheckError):
                point = offer_plan(search, plant, plan)
        if _has_one_plan(plant):
            search.ledger.prove(search.most, point.cost if point else math.inf)
            search.ledger.prove(point.second - 1 if point else 0, math.inf)
            return
        if point:
            offer_timings(search, plant, plan)
        search.ledger.prove_range(0, first_bounds(plant))
        is_quick = self._exact.work <= _QUICK
        # The exact programme gives a tied plant no plan, and branching is far faster with a good one to beat.
        if not (search.clock.expired or (is_quick and (self._is_tiny or not self._exact.is_tied))):
            self._started_annealing()
        if is_quick:
            self._fill(math.inf)

    def _started_annealing(self) -> "AnnealAndBound":
        self._annealing = self._annealing or start_annealing(
            self._search, self._plant, self._first_plan, self._attempts
        )
        return self._annealing

    def work(self, limit: int, effort: int) -> bool:
        search, exact = self._search, self._exact
        if self._is_solved:
            if exact.curve[limit] < math.inf:
                search.offer(exact.schedule(limit))
            return False
        if self._branching and self._branching.lead(limit):
            return False
        if search.clock.expired:
            return True
        moves, is_promising = self._started_annealing().work(limit, effort)
        if self._filling:
            self._fill(_CELLS_A_MOVE * moves)
            return True
        if self._branching and self._branching.follow(limit, _CELLS_A_MOVE * moves):
            return False
        return is_promising or bool(self._branching and self._branching.is_promising)

    def _fill(self, cells: float) -> None:
        search, exact = self._search, self._exact
        for visited in self._filling or ():
            cells -= visited
            if cells < 0 or search.clock.expired:
                return
        self._filling, self._is_solved = None, not exact.is_tied
        # Half the ledger's noise is far above the rounding of so few sums, and still lets a point be proved.
        search.ledger.prove_range(0, exact.curve - search.ledger.noise / 2)
        if exact.is_tied:
            self._branching = BranchingTurns(search, exact, self._is_tiny)
        else:
            offer_curve(search, exact)
        if exact.curve[-1] == math.inf:
            names = job_names(search.instance, exact.clash())
            more = " and the plant's limits" if exact.is_tied else ", though any fewer of them can"
            search.hindrance = f"Jobs {names} cannot all be run within their dates{more}."
