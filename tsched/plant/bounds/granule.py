"""Where every plan costs a multiple of some whole number, a bound may be raised to the next such multiple."""

import numpy as np

from tsched.model import Floats
from tsched.plant.bounds.capacity import ROUNDING
from tsched.plant.compiled import CompiledPlant


def granule(plant: CompiledPlant) -> float:
    """Return that number, or 0 if none is known."""
    jobs, curves = plant.jobs, [curve for machine in plant.machines for curve in machine.curves]
    has_priced_resource = any(resource.price.any() for resource in plant.resources)
    if plant.meter or has_priced_resource or any(curve.energy_per_size for curve in curves):
        return 0.0
    waits = [machine.transitions for machine in plant.machines]
    rates = [rate for curve in curves for _, rate in (*curve.phases(0), (0, curve.waiting_rate))]
    rates += [rate for each in waits for rate in (each.idle_rate, each.turn_on_rate)]
    energy = _divisor(plant.period_prices) * _divisor(np.array(rates))
    fees = [jobs.late_fee, jobs.late_cost, jobs.skip_cost[jobs.skip_cost < np.inf]]
    fees += [each.setup_costs.ravel() for each in waits]
    return float(np.nan_to_num(_divisor(np.concatenate([[energy], *fees]))))


def rounded_up(bounds: Floats, granule: float) -> Floats:
    if not granule:
        return bounds
    steps = bounds / granule
    return np.maximum(bounds, granule * np.ceil(steps * (1 - ROUNDING * np.sign(steps)) - ROUNDING))


def _divisor(values: Floats) -> float:
    """Return the greatest common divisor of whole numbers, and NaN for any others."""
    is_whole = (values == np.round(values)) & (np.abs(values) < 2**53)
    return float(np.gcd.reduce(values.astype(np.int64))) if is_whole.all() else np.nan
