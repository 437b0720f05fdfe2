"""Rules that tie machines together, as rows to be priced: the meter and the resources, and the links between jobs."""

import statistics
from dataclasses import dataclass

import numpy as np

from tsched.model import Floats, Ints
from tsched.model.arrays import Bools
from tsched.plant.bounds.capacity import ROUNDING
from tsched.plant.bounds.job_types import JobTypes
from tsched.plant.bounds.knapsacks import ENDED, LOADED
from tsched.plant.bounds.least_prices import LeastPrices, highest_rates, highest_uses
from tsched.plant.bounds.peaks import with_least_peak
from tsched.plant.bounds.spans import TIMED
from tsched.plant.compiled import UNBOUNDED, CompiledPlant
from tsched.plant.compiled.profile import PROOF_SLACK

# A resource's time units are summed in about so many rows.
_MOST_ROWS = 1_000


@dataclass(frozen=True)
class PeakRange:
    """The plans whose peak under each peak price lies between a `low` and a `high`.

    Attributes
    ----------
    cost
        What they pay for the lows, which the rows count as free.
    allowed
        For each of the `ProfileRows`.
    room
        For each interval of the meter, the most that the machines may draw; infinite without a limit.
    """

    lows: Floats
    highs: Floats
    cost: float
    allowed: Floats
    room: Floats


class ProfileRows:
    """Each row allows the machines some use of a profile in one interval. Its dual is a surcharge on the prices there.

    Profile 0 is energy, with or without a meter. The resources follow.

    Attributes
    ----------
    profiles, intervals, most, units
        For each row. `most` is the largest dual, which is finite for a row that may be passed at a cost, and `units`
        is the typical use in its interval.
    typical_uses
        For each profile, about what one machine uses in a time unit.
    charges
        For each peak price, its rows and the most that their duals may add up to.
    limit_rows, surplus_rows
        Those of the meter's limit and of its surplus.
    highest
        The most that the machines can draw in an interval of the meter.
    all_peaks
        The range of all plans.
    certain_cost
        What every plan pays for peaks, which the rows count as free, less the resources' rebate.
    """

    def __init__(self, plant: CompiledPlant) -> None:
        self._least, meter, horizon = LeastPrices(plant), plant.meter, plant.horizon
        self._resources, self.shape = plant.resources, (1 + len(plant.resources), horizon + 1)
        step = plant.machines[0].calendar.step
        widths = [meter.interval if meter else horizon, *[step * -(-horizon // (step * _MOST_ROWS))] * self.shape[0]]
        self._edges = [np.append(np.arange(0, horizon, width), horizon) for width in widths[: self.shape[0]]]
        highest = [float(highest_rates(plant).sum()), *highest_uses(plant, TIMED)]
        self._meter, self.highest = meter, highest[0] * widths[0]
        self._peaks, least_peak_cost = with_least_peak(plant)
        self.certain_cost = least_peak_cost - self._least.rebate
        self.limit_rows = self.surplus_rows = slice(0, 0)
        self.charges: list[tuple[slice, float]] = []
        rows = [(*np.zeros((2, 0), dtype=np.int64), *np.zeros((2, 0)))]

        def add(profile: int, allowed: Floats, most: Floats | float, also: Bools | bool = False) -> slice:
            most = np.broadcast_to(most, allowed.shape)
            binding = np.flatnonzero((allowed < highest[profile] * np.diff(self._edges[profile])) & (most > 0) | also)
            rows.append((np.full(len(binding), profile), binding, allowed[binding] * (1 + ROUNDING), most[binding]))
            end = sum(len(row[0]) for row in rows)
            return slice(end - len(binding), end)

        if meter:
            # Wherever a peak is charged, its range may come to limit the draw.
            seen = np.any([np.zeros(len(meter.base)), *(peak.seen for peak in self._peaks if peak.price)], axis=0)
            self.limit_rows = add(0, meter.room(PROOF_SLACK), np.inf, seen)
            self.surplus_rows = add(0, meter.surplus, self._least.discount)
            for peak in self._peaks:
                own = add(0, np.where(peak.seen, peak.free - meter.base, np.inf), peak.price)
                self.charges.append((own, peak.price * (1 - ROUNDING)))
        for profile, resource in enumerate(plant.resources, 1):
            add(profile, np.add.reduceat(resource.room(PROOF_SLACK), self._edges[profile][:-1]), np.inf)
        self.profiles, self.intervals, self._allowed, self.most = map(np.concatenate, zip(*rows, strict=True))
        self._rows = [slice(*np.searchsorted(self.profiles, [each, each + 1])) for each in range(self.shape[0])]
        self.is_hard = self.most == np.inf
        one = [highest[0] / len(plant.machines) or 1.0, *(each.capacity.max() / 2 or 1.0 for each in plant.resources)]
        self.typical_uses = np.array(one)
        self.units = (self.typical_uses * widths[: self.shape[0]])[self.profiles]
        lows = np.array([peak.free for peak in self._peaks])
        self.all_peaks = self._within(lows, lows + np.inf)

    def split(self, peaks: PeakRange, place: int, at: float) -> tuple[PeakRange, PeakRange]:
        """Return the ranges in which one peak is at most so much, and at least."""
        lows, highs = peaks.lows.copy(), peaks.highs.copy()
        lows[place] = highs[place] = at
        return self._within(peaks.lows, highs), self._within(lows, peaks.highs)

    def _within(self, lows: Floats, highs: Floats) -> PeakRange:
        meter, allowed, cost = self._meter, self._allowed.copy(), 0.0
        if not meter:
            return PeakRange(lows, highs, cost, allowed, np.zeros(0))
        room = meter.room(PROOF_SLACK)
        for peak, (rows, price), low, high in zip(self._peaks, self.charges, lows, highs, strict=True):
            allowed[rows] += (low - peak.free) * (1 + ROUNDING)
            cost += price * (low - peak.free)
            room = np.minimum(room, np.where(peak.seen, high - meter.base + PROOF_SLACK * meter.unit, np.inf))
        limits = self.limit_rows
        allowed[limits] = np.minimum(room[self.intervals[limits]], self.highest) * (1 + ROUNDING)
        return PeakRange(lows, highs, cost, allowed, np.where(room < self.highest, room, np.inf))

    def paid(self, duals: Floats, weight: float) -> Floats:
        """Return the sums of each profile's prices before each time, with the plant's own counted `weight` times."""
        paid = np.zeros(self.shape)
        own = [self._least.prices, *(np.maximum(resource.price, 0) for resource in self._resources)]
        for sums, prices, edges, rows in zip(paid, own, self._edges, self._rows, strict=True):
            surcharges = np.bincount(self.intervals[rows], duals[rows], len(edges) - 1)
            np.cumsum(weight * prices + np.repeat(surcharges, np.diff(edges)), out=sums[1:])
        return paid

    def used(self, taps: Floats) -> Floats:
        """Return the use in each row's interval, given the factor of each sum of prices in the paths' cost."""
        return np.concatenate(
            [
                -np.add.reduceat(np.cumsum(factors[:-1]), edges[:-1])[self.intervals[rows]]
                for factors, edges, rows in zip(taps, self._edges, self._rows, strict=True)
            ]
        )


class LinkRows:
    """For each link and checkpoint: if the later job is loaded by then, the earlier one is unloaded a lag before.

    With a greatest lag besides: if the earlier job has ended by then, the later one starts within that lag. These rows
    have checkpoints of their own, as batches start and end where nobody loads.

    Attributes
    ----------
    link_of
        For each type of job, its place among those that have links, or -1.
    stages
        For each event and each time, the number of that event's checkpoints before it.
    shape
        That of `Pay.links`.
    """

    def __init__(self, job_types: JobTypes, for_loads: Ints, for_ends: Ints) -> None:
        links, releases, deadlines = job_types.links, job_types.releases, job_types.deadlines
        earlier, later, is_tied = links.earlier, links.later, links.max_lag < UNBOUNDED
        linked = np.union1d(earlier, later)
        self.link_of = np.full(len(job_types), -1)
        self.link_of[linked] = np.arange(len(linked))
        times = np.arange(job_types.plant.never + 1)
        least_lags, most_lags = np.minimum(links.min_lag, UNBOUNDED), links.max_lag[is_tied]
        # An event is only seen at its checkpoints, so those of a row's second event lie the commonest lag apart.
        marks = [for_loads, for_loads - _commonest(least_lags), for_ends, for_ends + _commonest(most_lags)]
        self.stages = np.array([np.searchsorted(each, times) for each in marks], dtype=np.int32)
        events = 4 if is_tied.any() else 2
        self.shape = events, len(linked), max(map(len, marks[:events])) + 1
        is_optional = job_types.skip_costs < np.inf

        def cells(event: int, first: Ints, second: Ints, lags: Ints) -> Ints:
            """If one job has an event by a checkpoint, another has the next event by a lag later."""
            ever = np.append(marks[event], 4 * UNBOUNDED)
            # With another lag, it is put off to the next checkpoint.
            seen = np.searchsorted(marks[event + 1], ever + lags[:, None])
            # At other checkpoints the jobs' own dates see to it, but for an optional job's running at all.
            is_open = seen < np.searchsorted(marks[event + 1], deadlines[second, None])
            is_open[:, -1] = is_optional[second]
            rows, stages = np.nonzero(is_open & (ever >= releases[first, None]))
            jobs = self.link_of[[first[rows], second[rows]]] + np.array([[event], [event + 1]]) * len(linked)
            return np.asarray(jobs * self.shape[2] + [stages, seen[rows, stages]])

        self._ifs, self._thens = np.hstack(
            [cells(LOADED, later, earlier, -least_lags), cells(ENDED, earlier[is_tied], later[is_tied], most_lags)]
        )
        self.count = len(self._ifs)

    def pay(self, duals: Floats) -> Floats:
        if not self.count:
            return np.zeros(self.shape)
        size = int(np.prod(self.shape))
        table = np.bincount(self._thens, duals, size) - np.bincount(self._ifs, duals, size)
        pay = np.empty(self.shape)
        np.cumsum(table.reshape(self.shape)[..., ::-1], axis=2, out=pay[..., ::-1])
        return pay

    def lacking(self, uses: Floats) -> Floats:
        by_then = np.cumsum(uses, axis=2).ravel()
        return np.asarray(by_then[self._ifs] - by_then[self._thens])


def _commonest(lags: Ints) -> int:
    return int(statistics.mode(lags.tolist() or [0]))
