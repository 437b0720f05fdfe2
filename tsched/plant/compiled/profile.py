"""Something that the machines share over time, with a capacity and prices. The site's meter, or a resource."""

from dataclasses import dataclass

import numpy as np

from tsched.model import Floats, Ints
from tsched.model.arrays import Bools

# In units of load. A plan that passes the capacity by the first is still accepted by the checker, which adds in
# another order; one that passes it by the second is not. So plans are made with the one, and proofs with the other.
PLAN_SLACK, PROOF_SLACK = 1e-7, 2e-6


@dataclass(frozen=True, eq=False)
class PeakPrice:
    """A `price` for each unit by which the highest use in the intervals that it has `seen` exceeds what is `free`.

    That use includes the profile's `base`, which by itself never exceeds `free`.
    """

    seen: Bools
    free: float
    price: float


@dataclass(frozen=True, eq=False)
class Profile:
    """Use is summed over intervals of equal length from 0, and each array has an entry for each. For a meter, use is
    energy. A resource has intervals of one time unit, and no base, discount or peaks.

    Attributes
    ----------
    unit
        The use of one unit of load, such as a kW, throughout an interval.
    base
        What all else uses; negative where it gives more than it takes.
    capacity
        The most that the machines may use; infinite without a limit.
    price
        What each unit of use costs. For the meter it is 0, as energy is paid at the periods' prices.
    discount
        What each unit of the `surplus` costs less than the periods' prices. It may be negative.
    """

    interval: int
    unit: float
    base: Floats
    capacity: Floats
    price: Floats
    discount: Floats
    peaks: tuple[PeakPrice, ...]

    @property
    def edges(self) -> Ints:
        return np.arange(len(self.base) + 1) * self.interval

    @property
    def surplus(self) -> Floats:
        """What the base leaves over, such as solar power. The machines use it first."""
        return np.maximum(-self.base, 0)

    @property
    def is_limited(self) -> bool:
        return bool(np.isfinite(self.capacity).any())

    def room(self, slack: float) -> Floats:
        return self.capacity + slack * self.unit
