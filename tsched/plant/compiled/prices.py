"""The price of energy over time."""

import numpy as np

from tsched.model import Floats, Ints
from tsched.model.magnitudes import running_sums


class Prices:
    """The price of each time unit, and sums of them.

    Attributes
    ----------
    at
        For each time unit, and 0 for the horizon's end.
    paid
        For each time, the sum of the prices before it.
    is_wide
        Some price is so huge that differences of `paid` lose the others' digits. `over` keeps them.
    """

    def __init__(self, by_unit: Floats, is_wide: bool) -> None:
        self.at: Floats = np.append(by_unit, 0)
        self.is_wide = is_wide
        self.paid, self._lost = running_sums(by_unit)
        if not is_wide:
            self.paid += self._lost

    def over(self, begin: Ints | slice, end: Ints | slice) -> Floats:
        """Return the sum of the prices in each span."""
        paid = self.paid[end] - self.paid[begin]
        return paid + (self._lost[end] - self._lost[begin]) if self.is_wide else paid
