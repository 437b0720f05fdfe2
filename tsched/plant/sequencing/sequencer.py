"""A pool of plans with the same batches. Each run begins from a blend of two, and its best plan may join the pool."""

import math
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.auto.lanes import Lanes
from tsched.auto.records import Array
from tsched.model import Schedule
from tsched.plant.compiled import CompiledPlant
from tsched.plant.sequencing.annealing import anneal
from tsched.plant.sequencing.insertion import reinsert
from tsched.plant.sequencing.layout import Layout
from tsched.plant.sequencing.state import ANCHORS, BROKEN, NONE, Batch, Choice, State
from tsched.plant.sequencing.tabu import tabu_search

# Work between two looks at the clock, and the least number of temperatures in a run. The last is a share of the first.
_BURST, _STAGES, _COOLING = 20_000_000, 20, 0.3
# A route with more steps than this is not put back as a whole.
_MOST_STEPS = 30
_MEMORY = 2**16
_MOST_MEMBERS = 12
# With fewer batches than this, one move changes more of the plan, so runs are hotter.
_FEW = 30
_CENTRE_WEIGHTS = 0.2, 1.0
# The share of runs that first solve the plant as a plain job shop, if it has routes; and of their work for that.
_GUIDED, _GUIDING = 0.5, 0.3


class _Method(NamedTuple):
    """A first run has `work` for each pair of batches. Its first temperature is between these shares of a length."""

    kernel: Callable[[int, int], None]
    work: int
    heats: tuple[float, float] = (1, 1)


_TABU = _Method(tabu_search, 500)
_INSERTION = _Method(reinsert, 1_000, (0.1, 0.5))
_ANNEALING = _Method(anneal, 5_000, (0.01, 0.08))


class _Member(NamedTuple):
    """The score is the makespan, and far more if a rule is broken. The batches are `Batch` records."""

    score: float
    batches: NDArray[Any]


class Sequencer:
    """Seeks the soonest end for a plan's batches. The plan may break rules of time, and have batches on machine -1.

    Raises `BatchingError` if it cannot work with these batches.

    Attributes
    ----------
    work
        That done on each lane so far, in units of about a nanosecond.
    """

    def __init__(self, plant: CompiledPlant, plan: Schedule, seed: int) -> None:
        self._layout = layout = Layout(plant, plan)
        steps = int((layout.batches["end_step"] - layout.batches["first_step"]).max())
        plain = _TABU if not layout.has_waits else _INSERTION if steps <= _MOST_STEPS else None
        self._method = plain if plain and layout.is_job_shop else _ANNEALING
        has_routes = steps > 1 and layout.count > len(plant.machines)
        self._guide = plain if has_routes and not layout.is_job_shop else None
        self._rng = np.random.default_rng(seed)
        self._best, self._end = _Member(math.inf, layout.batches), plant.never
        self._pool, self._size, self._stale = [self._best], 1, 0
        self._run_work = float(self._method.work * layout.count**2)
        self.work = 0

    def compile(self) -> None:
        for method in filter(None, (self._method, self._guide)):
            state = self._state(self._layout.batches, np.random.default_rng(0))
            method.kernel(state.address, 0)

    def advance(self, lanes: Lanes, most: float) -> tuple[int, Schedule | None]:
        """Make a run of at most so much work on each lane. Return that work, and any valid plan that is faster."""
        work = math.ceil(min(self._run_work, most))
        for member in lanes.run(*(partial(self._run, rng, work, lanes) for rng in self._rng.spawn(2))):
            self._admit(member)
        self.work += work
        if self._stale > 2 * self._size + 2:
            self._pool, self._size, self._stale = [], min(2 * self._size + 2, _MOST_MEMBERS), 0
            self._run_work = 1.5 * min(self._run_work, most)
        if self._best.score >= self._end:
            return work, None
        self._end = int(self._best.score)
        return work, self._layout.schedule(self._best.batches)

    def _admit(self, member: _Member) -> None:
        score, pool = attrgetter("score"), self._pool
        self._stale = self._stale + 1 if len(pool) == self._size and member.score >= pool[0].score else 0
        self._best, self._pool = min(self._best, member, key=score), sorted([member, *pool], key=score)[: self._size]

    def _run(self, rng: np.random.Generator, work: int, lanes: Lanes) -> _Member:
        is_lost = self._best.score >= BROKEN and self.work > 0 and rng.random() < 0.3
        batches = self._shaken(rng) if len(self._pool) < self._size or is_lost else self._blend(rng)
        if self._guide and rng.random() < _GUIDED:
            batches = self._improved(self._guide, batches, rng, int(_GUIDING * work), lanes).batches
            work -= int(_GUIDING * work)
        return self._improved(self._method, batches, rng, work, lanes)

    def _shaken(self, rng: np.random.Generator) -> NDArray[Any]:
        """Return the best batches with each route moved far, and each batch a little if it can wait."""
        batches = self._best.batches.copy()
        of_route, own = rng.uniform(-0.5, 0.5, (2, len(batches))) * self._end
        moves = of_route[batches["first_step"]] + own / 4 * (not self._layout.has_waits)
        batches["start"] += moves.astype(np.int64) * (batches["pin"] == NONE)
        batches["delay"] = 0
        if rng.random() < 0.5:
            batches["wish"] = NONE
        return batches

    def _blend(self, rng: np.random.Generator) -> NDArray[Any]:
        """Return batches that start between their times in two plans. So each order that both have is kept."""
        one, other = (self._pool[at].batches for at in rng.choice(self._size, 2, replace=self._size < 2))
        share = rng.uniform(0.25, 0.5)
        batches: NDArray[Any] = np.where(rng.random(len(one)) < share, other, one)
        batches["start"] = np.rint((1 - share) * one["start"] + share * other["start"])
        return batches

    def _improved(
        self, method: _Method, batches: NDArray[Any], rng: np.random.Generator, work: int, lanes: Lanes
    ) -> _Member:
        state, stages = self._state(batches, rng), max(_STAGES, work // _BURST)
        heat = self._layout.usual_length * _between(rng, method.heats) * max(1, _FEW / self._layout.count)
        for stage in range(stages):
            state.temperature = heat * _COOLING ** (stage / stages)
            method.kernel(state.address, work * (stage + 1) // stages)
            if state.work >= work or lanes.must_stop:
                break
        return _Member(state.best_score, state.best.values)

    def _state(self, like: NDArray[Any], rng: np.random.Generator) -> State:
        """Return a state with the choices of these batches, in the order of their starts as far as links allow."""
        layout, count, starts = self._layout, self._layout.count, like["start"].tolist()
        for b in layout.links.in_order:
            starts[b] = max([starts[b], *(starts[other] + 1 for other, _ in layout.links.predecessors.get(b, ()))])
        batches = layout.batches.copy()
        for choice in ("mode", "wish", "delay"):
            batches[choice] = like[choice]
        return State(
            shop=layout.shop,
            batches=Array(Batch, batches),
            best=Array(Batch, like.copy()),
            order=Array(int, np.argsort(starts[:count], kind="stable")),
            trial=Array(int, np.zeros(count)),
            scratch=Array(int, np.zeros(count)),
            random=np.uint64(rng.integers(1, 2**63)),
            centre_weight=_between(rng, _CENTRE_WEIGHTS),
            rooms=Array(float, layout.rooms.copy()),
            anchors=Array(int, np.zeros(count * ANCHORS)),
            placed=Array(int, np.zeros(count)),
            choices=Choice.array(2 * _MOST_STEPS + 1),
            memory=Array(int, np.zeros(_MEMORY, np.int64)),
        )


def _between(rng: np.random.Generator, ends: tuple[float, float]) -> float:
    return math.exp(rng.uniform(*np.log(ends)))
