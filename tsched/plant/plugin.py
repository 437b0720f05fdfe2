"""Registration of `plant`, with its model and its engine."""

from collections.abc import Iterator

from tsched.auto.loop import close_gaps
from tsched.formulations.method import lazily
from tsched.model import Feature, Instance
from tsched.model.magnitudes import refuse_wide_range
from tsched.plant.baseline import baseline
from tsched.plant.bounds.makespan import least_makespan
from tsched.plant.checker import PlantChecker
from tsched.plant.compiled import compile_plant
from tsched.plant.early_cost import early_energy
from tsched.plant.example import busy_kilns, kilns
from tsched.plant.generator import PlantOptions, generate
from tsched.plant.milp.sizes import coefficients
from tsched.plant.obstacles import hindrance, obstacle
from tsched.plant.overdue import with_overdue_first
from tsched.registry import AutoEngine, Example, Formulation, Problem, Search, hookimpl


def _accept(instance: Instance) -> Instance:
    refuse_wide_range(instance)
    return instance


def _limits(instance: Instance) -> tuple[int, int]:
    return least_makespan(compile_plant(instance)), instance.horizon


PLANT = Problem(
    name="plant",
    summary="A real shop: unlike machines, real prices, calendars, families and dates; cost against makespan",
    objective="makespan",
    features=tuple(Feature),
    checker=PlantChecker,
    limits=_limits,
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


def _warm_up(instance: Instance) -> None:
    from tsched.plant.auto import engine, undated

    (undated if undated.is_better_for(instance) else engine).warm_up(instance)


def _run_auto(search: Search) -> None:
    with search.clock.paused():
        from tsched.plant.auto import engine, undated

        # The general engine compiles only once it has a first plan, and only if it must.
        if is_undated := undated.is_better_for(search.instance):
            undated.warm_up(search.instance)
    close_gaps(search, (undated if is_undated else engine).build(search))


@hookimpl
def tsched_problems() -> list[Problem]:
    return [PLANT]


@hookimpl
def tsched_examples() -> Iterator[Example]:
    yield Example(name="kilns", summary="Two kilns, 16 racks and three days of hourly prices", make=kilns)
    yield Example(name="busy_kilns", summary="Three kilns, 36 unlike orders and the same three days", make=busy_kilns)


@hookimpl
def tsched_engines() -> Iterator[AutoEngine]:
    yield AutoEngine(
        name=PLANT.name,
        summary="Anneals the batches, bounds them by a Lagrangian relaxation, and solves small plants exactly",
        features=tuple(Feature),
        run=_run_auto,
        warm_up=_warm_up,
    )


@hookimpl
def tsched_formulations() -> Iterator[Formulation]:
    yield Formulation(
        name="improved",
        summary="Time-indexed: a binary for each batch, machine and start; for small cases",
        problem=PLANT.name,
        features=tuple(Feature),
        build=lazily("tsched.plant.milp.model", "time_indexed"),
        size=coefficients,
    )
