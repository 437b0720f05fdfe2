"""A faulty row of a file is an error in the horizon, and a note elsewhere."""

import numpy as np

from tsched.model import Ints
from tsched.model.errors import raise_all
from tsched.model.wall_clock import DAY
from tsched.readers.series.hints import Hints


def judge(faulty: dict[int, str], rows: Ints, starts: Ints, ends: Ints, hints: Hints) -> list[str]:
    """Raise the faults that the horizon may meet, and return a note on the others. `rows` have intervals."""
    if not faulty:
        return []
    places = np.array(sorted(faulty))
    needed = np.ones(len(places), bool)
    if len(rows):
        # A row without a time lies between its neighbours; the first or the last lies near its only one.
        after, before = np.searchsorted(rows, places), np.searchsorted(rows, places, "right") - 1
        margin = DAY * ((before < 0) | (after == len(rows)))
        sides = np.stack([before, after]).clip(0, len(rows) - 1)
        begins, stops = ends[sides].min(axis=0), starts[sides].max(axis=0)
        needed = hints.needs(np.minimum(begins, stops) - margin, np.maximum(begins, stops) + margin)
    raise_all([faulty[place] for place in places[needed].tolist()])
    return [harmless(faulty[places[0]], len(places))]


def harmless(fault: str, count: int) -> str:
    """Return the note on the first of some faults outside the horizon."""
    more = f", as are {count - 1:,} more" if count > 1 else ""
    return f"A faulty row outside the horizon is left out{more}. {fault}"
