"""Why nothing fits, in the planner's words: quick proofs that no schedule exists, and likely causes.

The proofs read the compiled plant. The instance gives the names and the clock times in their words.
An optional job is never at fault, but it stays in the plant: its company may be what lets another job fit.
"""

from tsched.model import Instance
from tsched.model.reasons import Reason
from tsched.plant.compiled import compile_plant
from tsched.plant.obstacles.fixed import broken_fixed
from tsched.plant.obstacles.hindrances import hindrance
from tsched.plant.obstacles.jobs import cannot_run, cannot_wait
from tsched.plant.obstacles.overload import overloaded
from tsched.plant.obstacles.resources import short_of_resources
from tsched.plant.obstacles.waits import waits_too_long

__all__ = ["hindrance", "obstacle", "proof"]


def obstacle(instance: Instance) -> str | None:
    reason = proof(instance)
    return reason.tried() if isinstance(reason, Reason) else reason


def proof(instance: Instance) -> str | None:
    """Return the obstacle before any remedy is tried."""
    plant = compile_plant(instance)
    # Each may rely on those before it having found nothing.
    proofs = cannot_run, broken_fixed, cannot_wait, waits_too_long, overloaded, short_of_resources
    reasons = (find(plant, instance) for find in proofs)
    return next(filter(None, reasons), None)
