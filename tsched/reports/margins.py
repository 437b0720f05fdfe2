"""Say how far a cost and a saving may stray where prices are a forecast."""

import math

from tsched.model import Point, Result
from tsched.model.price_errors import LEVEL
from tsched.reports.terms import Terms


def about_margins(result: Result, point: Point, terms: Terms) -> str:
    """Return a sentence with the ranges, or with why there are none. It is empty if the history is not known."""
    errors = result.instance.price_errors
    if errors and not errors.paths:
        return "The history is too short to say by how much. Eight weeks of prices serve for a forecast of one."

    def span(middle: float, margin: float) -> str:
        return f"{terms.amount(middle - margin, math.floor)} to {terms.money(middle + margin, math.ceil)}"

    ranges = [f"costs {span(point.cost, point.cost_margin)}"] if point.cost_margin else []
    if point.saving_margin and result.baseline:
        ranges.append(f"saves {span(result.baseline.saving(point), point.saving_margin)}")
    if not ranges:
        return ""
    return f"By the forecast's past errors, about {10 * LEVEL:.0f} times in 10 it {' and '.join(ranges)}."
