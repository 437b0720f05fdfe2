"""At a limit that has no plan yet, let the search over orders of work take turns with the rest of the engine."""

import contextlib
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from tsched.auto.lanes import Lanes
from tsched.auto.loop import Engine
from tsched.model import Batch, Schedule
from tsched.model.instance import room_in
from tsched.plant.auto.initial_plans import dispatched
from tsched.plant.auto.offers import offer_plan
from tsched.plant.compiled import CompiledPlant, compile_plant
from tsched.plant.sequencing import COVERAGE
from tsched.registry import Search

if TYPE_CHECKING:
    from tsched.plant.sequencing.sequencer import Sequencer

# Work is counted in about a nanosecond each. So much matches a turn of the rest of the engine at the first effort.
_LEAST_TURN, _TURN_A_JOB, _MOST_DOUBLINGS = 15e6, 1e5, 10
# Its share, as a multiple of that turn, doubles after a gain and halves otherwise.
_LEAST_SHARE, _MOST_SHARE = 1 / 16, 16
# It gives up after this much work without a gain, times the fifth power of the number of jobs.
_PATIENCE, _PATIENCE_WITHOUT_CLOCK = 2e4, 3e9
# No run takes more than so much work for each second of the time limit.
_RUN_A_SECOND = 1.5e8


def compile_sequencer(plant: CompiledPlant) -> None:
    from tsched.plant.sequencing.layout import BatchingError
    from tsched.plant.sequencing.sequencer import Sequencer

    with contextlib.suppress(BatchingError):
        Sequencer(plant, Schedule.from_batches(Batch([job], -1, 0, 1) for job in range(len(plant.jobs))), 0).compile()


class Hastening:
    def __init__(self, search: Search, engine: Engine) -> None:
        self._search, self._engine, self._plant = search, engine, compile_plant(search.instance)
        self._lanes = Lanes(search.clock)
        self._is_usable = search.instance.features <= COVERAGE.features and search.problem.objective == "makespan"
        self._sequencers: list[Sequencer] = []
        # The soonest end that the sequencers know of, and the loosest limit that the rest of the engine has given up.
        self._end, self._given_up = math.inf, -1
        self._has_waited, self._share, self._fruitless = False, 1.0, 0.0
        self._patience = _PATIENCE * len(self._plant.jobs) ** 5
        if search.clock.seconds == math.inf:
            self._patience = min(self._patience, _PATIENCE_WITHOUT_CLOCK)

    def start(self) -> None:
        self._engine.start()

    def work(self, limit: int, effort: int) -> bool:
        ledger = self._search.ledger
        if ledger.best(limit) or not self._is_usable:
            return self._engine.work(limit, effort)
        # The rest goes first, as it may settle a small plant before anything must be compiled.
        goes_on, self._has_waited = self._take_turn(limit, effort) if self._has_waited else True, True
        has_ended = limit > self._given_up and self._is_open(limit) and not self._engine.work(limit, effort)
        # A limit that it has settled says nothing of the tighter ones.
        if has_ended and self._is_open(limit):
            self._given_up = limit
        return goes_on or limit > self._given_up

    def _is_open(self, limit: int) -> bool:
        ledger = self._search.ledger
        return not (ledger.best(limit) or ledger.bound(limit) == math.inf or self._search.clock.expired)

    def _leads(self) -> bool:
        """Say whether nothing but the order of work is left to choose."""
        plant, ledger = self._plant, self._search.ledger
        can_share = 2 * plant.jobs.sizes[:, 0].min() <= room_in(plant.capacities[:, 0].max())
        is_one_point = not ledger.points or (len(ledger.points) == 1 and ledger.settled(ledger.points[0].second))
        return is_one_point and not (can_share and plant.family_count < len(plant.jobs))

    def _take_turn(self, limit: int, effort: int) -> bool:
        """Say whether another turn is worth having, even if the rest of the engine gives up."""
        search, leads = self._search, self._leads()
        self._follow()
        turn = max(_LEAST_TURN, _TURN_A_JOB * len(self._plant.jobs)) * 2 ** min(effort, _MOST_DOUBLINGS)
        left, end = turn * (_MOST_SHARE if leads else self._share), self._end
        while self._sequencers and left > 0 and self._fruitless < self._patience and self._is_open(limit):
            sequencer = min(self._sequencers, key=lambda each: each.work)
            most = min(max(_LEAST_TURN, sequencer.work / 2), _RUN_A_SECOND * search.clock.seconds)
            spent, plan = sequencer.advance(self._lanes, most if leads else min(most, left))
            left, self._fruitless = left - spent, self._fruitless + spent
            if plan and (found := offer_plan(search, self._plant, plan).second) < self._end:
                self._end, self._fruitless, self._sequencers = found, 0, [sequencer]
                limit = min(limit, found - 1) if search.strategy.ends else limit
        has_gained = self._end < end
        self._share = min(2 * self._share, _MOST_SHARE) if has_gained else max(self._share / 2, _LEAST_SHARE)
        return has_gained or (leads and bool(self._sequencers) and self._fruitless < self._patience)

    def _follow(self) -> None:
        """Begin anew if the rest of the engine has found a faster plan, which may have other batches."""
        search, plant, points = self._search, self._plant, self._search.ledger.points
        end = points[0].second if points else plant.never
        if end >= self._end:
            return
        with search.clock.paused():
            from tsched.plant.sequencing.layout import BatchingError
            from tsched.plant.sequencing.sequencer import Sequencer

        self._end, self._fruitless, self._sequencers = end, 0, []
        for plan in [points[0].schedule] if points else _attempts(search, plant):
            with contextlib.suppress(BatchingError):
                self._sequencers.append(sequencer := Sequencer(plant, plan, int(search.rng.integers(2**63))))
                with search.clock.paused():
                    sequencer.compile()


def _attempts(search: Search, plant: CompiledPlant) -> Iterator[Schedule]:
    """Yield the first plan, and the same with one job a batch, for full batches may be what cannot keep the dates."""
    yield (plan := dispatched(search, plant))
    jobs = np.flatnonzero(plan.batch_of >= 0)
    names = np.where(plant.pin_of >= 0, -1 - plant.pin_of, np.arange(len(plant.jobs)))[jobs]
    _, leaders, places = np.unique(names, return_index=True, return_inverse=True)
    if len(leaders) > len(plan.start):
        batch_of, were = plan.batch_of.copy(), plan.batch_of[jobs[leaders]]
        batch_of[jobs] = places
        yield Schedule(batch_of, plan.machine[were], plan.start[were], plan.length[were])
