"""What a plan's energy would cost if its batches did not wait."""

import hashlib
from collections.abc import Callable

import numpy as np

from tsched.model import Feature, Instance, Schedule
from tsched.plant.checker import PlantChecker
from tsched.plant.compiled import compile_plant
from tsched.plant.early import left_shifted


def early_energy(instance: Instance) -> Callable[[Schedule], float]:
    """Return the function that prices a valid schedule's batches at their earliest starts."""
    checker, plant = PlantChecker(instance), compile_plant(instance)
    if not np.ptp(instance.prices) and Feature.OWN_POWER not in instance.features:
        # No hour is cheaper than another. What a wait saves in idling or turning on is owed to better-placed batches.
        return lambda schedule: checker.examine(schedule).bill.energy
    known: dict[bytes, float] = {}

    def cost(schedule: Schedule) -> float:
        if plant.resources:
            # Who has a resource first depends on the times.
            return checker.examine(left_shifted(plant, schedule)).bill.energy
        # Many points of a front are one plan at other times.
        parts = schedule.batch_of, schedule.machine, np.lexsort((schedule.start, schedule.machine))
        plan = hashlib.sha256(b"".join(part.tobytes() for part in parts)).digest()
        if plan not in known:
            known[plan] = checker.examine(left_shifted(plant, schedule)).bill.energy
        return known[plan]

    return cost
