"""Which jobs of a family may share a batch, as far as their ranges go."""

import numpy as np

from tsched.model import Floats, Ints
from tsched.plant.compiled import Jobs

# A range is ignored if it would list the jobs more often than this on average.
_MOST_COPIES = 6


def groups_of(jobs: Jobs) -> Ints:
    """Return a number for each job: its family's, split further at each value that no range of that family spans."""
    groups = jobs.family
    for lows, highs in zip(jobs.lows.T, jobs.highs.T, strict=True):
        # Whole numbers in the order of the values, with each group above the one before.
        low, high = np.unique([lows, highs], return_inverse=True)[1].reshape(2, -1) + 2 * len(jobs) * groups
        order = np.argsort(low, kind="stable")
        is_apart = low[order][1:] > np.maximum.accumulate(high[order])[:-1]
        groups = np.append(0, np.cumsum(is_apart))[np.argsort(order)]
    return groups


def recipes(groups: Ints, lows: Floats, highs: Floats) -> tuple[Ints, Ints]:
    """List some jobs, given in the order of their groups, under each recipe that suits them. Any batch lies in one.

    Return the recipe and the job's place for each entry, ordered by both.
    """
    numbers, places = groups, np.arange(len(groups))
    for low, high in zip(lows.T, highs.T, strict=True):
        found, room = [], _MOST_COPIES * len(groups)
        for members in np.split(places, np.flatnonzero(np.diff(numbers)) + 1):
            # A batch suits the lowest of its highs. One with no low since the high before adds no job.
            values = np.unique(high[members])
            for value in values[np.unique(np.searchsorted(values, low[members]))]:
                if room >= 0:
                    found.append(members[(low[members] <= value) & (value <= high[members])])
                    room -= len(found[-1])
        if found and room >= 0:
            numbers, places = np.repeat(np.arange(len(found)), list(map(len, found))), np.concatenate(found)
    return numbers, places
