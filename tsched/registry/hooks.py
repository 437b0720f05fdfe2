"""One hook for each kind of plugin. A hook returns or yields its records."""

from collections.abc import Iterable

import pluggy

from tsched.registry.kinds import (
    AutoEngine,
    Batching,
    Example,
    Formulation,
    Heuristic,
    Method,
    Metric,
    PriceLayout,
    Problem,
    Recipe,
    Strategy,
)

hookimpl = pluggy.HookimplMarker("tsched")
_hookspec = pluggy.HookspecMarker("tsched")


@_hookspec
def tsched_problems() -> Iterable[Problem]:
    """Problems, for `problem=`."""
    return ()


@_hookspec
def tsched_examples() -> Iterable[Example]:
    """Named instances, for `instance=`."""
    return ()


@_hookspec
def tsched_strategies() -> Iterable[Strategy]:
    """Strategies, for `epsilon=`."""
    return ()


@_hookspec
def tsched_methods() -> Iterable[Method | Recipe]:
    """Whole methods, and recipes of other plugins, for `method=`."""
    return ()


@_hookspec
def tsched_engines() -> Iterable[AutoEngine]:
    """What `method=auto` runs for each problem. Not public: a problem from a package names its `method` instead."""
    return ()


@_hookspec
def tsched_heuristics() -> Iterable[Heuristic]:
    """Solvers for one limit at a time, for `method=`."""
    return ()


@_hookspec
def tsched_formulations() -> Iterable[Formulation]:
    """MILPs, for `formulation=`."""
    return ()


@_hookspec
def tsched_batchings() -> Iterable[Batching]:
    """First stages of the two-stage method, for `method.batching=`."""
    return ()


@_hookspec
def tsched_metrics() -> Iterable[Metric]:
    """Quality measures, for `metrics=`."""
    return ()


@_hookspec
def tsched_price_layouts() -> Iterable[PriceLayout]:
    """Layouts of price files."""
    return ()


# Each hook, the kind under which its records are listed, and the types that it may return.
HOOKS: dict[str, tuple[str, tuple[type, ...]]] = {
    "tsched_problems": ("problem", (Problem,)),
    "tsched_examples": ("instance", (Example,)),
    "tsched_strategies": ("strategy", (Strategy,)),
    "tsched_methods": ("method", (Method, Recipe)),
    "tsched_engines": ("engine", (AutoEngine,)),
    "tsched_heuristics": ("heuristic", (Heuristic,)),
    "tsched_formulations": ("formulation", (Formulation,)),
    "tsched_batchings": ("batching", (Batching,)),
    "tsched_metrics": ("metric", (Metric,)),
    "tsched_price_layouts": ("price layout", (PriceLayout,)),
}
