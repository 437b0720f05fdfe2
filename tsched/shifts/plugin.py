"""Registration of `single` and `onoff`, with their models and their engine. `heuristics/` registers its own."""

from collections.abc import Iterator
from functools import partial

from tsched.auto.loop import close_gaps
from tsched.formulations.method import lazily
from tsched.model import Instance
from tsched.registry import AutoEngine, Formulation, Problem, Search, hookimpl
from tsched.shifts import generator, milp_sizes, rules
from tsched.shifts.checker import ShiftChecker

SINGLE = Problem(
    name="single",
    summary="One machine, batches within shifts; cost against makespan (thesis, chapter 3)",
    objective="makespan",
    checker=ShiftChecker,
    limits=rules.limits,
    accept=rules.accept_single,
    obstacle=rules.obstacle,
    generate=generator.generate,
    options=generator.SingleOptions,
    calendar="shifts",
)
ONOFF = Problem(
    name="onoff",
    summary="As single, and idling and turning on cost energy too (thesis, chapter 4)",
    objective="makespan",
    checker=ShiftChecker,
    limits=rules.limits,
    accept=rules.accept_onoff,
    obstacle=rules.obstacle,
    generate=generator.generate,
    options=generator.OnOffOptions,
    calendar="shifts",
)


def _warm_up(instance: Instance) -> None:
    from tsched.shifts.auto import engine

    engine.warm_up(instance)


def _run_auto(search: Search) -> None:
    with search.clock.paused():
        _warm_up(search.instance)
        from tsched.shifts.auto.engine import ShiftEngine
    close_gaps(search, ShiftEngine(search))


@hookimpl
def tsched_problems() -> list[Problem]:
    return [SINGLE, ONOFF]


@hookimpl
def tsched_engines() -> list[AutoEngine]:
    summary = "Anneals the periods' loads, and bounds them by branch and price"
    return [AutoEngine(name=each.name, summary=summary, run=_run_auto, warm_up=_warm_up) for each in (SINGLE, ONOFF)]


@hookimpl
def tsched_formulations() -> Iterator[Formulation]:
    for problem, switching, model in (("single", False, "s"), ("onoff", True, "f")):
        yield Formulation(
            name="basic",
            summary=f"Forms the batches and places them together (the thesis's P'_{model})",
            problem=problem,
            build=lazily("tsched.shifts.milp", "basic", switching=switching),
            size=milp_sizes.basic,
        )
        yield Formulation(
            name="improved",
            summary=f"Places the LPT batches (the thesis's P_{model})",
            problem=problem,
            build=lazily("tsched.shifts.milp", "improved", switching=switching),
            size=partial(milp_sizes.improved, switching=switching),
        )
