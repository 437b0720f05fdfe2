"""The engine of `auto` for any `plant`: it shares the work out among the searches and the bounds."""

import math

from tsched.auto.loop import Engine
from tsched.auto.plant.offers import POINTS_A_PLAN, Attempts, offer_curve
from tsched.auto.plant.relaxation.fluid import first_bounds
from tsched.auto.plant.shop import Shop
from tsched.auto.plant.subsets import Subsets, work_needed
from tsched.auto.plant.timing import Timing
from tsched.model import Batch, Instance, Schedule
from tsched.problems.plant.baseline import RULES, dispatch
from tsched.problems.plant.words import job_names
from tsched.registry import Search

# An exact programme of no more cells is run at once. That takes far less time than compiling the other searches.
_QUICK = 4e8
# One move of the annealing takes about as long as so many cells of the exact programme.
_CELLS_A_MOVE = 500


def solves_at_once(instance: Instance) -> bool:
    return work_needed(instance) <= _QUICK


def warm_up(instance: Instance) -> None:
    if not solves_at_once(instance):
        from tsched.auto.plant.improving import compile_kernels

        compile_kernels()


def build(search: Search) -> Engine:
    return PlantEngine(search)


class PlantEngine:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._shop = Shop(search.instance)
        self._exact_work = work_needed(search.instance)
        self._exact = Subsets(self._shop) if self._exact_work < math.inf else None
        self._exact_steps = self._exact.fill() if self._exact else None

    def start(self) -> None:
        search, shop = self._search, self._shop
        plan, attempts = _first_plan(search), Attempts(search)
        if plan.machine.min() >= 0:
            offer_curve(search, Timing(shop, plan), POINTS_A_PLAN)
        else:
            attempts.add(plan)
        search.ledger.prove_range(0, first_bounds(search.instance))
        if self._exact_work <= _QUICK:
            self._advance_exact(math.inf)
        elif not search.clock.expired:
            from tsched.auto.plant.improving import Improver

            self._improver = Improver(search, shop, plan, attempts)
            self._improver.start()

    def work(self, limit: int, effort: int) -> bool:
        if self._exact and not self._exact_steps:
            if self._exact.curve[limit] < math.inf:
                self._search.offer(self._exact.schedule(limit))
            return False
        moves, is_promising = self._improver.work(limit, effort)
        if self._exact:
            self._advance_exact(_CELLS_A_MOVE * moves)
        return is_promising or self._exact is not None

    def _advance_exact(self, cells: float) -> None:
        search = self._search
        assert self._exact
        assert self._exact_steps
        for visited in self._exact_steps:
            cells -= visited
            if cells < 0 or search.clock.expired:
                return
        self._exact_steps = None
        # Half the ledger's noise is far above the rounding of so few sums, and still lets a point be proved.
        search.ledger.prove_range(0, self._exact.curve - search.ledger.noise / 2)
        offer_curve(search, self._exact)
        if self._exact.curve[-1] == math.inf:
            names = job_names(search.instance, self._exact.clash())
            search.hindrance = f"Jobs {names} cannot all be run within their dates, though any fewer of them can."


def _first_plan(search: Search) -> Schedule:
    """Return the dispatch that leaves out the fewest jobs, with each of those in a batch on machine -1."""
    instance = search.instance
    best: list[Batch] = []
    missing = set(range(len(instance.jobs)))
    for rule in RULES:
        batches = []
        for batch in dispatch(instance, rule):
            batches.append(batch)
            if len(batches) % 64 == 0 and search.clock.expired:
                break
        left_out = set(range(len(instance.jobs))).difference(job for batch in batches for job in batch.jobs)
        if len(left_out) < len(missing):
            best, missing = batches, left_out
        if not missing or search.clock.expired:
            break
    return Schedule.from_batches(
        [*best, *(Batch([job], -1, 0, instance.jobs[job].duration) for job in sorted(missing))]
    )
