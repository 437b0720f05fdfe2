"""The Lagrangian relaxation: the rules that tie machines together are priced, so each machine is planned by itself."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tsched.model import Floats, Ints
from tsched.plant.bounds.campaigns import CampaignRows
from tsched.plant.bounds.counts import NO_COUNTS, Counts, Tally
from tsched.plant.bounds.couplings import LinkRows, PeakRange, ProfileRows
from tsched.plant.bounds.draws import DrawRows
from tsched.plant.bounds.fleet import Fleet
from tsched.plant.bounds.grids import Grid
from tsched.plant.bounds.job_types import JobTypes
from tsched.plant.bounds.knapsacks import NOISES, Pay, Uses, pack
from tsched.plant.bounds.least_prices import EPSILON
from tsched.plant.bounds.machine_types import machine_types_of
from tsched.plant.bounds.packers import WIDTHS, packers_of
from tsched.plant.bounds.paths import PathTables, cheapest_path, tables_for
from tsched.plant.compiled import UNBOUNDED, CompiledPlant

R = TypeVar("R")
# A computation that yields the microseconds of work done since it last did.
Steps = Generator[float, None, R]

_MOST_ERAS, _MOST_TALLY = 24, 20_000
_MOST_CHECKPOINTS, _MOST_ORDER_ROWS = 300, 40_000
# At level 0 the knapsacks take twice as long as the rest, and each level doubles that.
_FINEST, _MOST_GRID_WORK = 4, 3e5
# An evaluation that is larger than this would fill the memory or take the whole time.
_MOST_CELLS, _MOST_WORK = 40_000_000, 3e6


@dataclass(frozen=True)
class Node:
    """The plans that keep to a fleet, to peaks and to rows on counts, and the grid and duals to bound them with."""

    fleet: Fleet
    peaks: PeakRange
    counts: Counts
    level: int
    duals: Floats


@dataclass(frozen=True)
class Evaluation:
    """The bound at the limit, what the paths lack of each row, and the sums of their `Tally`."""

    value: float
    lacking: Floats
    sums: Floats


class Lagrangian:
    """Duals come in six parts: `job_duals`, of either sign; then `link_duals`, `profile_duals`, `grade_duals`,
    `campaign_duals` and `cut_duals`, never below 0. Each of these is a slice.

    Attributes
    ----------
    is_usable
        Whether some machine can run a job, and an evaluation fits the memory and the time.
    least
        Before this limit, the pinned batches alone do not fit.
    """

    def __init__(self, plant: CompiledPlant) -> None:
        self.plant, self.job_types = plant, JobTypes(plant)
        types, self.machines = self.job_types, machine_types_of(self.job_types)
        self.least = max((machine.pinned_end for machine in self.machines), default=0)
        may_start = np.zeros(plant.horizon + 1, dtype=np.bool_)
        for machine in self.machines:
            may_start |= machine.may_start
        # A greatest lag has up to twice as many checkpoints of its own.
        rows = len(types.links) + 2 * int(np.count_nonzero(types.links.max_lag < UNBOUNDED))
        checkpoints = min(_MOST_CHECKPOINTS, _MOST_ORDER_ROWS // rows) if rows else 0
        self.links, self.profiles = LinkRows(types, *self._checkpoints(checkpoints)), ProfileRows(plant)
        self.packers = packers_of(self.machines, self.links.link_of)
        self.machines = [machine for packer in self.packers for machine in packer.machines]
        modes = len(types.families)
        is_dated = np.ptp(plant.jobs.release) > 0 or np.ptp(plant.jobs.deadline) > 0
        eras = min(_MOST_ERAS, _MOST_TALLY // (modes * len(self.packers) + 1)) if is_dated else 0
        self.eras = np.append(0, _marks(may_start, eras)[1:])
        self.tally = Tally(len(self.packers), len(self.eras), modes)
        self._draws = DrawRows(self.profiles, self.machines)
        self._campaigns = [CampaignRows(types, packer, self.eras) for packer in self.packers]
        self._campaign_ends = np.cumsum([0, *(each.count for each in self._campaigns)])
        sizes = len(types), self.links.count, len(self.profiles.most), self._draws.count, self._campaign_ends[-1]
        ends = np.cumsum([0, *sizes]).tolist()
        *parts, self.campaign_duals, self.cut_duals = map(slice, ends, [*ends[1:], None])
        self.job_duals, self.link_duals, self.profile_duals, self.grade_duals = parts
        self._rest_work = self._overhead() + sum(machine.work for machine in self.machines)
        lanes = max((len(machine.lanes) + len(machine.setups) for machine in self.machines), default=0)
        tables = [2 * packer.height * packer.room for packer in self.packers]
        cells = max([3 * (lanes + len(plant.resources)) * plant.horizon, *tables])
        least_work = self._rest_work + 2 * sum(packer.window_work for packer in self.packers)
        self.is_usable = bool(self.machines) and cells <= _MOST_CELLS and least_work <= _MOST_WORK
        self._noise = np.random.default_rng(0).standard_normal(2 * NOISES)
        self._grids: dict[float, Grid] = {}
        self._turn, self._weight = 0, max(int(np.maximum(types.weights, 1).sum()), 1)
        self._recipes = max([types.groups[-1] + 1, *(packer.items["recipe"].max(initial=0) for packer in self.packers)])
        self._certain_cost = self.profiles.certain_cost + sum(machine.pinned_cost for machine in self.machines)

    def root(self) -> Node:
        """Return the node of all plans, with duals of 0."""
        least = [int(machine.pinned_end > 0) for machine in self.machines]
        most = [machine.count for machine in self.machines]
        is_used = int((self.plant.jobs.skip_cost == np.inf).any())
        fleet = Fleet(np.array([*least, is_used]), np.array([*most, sum(most)]))
        return Node(fleet, self.profiles.all_peaks, NO_COUNTS, 0, np.zeros(self.cut_duals.start))

    def _checkpoints(self, count: int) -> tuple[Ints, Ints]:
        """Return times just before which jobs may be loaded, and times that cut the horizon evenly."""
        loads = np.zeros(self.plant.horizon + 1, dtype=np.bool_)
        for machine in self.machines if count else ():
            loads[machine.loads[machine.may_start]] = True
        width = next((each for each in WIDTHS if each * 2 * count >= len(loads)), len(loads))
        return _marks(loads, count)[1:] - 1, np.arange(width - 1, len(loads), width)

    def work(self, level: int) -> float:
        """Return about how many microseconds an evaluation takes on the grid of some level."""
        grid = self._grids.get(self._budget(level))
        return self._rest_work + (grid.work if grid else self._budget(level))

    def _budget(self, level: int) -> float:
        return min(2.0 ** (1 + min(level, _FINEST)) * self._rest_work, _MOST_GRID_WORK)

    def _grid(self, level: int) -> Steps[Grid]:
        budget = self._budget(level)
        if budget not in self._grids:
            self._grids[budget] = Grid(self.packers, self.eras, self.links.stages, budget)
            yield self._grids[budget].making
        return self._grids[budget]

    @cached_property
    def _tables(self) -> PathTables:
        lanes = max(len(machine.lanes) for machine in self.machines)
        states = max(len(machine.setups) for machine in self.machines)
        return tables_for(self.plant.horizon, lanes, states, min(machine.shortest for machine in self.machines))

    @cached_property
    def _extra_terms(self) -> Floats:
        return np.zeros(self._tables.terms.shape)

    @cached_property
    def _paid(self) -> dict[float, Floats]:
        return {weight: self.profiles.paid(np.zeros(0), weight) for weight in (0.0, 1.0)}

    @cached_property
    def _pinned_taps(self) -> Floats:
        """The factor of each sum of prices in what the pinned jobs' own uses cost."""
        taps = np.zeros(self.profiles.shape)
        for profile, begin, end, rate in (use for machine in self.machines for use in machine.pinned_uses):
            np.add.at(taps[profile], np.clip([begin, end], 0, self.plant.horizon), [-rate, rate])
        return taps

    def _overhead(self) -> float:
        timed = math.prod(self.profiles.shape) / 100 if len(self.profiles.most) else 0
        timed += sum(150 + math.prod(each.shape) / 50 for each in self._campaigns if each.count)
        return 300 + self.tally.cells / 100 + int(self.cut_duals.start) / 15 + math.prod(self.links.shape) / 100 + timed

    def evaluate(
        self, node: Node, limit: int, weight: float, blur: Floats | None = None, curve: Floats | None = None
    ) -> Steps[Evaluation]:
        """Bound the cost, counted `weight` times, of a node's plans within a limit.

        With `blur`, each job's pay varies by about so much from window to window, and the result is no bound.
        A `curve` is filled with a bound for each limit up to this one, whatever the node's fleet.
        """
        grid = yield from self._grid(node.level)
        types, profiles, tables, duals, counts = self.job_types, self.profiles, self._tables, node.duals, node.counts
        peaks, surcharges, self._turn = node.peaks, duals[self.profile_duals], (self._turn + 40_503) % NOISES
        if draws := self._draws.priced(peaks, surcharges, duals[self.grade_duals], weight):
            tables = tables._replace(extra=self._extra_terms)
        paid = profiles.paid(surcharges, weight) if len(surcharges) else self._paid[weight]
        batches = self.tally.pay(counts, duals[self.cut_duals])
        links, pays = self.links.pay(duals[self.link_duals]), duals[self.job_duals]
        spreads = np.zeros(len(pays)) if blur is None else blur
        most_pay, taps = types.most_pay(weight), self._pinned_taps.copy()
        own = np.minimum(pays, most_pay) @ types.counts + duals[self.cut_duals] @ counts.needed
        own += np.einsum("pt,pt", taps, paid) - surcharges @ peaks.allowed
        own += weight * (self._certain_cost + peaks.cost) - (self._margin(node, paid, weight) if blur is None else 0)
        if curve is not None:
            curve[:] = 0
        by_packer = np.split(duals[self.campaign_duals], self._campaign_ends[1:-1])
        paths: list[tuple[int, int, Pay, NDArray[Any]]] = []
        costs, room = np.zeros(len(self.machines)), 0
        yield self._overhead()
        for place, (knapsacks, packed, networks, pack_work) in enumerate(grid.parts):
            noise = self._noise[(self._turn + 7919 * place) % NOISES :]
            campaigns, campaign_duals = self._campaigns[place], by_packer[place]
            pay = Pay(campaigns.job_pay(pays, campaign_duals), spreads, noise, batches[place], links, paid, weight)
            pack(knapsacks, pay, packed, Uses(pay.jobs, batches[place], links, taps), tables.steps, 0.0)
            yield pack_work
            for kind, (machine, net) in enumerate(networks):
                last = max(machine.calendar.end_for(limit), 0)
                if draws:
                    yield draws.charge(len(paths), tables.extra)
                setup_costs, earned = campaigns.setup_costs(kind, campaign_duals, weight)
                count = cheapest_path(net, tables, packed.values, setup_costs, paid, weight, last)
                costs[len(paths)], room = tables.by[last] - earned, max(room, count * knapsacks.room)
                paths.append((place, kind, pay, tables.steps[:count].copy()))
                if curve is not None:
                    by = tables.by[np.maximum(net.end_by[: limit + 1], 0)] - earned
                    curve += machine.count * (by if machine.pinned_end else np.minimum(by, 0))
                yield machine.work
        value, used = node.fleet.choose(costs, room * float(spreads.sum()) / self._weight)
        job_uses, batch_uses, link_uses = np.zeros(len(pays)), np.zeros(batches.shape), np.zeros(links.shape)
        unprepared = [np.zeros(each.count) for each in self._campaigns]
        for number in np.flatnonzero(used).tolist():
            place, kind, pay, steps = paths[number]
            campaigns, runs = self._campaigns[place], np.zeros(pay.jobs.shape)
            knapsacks, packed, *_ = grid.parts[place]
            pay = pay._replace(noise=self._noise[(self._turn + 104_729 * number) % NOISES :])
            pack(knapsacks, pay, packed, Uses(runs, batch_uses[place], link_uses, taps), steps, used[number])
            job_uses += runs.sum(axis=0)
            if campaigns.count:
                unprepared[place] += campaigns.runs(runs) - used[number] * campaigns.campaigns(kind, steps)
            if len(surcharges):
                self.machines[number].add_taps(taps, steps, used[number])
            if draws:
                draws.count(number, *self.machines[number].moments(steps), used[number])
            yield len(steps) * grid.parts[place].work / max(len(knapsacks.windows), 1) / self._recipes
        sums = self.tally.sums(batch_uses, used)
        excess = profiles.used(taps) - peaks.allowed if len(surcharges) else surcharges
        repaid, grades = draws.repay() if draws else (0.0, np.zeros(self._draws.count))
        if draws:
            excess[profiles.surplus_rows] -= draws.beyond_surplus()[profiles.intervals[profiles.surplus_rows]]
        if curve is not None:
            curve += own - repaid
        wanted = types.counts * (pays <= most_pay)
        lacking = [wanted - job_uses, self.links.lacking(link_uses), excess, grades, *unprepared, counts.lacking(sums)]
        return Evaluation(float(own - repaid + value), np.concatenate(lacking), sums)

    @cached_property
    def _magnitudes(self) -> tuple[float, float]:
        """Bounds on a real plan's costs that are no sums of prices, and on the summed factors of those sums."""
        types, profiles, machines, packers = self.job_types, self.profiles, self.machines, self.packers
        fees = [*(each.lanes["fee"] for each in machines), *(each.items["fee"] for each in packers)]
        dearest = max(each.max(initial=0) for each in (*fees, *(each.setups["cost"] for each in machines)))
        by_job = types.lateness_costs(np.array(self.plant.horizon)) - np.minimum(types.skip_costs, 0)
        by_batch = dearest + profiles.most[profiles.surplus_rows].sum() * profiles.highest
        costs = by_job @ types.counts + 3 * len(self.plant.jobs) * by_batch + abs(self._certain_cost)
        factors = np.abs(self._pinned_taps).sum() + sum(machine.count * machine.factors for machine in machines)
        factors += sum(2 * packer.amounts.sum() * packer.own_uses["rate"].max(initial=0) for packer in packers)
        return float(costs), float(factors)

    def _margin(self, node: Node, paid: Floats, weight: float) -> float:
        """Return more than rounding can add to the sum of a real plan's terms, and so to the least such sum."""
        plant, duals, counts, machines = self.plant, node.duals, node.counts, self.machines
        jobs, (costs, factors) = len(plant.jobs), self._magnitudes
        magnitude = np.abs(duals[self.job_duals]) @ self.job_types.counts + weight * (costs + node.peaks.cost)
        by_batch = duals[self.grade_duals].sum() + duals[self.campaign_duals].sum()
        magnitude += 2 * duals[self.link_duals].sum() + (3 * jobs + len(plant.machines)) * by_batch
        magnitude += duals[self.profile_duals] @ node.peaks.allowed
        magnitude += duals[self.cut_duals] @ (jobs * counts.magnitudes + np.abs(counts.needed))
        roundings = (24 + 8 * len(plant.resources)) * jobs + len(duals) + sum(self.tally.shape) + len(machines)
        taps = max(np.bincount(machine.taps["row"], minlength=1).max() for machine in machines)
        bill = factors * np.abs(paid).max() * (roundings + 2 * jobs * taps + 4 * plant.horizon)
        return EPSILON * float(roundings * magnitude + bill)


def _marks(is_open: NDArray[np.bool_], count: int) -> Ints:
    """Return about so many times that cut the open ones evenly, and lie at the openings where they can."""
    opens, closes = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).reshape(-1, 2).T
    if len(opens) >= count:
        return opens[np.linspace(0, len(opens), count, endpoint=False).astype(np.int64)]
    width = max(float(np.sum(closes - opens)) / count, 1)
    marks = [
        np.linspace(a, b, max(round((b - a) / width), 1), endpoint=False) for a, b in zip(opens, closes, strict=True)
    ]
    return np.unique(np.concatenate([np.zeros(0), *marks]).astype(np.int64))
