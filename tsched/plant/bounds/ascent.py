"""Look for duals that give high bounds. Any within their ranges give true ones, so nothing else here must be exact."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tsched.model import Floats
from tsched.plant.bounds.counts import Counts
from tsched.plant.bounds.cuts import ladder
from tsched.plant.bounds.lagrangian import Lagrangian, Node, Steps

# A climb's last stride is this share of its first, and it ends at the mean of this share of its steps.
_COOLING, _AVERAGED = 0.03, 0.3
# Strides of the other duals: beside a job's pay, beside the mean price, and beside the price of a typical draw.
_CUT_STRIDE, _LINK_STRIDE, _CAMPAIGN_STRIDE, _METER_STRIDE, _GRADE_STRIDE = 0.5, 0.1, 0.3, 0.5, 0.1
_MOST_GUESSES, _FEE_GUESSES = 16, 4
# No dual grows beyond so many times a job's pay, so no sum overflows.
_REACH, _FREE_REACH = 1e14, 100
_MOMENTUM, _MEMORY, _STEADY, _TOP_SPEED = 0.2, 0.02, 0.9, 30.0


@dataclass(frozen=True)
class Summit(Node):
    """A node with the duals that a climb ended at, their bound, and the mean sums of its last paths.

    `rises` has how far the peaks of those paths lie above the node's lows.
    """

    limit: int
    value: float
    sums: Floats
    rises: Floats

    def with_rows(self, rows: Counts) -> "Summit":
        return replace(self, counts=self.counts + rows, duals=np.append(self.duals, np.zeros(len(rows))))

    def without_idle_rows(self) -> "Summit":
        first = len(self.duals) - len(self.counts)
        kept = self.duals[first:] > 0
        return replace(
            self, counts=self.counts.only(kept), duals=np.append(self.duals[:first], self.duals[first:][kept])
        )


class _Stepper:
    """The steps of Adam: each dual moves by its mean slope over the slope's recent size.

    A dual whose slope keeps its sign speeds up.
    """

    def __init__(self, count: int, top_speed: float) -> None:
        self._drift, self._size, self._square = np.zeros((3, count))
        self._speed, self._top_speed = np.ones(count), top_speed
        self._steps = 0

    def direction(self, slope: Floats, is_held: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """Return the direction, and how far a unit of slope moves each dual."""
        self._steps += 1
        self._drift += _MOMENTUM * (slope - self._drift)
        self._size += _MOMENTUM * (np.sign(slope) - self._size)
        self._square += _MEMORY * (slope**2 - self._square)
        if self._steps > 4:
            is_steady = (np.abs(self._size) > _STEADY) & ~is_held
            self._speed = np.clip(self._speed * np.where(is_steady, 1.2, 0.7), 1, self._top_speed)
        ease = self._speed / (np.sqrt(self._square / (1 - (1 - _MEMORY) ** self._steps)) + 0.05)
        return ease * self._drift / (1 - (1 - _MOMENTUM) ** self._steps), ease


class Ascent:
    """Climbs with all costs counted `weight` times: 1 for a bound on the cost, or 0 to prove that nothing fits.

    Attributes
    ----------
    peak_unit, total_pay, turn_ons
        Typical amounts: a machine's draw in an interval of the meter, all jobs' pay, and each type's turning on.
    """

    def __init__(self, relaxation: Lagrangian, weight: float) -> None:
        self.relaxation, self.weight = relaxation, weight
        types, plant = relaxation.job_types, relaxation.plant
        prices = np.repeat(plant.ordinary_prices, np.diff(plant.edges))
        self._price = weight * float(np.abs(prices).mean())
        costs, lengths = np.full((2, len(types)), np.inf)
        unloads = np.full(len(types), plant.never)
        for packer in relaxation.packers:
            items = packer.items
            shares = np.maximum(items["weight"], 0.5) / max(packer.room, 1)
            np.minimum.at(lengths, items["job_type"], shares * items["length"])
            np.minimum.at(unloads, items["job_type"], packer.first_unloads)
            uses = packer.own_uses[items["arc"]]
            heat = packer.amounts * uses["rate"] * (uses["end"] - uses["begin"]) * (uses["profile"] == 0)
            own = self._price * heat.sum(axis=1) + weight * packer.handling_costs
            for machine in packer.machines:
                setups = machine.setups["cost"].mean(axis=0)[machine.states]
                batches = self._price * machine.energies() + weight * (
                    setups + machine.lanes["fee"][machine.arcs["lane"]]
                )
                np.minimum.at(costs, items["job_type"], shares * batches[items["arc"]] + own)
        costs[costs == np.inf], lengths[lengths == np.inf] = 0, 1
        self._late = weight * types.lateness_costs(unloads)
        # A job's pay settles near its certain lateness or, if it is at the point of being late, a late fee above.
        is_timely = unloads <= plant.jobs.due[types.jobs]
        self._plateaus = np.array([self._late, self._late + weight * is_timely * plant.jobs.late_fee[types.jobs]])
        self._most_pay = types.most_pay(weight)
        fees = weight * (plant.jobs.late_fee + plant.jobs.late_cost * plant.jobs.duration.mean())[types.jobs]
        turn_on = self._price * max(each.transitions.turn_on_energy for each in plant.machines) / len(plant.jobs)
        # Where energy is free, jobs are paid for the machine time that they take.
        worth = (float(fees.sum()) + turn_on * len(fees)) or len(fees)
        self._shares = costs if costs.any() else lengths * worth / (lengths.sum() or 1)
        self._typical = float(self._shares @ types.counts) / max(types.counts.sum(), 1) or 1.0
        batch = self._typical * float(types.rooms.mean() / max(types.weights.sum() / max(len(fees), 1), 0.5))
        energies = [machine.energies().mean() for machine in relaxation.machines]
        self._price = self._price or batch / (float(np.mean(energies)) or 1)
        self.peak_unit = relaxation.profiles.typical_uses[0] * (plant.meter.interval if plant.meter else 1)
        self.total_pay = self._typical * types.counts.sum()
        self.turn_ons = self._price * np.array([machine.transitions.turn_on_energy for machine in relaxation.machines])

    def guess(self, limit: int) -> Steps[Summit]:
        """Pay jobs their share of a full batch; and a share of their late fees, where they cannot all be on time."""
        root, jobs = self.relaxation.root(), self.relaxation.job_duals
        shares = np.zeros(len(root.duals))
        root.duals[jobs], shares[jobs] = self._late, self._shares
        best = yield from self._scale(root, shares, limit)
        fees = np.zeros(len(shares))
        fees[jobs] = np.ptp(self._plateaus, axis=0)
        if not fees.any():
            return best
        crowded = yield from self._scale(best, fees, limit, _FEE_GUESSES)
        return max(best, crowded, key=lambda summit: summit.value)

    def guess_by_cuts(self, limit: int) -> Steps[Summit]:
        """Pay jobs nothing, and batches by their duration. Where jobs are alike in size and dates, that is the best."""
        root, types = self.relaxation.root(), self.relaxation.job_types
        cuts, modes = ladder(self.relaxation)
        costs = np.zeros(len(types.families))
        costs[types.modes] = self._shares / np.maximum(types.weights, 0.5) * types.rooms.max()
        is_first = np.diff(types.groups[modes], prepend=-1) != 0
        rungs = np.where(is_first, costs[modes], np.diff(costs[modes], prepend=0)).clip(0)
        pay = np.append(root.duals, rungs)
        return self._scale(Node(root.fleet, root.peaks, cuts, 0, 0 * pay), pay, limit)

    def _scale(self, node: Node, pay: Floats, limit: int, guesses: int = _MOST_GUESSES) -> Steps[Summit]:
        """Add the best multiple of some pay to the duals. It is found by bisection."""
        best, factor = (
            Summit(node.fleet, node.peaks, node.counts, node.level, node.duals, limit, -math.inf, *np.zeros((2, 0))),
            1.0,
        )
        jump, signs, high = 3.0, set(), self._ranges(len(pay))[1]
        for _ in range(guesses if self.weight else 1):
            tried = replace(best, duals=np.minimum(node.duals + factor * pay, high))
            found = yield from self.relaxation.evaluate(tried, limit, self.weight)
            if found.value > best.value:
                best = replace(tried, value=found.value, sums=found.sums)
            sign = math.copysign(1, found.lacking @ (pay * (tried.duals < high)))
            signs.add(sign)
            jump = jump / 2 if len(signs) > 1 else 1.5
            if jump < 0.01:
                break
            factor *= 2 ** (sign * jump)
        return best

    def climb(self, start: Summit, limit: int, steps: int, stride: float) -> Steps[Summit]:
        """Take so many steps, the first about `stride` times a job's pay, and return where they settle."""
        relaxation, weight, duals = self.relaxation, self.weight, start.duals.copy()
        jobs, shared, profiles = relaxation.job_duals, relaxation.profile_duals, relaxation.profiles
        stepper = _Stepper(len(duals), min((steps / 20) ** 2, _TOP_SPEED))
        strides, (low, high) = self._strides(duals), self._ranges(len(duals))
        levels = np.zeros(len(profiles.charges))
        mean_duals, mean_sums, averaged = np.zeros(len(duals)), np.zeros(len(start.sums)), math.ceil(_AVERAGED * steps)
        # What a cut comes to pay a batch is taken from its jobs' pay. Else the two would creep along a narrow ridge.
        cuts, shares = relaxation.cut_duals, start.counts.shares
        is_shared = shares.size and strides[jobs].any()
        for step in range(steps):
            # A dual that has grown takes longer steps, so that it soon reaches a fee or a peak charge of any size.
            own = np.abs(duals)
            own[jobs] = np.abs(duals[jobs] - self._plateaus).min(axis=0) * (strides[jobs] > 0)
            sizes = stride * _COOLING ** (step / steps) * (strides + own / 3)
            node = Node(start.fleet, start.peaks, start.counts, start.level, duals)
            found = yield from relaxation.evaluate(node, limit, weight, sizes[jobs])
            slope = found.lacking
            slope[shared] /= profiles.units
            for (rows, _), level in zip(profiles.charges, levels, strict=True):
                slope[shared][rows] -= level
            if is_shared:
                slope[cuts] -= np.einsum("cj,j", shares, slope[jobs])
            direction, ease = stepper.direction(slope, (duals <= low) | (duals >= high))
            if is_shared:
                duals[jobs] -= np.einsum("cj,c", shares, np.maximum(sizes[cuts] * direction[cuts], -duals[cuts]))
            duals += sizes * direction
            for number, (rows, most) in enumerate(profiles.charges):
                eases = (sizes * ease)[shared][rows]
                levels[number] = _project(duals[shared][rows], eases, most * weight, levels[number])
            np.clip(duals, low, high, out=duals)
            if not weight:
                # Without costs only the duals' ratios count.
                duals /= max(1, duals.max(initial=0) / (_FREE_REACH * self._typical))
            if step >= steps - averaged:
                mean_duals += duals
                mean_sums += found.sums
        duals = np.clip(mean_duals / averaged, low, high)
        rises = levels * self.peak_unit
        settled = replace(start, duals=duals, limit=limit, value=-math.inf, sums=mean_sums / averaged, rises=rises)
        return (yield from self._unblur(settled, sizes[jobs]))

    def _strides(self, duals: Floats) -> Floats:
        relaxation = self.relaxation
        strides = np.full(len(duals), _CUT_STRIDE * self._typical)
        # Where the cuts alone do best, pay for jobs only adds noise.
        strides[relaxation.job_duals] = (self._shares + self._typical) / 3 if duals[relaxation.job_duals].any() else 0
        strides[relaxation.link_duals] = (
            _LINK_STRIDE * self._typical / math.sqrt(max(relaxation.links.shape[2] / 200, 1))
        )
        strides[relaxation.campaign_duals] = _CAMPAIGN_STRIDE * self._typical
        # A resource that is scarce for the length of a job is worth about that job's pay.
        profiles = relaxation.profiles
        worth = self._typical / relaxation.plant.shortest.mean() / profiles.typical_uses[profiles.profiles]
        strides[relaxation.profile_duals] = _METER_STRIDE * np.where(profiles.profiles, worth, self._price)
        strides[relaxation.grade_duals] = _GRADE_STRIDE * self._price * self.peak_unit
        return strides

    def _ranges(self, count: int) -> tuple[Floats, Floats]:
        relaxation, profiles, reach = self.relaxation, self.relaxation.profiles, _REACH * self._typical
        low, high = np.zeros(count), np.full(count, reach)
        low[relaxation.job_duals] = np.minimum(-reach * self.weight, self._most_pay)
        high[relaxation.job_duals] = np.minimum(reach, self._most_pay)
        high[relaxation.profile_duals] = np.minimum(profiles.most, reach) * (profiles.is_hard | bool(self.weight))
        return low, high

    def _unblur(self, summit: Summit, blur: Floats) -> Steps[Summit]:
        """The best of blurred batches earns more than it should, so the pay has settled a little too low."""
        best, raised, factor = summit, np.zeros(len(summit.duals)), 0.0
        jobs = self.relaxation.job_duals
        raised[jobs] = np.minimum(blur, (self._most_pay - summit.duals[jobs]) / 2)
        for step in range(4):
            tried = replace(summit, duals=summit.duals + factor * raised)
            found = yield from self.relaxation.evaluate(tried, summit.limit, self.weight)
            if found.value > best.value:
                best = replace(tried, value=found.value)
            factor += math.copysign(0.5**step, found.lacking @ raised)
        return best


def _project(duals: Floats, ease: Floats, most: float, level: float) -> float:
    """Move the duals of a peak charge until they add up to no more than its price; return the peak that this implies.

    The peak is the multiplier of that condition: raising it by 1 lowers each dual by its `ease`.
    """
    if not len(duals):
        return 0.0
    order = np.argsort(-duals / ease)
    rise = max(float(np.max((np.cumsum(duals[order]) - most) / np.cumsum(ease[order]))), -level)
    np.maximum(duals - rise * ease, 0, out=duals)
    if (total := duals.sum()) > most:
        duals *= most / total
    return level + _MOMENTUM * rise
