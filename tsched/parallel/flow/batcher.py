"""All that concerns which jobs share a batch. None of it depends on the limit, so every limit shares it."""

import bisect
import math
from functools import cached_property

import numpy as np

from tsched.model import Clock, Ints
from tsched.parallel.flow.batch_pricing import Grid
from tsched.parallel.flow.exhaustive import every_batching
from tsched.parallel.flow.master_lp import Cut, Region
from tsched.parallel.flow.packing import Packing
from tsched.parallel.flow.shop import GroupedShop, Pattern, at_least

# The most kinds for an LP that is solved often, and for one that is solved once.
_FEW_KINDS = 350
_MOST_KINDS = 2500
_CUTS_BY_LENGTH = 6
_JOBS_REPACKED = 90


class Batcher:
    """Finds batchings, and cuts that all batchings keep.

    Attributes
    ----------
    shortest
        The batching with the least work found.
    least_work
        No batching has less.
    everything
        A region that holds every schedule.
    alone
        No two jobs fit together, so there is one batching.
    """

    def __init__(self, shop: GroupedShop, by_type: bool, clock: Clock, rng: np.random.Generator) -> None:
        self._shop, self._clock, self._rng = shop, clock, rng
        self.shortest = _best_fit(shop)
        self.alone = (
            bool(np.sort(shop.instance.sizes)[:2].sum() > shop.room * (1 + 1e-12)) or len(shop.instance.jobs) == 1
        )
        needed = _batches_needed(shop)
        self.least_work = int(np.diff(shop.durations, prepend=0) @ needed)
        self._works = shop.durations / shop.durations.mean()
        self.cuts = [self._work_cut()]
        most = at_least(shop.jobs_of_type)
        self.everything = Region(0 * shop.group_sizes, shop.group_sizes, most if self.alone else needed, most)
        if self.alone:
            self._raise_least_work(shop.work(self.shortest))
        if not by_type:
            self.cuts += _long_work_cuts(shop, needed) + _short_run_cuts(shop)
        if not shop.never_paid_to_run:
            self.cuts.append(Cut(-self._works, -float(self._works @ shop.jobs_of_type) * (1 + 1e-12)))
        self._known: dict[bytes, list[Pattern]] = {}
        self._tried: dict[bytes, int] = {}
        self._impossible: set[bytes] = set()
        self._steps = self._failures = 0
        self._bounded = False

    @cached_property
    def _grid(self) -> Grid:
        return Grid(self._shop)

    @cached_property
    def _relaxation(self) -> Packing:
        packing = Packing(self._shop, self._grid, self._shop.kinds.copies, True, self._clock)
        packing.suggest(self.shortest)
        return packing

    @cached_property
    def _restriction(self) -> Packing:
        if self._grid.exact:
            return self._relaxation
        return Packing(self._shop, self._grid, self._shop.kinds.copies, False, self._clock)

    @property
    def _is_small(self) -> bool:
        return len(self._shop.kinds.copies) <= _FEW_KINDS

    @property
    def excess(self) -> float:
        """The share of the shortest batching's work that may be needless."""
        return 1 - self.least_work / self._shop.work(self.shortest)

    @property
    def least_step(self) -> float:
        """About the work of a call to `shorten`."""
        return 5.0 * min(len(self._shop.kinds.copies), _FEW_KINDS) ** 2

    def _work_cut(self) -> Cut:
        return Cut(self._works, self.least_work / float(self._shop.durations.mean()) * (1 - 1e-13))

    def _raise_least_work(self, work: float) -> None:
        divisor = self._shop.divisor
        self.least_work = max(self.least_work, math.ceil(work * (1 - 1e-12) / divisor) * divisor)
        self.cuts[0] = self._work_cut()

    def shorten(self, effort: int) -> bool:
        """Take a step towards the batching with the least work; return False if steps have long been in vain."""
        if not self.excess or self._failures >= 2 + 2 * effort:
            return False
        before = self._shop.work(self.shortest)
        kinds = len(self._shop.kinds.copies)
        if not self._bounded and kinds <= _MOST_KINDS and (self._is_small or self._steps >= kinds // 100):
            self._bound_work()
        if self.excess and self._is_small and self._steps % 4 == 0:
            self._restriction.aim(None)
            retreats = 4 << min(self._steps // 4, 5)
            self.shortest = self._restriction.dive(before - self._shop.divisor, retreats, self._rng) or self.shortest
        else:
            for _ in range(4):
                self._repack()
        self._steps += 1
        self._failures = 0 if self._shop.work(self.shortest) < before else self._failures + 1
        return True

    def _bound_work(self) -> None:
        rounds, most = self._relaxation.rounds, 1000 if self._is_small else 20
        self._raise_least_work(self._relaxation.least_work(most))
        self._bounded = self._relaxation.rounds - rounds <= most

    def _repack(self) -> None:
        """Form anew some batches of like length, the emptier ones by preference."""
        shop, rng, batches = self._shop, self._rng, self.shortest
        if not self.excess or self._clock.expired:
            return
        members = np.array([len(pattern) for pattern in batches])
        kinds = np.array([kind for pattern in batches for kind in pattern])
        firsts = np.cumsum(members) - members
        lengths = shop.durations[shop.types(batches)]
        filled = np.add.reduceat((shop.kinds.size * shop.durations[shop.kinds.type])[kinds], firsts) / shop.room
        waste = np.maximum(lengths - filled, 0) + 1e-3 * lengths
        centre = rng.choice(len(batches), p=waste / waste.sum())
        ranks = np.searchsorted(np.sort(lengths), lengths)
        distance = (np.abs(ranks - ranks[centre]) + 10) * rng.exponential(size=len(batches)) / np.sqrt(waste)
        family = shop.kinds.family[kinds[firsts]]
        order = np.lexsort((distance, family != family[centre]))
        count = max(4, int(np.searchsorted(np.cumsum(members[order]), _JOBS_REPACKED)))
        old = [batches[place] for place in order[:count]]
        counts = np.bincount([kind for pattern in old for kind in pattern], minlength=len(shop.kinds.copies))
        if np.count_nonzero(counts) > _FEW_KINDS:
            return
        packing = Packing(shop, self._grid, counts, False, self._clock)
        packing.suggest(old)
        if new := packing.dive(shop.work(old), 4, rng):
            self.shortest = new + [batches[place] for place in order[count:]]

    def _batching(self, runs: Ints) -> list[Pattern] | None:
        return (
            self.shortest if np.array_equal(runs, self._shop.runs(self.shortest)) else self._known.get(runs.tobytes())
        )

    def fit(self, runs: Ints, effort: int) -> list[Pattern] | None:
        """Return a batching with exactly these runs, if one is found."""
        key = runs.tobytes()
        if not self._batching(runs) and self._tried.get(key, -1) < effort and key not in self._impossible:
            self._tried[key] = effort
            states = 500 << min(effort, 11)
            batches, is_impossible = every_batching(self._shop, runs, states, self._clock)
            self._shop.spent += 4 * states * (not batches and not is_impossible)
            if is_impossible:
                self._impossible.add(key)
            elif not batches and self._is_small:
                self._restriction.aim(runs.astype(np.float64))
                batches = self._restriction.dive(0, 4 << min(effort, 8), self._rng)
            if batches:
                self._remember(batches)
        return self._batching(runs)

    def rules_out(self, runs: Ints) -> bool:
        """Say whether `fit` has proved that no batching has these runs."""
        return runs.tobytes() in self._impossible

    def stretched(self, work: float) -> list[Pattern]:
        """Return the shortest batching, with jobs split off into batches of their own up to so much work."""
        durations = self._shop.durations[self._shop.kinds.type].tolist()
        spare = work - self._shop.work(self.shortest)
        batches: list[Pattern] = []
        for *others, lead in self.shortest:
            kept = []
            for kind in others:
                if durations[kind] <= spare:
                    spare -= durations[kind]
                    batches.append((kind,))
                else:
                    kept.append(kind)
            batches.append((*kept, lead))
        return batches

    def _remember(self, batches: list[Pattern]) -> None:
        self._known[self._shop.runs(batches).tobytes()] = batches
        if self._shop.work(batches) < self._shop.work(self.shortest):
            self.shortest = batches


def _best_fit(shop: GroupedShop) -> list[Pattern]:
    """Put each job, the longest first, into the fullest batch that has room for it."""
    kinds = shop.kinds
    room = math.floor(shop.room * 4) / 4 if not shop.doubt else shop.room - shop.doubt
    batches: list[list[int]] = []
    spaces: list[tuple[float, int]] = []
    sizes, families, smallest = kinds.size.tolist(), kinds.family.tolist(), kinds.size.min()
    for kind in np.repeat(np.arange(len(sizes)), kinds.copies)[::-1].tolist():
        if batches and families[kind] != families[batches[-1][0]]:
            spaces.clear()
        place = bisect.bisect_left(spaces, (sizes[kind], 0))
        if place == len(spaces):
            space, batch = room, len(batches)
            batches.append([])
        else:
            space, batch = spaces.pop(place)
        batches[batch].append(kind)
        if space - sizes[kind] >= smallest:
            bisect.insort(spaces, (space - sizes[kind], batch))
    return [tuple(batch[::-1]) for batch in batches]


def _long_work_cuts(shop: GroupedShop, needed: Ints) -> list[Cut]:
    """Return, for a few types, the least work in batches that are at least so long."""
    cuts, scale = [], float(shop.durations.mean())
    for first in np.unique(np.linspace(0, len(needed), _CUTS_BY_LENGTH + 2, dtype=np.int64)[1:-1]):
        long = shop.durations * (np.arange(len(needed)) >= first)
        cuts.append(Cut(long / scale, int(np.diff(long, prepend=0) @ needed) / scale * (1 - 1e-13)))
    return cuts


def _short_run_cuts(shop: GroupedShop) -> list[Cut]:
    """Return, for a few types, that batches at most so long are no more than the jobs at most so long."""
    types = np.arange(len(shop.durations))
    lasts = np.unique(np.geomspace(1, len(types), _CUTS_BY_LENGTH).round()) - 1
    return [Cut(-1.0 * (types <= last), -float(shop.jobs_of_type @ (types <= last))) for last in lasts]


def _batches_needed(shop: GroupedShop) -> Ints:
    """Return, for each type, a least number of batches that are at least so long.

    Each row of `measures` gives every job a share such that the shares in a batch add up to 1 at most.
    """
    kinds = shop.kinds
    share = kinds.size / shop.room * (1 - 1e-12)
    small = np.quantile(share, np.linspace(0, 1, 12), method="lower")[:, None]
    spared = np.minimum(small, 0.5)
    measures = np.vstack(
        [
            np.where(share > 1 - spared, 1, share * (share >= spared)),
            (share >= small) / np.floor(1 / small),
            share > 0.5,
        ]
    )
    more = np.zeros(len(shop.durations), dtype=np.int64)
    for family in np.split(np.arange(len(share)), np.flatnonzero(np.diff(kinds.family)) + 1):
        longest_first = family[::-1]
        loads = np.cumsum(measures[:, longest_first] * kinds.copies[longest_first], axis=1).max(axis=0)
        np.add.at(more, kinds.type[longest_first], np.diff(np.ceil(loads * (1 - 1e-9)), prepend=0).astype(np.int64))
    return at_least(more)
