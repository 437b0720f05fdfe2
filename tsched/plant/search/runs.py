"""Whole annealing runs: one that makes a plan cheaper, and one that makes it fit."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from tsched.auto.lanes import Lanes
from tsched.model import Clock, Floats, Ints, Schedule
from tsched.plant.early import left_shifted
from tsched.plant.search.annealer import Annealer
from tsched.plant.search.space import SearchSpace

# Temperatures, as shares of the cost of an average batch or of a late job.
_HOTTEST, _PACKING = 0.22, 0.06
# Nor is a run hotter than so many times the gap of one batch.
_GAPS = 15
# The temperature falls to this share of the first, but fades to nothing over the last part of the run.
_COOLING, _FADING = 0.05, 0.2
# A nearly empty batch is let off this share of its cost, in a run that starts at least so warm. It fades likewise.
_REBATE, _WARM = 0.6, 0.04
# It sets in between these numbers of batches. With fewer, chance tries every way to empty one.
_MANY_BATCHES = 30, 70
# Until the last part of a run, the penalty of a rule that holds sinks by a factor between these at each review.
_DECAYS = 0.7, 0.99
# The least penalties rise while less than this share of the moves keeps every rule. Else an overload could hop from
# one interval to the next, whose own penalty is still low, to the end of the run.
_VALID_SHARE = 0.2
# A peak charge is paid on the mean of the highest loads: at first of a number between these, and at last of one.
_SPREADS = 4.0, 50.0
# Even a short run has so many temperatures, and reviews its penalties often enough for them to grow.
_STAGES, _REVIEWS = 40, 500
# Moves between two looks at the clock, for batches of a few jobs, and bursts between two reports.
_BURST, _FEW_JOBS, _REPORT_EVERY = 20_000, 6, 40
# A move takes twice as long if a batch spans so many of the meter's intervals.
_INTERVALS = 30


@dataclass(frozen=True)
class Outcome:
    """A run's best plan, and its `cost` to the walk: infinite unless it keeps every rule.

    `hurried` says that the clock shaped it.
    """

    plan: Schedule
    cost: float
    hurried: bool = False

    @property
    def complete(self) -> bool:
        return self.cost < math.inf


@dataclass(frozen=True)
class Cooling:
    """A run that makes a plan cheaper.

    Attributes
    ----------
    gap, heat
        The first temperature is `heat` times the hottest that is useful. That falls with the `gap` to the bound,
        since a plan that is nearly the best can only be improved in small ways.
    shut
        Machines to do without.
    rises
        If given, each peak charge becomes a limit near the plan's own peak (see `Annealer.cap_peaks`).
    focus
        If given, the only jobs that are heated.
    until
        If given, the run cools by this clock, however many moves that makes.
    """

    plan: Schedule
    limit: int
    gap: float
    heat: float
    seed: int
    shut: Collection[int] = ()
    rises: Floats | None = None
    focus: Ints | None = None
    until: Clock | None = None

    def run(self, space: SearchSpace, lanes: Lanes, report: Callable[[Annealer], None] | None, moves: int) -> Outcome:
        """Cool over so many moves; or faster, if the time would not last."""
        annealer = Annealer(space, self.plan, self.limit, self.seed, shut=self.shut)
        rng = np.random.default_rng(self.seed)
        decay, spread = rng.uniform(*_DECAYS), math.exp(rng.uniform(*np.log(_SPREADS)))
        annealer.review_often(moves // _REVIEWS)
        if self.focus is not None:
            annealer.focus(self.focus)
        if self.rises is not None:
            annealer.cap_peaks(self.rises)
        skipping = float(np.median(space.plant.jobs.skip_cost[self.plan.skipped])) if len(self.plan.skipped) else 0.0
        hottest = min(
            _HOTTEST * max(annealer.batch_cost, space.late_fee, skipping),
            _GAPS * self.gap / max(len(self.plan.start), 1),
        )
        rebate = self._rebate(self.heat * hottest / annealer.batch_cost)
        burst, bursts, hurried = max(1, min(_burst(space, self.plan), moves // _STAGES)), 0, False
        clock, progress = self.until.share(1) if self.until else lanes.clock.share(0.97), 0.0
        while progress < 1 and not lanes.must_stop:
            fading = min(1, (1 - progress) / _FADING)
            annealer.walk(
                burst,
                self.heat * hottest * _COOLING**progress * fading,
                rebate=rebate * fading,
                decay=decay if progress < 1 - _FADING else 1,
                spread=spread ** (1 - progress) if self.rises is None else math.inf,
            )
            bursts += 1
            annealer.steer(_VALID_SHARE * burst)
            if report and bursts % _REPORT_EVERY == 0:
                report(annealer)
            done, spent = bursts * burst / moves, 1.0 if clock.expired else clock.elapsed / clock.seconds
            done *= not self.until
            # A slow start alone does not count, so that a run with time to spare is never shaped by the clock.
            hurried |= spent > max(done, 0.1 * (not self.until))
            progress = max(done, spent if hurried else 0)
        annealer.walk(burst, 0)
        return Outcome(annealer.plan(), annealer.best_cost, hurried)

    def _rebate(self, warmth: float) -> float:
        """A cool run, or one with a focus, is meant to keep most of its plan."""
        size = float(np.interp(len(self.plan.start), _MANY_BATCHES, (0, 1)))
        return _REBATE * size * min(1, warmth / _WARM) if self.focus is None else 0.0


def any_rises(rng: np.random.Generator, charges: int) -> Floats:
    """Draw `Cooling.rises`. Most keep a peak or lower it a little, since a good plan's is close to the least."""
    return np.array([rng.choice([0, -1e-3, -0.3 * rng.random() ** 2, rng.uniform(-0.7, 0.5)]) for _ in range(charges)])


def move_effort(space: SearchSpace, plan: Schedule) -> float:
    """Return about how many times longer than usual a move takes, for a batch's jobs, links and intervals."""
    plant = space.plant
    parts = len(plan.batch_of) + len(plant.links) / 2
    following = 1 + min(len(plant.links) / len(plant.jobs), 1)
    drawing = 1 + (space.usual_length / plant.meter.interval / _INTERVALS if plant.meter else 0)
    return max(1, parts / max(len(plan.start), 1) / _FEW_JOBS) * following * drawing


def _burst(space: SearchSpace, plan: Schedule) -> int:
    return max(10, int(_BURST / move_effort(space, plan)))


def squeeze(space: SearchSpace, plan: Schedule, limit: int, least: int, seed: int, lanes: Lanes, moves: int) -> Outcome:
    """Fit a plan into the limit, whatever it costs, and then into ever smaller ones down to `least`."""
    rng, found, step, plant = np.random.default_rng(seed), None, 1, space.plant
    while True:
        annealer = Annealer(space, plan, limit, int(rng.integers(2**63)), packs=True)
        heat = _PACKING * annealer.batch_cost * 3 ** rng.uniform(-1, 1)
        burst, decay = 1 + _burst(space, plan) // 20, rng.uniform(*_DECAYS)
        while moves > 0 and not annealer.is_complete and not lanes.must_stop:
            annealer.walk(burst, heat, decay=decay, stops_when_valid=True)
            moves, burst = moves - burst, min(2 * burst, _burst(space, plan))
        if not annealer.is_complete:
            return found or Outcome(annealer.plan(), math.inf)
        plan = annealer.plan()
        if not (plant.meter and plant.meter.is_limited):
            plan = left_shifted(plant, plan)
        found, end = Outcome(plan, annealer.best_cost), int(plant.handling(plan)[1].max(initial=0))
        if end <= least:
            return found
        limit, step = max(least, end - step), 2 * step
