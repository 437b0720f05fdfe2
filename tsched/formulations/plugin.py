"""Registration of the formulations, the methods that solve them, and the first stages of `two_stage`."""

import importlib
from collections.abc import Callable, Iterator
from functools import partial

from tsched.formulations import methods, sizes
from tsched.model import Feature, Instance
from tsched.parallel.skm import successive_knapsacks
from tsched.plant.milp import sizes as plant_sizes
from tsched.registry import Batching, Capability, Formulation, Method, Milp, hookimpl

_SERVES = (Capability.LIMIT, Capability.SCALAR)


def _late(module: str, function: str, **settings: bool) -> Callable[[Instance], Milp]:
    """Return a model's builder without importing cvxpy yet."""

    def build(instance: Instance) -> Milp:
        model: Milp = getattr(importlib.import_module(f"tsched.{module}"), function)(instance, **settings)
        return model

    return build


@hookimpl
def tsched_formulations() -> Iterator[Formulation]:
    for problem, switching, model in (("single", False, "s"), ("onoff", True, "f")):
        yield Formulation(
            name="basic",
            summary=f"Forms the batches and places them together (the thesis's P'_{model})",
            problem=problem,
            build=_late("shifts.milp", "basic", switching=switching),
            size=sizes.shifts_basic,
        )
        yield Formulation(
            name="improved",
            summary=f"Places the LPT batches (the thesis's P_{model})",
            problem=problem,
            build=_late("shifts.milp", "improved", switching=switching),
            size=partial(sizes.shifts_improved, switching=switching),
        )
    yield Formulation(
        name="basic",
        summary="Keeps a batch in one piece by a row for every two periods (the thesis's P'_Q)",
        problem="parallel",
        build=_late("parallel.milp.models", "basic"),
        size=sizes.parallel_basic,
    )
    yield Formulation(
        name="improved",
        summary="Keeps a batch in one piece by a row for each period (the thesis's P_Q)",
        problem="parallel",
        build=_late("parallel.milp.models", "improved"),
        size=sizes.parallel_improved,
    )
    yield Formulation(
        name="improved",
        summary="Time-indexed: a binary for each batch, machine and start; for small cases",
        problem="plant",
        features=tuple(Feature),
        build=_late("plant.milp.model", "time_indexed"),
        size=plant_sizes.coefficients,
    )


@hookimpl
def tsched_methods() -> Iterator[Method]:
    yield Method(
        name="milp",
        summary="Solves the model that `formulation` names with HiGHS, and proves its bounds",
        problems=None,
        features=tuple(Feature),
        run=methods.run_milp,
        serves=_SERVES,
        options=methods.MilpOptions,
        formulated=True,
        warm_up=methods.warm_up,
    )
    yield Method(
        name="two_stage",
        summary="Forms the batches by `method.batching`, then places them by a MILP",
        problems=("parallel",),
        run=methods.run_two_stage,
        serves=_SERVES,
        options=methods.TwoStageOptions,
        warm_up=methods.warm_up,
    )


@hookimpl
def tsched_batchings() -> Iterator[Batching]:
    yield Batching(name="milp", summary="The least total length (the thesis's P_Qf)", form=methods.batch_by_milp)
    yield Batching(name="skm", summary="Successive knapsacks (the thesis's Algorithm 5.4)", form=successive_knapsacks)
