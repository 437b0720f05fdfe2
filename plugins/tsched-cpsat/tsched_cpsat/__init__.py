"""`method=cpsat`: OR-Tools CP-SAT under tsched's strategies. OR-Tools is imported only when the method runs."""

import importlib
import os
from dataclasses import dataclass
from types import ModuleType

from tsched import Capability, InputError, Instance, Method, Search, hookimpl
from tsched.plant.compiled import Coverage, Kind

_SOLVERS = {"single": "shifts", "onoff": "shifts", "parallel": "machines", "plant": "machines"}
# By name, so that a kind that tsched gains later is refused until it is modelled here.
_COVERAGE = Coverage(
    keeps=(
        *(Kind.CONTENTS, Kind.RANGES, Kind.MACHINE_DURATIONS, Kind.OPTIONAL_JOBS),
        *(Kind.PHASES, Kind.LOAD_HEAT, Kind.KEPT_HOT, Kind.TIMES, Kind.HANDLING, Kind.TRANSITIONS, Kind.HOT_START),
        *(Kind.LINKS, Kind.MAX_LAGS, Kind.PROFILES, Kind.RESOURCES),
    )
)


@dataclass
class CpSatOptions:
    """`workers` is the number of threads; by default one a core, or this run's share of them in a sweep."""

    workers: int | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= 1024:
            raise InputError(f"method.workers is {self.workers}. Give 1 to 1024.")


def _cores() -> int:
    shared = os.environ.get("OMP_NUM_THREADS", "")
    if shared.isdecimal() and int(shared) > 0:
        return int(shared)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _module(instance: Instance) -> ModuleType:
    name = "intervals.solver" if instance.features else _SOLVERS[instance.problem]
    return importlib.import_module(f"tsched_cpsat.{name}")


def _warm_up(instance: Instance) -> None:
    _module(instance)


def _run(search: Search, options: CpSatOptions) -> None:
    _module(search.instance).CpSatSolver(search, options.workers or _cores()).sweep()


@hookimpl
def tsched_methods() -> list[Method]:
    return [
        Method(
            name="cpsat",
            summary="OR-Tools CP-SAT, with its bounds",
            problems=tuple(_SOLVERS),
            features=_COVERAGE.features,
            run=_run,
            # With FRONT, the result drops the points of early rounds that no limit asked for.
            serves=(Capability.LIMIT, Capability.SCALAR, Capability.FRONT),
            options=CpSatOptions,
            warm_up=_warm_up,
        )
    ]
