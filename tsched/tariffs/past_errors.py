"""Make a forecast again as on each earlier day, and hold it against the prices that came."""

from collections.abc import Container
from contextlib import suppress
from datetime import tzinfo

import numpy as np

from tsched.model import Floats, InputError, Ints
from tsched.model.wall_clock import DAY, HOUR
from tsched.tariffs.forecast import HISTORY_DAYS, continued, means

LEAST_PATHS, MOST_PATHS = 21, 42
# A forecast from fewer days errs more than today's does.
_LEAST_DAYS_SEEN = 14
# So many paths must fit side by side.
_LEAST_APART = 3


def past_errors(
    starts: Ints, ends: Ints, prices: Floats, now: int, until: int, zone: tzinfo, holidays: Container[int]
) -> list[Floats]:
    """Return hourly errors of forecasts as long as that from `now` to `until`; none if there would be too few.

    Each is kept whole, since the errors of neighbouring hours go together. No price after `now` is seen.
    """
    length = -(-(until - now) // HOUR) * HOUR
    days = -(-length // DAY)
    least = max(LEAST_PATHS, _LEAST_APART * length / DAY)
    earliest = max(int(starts[0]) + _LEAST_DAYS_SEEN * DAY, now - (days + 2 * MOST_PATHS) * DAY)
    origins = range(now - days * DAY, earliest - 1, -DAY)
    paths: list[Floats] = []
    for origin in origins if least <= min(len(origins), MOST_PATHS) else ():
        hours = np.arange(origin, origin + length, HOUR)
        real = means(starts, ends, prices, hours, HOUR)
        seen = (starts < origin) & (ends > origin - (HISTORY_DAYS + 1) * DAY)
        if np.isnan(real).any() or not seen.any():
            continue
        with suppress(InputError):
            history = starts[seen], ends[seen].clip(max=origin), prices[seen]
            edges, guessed = continued(*history, origin, origin + length, zone, holidays)
            paths.append(real - means(edges[:-1], edges[1:], guessed, hours, HOUR))
        if len(paths) == MOST_PATHS:
            break
    return paths if len(paths) >= least else []
