"""Many short runs, or episodes. Each keeps what it gains, where a long run would have to gain on the whole."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tsched.auto.lanes import Lanes
from tsched.model import Schedule
from tsched.plant.search.runs import Cooling, Outcome, any_rises
from tsched.plant.search.space import SearchSpace

# The least length of an episode, for each job that it heats. It is up to four times that, and a new start has twice it.
_MOVES_A_JOB = 1_000
# The heats of an episode on one family, of one on a whole plan under a meter, and of a new start.
_FAMILY_HEATS, _METER_HEATS, _NEW_HEATS = (0.3, 0.9), (0.04, 0.35), (0.2, 0.6)
# The best plan may fail to gain so many times, and so many more for each plan in the pool. The nth gets an nth of that.
_PATIENCE, _PATIENCE_A_PLAN = 3, 0.5


@dataclass
class _Entry:
    plan: Schedule
    cost: float
    failures: int = 0


class Pool:
    """The plans for one limit that one thread improves.

    Runs from the same start can end far apart, and no episode leads from one such plan to another. So, if it is given a
    `start`, the pool begins anew from that whenever all its better plans have stopped gaining.
    """

    def __init__(self, space: SearchSpace, start: Schedule | None) -> None:
        self._space, self._start = space, start
        self._entries: list[_Entry] = []

    def adopt(self, plan: Schedule, cost: float, tolerance: float) -> None:
        """Take a plan from elsewhere, unless one as cheap is here."""
        if not self._entries or cost < self._entries[0].cost - tolerance:
            self._entries.insert(0, _Entry(plan, cost))

    def run(self, cooling: Cooling, lanes: Lanes, moves: int) -> Outcome:
        """Make episodes that are like `cooling`, and return the best plan."""
        rng, entries = np.random.default_rng(cooling.seed), self._entries
        while True:
            entry = self._most_promising()
            episode, least = self._reheating(cooling, entry, rng) if entry else self._new_start(cooling, rng)
            spent = min(moves, int(least * 4 ** rng.random()))
            outcome = replace(episode, seed=cooling.seed + moves).run(self._space, lanes, None, spent)
            if entry is None:
                entries.append(_Entry(outcome.plan, outcome.cost))
            else:
                has_gained = outcome.cost < entry.cost and not math.isclose(outcome.cost, entry.cost, rel_tol=1e-6)
                entry.failures = 0 if has_gained else entry.failures + 1
                if outcome.cost <= entry.cost:
                    entry.plan, entry.cost = outcome.plan, outcome.cost
            entries.sort(key=lambda each: each.cost)
            moves -= spent
            if moves <= 0 or lanes.must_stop:
                return Outcome(entries[0].plan, entries[0].cost, outcome.hurried)

    def _most_promising(self) -> _Entry | None:
        """Return the plan to heat next; None if it is time for a new start."""
        doubts = [rank * (1 + entry.failures) for rank, entry in enumerate(self._entries, 1)]
        is_worn_out = min(doubts) > _PATIENCE + _PATIENCE_A_PLAN * len(doubts)
        return None if is_worn_out and self._start else self._entries[int(np.argmin(doubts))]

    def _reheating(self, cooling: Cooling, entry: _Entry, rng: np.random.Generator) -> tuple[Cooling, int]:
        """Without a meter, an episode heats one family."""
        families, has_meter = self._space.plant.jobs.family, bool(self._space.plant.meter)
        focus = np.flatnonzero((families == rng.choice(families)) | has_meter)
        heat = math.exp(rng.uniform(*np.log(_METER_HEATS))) if has_meter else rng.uniform(*_FAMILY_HEATS)
        rises = None if cooling.rises is None else any_rises(rng, len(cooling.rises))
        return replace(cooling, plan=entry.plan, focus=focus, heat=heat, rises=rises), _MOVES_A_JOB * len(focus)

    def _new_start(self, cooling: Cooling, rng: np.random.Generator) -> tuple[Cooling, int]:
        assert self._start
        episode = replace(cooling, plan=self._start, heat=rng.uniform(*_NEW_HEATS), rises=None)
        return episode, 2 * _MOVES_A_JOB * len(self._space.plant.jobs)
