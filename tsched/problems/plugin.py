"""Registration of the problems and the bundled instances."""

from tsched.parallel import plugin as parallel
from tsched.plant import plugin as plant
from tsched.registry import Example, Problem, hookimpl
from tsched.shifts import plugin as shifts


@hookimpl
def tsched_problems() -> list[Problem]:
    return [shifts.SINGLE, shifts.ONOFF, parallel.PARALLEL, plant.PLANT]


@hookimpl
def tsched_examples() -> list[Example]:
    return [*plant.EXAMPLES, *parallel.EXAMPLES]
