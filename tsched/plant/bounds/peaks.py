"""The peak that no plan avoids. The other bounds may spread a batch over many starts, and so miss it."""

from dataclasses import replace

import numpy as np

from tsched.model import Ints
from tsched.plant.bounds.capacity import ROUNDING
from tsched.plant.compiled import CompiledPlant, PeakPrice, Profile


def with_least_peak(plant: CompiledPlant) -> tuple[list[PeakPrice], float]:
    """Return the peak prices with that peak paid for, and what it costs. Every plan is cheaper by just so much."""
    peaks, paid = list(plant.meter.peaks if plant.meter else ()), 0.0
    if plant.meter and any(peak.seen.all() for peak in peaks):
        least = _least_peak(plant, plant.meter)
        for place, peak in enumerate(peaks):
            if peak.free < least < np.inf and peak.seen.all():
                peaks[place], paid = replace(peak, free=least), paid + peak.price * (least - peak.free)
    return peaks, paid


def _least_peak(plant: CompiledPlant, meter: Profile) -> float:
    """Return the highest use of the most demanding job that must run, on the machine and the base that suit it best."""
    jobs, width, uses = plant.jobs, meter.interval, np.full(len(plant.jobs), np.inf)

    def in_one_interval(durations: Ints | int) -> Ints:
        # Wherever a phase begins, half of it lies in one interval, or it fills one.
        return np.asarray(np.minimum(-(-durations // 2), width))

    for machine, holds, allowed in zip(plant.machines, jobs.holds.T, jobs.allowed.T, strict=True):
        spans = (meter.base[opens // width : -(-closes // width)] for opens, closes in machine.calendar.hours.stretches)
        lowest = min((span.min(initial=np.inf) for span in spans), default=np.inf)
        ramps = [
            max((rate * in_one_interval(duration) for duration, rate in (*curve.heating, *curve.cooling)), default=0)
            for curve in machine.curves
        ]
        hold_rates, curves = np.array([curve.hold_rate for curve in machine.curves]), machine.curve_of[jobs.family]
        drawn = np.maximum(np.array(ramps)[curves], hold_rates[curves] * in_one_interval(holds)) * (1 - ROUNDING)
        uses[allowed] = np.minimum(uses, lowest + drawn)[allowed]
    return float(uses.max(where=jobs.skip_cost == np.inf, initial=-np.inf))
