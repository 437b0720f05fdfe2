"""What the machines share: the meter and the resources, with their capacities and the costs that are not linear."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tsched.model import Floats, Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import CompiledPlant, Prices, Profile
from tsched.plant.compiled.profile import PLAN_SLACK

# In place of a resource's number.
ENERGY = -1
# The checker lets a resource's capacity be passed by twice as much.
_RESOURCE_SLACK = 5e-10
# A difference of running sums is lowered by this share of them, which is more than their rounding.
ROUNDING = 1e-14


class Draw(NamedTuple):
    """Energy or a resource, taken at a steady rate. Each entry of the arrays is another case, such as another start."""

    of: int
    begin: Ints
    end: Ints
    rate: float


class Sharing:
    """A *use* is a row with the energy in each of the meter's intervals, and each resource's use in each time unit.

    Attributes
    ----------
    prices
        Those of energy, as if the meter's surplus, wherever it saves, had no end. What a use costs beyond them is
        its *extra*, which is never negative, never falls as the use grows, and is infinite above a capacity.
    profiles, rooms, places, cells
        For ENERGY, if there is a meter, and each resource: its profile, the most that may be used in each interval,
        and its part of a use. And the length of a use.
    """

    def __init__(self, plant: CompiledPlant) -> None:
        self.meter, self.prices = meter, prices = plant.meter, plant.prices
        if meter and meter.discount.max() > 0:
            self.prices = Prices(prices.at[:-1] - np.repeat(meter.discount.clip(0), meter.interval), prices.is_wide)
        self.profiles: dict[int, Profile] = ({ENERGY: meter} if meter else {}) | dict(enumerate(plant.resources))
        self.rooms = {
            of: each.room(PLAN_SLACK if of == ENERGY else _RESOURCE_SLACK) for of, each in self.profiles.items()
        }
        edges = np.cumsum([0, *map(len, self.rooms.values())]).tolist()
        self.places, self.cells = dict(zip(self.rooms, map(slice, edges, edges[1:]), strict=False)), edges[-1]

    def shared(self, draws: Iterable[Draw]) -> list[Draw]:
        return [draw for draw in draws if draw.of in self.profiles and draw.rate]

    def add(self, uses: Floats, draws: Iterable[Draw]) -> None:
        """Add each case of some draws to a row."""
        for of, begin, end, rate in self.shared(draws):
            times = np.clip(self.profiles[of].edges, begin[:, None], end[:, None])
            uses[:, self.places[of]] += rate * np.diff(times, axis=1)

    def extras(self, uses: Floats) -> Floats:
        costs, meter = np.zeros(len(uses)), self.meter
        for of, room in self.rooms.items():
            costs[(uses[:, self.places[of]] > room).any(axis=1)] = np.inf
        if meter:
            energies = uses[:, self.places[ENERGY]]
            if meter.discount.any():
                own = np.minimum(energies, meter.surplus)
                costs += (energies - own) @ meter.discount.clip(0) + own @ (-meter.discount).clip(0)
            for peak in meter.peaks:
                highest = (energies[:, peak.seen] + meter.base[peak.seen]).max(axis=1, initial=peak.free)
                costs += peak.price * (highest - peak.free)
        return costs

    def may_fit(self, uses: Floats, draws: Iterable[Draw]) -> Bools:
        """Say for each use and each case whether every draw has room in the intervals that it fills."""
        fits = np.ones((len(uses), 1), dtype=np.bool_)
        for of, begin, end, rate in self.shared(draws):
            width, room = self.profiles[of].interval, self.rooms[of]
            full = np.zeros((len(uses), len(room) + 1), dtype=np.int32)
            np.cumsum(uses[:, self.places[of]] + rate * width > room, axis=1, out=full[:, 1:])
            fits = fits & (full[:, end // width] <= full[:, -(-begin // width)])
        return fits

    def least_extras(self, draws: Iterable[Draw]) -> Floats:
        """Return, for each case, the least that some draws add to the extra of any use.

        That is what each would add alone, but for the peaks and for a surplus that is dearer than the grid.
        """
        costs = np.zeros(1)
        for of, begin, end, rate in self.shared(draws):
            width, room = self.profiles[of].interval, self.rooms[of]
            first, last = -(-begin // width), end // width
            filled = self._least_extras(of, np.arange(len(room)), np.full(len(room), rate * width))
            is_over = filled == np.inf
            over, paid = (np.append(0, np.cumsum(each)) for each in (is_over, np.where(is_over, 0, filled)))
            costs = costs + np.where(
                over[last] > over[first], np.inf, (paid[last] * (1 - ROUNDING) - paid[first]).clip(0)
            )
            if width > 1:
                head = np.minimum(first * width, end)
                costs += self._least_extras(of, first - 1, rate * (head - begin))
                costs += self._least_extras(of, last % len(room), rate * (end - np.maximum(last * width, head)))
        return costs

    def _least_extras(self, of: int, intervals: Ints, amounts: ArrayLike) -> Floats:
        profile, amounts = self.profiles[of], np.asarray(amounts)
        beyond = (amounts - profile.surplus[intervals]).clip(0) * profile.discount[intervals].clip(0)
        return np.where(amounts > self.rooms[of][intervals], np.inf, beyond)
