"""One hook for each kind of plugin. tsched imports this at every start, so heavy libraries are imported late."""

import tsched
from tsched_example import extras, formulation, problem, solvers, variant


@tsched.hookimpl
def tsched_problems() -> list[tsched.Problem]:
    return [problem.QUEUE, variant.GLAZING]


@tsched.hookimpl
def tsched_examples() -> list[tsched.Example]:
    return [problem.BAKERY, problem.WEDDING]


@tsched.hookimpl
def tsched_heuristics() -> list[tsched.Heuristic]:
    return [solvers.SHORTEST_FIRST]


@tsched.hookimpl
def tsched_methods() -> list[tsched.Method | tsched.Recipe]:
    return [solvers.SHUFFLE, solvers.QUICK_LOOK]


@tsched.hookimpl
def tsched_formulations() -> list[tsched.Formulation]:
    return [formulation.TIME_INDEXED]


@tsched.hookimpl
def tsched_strategies() -> list[tsched.Strategy]:
    return [extras.DOUBLING]


@tsched.hookimpl
def tsched_batchings() -> list[tsched.Batching]:
    return [extras.NEXT_FIT]


@tsched.hookimpl
def tsched_metrics() -> list[tsched.Metric]:
    return [extras.COST_SLOPE]


@tsched.hookimpl
def tsched_price_layouts() -> list[tsched.PriceLayout]:
    return [extras.EXAMPLE_POWER]
