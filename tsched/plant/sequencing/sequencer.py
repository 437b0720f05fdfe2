"""A pool of plans with the same batches. Each run begins from a blend of two, and its best plan may join the pool."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.auto.lanes import Lanes
from tsched.model import Floats, Schedule
from tsched.plant.compiled import CompiledPlant
from tsched.plant.search.records import Array
from tsched.plant.sequencing.annealing import anneal
from tsched.plant.sequencing.insertion import reinsert
from tsched.plant.sequencing.layout import Layout
from tsched.plant.sequencing.state import ANCHORS, NONE, Batch, Choice, State
from tsched.plant.sequencing.tabu import tabu_search

# Work between two looks at the clock, and the least number of temperatures in a run.
_BURST, _STAGES = 20_000_000, 20
# A route with more steps than this is not put back as a whole.
_MOST_STEPS = 30
_MEMORY = 2**16
_MOST_MEMBERS = 12


class _Method(NamedTuple):
    """A run has `work` for each pair of batches. Its temperatures are shares of a batch's length."""

    kernel: Callable[[int, int], None]
    work: int
    heats: tuple[float, float] = (1, 1)
    cooling: float = 1


_TABU = _Method(tabu_search, 2_000)
_INSERTION = _Method(reinsert, 4_000, (0.1, 0.5), 0.3)
_ANNEALING = _Method(anneal, 50_000, (0.03, 0.25), 0.12)
_JUSTIFYING = _Method(anneal, 10_000, (0.02, 0.15), 0.3)


class _Member(NamedTuple):
    score: float
    batches: NDArray[Any]


class Sequencer:
    """Seeks the soonest end for a plan's batches. The plan may break rules of time, and have batches on machine -1.

    Raises `BatchingError` if no order of these batches can do.

    Attributes
    ----------
    work
        That done on each lane so far, in units of about a nanosecond.
    """

    def __init__(self, plant: CompiledPlant, plan: Schedule, seed: int) -> None:
        self._layout = layout = Layout(plant, plan)
        steps = int((layout.batches["end_step"] - layout.batches["first_step"]).max())
        if layout.is_job_shop and (steps <= _MOST_STEPS or not layout.has_waits):
            self._method = _INSERTION if layout.has_waits else _TABU
        else:
            self._method = _JUSTIFYING if layout.shop.justifies else _ANNEALING
        self._rng = np.random.default_rng(seed)
        self._best = _Member(math.inf, layout.batches)
        self._pool, self._size, self._stale = [self._best], 1, 0
        self._run_work = self._method.work * layout.count**2 / 4
        self._end = plant.never
        self.work = 0

    def compile(self) -> None:
        state = self._state(self._best.batches, self._best.batches["start"].astype(np.float64))
        self._method.kernel(state.address, 0)

    def advance(self, lanes: Lanes, most: float) -> tuple[int, Schedule | None]:
        """Make a run of at most so much work on each lane. Return that work, and any valid plan that is faster."""
        work = math.ceil(min(self._run_work, most))
        for member in lanes.run(*(partial(self._run, *self._beginning(), work, lanes) for _ in range(2))):
            self._admit(member)
        self.work += work
        if self._stale > 2 * self._size + 2:
            self._pool, self._size, self._stale = [], min(2 * self._size + 2, _MOST_MEMBERS), 0
            self._run_work *= 1.5
        if self._best.score >= self._end:
            return work, None
        self._end = int(self._best.score)
        return work, self._schedule(self._best.batches[: self._layout.count])

    def _admit(self, member: _Member) -> None:
        self._best = min(self._best, member, key=_score)
        self._stale = 0 if member.score < min(map(_score, self._pool), default=math.inf) else self._stale + 1
        self._stale *= len(self._pool) >= self._size
        self._pool = sorted([member, *self._pool], key=_score)[: self._size]

    def _beginning(self) -> tuple[State, float]:
        """Return the state from which a run begins, and its first temperature."""
        rng, layout, pool = self._rng, self._layout, self._pool
        heat = layout.usual_length * math.exp(rng.uniform(*np.log(self._method.heats)))
        if len(pool) < self._size:
            batches = self._best.batches.copy()
            starts, offsets = batches["start"], rng.uniform(-0.5, 0.5, (2, len(batches)))
            keys = starts + starts.max() * (offsets[0][batches["first_step"]] + offsets[1] / 4) * (
                batches["pin"] == NONE
            )
            batches["delay"] = 0
            if self._method.kernel is anneal and rng.random() < 0.5:
                batches["wish"] = NONE
            return self._state(batches, keys), heat
        one, other = (pool[at].batches for at in rng.choice(len(pool), 2, replace=len(pool) < 2))
        share, batches = rng.uniform(0.25, 0.5), one.copy()
        for gene in ("wish", "delay"):
            batches[gene] = np.where(rng.random(len(one)) < share, other[gene], one[gene])
        return self._state(batches, (1 - share) * one["start"] + share * other["start"]), heat

    def _state(self, genes: NDArray[Any], keys: Floats) -> State:
        """Return a state whose order is by the keys, as far as the links allow."""
        layout, count, times = self._layout, self._layout.count, keys.tolist()
        for b in layout.links.in_order:
            times[b] = max([times[b], *(times[other] + 1e-3 for other, _ in layout.links.predecessors.get(b, ()))])
        batches = layout.batches.copy()
        batches["wish"], batches["delay"] = genes["wish"], genes["delay"]
        return State(
            shop=layout.shop,
            batches=Array(Batch, batches),
            best=Array(Batch, batches.copy()),
            order=Array(int, np.argsort(times[:count], kind="stable")),
            trial=Array(int, np.zeros(count)),
            scratch=Array(int, np.zeros(count)),
            random=np.uint64(self._rng.integers(1, 2**63)),
            temperature=0,
            rooms=Array(float, layout.rooms.copy()),
            anchors=Array(int, np.zeros(count * ANCHORS)),
            placed=Array(int, np.zeros(count)),
            choices=Choice.array(2 * _MOST_STEPS + 1),
            memory=Array(int, np.zeros(_MEMORY, np.int64)),
        )

    def _run(self, state: State, heat: float, work: int, lanes: Lanes) -> _Member:
        stages = max(_STAGES, work // _BURST)
        for stage in range(stages):
            state.temperature = heat * self._method.cooling ** (stage / stages)
            self._method.kernel(state.address, work * (stage + 1) // stages)
            if lanes.must_stop:
                break
        batches = state.best.values
        if self._method is _TABU:
            batches["wish"] = batches["mode"]
        return _Member(state.best_score, batches)

    def _schedule(self, batches: NDArray[Any]) -> Schedule:
        layout = self._layout
        chooses = layout.shop.modes.values["chooses_handling"].any() and self._method.kernel is anneal
        load, unload = (batches["load"], batches["unload"]) if chooses else (None, None)
        return Schedule(
            layout.batch_of, batches["machine"], batches["start"], batches["length"], load=load, unload=unload
        )


def _score(member: _Member) -> float:
    return member.score
