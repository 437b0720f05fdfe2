"""Tell by their numbers which of a meter's readings are parts of one whole, and which are views of the same."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations

import numpy as np

from tsched.model.wall_clock import HOUR
from tsched.readers.series.channels import Channel
from tsched.readers.series.labels import SHEET, TABLE
from tsched.readers.site.readings import Reading
from tsched.readers.site.vocabulary import family_of, is_whole
from tsched.tariffs.log import Log, added, side_by_side

_AGREEMENT = 0.03


@dataclass(frozen=True, eq=False)
class Sum:
    """Readings that add up, and other views of the same, which fill its holes."""

    parts: tuple[Reading, ...]
    views: tuple["Sum", ...] = ()

    @property
    def channels(self) -> list[Channel]:
        return [part.channel for one in (self, *self.views) for part in one.parts]

    @property
    def kind(self) -> Hashable:
        first = self.parts[0]
        return first.unit, first.is_total, first.log.step, len(self.parts)

    @cached_property
    def log(self) -> Log:
        return reduce(_filled, (view.log for view in self.views), total([part.log for part in self.parts]))


def total(logs: list[Log]) -> Log:
    """Add logs. A register is empty while another counts, but a hole in a phase that always counts is a hole in all."""
    log = added(logs)
    known = ~np.isnan(log.power)
    holes = [np.isnan(one.on(log.edges)) & known for one in logs if one.readings.min() > 0]
    lasting = [hole for hole in holes if hole.sum() < 0.2 * known.sum()]
    return Log(log.edges, np.where(np.any(lasting, axis=0), np.nan, log.power)) if len(lasting) > 1 else log


def _filled(log: Log, other: Log) -> Log:
    edges = np.union1d(log.edges, other.edges)
    power = log.on(edges)
    if other.step > max(HOUR, log.step) or not (holes := np.isnan(power) & ~np.isnan(other.on(edges))).any():
        return log
    return Log(edges, np.where(holes, other.on(edges), power))


def agree(one: Log, other: Log, *, closely: bool = False) -> bool:
    """Whether two logs have the same energy in the times that both have; or, closely, in each of them."""
    first, second = side_by_side(one, other)
    difference = np.abs(first - second).sum() if closely else abs(first.sum() - second.sum())
    return bool(len(first) and difference <= _AGREEMENT * np.abs(first).sum())


def take_turns(one: Log, other: Log) -> bool:
    """Whether two logs hardly ever count at the same time."""
    first, second = map(np.abs, side_by_side(one, other))
    return bool(np.minimum(first, second).sum() <= 0.1 * min(first.sum(), second.sum()))


def sums_of(readings: list[Reading], *, is_solar: bool, has_direction: bool) -> list[Sum]:
    """Add the phases, inverters and registers. Without a direction, logs that take turns may be import and export."""
    groups: list[list[Reading]] = []

    def belongs(one: Reading, other: Reading) -> bool:
        if (one.unit, one.is_total) != (other.unit, other.is_total):
            return False
        families = {family_of(reading.channel.name, is_solar=is_solar) for reading in (one, other)}
        is_sibling = len(families) == 1 and None not in families and _same_table(one.channel, other.channel)
        return is_sibling or (has_direction and take_turns(one.log, other.log))

    for reading in readings:
        home = next((group for group in groups if all(belongs(reading, other) for other in group)), None)
        if home is None:
            groups.append(home := [])
        home.append(reading)
    return [Sum(tuple(group)) for group in groups]


def _same_table(one: Channel, other: Channel) -> bool:
    return one.block is other.block and all(one.labels.get(key) == other.labels.get(key) for key in (SHEET, TABLE))


def whole_of(sums: list[Sum]) -> Sum | None:
    """Return the one whole that all of these are views, stretches or parts of; None if they are rivals."""
    # An interval's own energy is the most exact, and a running total is often rounded.
    sums = sorted(sums, key=lambda one: _rank(one.parts[0]))
    if all(_same_series(one, other) for one, other in combinations(sums, 2)):
        kinds = Counter(one.kind for one in sums)
        is_named = any(is_whole(one.parts[0].channel.name) for one in sums)
        alike = [(one, other) for one, other in combinations(sums, 2) if one.kind == other.kind]
        # Two halls may use as much as each other. Only a column of its own kind shows that each is the whole.
        if 1 in kinds.values() or all(_is_copy(one, other, is_named=is_named) for one, other in alike):
            return Sum(sums[0].parts, tuple(sums[1:]))
    for whole in sums if len(sums) > 2 else ():
        if agree(whole.log, added([one.log for one in sums if one is not whole]), closely=True):
            return whole
    return None


def _rank(reading: Reading) -> tuple[bool, ...]:
    name, is_coarse = reading.channel.name, reading.log.step > HOUR
    return is_coarse, reading.is_total, not reading.unit.energy, not is_whole(name), family_of(name) is not None


def _overlap(one: Sum, other: Sum) -> bool:
    return bool(len(side_by_side(one.log, other.log)[0]))


def _same_series(one: Sum, other: Sum) -> bool:
    first, second = one.channels[0], other.channels[0]
    if _overlap(one, other):
        return agree(one.log, other.log)
    return first.heading == second.heading or first.block is not second.block


def _is_copy(one: Sum, other: Sum, *, is_named: bool) -> bool:
    is_apart = one.channels[0].block is not other.channels[0].block
    return not _overlap(one, other) or ((is_named or is_apart) and agree(one.log, other.log, closely=True))
