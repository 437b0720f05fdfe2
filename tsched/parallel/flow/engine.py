"""The flow engine: it shares the work out among batching, proving and annealing."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from tsched.auto.lanes import Lanes, Task
from tsched.model import Clock, Floats, Instance, Job, Machine, Period
from tsched.parallel.flow import job_sets
from tsched.parallel.flow.batcher import Batcher
from tsched.parallel.flow.labels import Timing
from tsched.parallel.flow.layout import Layout, Spells, lay_out, open_spells
from tsched.parallel.flow.network import Fluid, Network, timelines
from tsched.parallel.flow.path_lp import PathLp, Relaxed
from tsched.parallel.flow.patterns import Patterns
from tsched.parallel.flow.prover import RunCountProver
from tsched.parallel.flow.run_annealing import RunAnnealer
from tsched.parallel.flow.shop import GroupedShop, Pattern, Plan
from tsched.registry import Search

# Beyond these the LP has no row for each type, and nothing is timed exactly. Nodes count once for each machine.
_MOST_NODES = 15_000_000
_MOST_ARCS = 30_000_000
_MOST_TYPES = 40
# With more kinds of job, the LP knows of batchings only by their cuts.
_MOST_KINDS = 120
_FIRST_LIMITS = 5
# The work of a limit's first call, as `GroupedShop.spent` counts it, and how often it is doubled at most.
_BUDGET = 15_000
_MOST_DOUBLINGS = 9
# An LP on large networks waits for a budget that it will not exceed by far.
_ARCS_A_BUDGET = 200
# With nothing left to prove, the annealing gives up after so many calls.
_LAST_EFFORT = 11
_LEAST_ANNEALING_RATIO = 0.25


class FlowEngine:
    def __init__(self, search: Search) -> None:
        self._search = search
        shop = self._shop = GroupedShop(search.instance, continuous=search.instance.problem == "parallel")
        lines = timelines(shop)
        self._arcs = sum(line.arcs for line in lines)
        networks = [line for line in lines if type(line) is Network]
        nodes = sum(network.nodes * len(network.group.machines) for network in networks)
        is_exact = 0 < nodes <= _MOST_NODES and self._arcs <= _MOST_ARCS and len(shop.durations) <= _MOST_TYPES
        self._batcher = Batcher(shop, is_exact, search.clock, search.rng)
        quick = [Fluid(shop, place) for place in range(len(lines))] if shop.continuous else lines
        self._quick = PathLp(shop, quick, self._batcher.cuts, search.clock)
        is_batched = is_exact and not self._batcher.alone and len(shop.kinds.copies) <= _MOST_KINDS
        patterns = Patterns(shop, self._batcher.shortest) if is_batched else None
        master = PathLp(shop, lines, self._batcher.cuts, search.clock, is_exact, patterns)
        self._prover = RunCountProver(search, shop, self._batcher, master, networks if is_exact else None)
        self._subset_work = job_sets.work_needed(shop)
        self._annealer = RunAnnealer(shop)
        self._lanes = Lanes(search.clock)
        # For each limit whose tree is not used up, the work of its last call.
        self._spent_on_proving: dict[int, float] = {}
        self._spent_on_batching = 0.0
        # An LP that forms batches needs little help with them.
        self._batching_share = 0.2 if patterns else 2.0
        # The annealing's work as a multiple of the prover's. It follows how often the annealing wins.
        self._annealing_ratio = 1.0

    def start(self) -> None:
        search, shop = self._search, self._shop
        limits = np.arange(search.least, search.most + 1) if search.strategy.ends else search.wanted_limits() or ()
        limits = np.clip(limits, search.least, search.most)
        places = np.linspace(0, len(limits) - 1, min(len(limits), _FIRST_LIMITS), dtype=np.int64)
        spread = np.unique(limits[places]).tolist()[::-1]
        thrift = 1 / (1 + shop.powers / shop.speeds / (np.mean(shop.powers / shop.speeds) or 1))
        for limit in spread:
            self._lanes.share(self._annealing_on_best(limit, thrift[shop.group_of], self._batcher.shortest, 0))
        for limit in spread:
            if not search.clock.expired and not search.ledger.settled(limit):
                self._lanes.share(self._following(limit, self._estimate(limit), _BUDGET / 4))

    def work(self, limit: int, effort: int) -> bool:
        search, shop = self._search, self._shop
        budget = _BUDGET << min(effort, _MOST_DOUBLINGS)
        if self._subset_work <= shop.spent + budget:
            self._subset_work = np.inf
            job_sets.prove_front(search, shop)
            return True
        if effort:
            # The last call has left guides, so the annealing need not wait for this one's.
            self._lanes.share(self._annealings(limit, effort, budget), partial(self._prove, limit, effort, budget))
        else:
            self._prove(limit, effort, budget)
            self._lanes.share(self._annealings(limit, effort, budget))
        return limit in self._spent_on_proving or effort < _LAST_EFFORT or self._subset_work < np.inf

    def _prove(self, limit: int, effort: int, budget: float) -> None:
        self._shorten(limit, effort, budget)
        began = self._shop.spent
        if self._arcs > _ARCS_A_BUDGET * budget or self._prover.advance(limit, budget):
            self._spent_on_proving[limit] = self._shop.spent - began
        else:
            self._spent_on_proving.pop(limit, None)

    def _annealings(self, limit: int, effort: int, budget: float) -> list[Task]:
        """Return one task beside the prover; or two, where the annealing has more than half of the work."""
        search = self._search
        if search.ledger.settled(limit) or search.clock.expired:
            return []
        guides = self._prover.guides.get(limit) or [self._estimate(limit)]
        ratio = self._annealing_ratio if limit in self._spent_on_proving else 2
        count = 2 if effort and ratio > 1 else 1
        share = max(budget, self._spent_on_proving.get(limit, 0)) * ratio / count
        return [
            task
            for turn in range(count)
            for task in self._following(limit, _choose(guides, effort + turn), share, effort)
        ]

    def _shorten(self, limit: int, effort: int, budget: float) -> None:
        """Work on the batching, for a share of all work that follows the batching's part in the gap."""
        shop, batcher, ledger = self._shop, self._batcher, self._search.ledger
        cost, bound = ledger.cost(limit), ledger.bound(limit)
        part = min(1, 1.5 * batcher.excess * abs(cost) / (cost - bound)) if bound < cost < np.inf else 1
        allowed = self._batching_share * part * (shop.spent - self._spent_on_batching + budget)
        while self._spent_on_batching + batcher.least_step <= allowed and not self._search.clock.expired:
            began = shop.spent
            if not batcher.shorten(effort):
                return
            self._spent_on_batching += shop.spent - began + 100

    def _estimate(self, limit: int) -> Relaxed:
        """Solve a relaxation that is quick at any size, and record what it proves."""
        shop, ledger = self._shop, self._search.ledger
        relaxed = self._quick.solve(limit, self._batcher.everything, np.inf, [])
        ledger.prove_range(0, shop.round_up(self._quick.for_every_limit(relaxed.prices)))
        ledger.prove(limit, float(shop.round_up(relaxed.bound)))
        return relaxed

    def _following(self, limit: int, guide: Relaxed, budget: float, effort: int | None = None) -> list[Task]:
        """Anneal as much work as a relaxation has, on the machines that it uses most. Return one task or none."""
        shop, batcher = self._shop, self._batcher
        if not guide.paths or self._search.ledger.settled(limit):
            return []
        merits = np.empty(len(shop.group_of))
        for group, share in zip(shop.groups, guide.machines(len(shop.groups)), strict=True):
            merits[group.machines] = np.clip(share - np.arange(len(group.machines)), 0, 1)
        work = float(guide.runs() @ shop.durations)
        batches = batcher.shortest if shop.never_paid_to_run else batcher.stretched(work)
        tasks = self._annealing_on_best(limit, merits, batches, budget, effort)
        if not tasks and len(batches) > len(batcher.shortest):
            return self._annealing_on_best(limit, merits, batcher.shortest, budget, effort)
        return tasks

    def _annealing_on_best(
        self, limit: int, merits: Floats, batches: list[Pattern], budget: float, effort: int | None = None
    ) -> list[Task]:
        """Use the machines of most merit (from 0 to 1), changing them for faster ones until the batches fit."""
        search, shop = self._search, self._shop
        speeds, tried = shop.speeds[shop.group_of] / shop.speeds.max(), []
        for haste in (1e-6, 0.5, 2, 4, 8, 16, 1e6):
            ranking = np.argsort(-merits - haste * speeds, kind="stable")
            machines = sorted(ranking[: shop.machines_allowed(limit)].tolist())
            if machines not in tried and not search.clock.expired:
                spells = open_spells(shop, machines, limit)
                if layout := lay_out(shop, spells, shop.types(batches), search.clock):
                    shop.spent += 1000 + budget
                    rng = np.random.default_rng(search.rng.integers(2**63))
                    record = partial(self._record, limit, effort, batches.copy())
                    return [partial(self._anneal, spells, layout, int(5 * budget), rng, record)]
                tried.append(machines)
        return []

    def _anneal(
        self, spells: Spells, layout: Layout, moves: int, rng: np.random.Generator, record: Callable[[Plan], None]
    ) -> Callable[[], None]:
        return partial(record, self._annealer.improve(spells, layout, moves, rng, lambda: self._lanes.must_stop))

    def _record(self, limit: int, effort: int | None, batches: list[Pattern], plan: Plan) -> None:
        search = self._search
        before = search.ledger.cost(limit)
        search.offer(self._shop.schedule(batches, plan))
        if effort is not None:
            change = 2 if search.ledger.cost(limit) < before else 0.8 ** (1 + effort)
            self._annealing_ratio = min(max(self._annealing_ratio * change, _LEAST_ANNEALING_RATIO), 2)


def _choose(guides: list[Relaxed], effort: int) -> Relaxed:
    """Return the point with the least bound, and now and then the next ones; the root if there is no point."""
    points = sorted(guides[1:], key=lambda guide: guide.bound) or guides
    return points[(0, 0, 1, 0, 0, 2)[effort % 6] % len(points)]


@cache
def compile_kernels() -> None:
    """Call every compiled loop once, so that no compiling falls within the time limit."""
    jobs = Job("A", 1), Job("B", 2)
    shop = GroupedShop(Instance("parallel", jobs, (Machine("M", 2, 1),), (Period(3, 1),)), continuous=True)
    clock, rng, networks = Clock(), np.random.default_rng(0), [Network(shop, 0)]
    batcher, one, runs = Batcher(shop, True, clock, rng), shop.group_sizes, np.array([0, 1])
    master = PathLp(shop, networks, batcher.cuts, clock, True, Patterns(shop, []))
    relaxed = master.solve(1, batcher.everything, np.inf, [])
    Timing(shop, networks, 1, one, runs, relaxed).search(1, np.inf, rng, bool)
    spells = open_spells(shop, [0], 1)
    layout = lay_out(shop, spells, np.array([1]), clock)
    assert layout
    RunAnnealer(shop).improve(spells, layout, 10, rng, bool)
