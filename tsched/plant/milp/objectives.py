"""The second objectives. Each is the largest entry of an expression."""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from tsched.model import Instance
from tsched.model.carbon import counted_periods
from tsched.model.schedule import ROUNDING
from tsched.plant.compiled import Prices
from tsched.plant.milp.profiles import load
from tsched.plant.milp.variables import Model, priced, total


def _makespan(model: Model, instance: Instance) -> Any:
    return model.by_batch(model.placements.until, model.placements.unloads)


def _peak(model: Model, instance: Instance) -> Any:
    meter = model.plant.meter
    assert meter
    loads = meter.base / meter.unit + load(meter, model.draws) - (0 if instance.site else load(meter, model.bursts))
    return cp.hstack([loads[instance.handover.start // meter.interval :] - ROUNDING, 0])


def _carbon(model: Model, instance: Instance) -> Any:
    periods = counted_periods(instance)
    rates = Prices(np.repeat([each.carbon or 0 for each in periods], [each.duration for each in periods]), True)
    kg = sum(priced(x, draws.entry, draws.rate * rates.over(draws.begin, draws.end)) for x, draws in model.draws)
    return cp.hstack([kg - ROUNDING, 0])


def _lateness(model: Model, instance: Instance) -> Any:
    (z, _, job, placement), jobs, placements = model.seats, model.plant.jobs, model.placements
    late = np.maximum(placements.until[placement] - jobs.due[job], 0) * placements.unloads[placement]
    return total(z, np.arange(len(job)), job, len(jobs), late)


OBJECTIVES: dict[str, Callable[[Model, Instance], Any]] = {
    "makespan": _makespan,
    "peak": _peak,
    "carbon": _carbon,
    "lateness": _lateness,
}
