"""How long each value holds, in a file that gives one time for each."""

import numpy as np

from tsched.model import InputError, Ints
from tsched.model.wall_clock import HOUR

_FINEST_MARKET = 300
_ESTABLISHED = 3


def infer_lengths(instants: Ints, at_end: bool) -> Ints:
    """Return each row's length. A longer step is a coarser resolution if it goes on; else it is a hole."""
    times, place = np.unique(-instants if at_end else instants, return_inverse=True)
    if len(times) < 2:
        raise InputError("it has one time only, so nothing says how long its value holds. Add rows, or an end column.")
    gaps = np.diff(times)
    if 2 * np.count_nonzero(gaps % 60) > len(gaps) > _ESTABLISHED:
        # A logger's times wander, and have no step to keep to.
        usual = int(np.median(gaps))
        return np.append(np.where(gaps <= 2 * usual, gaps, usual), usual)[place]
    firsts = np.flatnonzero(np.append(True, gaps[1:] != gaps[:-1]))
    steps, counts = gaps[firsts], np.diff(np.append(firsts, len(gaps)))
    outer = np.isin(np.arange(len(steps)), (0, len(steps) - 1))
    lasting = (counts >= _ESTABLISHED - outer) & (steps <= HOUR)
    finer_beside = (np.append(steps[0], steps[:-1]) < steps) | (np.append(steps[1:], steps[-1]) < steps)
    sound = lasting | (steps <= max(_FINEST_MARKET, steps.min())) | (np.isin(steps, steps[lasting]) & ~finer_beside)
    # The row before a hole, and the last row, last as long as the row before them.
    known = np.maximum.accumulate(np.where(sound, np.arange(len(steps)), sound.argmax()))
    lengths = np.minimum(np.repeat(steps[known], counts), gaps)
    return np.append(lengths, lengths[-1])[place]
