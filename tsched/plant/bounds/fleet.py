"""How many machines are used: of each type, and in all."""

import math
from dataclasses import dataclass

import numpy as np

from tsched.model import Floats, Ints


@dataclass(frozen=True)
class Fleet:
    """The least and the most machines that have a batch: an entry for each type, and a last one for their total."""

    least: Ints
    most: Ints

    def split(self, place: int, most: int) -> tuple["Fleet", "Fleet"]:
        """Return the fleets in which one entry is at most so much, and more."""
        lower, higher = self.most.copy(), self.least.copy()
        lower[place], higher[place] = min(most, lower[place]), max(most + 1, higher[place])
        return Fleet(self.least, lower), Fleet(higher, self.most)

    def choose(self, costs: Floats, doubt: float) -> tuple[float, Floats]:
        """Return a bound on the cost of the machines used, given that of each type's path, and their numbers.

        A machine fades in over `doubt` either side of the cost at which it pays. Else the plant would swing between
        empty and overfull from one step to the next.
        """
        has_path = costs < math.inf
        least, spare = self.least[:-1], (self.most - self.least)[:-1] * has_path
        if least[~has_path].any() or (least + spare).sum() < self.least[-1]:
            return math.inf, np.zeros(len(costs))
        costs = np.where(has_path, costs, 0)
        doubt = max(doubt, 1e-9 * float(np.abs(costs).max())) or 1.0

        def used(reward: Floats | float) -> Floats:
            return np.asarray(least + spare * np.minimum(np.maximum(0.5 + (reward - costs) / (2 * doubt), 0), 1))

        # The total is priced: each machine that is used earns a reward, which may be negative.
        reward, total = 0.0, float(used(0.0).sum())
        wanted = min(max(total, self.least[-1]), self.most[-1])
        if wanted != total:
            rewards = np.sort(np.append(costs - doubt, costs + doubt))
            reward = float(np.interp(wanted, used(rewards[:, None]).sum(axis=1), rewards))
        terms = least * (costs - reward) + spare * np.minimum(costs - reward, 0)
        repaid = reward * (self.least[-1] if reward > 0 else self.most[-1])
        rounding = (len(costs) + 4) * np.finfo(np.float64).eps * (np.abs(terms).sum() + abs(repaid))
        return float(terms.sum() + repaid - rounding), used(reward)
