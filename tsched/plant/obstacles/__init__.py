"""Why nothing fits, in the planner's words: quick proofs that no schedule exists, and likely causes."""

from tsched.model import Instance
from tsched.plant.obstacles.fixed import broken_fixed
from tsched.plant.obstacles.jobs import cannot_run, cannot_wait
from tsched.plant.obstacles.overload import overloaded
from tsched.plant.obstacles.remedies import hindrance

__all__ = ["hindrance", "obstacle"]


def obstacle(instance: Instance) -> str | None:
    return cannot_run(instance) or broken_fixed(instance) or cannot_wait(instance) or overloaded(instance)
