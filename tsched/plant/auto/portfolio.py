"""The portfolio of annealing runs: where the next ones begin, how hot they are, and what they do without."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from tsched.model import Point, Schedule
from tsched.plant.search.pool import Pool
from tsched.plant.search.runs import Cooling, any_rises
from tsched.plant.search.space import SearchSpace
from tsched.registry import Search

# A run may start at full heat if its moves are so many times the number of jobs to the power of 1.5.
_AMPLE_MOVES = 220
# Cool runs, which keep most of the plan that they were given.
_MENDING_HEATS = 0.01, 0.1
# A looser plan is fitted into a limit at this heat. Another follows if it saves this share more.
_FITTING_HEAT, _WORTH_FITTING = 0.04, 0.005
# Above these, a run that is short of time only wastes it.
_LAST_HEATS = 0.5, 0.3
# The share of runs in which the peak charges become limits, and of those that shut a machine.
_CAPPED, _THINNED = 0.6, 0.4

# The share of runs that are made in episodes. These must heat so many jobs, and have so many moves for each.
_IN_EPISODES, _FEW_JOBS, _MOVES_A_MEMBER = 0.55, 12, 8_000
# Under a meter, new starts rival long runs up to so many jobs. Episodes then have this share, and need fewer moves.
_MOST_TO_START_ANEW, _IN_POOLS, _MOVES_FOR_A_POOL = 100, 0.8, 2_500


class Portfolio:
    def __init__(self, search: Search, space: SearchSpace, first_plan: Schedule) -> None:
        self._search, self._space, self._plant, self._rng = search, space, space.plant, search.rng
        # For each limit, the cost of the cheapest looser plan that has been fitted into it.
        self._fitted: dict[int, float] = {}
        self._starts_anew = self._plant.meter is not None and len(self._plant.jobs) <= _MOST_TO_START_ANEW
        # By limit and thread.
        self._pools: defaultdict[tuple[int, int], Pool] = defaultdict(lambda: Pool(space, first_plan))

    def seed(self) -> int:
        return int(self._rng.integers(2**63))

    def _cooling(self, plan: Schedule, limit: int, heat: float) -> Cooling:
        ledger = self._search.ledger
        gap = ledger.cost(limit) - ledger.bound(limit) if ledger.best(limit) else math.inf
        # Moves to machines that are too dear to turn on are wasted, the more so the more of them there are.
        spares = self._space.has_dear_starts and (plan.machine >= 0).all() and (plan.end <= limit).all()
        unused = self._unused(plan) if spares else []
        shut = unused if self._rng.random() < len(unused) / len(self._plant.machines) else []
        return Cooling(plan, limit, gap, heat, self.seed(), shut)

    def _most_heat(self, moves: int) -> float:
        """A hot start forgets the plan, so it can win only in a run that is long for the number of jobs."""
        return float(np.clip(math.sqrt(moves / len(self._plant.jobs) ** 1.5 / _AMPLE_MOVES), 0.25, 1))

    def hottest(self, plan: Schedule, limit: int, moves: int) -> Cooling:
        return self._cooling(plan, limit, self._most_heat(moves))

    def mending(self, plan: Schedule) -> list[Cooling]:
        return [self._cooling(plan, self._search.most, heat) for heat in _MENDING_HEATS]

    def coolings(self, limit: int, moves: int, is_last: bool) -> tuple[Cooling, Cooling]:
        """Anneal the limit's best plan, and that of a looser limit, whose batches may be better."""
        rng, ledger = self._rng, self._search.ledger
        own = ledger.best(limit)
        assert own
        looser = [point for point in ledger.points if point.second > limit] or [own]
        points = [own, looser[int(len(looser) * rng.random() ** 3)]]
        hottest = self._most_heat(moves)
        if is_last:
            one, other = (self._cooling(own.schedule, limit, heat * hottest) for heat in _LAST_HEATS)
            return one, self._varied(other, own)
        if rng.random() < 0.4:
            points.reverse()
        # One run explores and the other refines.
        heats = hottest * 0.1 ** (((rng.permutation(2) + rng.random(2)) / 2) ** (1 + hottest))
        one, other = (
            self._varied(self._cooling(point.schedule, limit, heat), point)
            for point, heat in zip(points, heats, strict=True)
        )
        return one, other

    def fitting(self, limit: int) -> Cooling | None:
        """Fit the nearest good plan into a limit, unless one as cheap has been: that which saves most for its delay."""
        ledger = self._search.ledger
        cost = ledger.cost(limit)
        known = self._fitted.get(limit, math.inf)
        looser = [point for point in ledger.points if point.second > limit and point.cost < known]
        if not looser:
            return None
        point = max(looser, key=lambda point: (cost - point.cost) / (point.second - limit))
        self._fitted[limit] = point.cost - (cost - point.cost) * _WORTH_FITTING
        return self._cooling(point.schedule, limit, _FITTING_HEAT)

    def for_episodes(self, limit: int, moves: int, thread: int) -> tuple[Pool, Cooling] | None:
        """At times return a run to be made in episodes, where there are moves for several."""
        ledger, sizes = self._search.ledger, np.bincount(self._plant.jobs.family)
        best, has_meter = ledger.best(limit), self._plant.meter is not None
        heated = float(sizes.sum() if has_meter else sizes @ sizes / sizes.sum())
        share, needed = (_IN_POOLS, _MOVES_FOR_A_POOL) if self._starts_anew else (_IN_EPISODES, _MOVES_A_MEMBER)
        suits = (has_meter or len(sizes) > 1) and _FEW_JOBS <= heated <= moves / needed
        if not (best and suits and self._rng.random() < share):
            return None
        cooling = self._varied(self._cooling(best.schedule, limit, 0), best)
        # A run that shuts machines must go on from its own plans, though the first may be dearer.
        is_kept = self._starts_anew and not cooling.shut
        pool = self._pools[limit, thread] if is_kept else Pool(self._space, None)
        pool.adopt(best.schedule, best.cost if is_kept else math.inf, ledger.tolerance(best.cost))
        return pool, cooling

    def _varied(self, cooling: Cooling, point: Point) -> Cooling:
        """No single move empties a machine, or lowers a peak that many intervals share, so some runs are told to."""
        rng, charges = self._rng, len(self._plant.meter.peaks) if self._plant.meter else 0
        if self._space.has_dear_starts and rng.random() < _THINNED:
            cooling = self._thinned(cooling, replaces=rng.random() < 0.6)
        if point.costs and point.costs.peak > self._search.ledger.tolerance(point.cost) and rng.random() < _CAPPED:
            cooling = replace(cooling, rises=any_rises(rng, charges))
        return cooling

    def thinnings(self, plan: Schedule, limit: int, moves: int) -> list[Cooling]:
        """Return two runs that each do without one of the plan's machines; none if that cannot pay."""
        if not self._space.has_dear_starts:
            return []
        return [self._thinned(self.hottest(plan, limit, moves), replaces) for replaces in (False, True)]

    def _unused(self, plan: Schedule) -> list[int]:
        return sorted(set(range(len(self._plant.machines))).difference(plan.machine.tolist()))

    def _thinned(self, cooling: Cooling, replaces: bool) -> Cooling:
        """Shut a machine, most likely one with little work. If it `replaces` that, an unused one may take over."""
        plan, plant, rng = cooling.plan, self._plant, self._rng
        work, unused = np.bincount(plan.machine, plan.length, len(plant.machines)), self._unused(plan)
        if unused and (replaces or np.count_nonzero(work) == 1):
            unused.pop(rng.integers(len(unused)))
        work[[pin.machine for pin in plant.pins]] = 0
        if not work.any():
            return cooling
        odds = np.where(work > 0, 1 / np.maximum(work, 1), 0)
        shut = [int(rng.choice(len(work), p=odds / odds.sum())), *unused]
        must_run = np.isinf(plant.jobs.skip_cost)
        each_has_another = np.delete(plant.jobs.allowed[must_run], shut, axis=1).any(axis=1).all()
        return replace(cooling, shut=shut) if each_has_another else cooling
