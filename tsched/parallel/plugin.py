"""Registration of `parallel`, with its models, its two-stage method and its engine."""

from collections.abc import Iterator

from tsched.auto.loop import close_gaps
from tsched.formulations import method as milp
from tsched.model import Instance
from tsched.parallel import generator, rules
from tsched.parallel.checker import ParallelChecker
from tsched.parallel.milp import sizes, two_stage
from tsched.parallel.skm import successive_knapsacks
from tsched.registry import AutoEngine, Batching, Example, Formulation, Method, Problem, Search, hookimpl

PARALLEL = Problem(
    name="parallel",
    summary="Machines of unlike speed and power, jobs with sizes; cost against machines used (thesis, chapter 5)",
    objective="machines",
    checker=ParallelChecker,
    limits=rules.limits,
    accept=rules.accept,
    obstacle=rules.obstacle,
    generate=generator.generate,
    options=generator.ParallelOptions,
    calendar="none",
)


def _warm_up(instance: Instance) -> None:
    from tsched.parallel.flow.engine import compile_kernels

    compile_kernels()


def _run_auto(search: Search) -> None:
    with search.clock.paused():
        _warm_up(search.instance)
        from tsched.parallel.flow.engine import FlowEngine
    close_gaps(search, FlowEngine(search))


@hookimpl
def tsched_problems() -> list[Problem]:
    return [PARALLEL]


@hookimpl
def tsched_examples() -> Iterator[Example]:
    yield Example(
        name="glass_ceramics",
        summary="The thesis's glass works: 30 jobs, two furnaces, three prices (problem parallel)",
        make=generator.glass_ceramics,
    )


@hookimpl
def tsched_engines() -> Iterator[AutoEngine]:
    summary = "Takes each machine as a path through time, and branches on the number of runs"
    yield AutoEngine(name=PARALLEL.name, summary=summary, run=_run_auto, warm_up=_warm_up)


@hookimpl
def tsched_formulations() -> Iterator[Formulation]:
    yield Formulation(
        name="basic",
        summary="Keeps a batch in one piece by a row for every two periods (the thesis's P'_Q)",
        problem=PARALLEL.name,
        build=milp.lazily("tsched.parallel.milp.models", "basic"),
        size=sizes.basic,
    )
    yield Formulation(
        name="improved",
        summary="Keeps a batch in one piece by a row for each period (the thesis's P_Q)",
        problem=PARALLEL.name,
        build=milp.lazily("tsched.parallel.milp.models", "improved"),
        size=sizes.improved,
    )


@hookimpl
def tsched_methods() -> Iterator[Method]:
    yield Method(
        name="two_stage",
        summary="Forms the batches by `method.batching`, then places them by a MILP",
        problems=(PARALLEL.name,),
        run=two_stage.run_two_stage,
        serves=milp.SERVES,
        options=two_stage.TwoStageOptions,
        warm_up=milp.warm_up,
    )


@hookimpl
def tsched_batchings() -> Iterator[Batching]:
    yield Batching(name="milp", summary="The least total length (the thesis's P_Qf)", form=two_stage.batch_by_milp)
    yield Batching(name="skm", summary="Successive knapsacks (the thesis's Algorithm 5.4)", form=successive_knapsacks)
