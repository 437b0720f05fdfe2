"""A power over real time, with holes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsched.model import Floats, Ints


@dataclass(frozen=True)
class Log:
    """The kW between neighbouring edges, which are instants; NaN where nothing was read."""

    edges: Ints
    power: Floats

    @classmethod
    def of(cls, starts: Ints, ends: Ints, power: Floats) -> "Log":
        """Return the log of intervals that are in order and do not overlap."""
        edges = np.union1d(starts, ends)
        filled = np.full(max(len(edges) - 1, 0), np.nan)
        filled[np.searchsorted(edges, starts)] = power
        return cls(edges, filled)

    @property
    def readings(self) -> Floats:
        return self.power[~np.isnan(self.power)]

    @property
    def span(self) -> tuple[int, int]:
        known = np.flatnonzero(~np.isnan(self.power))
        return int(self.edges[known[0]]), int(self.edges[known[-1] + 1])

    @property
    def step(self) -> int:
        """The usual seconds between readings."""
        return int(np.median(np.diff(self.edges)[~np.isnan(self.power)]))

    def negated(self) -> "Log":
        return Log(self.edges, -self.power)

    def on(self, edges: Ints) -> Floats:
        """Return the power between finer edges."""
        return np.concatenate([[np.nan], self.power, [np.nan]])[np.searchsorted(self.edges, edges[:-1], "right")]

    @cached_property
    def _sums(self) -> tuple[Floats, Floats]:
        seconds = np.diff(self.edges) * ~np.isnan(self.power)
        return np.append(0.0, np.cumsum(np.nan_to_num(self.power) * seconds)), np.append(0.0, np.cumsum(seconds))

    def means(self, starts: Ints, seconds: int, least: float = 0.5) -> Floats:
        """Return the mean power over some intervals; NaN where less than a share of one was read."""
        energy, time = (
            np.interp(starts + seconds, self.edges, sums) - np.interp(starts, self.edges, sums) for sums in self._sums
        )
        return np.where(time >= max(least * seconds, 0.5), energy / np.maximum(time, 0.5), np.nan)


def added(logs: list[Log]) -> Log:
    """Return the sum of registers, phases or inverters. One that has no reading while another has counts as 0."""
    if len(logs) == 1:
        return logs[0]
    edges = np.unique(np.concatenate([log.edges for log in logs]))
    total = np.full(len(edges) - 1, np.nan)
    for log in logs:
        power = log.on(edges)
        total = np.where(np.isnan(total), power, total + np.nan_to_num(power))
    return Log(edges, total)


def less(drawn: Log, given: Log) -> Log:
    """Return import less export. An export of 0 says nothing about an import that is missing."""
    edges = np.union1d(drawn.edges, given.edges)
    inward, outward = drawn.on(edges), np.nan_to_num(given.on(edges))
    return Log(edges, np.where(np.isnan(inward) & (outward > 0), 0, inward) - outward)


def side_by_side(one: Log, other: Log) -> tuple[Floats, Floats]:
    """Return two logs' energies at the times that both have."""
    edges = np.union1d(one.edges, other.edges)
    first, second = one.on(edges) * np.diff(edges), other.on(edges) * np.diff(edges)
    both = ~np.isnan(first) & ~np.isnan(second)
    return first[both], second[both]
