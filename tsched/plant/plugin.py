"""Registration of `plant`, with its model and its engine."""

from collections.abc import Iterator

from tsched.auto.loop import close_gaps
from tsched.formulations.method import lazily
from tsched.model import Instance
from tsched.model.carbon import refuse_partial_carbon
from tsched.model.magnitudes import refuse_wide_range
from tsched.plant import bounds, dispatch, exact, milp, search
from tsched.plant.auto.choice import build_engine, warm_up
from tsched.plant.baseline import baseline
from tsched.plant.checker import CHECKED, PlantChecker
from tsched.plant.early_cost import early_energy
from tsched.plant.example import busy_kilns, kilns
from tsched.plant.generator import PlantOptions, generate
from tsched.plant.milp.sizes import coefficients
from tsched.plant.obstacles import hindrance, obstacle
from tsched.plant.overdue import with_overdue_first
from tsched.plant.versus.objectives import MAKESPAN
from tsched.plant.versus.problems import with_versus
from tsched.plant.versus.rules import Rules
from tsched.registry import AutoEngine, Example, Formulation, Problem, Search, hookimpl


def _accept(instance: Instance) -> Instance:
    refuse_wide_range(instance)
    refuse_partial_carbon(instance)
    return instance


PLANT = Problem(
    name="plant",
    summary="A real shop: unlike machines, real prices, calendars, families and dates; cost against makespan",
    objective="makespan",
    features=CHECKED,
    checker=PlantChecker,
    limits=MAKESPAN.limits,
    accept=_accept,
    expedite=with_overdue_first,
    obstacle=obstacle,
    hindrance=hindrance,
    baseline=baseline,
    early_energy=early_energy,
    generate=generate,
    options=PlantOptions,
    strategy="equidistant",
)


def _run_auto(run: Search) -> None:
    close_gaps(run, build_engine(run))


AUTO = AutoEngine(
    name=PLANT.name,
    summary="Anneals the batches, bounds them by a Lagrangian relaxation, and solves small plants exactly",
    # Each of its parts must have a word on a rule.
    features=frozenset.intersection(*(part.COVERAGE.features for part in (dispatch, search, bounds, exact))),
    run=_run_auto,
    warm_up=warm_up,
)
TIME_INDEXED = Formulation(
    name="improved",
    summary="Time-indexed: a binary for each batch, machine and start; for small cases",
    problem=PLANT.name,
    features=milp.COVERAGE.features,
    build=lazily("tsched.plant.milp.model", "time_indexed"),
    size=coefficients,
)


@hookimpl
def tsched_problems() -> list[Problem]:
    return [with_versus(PLANT, Rules(), AUTO, TIME_INDEXED)]


@hookimpl
def tsched_examples() -> Iterator[Example]:
    yield Example(name="kilns", summary="Two kilns, 16 racks and three days of hourly prices", make=kilns)
    yield Example(name="busy_kilns", summary="Three kilns, 36 unlike orders and the same three days", make=busy_kilns)


@hookimpl
def tsched_engines() -> list[AutoEngine]:
    return [AUTO]


@hookimpl
def tsched_formulations() -> list[Formulation]:
    return [TIME_INDEXED]
