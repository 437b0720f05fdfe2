"""The columns of an experiment's table: the thesis's own, and any metric."""

import re
from collections.abc import Callable, Sequence

from tsched.experiments.definition import Experiment
from tsched.experiments.table import CUT, Figure
from tsched.model import Result
from tsched.model.errors import InputError, suggest
from tsched.registry import Registry

# From a result and that of the reference method to a value.
_Measure = Callable[[Result, Result | None], float | None]

_STAGE = re.compile(r"CT\((.+)\)")


def _percent(name: str) -> _Measure:
    return lambda result, reference: None if (part := result.metrics.get(name)) is None else 100 * part


# Each has its decimals.
_COLUMNS: dict[str, tuple[int, _Measure]] = {
    "Q": (1, lambda result, reference: len(result.front) or None),
    "D": (3, lambda result, reference: result.metrics.get("D_av")),
    "CT": (3, lambda result, reference: result.seconds),
    "CT/Q": (4, lambda result, reference: result.seconds / len(result.front) if result.front else None),
    "CT/ref": (3, lambda result, reference: result.seconds / reference.seconds if reference else None),
    "R_EC%": (2, _percent("R_EC")),
    "IN_Cmax%": (2, _percent("IN_Cmax")),
}


def check_columns(experiment: Experiment, registry: Registry) -> None:
    """Refuse a misspelt column before the runs rather than after them."""
    known = [*_COLUMNS, *(name for name in registry.metrics if name not in _COLUMNS)]
    for name in (*experiment.of_reference, *experiment.of_others):
        if name not in known and not _STAGE.fullmatch(name):
            raise InputError(f"experiment: the column {name} is unknown. {suggest(name, known)}")


def column(name: str, pairs: Sequence[tuple[Result | None, Result | None]]) -> Figure:
    """Return a column's mean over results, each with that of the reference method."""
    stage = _STAGE.fullmatch(name)
    decimals, measure = _COLUMNS.get(
        name, (3, lambda result, reference: result.stages.get(stage[1]) if stage else result.metrics.get(name))
    )
    cut = any(result and result.stopped != "done" for result, _ in pairs)
    values = [measure(result, reference) if result else None for result, reference in pairs]
    return Figure.mean(values, decimals, CUT * cut)
