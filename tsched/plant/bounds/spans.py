"""When a batch is sure to use a resource, and what it pays at least where it may choose the time."""

import numpy as np

from tsched.model import Floats
from tsched.plant.compiled import Calendar, CompiledPlant, PowerCurve, Span

# The spans of which a batch's start and end fix at least a part.
TIMED = [Span.HEATING, Span.HOLD, Span.COOLING, Span.RUN, Span.STAY]
# A time in a batch: so long after its start (0), or after its end (1).
Moment = tuple[int, int]


def sure_span(span: Span, curve: PowerCurve, calendar: Calendar) -> tuple[Moment, Moment]:
    """Return the beginning and the end of a timed span. A stay may be longer at both ends."""
    start, held, cooled, end = (0, 0), (0, curve.heating_time), (1, curve.heating_time - curve.ramp_time), (1, 0)
    return {
        Span.HEATING: (start, held),
        Span.HOLD: (held, cooled),
        Span.COOLING: (cooled, end),
        Span.RUN: (start, end),
        Span.STAY: ((0, -calendar.loading), (1, calendar.unloading)),
    }[span]


def lowest_prices(plant: CompiledPlant) -> Floats:
    """Return each resource's lowest price while there is any of it. The rebate makes up for one below 0."""
    return np.array(
        [max(each.price.min(where=each.capacity > 0, initial=each.price.max()), 0) for each in plant.resources]
    )


def handling_costs(uses: Floats, calendar: Calendar, prices: Floats) -> Floats:
    """Return what loading and unloading cost at the lowest prices, given amounts by user, resource and span."""
    return (uses[..., Span.LOADING] * calendar.loading + uses[..., Span.UNLOADING] * calendar.unloading) @ prices
