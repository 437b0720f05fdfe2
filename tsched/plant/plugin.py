"""Registration of `plant`."""

from tsched.model import Feature, Instance
from tsched.model.magnitudes import refuse_wide_range
from tsched.plant.baseline import baseline
from tsched.plant.checker import PlantChecker
from tsched.plant.demand import limits
from tsched.plant.early_cost import early_energy
from tsched.plant.example import busy_kilns, kilns
from tsched.plant.generator import PlantOptions, generate
from tsched.plant.obstacles import hindrance, obstacle
from tsched.registry import Example, Problem


def _accept(instance: Instance) -> Instance:
    refuse_wide_range(instance)
    return instance


PLANT = Problem(
    name="plant",
    summary="A real shop: unlike machines, real prices, calendars, families and dates; cost against makespan",
    objective="makespan",
    features=tuple(Feature),
    checker=PlantChecker,
    limits=limits,
    accept=_accept,
    obstacle=obstacle,
    hindrance=hindrance,
    baseline=baseline,
    early_energy=early_energy,
    generate=generate,
    options=PlantOptions,
    strategy="equidistant",
)
EXAMPLES = (
    Example(name="kilns", summary="Two kilns, 16 racks and three days of hourly prices", make=kilns),
    Example(name="busy_kilns", summary="Three kilns, 36 unlike orders and the same three days", make=busy_kilns),
)
