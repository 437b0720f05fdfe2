"""Lay out a plant's meter and resources as the kernels' profiles, with nothing drawn."""

from dataclasses import replace

import numpy as np

from tsched.auto.records import Array
from tsched.plant import compiled
from tsched.plant.compiled import Span
from tsched.plant.compiled.profile import PLAN_SLACK
from tsched.plant.search.layout import ranges
from tsched.plant.search.space import SearchSpace
from tsched.plant.search.state import METER, Billing, Draw, Interval, Peak, Profile, Profiles

_NO_METER = compiled.Profile(1, 1.0, np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0), ())
# The least penalty for a whole batch above a capacity, as a share of its cost. It begins at so many times that.
_OVERLOAD_WEIGHT, _FIRST_WEIGHT = 0.3, 10
# Overloading an interval at all costs as much as doing so with this share of a batch.
_OVERLOAD_OFFSET = 0.05
# A use that does not last the whole hold, and a block of a resource's intervals, take about this share of a batch.
_SHORT = 0.25
# Half of what the checker allows a resource for rounding.
_RESOURCE_SLACK = 5e-10


def lay_out_profiles(space: SearchSpace, running_cost: float, batches: int, has_prices: bool) -> Profiles:
    plant, grain = space.plant, space.tables.grain
    meter = plant.meter or _NO_METER
    if not has_prices:
        meter = replace(meter, discount=np.zeros_like(meter.discount), peaks=())
    rooms = [meter.room(PLAN_SLACK), *(each.room(_RESOURCE_SLACK)[::grain] * grain for each in plant.resources)]
    prices = np.concatenate([-meter.discount, *(each.price[::grain] * has_prices for each in plant.resources)])
    counts, capacity, metered = [len(room) for room in rooms], np.concatenate(rooms), len(meter.base)
    each = _profiles(space, meter, running_cost, counts)
    weights = _FIRST_WEIGHT * np.repeat(each.values["least_weight"], counts)

    billed = max(metered, len(np.trim_zeros(prices, "b")))
    billings = Billing.array(billed, price=prices[:billed], priced=np.inf)
    seen = np.reshape([peak.seen for peak in meter.peaks], (len(meter.peaks), metered))
    own = billings.values[:metered]
    own["priced"], own["base"] = meter.surplus, meter.base
    own["first_peak"], own["end_peak"] = ranges(np.count_nonzero(seen, axis=0))
    free = [peak.free for peak in meter.peaks]
    peaks = Peak.array(len(free), price=[peak.price for peak in meter.peaks], free=free, highest=free, level=free)
    peaks.values["first_interval"], peaks.values["end_interval"] = ranges(np.count_nonzero(seen, axis=1))

    # A move may remove and add each draw of each batch and job.
    programmes = space.tables.programmes.values
    most = (programmes["end_phase"] - programmes["first_phase"] + programmes["end_use"] - programmes["first_use"]).max()
    return Profiles(
        each=each,
        intervals=Interval.array(
            len(capacity), capacity=capacity, free=np.where(prices, -np.inf, capacity), weight=weights
        ),
        billings=billings,
        peaks=peaks,
        interval_peaks=Array(int, np.nonzero(seen.T)[1]),
        peak_intervals=Array(int, np.nonzero(seen)[1]),
        draws=Draw.array(2 * (batches * (most + 1) + len(space.tables.uses)) if len(capacity) else 0),
    )


def _profiles(space: SearchSpace, meter: compiled.Profile, running_cost: float, counts: list[int]) -> Array[Profile]:
    grain, uses = space.tables.grain, space.tables.uses.values
    block = max(int(_SHORT * space.usual_length / grain), 1)
    profiles = Profile.array(len(counts), interval=grain, horizon=space.plant.horizon, block=block)
    rows = profiles.values
    rows["first"], rows["end"] = ranges(counts)
    rows[["interval", "horizon", "block"]][METER] = meter.interval, len(meter.base) * meter.interval, 1
    # About what a batch takes of each in a time unit.
    shares = uses["amount"] * np.where(np.isin(uses["span"], (Span.HOLD, Span.RUN, Span.STAY)), 1, _SHORT)
    users = np.bincount(uses["profile"], minlength=len(rows))
    rates = np.where(users, np.bincount(uses["profile"], shares, len(rows)) / np.maximum(users, 1), space.usual_rate)
    rows["least_weight"] = _OVERLOAD_WEIGHT * running_cost / rates
    rows["offset"] = _OVERLOAD_OFFSET * rates * rows["interval"]
    return profiles
