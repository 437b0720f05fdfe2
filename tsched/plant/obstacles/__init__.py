"""Why nothing fits, in the planner's words: quick proofs that no schedule exists, and likely causes.

The proofs read the compiled plant. The instance gives the names and the clock times in their words.
"""

from tsched.model import Instance
from tsched.plant.compiled import compile_plant
from tsched.plant.obstacles.fixed import broken_fixed
from tsched.plant.obstacles.jobs import cannot_run, cannot_wait
from tsched.plant.obstacles.overload import overloaded
from tsched.plant.obstacles.remedies import hindrance

__all__ = ["hindrance", "obstacle"]


def obstacle(instance: Instance) -> str | None:
    plant = compile_plant(instance)
    reasons = (find(plant, instance) for find in (cannot_run, broken_fixed, cannot_wait, overloaded))
    return next(filter(None, reasons), None)
