"""Tell a running total from a load, and difference it."""

import numpy as np

from tsched.model import Floats, Ints
from tsched.model.wall_clock import DAY, HOUR
from tsched.tariffs.log import Log

# A counter that has run for a while stands far above what one interval adds to it.
_FAR_ABOVE = 50
_TELLING_RISES = 6
_SURE_RISES = 48
# Over a longer gap between readings, the mean says little about the load at any time.
_LONGEST_GAP = 2 * HOUR


def _without_dropouts(instants: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Leave out the zeros that a sleeping inverter gives for a counter which goes on where it was."""
    counted = values[values != 0]
    steps = np.diff(counted)
    if len(steps) and steps.min() >= 0 and counted[0] > _FAR_ABOVE * steps.mean() > 0:
        return instants[values != 0], counted
    return instants, values


def is_running_total(instants: Ints, values: Floats, *, named: bool) -> bool | None:
    """Say whether readings in order of time count up; None if they may. `named`: their heading says so."""
    instants, values = _without_dropouts(instants, values)
    steps = np.diff(values)
    rises, falls = steps[steps > 0], np.flatnonzero(steps < 0)
    if not len(rises):
        return named and not len(falls)
    if values.min() < 0:
        return False
    high = np.median(values) > _FAR_ABOVE * np.median(rises)
    if not len(falls):
        if named or (high and len(rises) >= _TELLING_RISES) or len(rises) >= _SURE_RISES:
            return True
        return None if len(rises) >= _TELLING_RISES or high else False
    # A meter is changed or corrected now and then, and a day's yield starts again at 0.
    if high and len(falls) <= len(rises) / 50:
        return True
    resets = (values[falls + 1] <= np.minimum(2 * rises.max(), values[falls] / 4)).all()
    daily = len(falls) <= (instants[-1] - instants[0]) / DAY + 1 and len(rises) >= _TELLING_RISES * len(falls)
    return (named or None) if resets and daily else False


def is_difference(values: Floats, totals: Floats) -> bool:
    """Whether each value is what a total has risen by since the time before, and not until the time after."""
    if len(values) != len(totals):
        return False
    steps = np.diff(totals)
    earlier, later = values[:-1], values[1:]
    if (steps < 0).sum() > (steps > 0).sum():
        steps, earlier, later = -steps, later, earlier
    rises = steps > 0

    def share_matched(own: Floats) -> float:
        with np.errstate(all="ignore"):
            ratios = np.nan_to_num(own[rises] / steps[rises])
        usual = np.median(ratios)
        return float(np.mean(np.abs(ratios - usual) < 0.01 * usual))

    return bool(rises.sum() >= _TELLING_RISES and share_matched(later) > 0.8 and share_matched(earlier) < 0.5)


def differenced(instants: Ints, values: Floats) -> Log:
    """Return the power between readings of a total in kWh."""
    instants, values = _without_dropouts(instants, values)
    seconds, energy = np.diff(instants), np.diff(values)
    if not len(seconds):
        return Log(instants, energy)
    restarted = (energy < 0) & (values[1:] <= 2 * energy.max())
    energy = np.where(restarted, values[1:], energy)
    known = (energy == 0) | ((energy > 0) & (seconds <= max(_LONGEST_GAP, 1.5 * np.median(seconds))))
    return Log(instants, np.where(known, energy * HOUR / seconds, np.nan))
