"""How wrong a forecast has been, and how far that lets a cost stray."""

from dataclasses import dataclass, field

import numpy as np

from tsched.model.arrays import Floats

# The share of cases in which a range is to hold.
LEVEL = 0.8


@dataclass(frozen=True)
class PriceErrors:
    """The errors of a forecast that begins at the instant `start`, as it was made on earlier days.

    Each of the `paths` has the real price less the forecast one, for each hour from the forecast's beginning. There
    are none if the history is too short.
    """

    start: int
    paths: tuple[tuple[float, ...], ...] = field(repr=False)

    def margin(self, swings: Floats) -> float:
        """Return how far an amount may stray either way, given what each path does to it.

        Paths of several days overlap, and so tell less than their number suggests. As in conformal prediction, the
        quantile is raised for the number of those that would not overlap.
        """
        apart = len(self.paths) / max(len(self.paths[0]) / 24, 1)
        return float(f"{np.quantile(abs(swings), min(LEVEL * (1 + 1 / apart), 1)):.6g}")
