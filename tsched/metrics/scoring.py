"""Measure a result with the metric plugins."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tsched.metrics.reference import front_rows
from tsched.model import Floats, InputError, Result
from tsched.model.arrays import frozen
from tsched.model.ledger import SAME
from tsched.model.result import AnyResult
from tsched.registry import Metric, MetricInput, Registry, UndefinedMetric

log = logging.getLogger(__name__)

_FAILED = "the metric failed: "
# How far beyond the nadir point the default reference point lies, as a part of each objective's range.
_MARGIN = 0.1


def score(
    result: AnyResult,
    registry: Registry,
    names: Sequence[str] | None = None,
    reference: ArrayLike | None = None,
    reference_point: tuple[float, float] | None = None,
) -> AnyResult:
    """Return the result with its metrics: those named, else all that apply. `reference` has (cost, second) rows."""
    if names is None:
        metrics = [
            metric for metric in registry.metrics.values() if reference is not None or not metric.needs_reference
        ]
    else:
        metrics = [registry.metrics.pick(name) for name in names]
    front = front_rows([(point.cost, point.second) for point in result.front])
    target = None if reference is None else joint_front([reference])
    if reference_point is None:
        reference_point = default_reference_point([front] if target is None else [front, target])
    subject = MetricInput(front, result.selected, target, _checked_point(reference_point))
    outcomes = {metric.name: _measure(metric, subject) for metric in metrics}
    return replace(
        result,
        metrics={name: None if isinstance(value, str) else value for name, value in outcomes.items()},
        undefined_metrics={name: value for name, value in outcomes.items() if isinstance(value, str)},
        reference_point=subject.reference_point if metrics else None,
    )


def metric_faults(result: Result, registry: Registry) -> dict[str, str]:
    """Return a message for each metric that crashed, with the package to blame."""
    origins = {entry.plugin.name: entry.origin for entry in registry.entries if entry.kind == "metric"}
    return {
        name: f"The metric {name} of {origins[name]} failed and has no value: {reason.removeprefix(_FAILED)}\n"
        "That is a fault of the plugin. Mend or report it, or name only other metrics in metrics=."
        for name, reason in result.undefined_metrics.items()
        if reason.startswith(_FAILED) and name in origins
    }


def joint_front(fronts: Iterable[ArrayLike]) -> Floats:
    """Return the (cost, second) rows of these fronts that no other row dominates, ascending in the second."""
    rows = np.concatenate([front_rows(()), *map(front_rows, fronts)])
    rows = rows[np.lexsort(rows.T)]
    cheapest_before = np.minimum.accumulate(np.append(np.inf, rows[:, 0]))[:-1]
    # A later point that is cheaper by rounding alone would stretch the front, and with it the reference point.
    return frozen(rows[rows[:, 0] + SAME * np.abs(rows[:, 0]) < cheapest_before])


def default_reference_point(fronts: Iterable[ArrayLike]) -> tuple[float, float] | None:
    """Return the worst cost and second objective of these fronts' joint front, moved outward; None if all are empty.

    Dominated points have no say, or a poor run would raise the others' scores. At the nadir point itself the two ends
    of a front would add no volume. An objective that does not vary moves by 1.
    """
    rows = joint_front(fronts)
    if not len(rows):
        return None
    worst, spread = rows.max(axis=0), np.ptp(rows, axis=0)
    cost, second = worst + np.where(spread > 1e-9 * np.abs(worst), _MARGIN * spread, 1)
    return float(cost), float(second)


def _checked_point(point: Sequence[float] | None) -> tuple[float, float] | None:
    if point is None:
        return None
    try:
        cost, second = map(float, point)
    except (TypeError, ValueError):
        cost = second = math.nan
    if not (math.isfinite(cost) and math.isfinite(second)):
        raise InputError(f"reference_point is {point}. Give two finite numbers: a cost and a second objective.")
    return cost, second


def _measure(metric: Metric, subject: MetricInput) -> float | str:
    """Return the metric's value, or the reason why it has none."""
    if not len(subject.front):
        return "the front is empty"
    if metric.needs_reference and subject.reference is None:
        return "it needs a front to compare with; give reference="
    if metric.needs_reference and subject.reference is not None and not len(subject.reference):
        return "the reference front is empty"
    try:
        value = metric.measure(subject)
        number = value if type(value) is int else float(value)
        return number if math.isfinite(number) else f"it came out as {number}"
    except UndefinedMetric as reason:
        return str(reason) or "it is undefined for this front"
    except (Exception, SystemExit) as error:
        # A plugin's fault must not cost the user the front.
        log.info("The metric %s failed", metric.name, exc_info=True)
        return f"{_FAILED}{type(error).__name__}: {error}"
