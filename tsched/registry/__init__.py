"""Plugins: what each kind provides, what it is handed, and how they are found."""

from tsched.registry.discovery import Registry, default_registry
from tsched.registry.hooks import hookimpl
from tsched.registry.kinds import (
    AutoEngine,
    Batching,
    Capability,
    Example,
    Formulation,
    Heuristic,
    Method,
    Metric,
    MetricInput,
    Milp,
    NoOptions,
    PriceLayout,
    Problem,
    Recipe,
    Strategy,
    UndefinedMetric,
)
from tsched.registry.search import Answer, Scalarisation, Search, Solver

__all__ = [
    "Answer",
    "AutoEngine",
    "Batching",
    "Capability",
    "Example",
    "Formulation",
    "Heuristic",
    "Method",
    "Metric",
    "MetricInput",
    "Milp",
    "NoOptions",
    "PriceLayout",
    "Problem",
    "Recipe",
    "Registry",
    "Scalarisation",
    "Search",
    "Solver",
    "Strategy",
    "UndefinedMetric",
    "default_registry",
    "hookimpl",
]
