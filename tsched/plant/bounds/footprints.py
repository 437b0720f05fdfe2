"""What one batch draws in each interval of the meter, by the time of its start and of its end."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsched.model import Floats, Ints
from tsched.plant.bounds.capacity import ROUNDING, spread
from tsched.plant.compiled import PowerCurve, Transitions

# A machine's draw in an interval is rounded down to one of so many grades above 0.
GRADES = 10
# Besides its phases' own draws, these shares of the highest are grades, for an interval that a phase does not fill.
_SHARES = (0.53, 0.66, 0.8, 0.93)


class Footprints(NamedTuple):
    """A machine's, with a row for each row of a path's terms: turning on, and each lane's start and end.

    Attributes
    ----------
    draws, grades, firsts, counts
        A start or an end that is `first + n` after an interval begins puts the n-th of `count` draws there. Only a
        draw that goes on at the interval's middle has a grade above 0, so a machine has one such at most. The last
        column is for an interval that the hold fills.
    reaches
        That is so from the interval with the time `reach` after the start, to before that with `reach` after the end.
        The other columns are for the intervals outside these.
    least_draws
        For each grade; infinite for one that is not used.
    """

    draws: Floats
    grades: Ints
    firsts: Ints
    counts: Ints
    reaches: Ints
    least_draws: Floats
    width: int


def footprints(transitions: Transitions, curves: list[PowerCurve], least_holds: list[int], width: int) -> Footprints:
    warm_up = transitions.warm_up
    # For each row: its phases, when they begin, its first and last place in an interval, its hold's rate and reach.
    rows = [([(max(warm_up, 1), transitions.turn_on_rate)], -warm_up, 0, width + warm_up, 0.0, 0)]
    for curve, hold in zip(curves, least_holds, strict=True):
        # A shorter hold might share an interval with both ramps, and be counted twice.
        held, rate = (min(hold, 2 * width), curve.hold_rate) if hold >= width else (0, 0.0)
        reach, cooling = curve.heating_time + max(held, width), curve.ramp_time - curve.heating_time
        rows.append(([*curve.heating, (held, rate)], 0, width - reach, width, rate, reach))
        rows.append(([(held, rate), *curve.cooling], -cooling - held, 0, width + cooling, rate, -cooling))
    *_, firsts, stops, hold_rates, reaches = zip(*rows, strict=True)
    counts = np.subtract(stops, firsts)
    draws, graded = np.zeros((2, len(rows), counts.max() + 1))
    for row, (phases, begin, first, stop, *_) in enumerate(rows):
        draws[row, : stop - first], graded[row, : stop - first] = _draws(phases, begin + np.arange(first, stop), width)
    draws[:, -1] = graded[:, -1] = np.multiply(hold_rates, width)
    # With no time of its own, turning on lies within the batch.
    graded[0] *= warm_up > 0
    full = [min(rate * width, graded[row].max()) for row, each in enumerate(rows) for _, rate in each[0]]
    grades = np.array([*full, *(graded.max() * share for share in _SHARES * (width > 1))])
    least = np.full(1 + GRADES, np.inf)
    chosen = [0, *spread(grades[grades > 0], GRADES)]
    least[: len(chosen)] = np.multiply(chosen, 1 - 2 * ROUNDING)
    grade_of = np.searchsorted(least, graded * (1 - ROUNDING), side="right") - 1
    return Footprints(draws * (1 - ROUNDING), grade_of, np.array(firsts), counts, np.array(reaches), least, width)


def _draws(phases: Sequence[tuple[int, float]], begins: Ints, width: int) -> tuple[Floats, Floats]:
    """Return what phases that begin at these times draw from 0 to `width`; and the same if they span its middle."""
    edges = np.cumsum([0, *(duration for duration, _ in phases)])
    sums = np.cumsum([0, *(duration * rate for duration, rate in phases)])
    draws = np.interp(width - begins, edges, sums) - np.interp(-begins, edges, sums)
    return draws, draws * ((begins <= width // 2) & (width // 2 < begins + edges[-1]))
