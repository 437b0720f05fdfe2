"""Choose the channels that make up a base load or a solar power, and add them up."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from itertools import combinations

import numpy as np

from tsched.model import InputError
from tsched.model.errors import ask
from tsched.model.faults import as_yaml
from tsched.readers.faults import Caution, listed
from tsched.readers.site.channels import Channel
from tsched.readers.site.hints import MeterHints
from tsched.readers.site.readings import Reading, read_channel
from tsched.readers.site.vocabulary import Flow, is_extreme, is_part, names_running_total
from tsched.tariffs.log import Log, added, less, side_by_side

# More than this many rivals are not read to see whether they agree.
_MOST_RIVALS = 6
_AGREEMENT = 0.03


class Choice:
    """The log that a file's channels give, and the notes on how.

    Attributes
    ----------
    is_gross
        The file tells consumption and generation apart, and the log is the consumption alone.
    """

    def __init__(self, channels: list[Channel], hints: MeterHints, source: str) -> None:
        self._channels, self._hints, self._source = channels, hints, source
        self.notes: list[str] = []
        self.is_gross = False
        drawn, given = self._named() if hints.columns else self._solar() if hints.is_solar else self._load()
        plus, minus = self._read(drawn), self._read(given)
        if not plus:
            raise InputError(f"{source}: the column {drawn[0]} has no readings. Name another under {hints.key}.")
        log = added([reading.log for reading in plus])
        if minus:
            log = less(log, added([_positive(reading.log) for reading in minus]))
        elif hints.is_solar and hints.factor > 0 and _positive(log) is not log:
            log = log.negated()
            self.notes.append("Its numbers are negative, and are taken as power that is generated.")
        self.log = Log(log.edges, log.power * hints.factor)
        taken = _described(plus) + (f", less {_described(minus)}" if minus else "")
        scaled = f", times {hints.factor:g}" if hints.factor != 1 else ""
        self.notes[:0] = dict.fromkeys([f"{hints.name} is taken from {taken}{scaled}.", *plus[0].notes])
        self._note_unused([reading.channel for reading in (*plus, *minus)])

    def _of(self, *flows: Flow) -> list[Channel]:
        """Return the channels of the first of these flows that there is."""
        return next(filter(None, ([one for one in self._channels if one.flow is flow] for flow in flows)), [])

    def _named(self) -> tuple[list[Channel], list[Channel]]:
        if self._hints.exports:
            return [
                one for one in self._channels if one.flow not in (Flow.EXPORT, Flow.OTHER)
            ] or self._ask(), self._of(Flow.EXPORT)
        if len({one.flow for one in self._channels}) == 1:
            return self._channels, []
        return self._solar() if self._hints.is_solar else self._load()

    def _solar(self) -> tuple[list[Channel], list[Channel]]:
        found = self._of(Flow.GENERATION, Flow.UNNAMED)
        # A site that also draws power exports only a part of what it generates.
        if not found and len({one.flow for one in self._channels} - {Flow.OTHER}) == 1:
            found = self._of(Flow.EXPORT, Flow.NET)
        return found or self._ask(), []

    def _load(self) -> tuple[list[Channel], list[Channel]]:
        consumed, generated, exported = self._of(Flow.CONSUMPTION), self._of(Flow.GENERATION), self._of(Flow.EXPORT)
        if consumed and generated and self._hints.has_solar:
            self.is_gross = True
            return consumed, []
        if (imported := self._of(Flow.IMPORT)) and (exported or not self._of(Flow.NET)):
            return imported, exported or ([] if consumed or self._hints.has_solar else self._metered(generated))
        if net := self._of(Flow.NET):
            return net, []
        if consumed:
            return consumed, generated or exported
        return self._of(Flow.UNNAMED) or self._ask(), exported

    def _metered(self, generated: list[Channel]) -> list[Channel]:
        """Some retailers call the export generation. It is if the site hardly ever imports at the same time."""
        if not generated:
            return []
        drawn, given = (self._read(group) for group in (self._of(Flow.IMPORT), generated))
        if not drawn or not given:
            return []
        inward, outward = side_by_side(added([one.log for one in drawn]), added([one.log for one in given]))
        return generated if np.minimum(inward, np.abs(outward)).sum() < 0.1 * np.abs(outward).sum() else []

    def _read(self, channels: list[Channel]) -> list[Reading]:
        """Read channels of one flow, and return those that add up to it."""
        if len(self._hints.columns) < 2:
            channels = _preferred(channels, lambda one: bool(one.units))
            channels = _preferred(channels, lambda one: not is_extreme(one.name))
        # An interval's own energy is the most exact, and a running total is often rounded.
        channels = sorted(channels, key=lambda c: (names_running_total(c.name), not any(u.energy for u in c.units)))
        if len(self._hints.columns) > 1 or len(self._hints.exports) > 1:
            return self._readings(channels)
        if parts := _parts(channels, inverters=self._hints.is_solar):
            return self._readings(parts)
        if len({one.column for one in channels}) > 1:
            if sum(is_part(one.name) for one in channels) > 1 or channels[0].flow is not Flow.UNNAMED:
                channels = _preferred(channels, lambda one: not is_part(one.name))
            with_unit = self._hints.unit or all(one.units for one in channels)
            if len({one.column for one in channels}) > 1 and (len(channels) > _MOST_RIVALS or not with_unit):
                self._ask(channels)
            channels = _preferred(channels, lambda one: self._hints.unit in one.units)
        readings = self._readings(channels)
        readings = [one for one in readings if one.log.readings.any()] or readings[:1]
        pairs = [side_by_side(one.log, other.log) for one, other in combinations(readings, 2)]
        if all(not len(one) for one, _ in pairs):
            return readings
        agree = all(len(a) and abs(a.sum() - b.sum()) <= _AGREEMENT * np.abs(a).sum() for a, b in pairs)
        # Two halls may use as much as each other. Only a column of its own kind shows that each is the whole.
        kinds = Counter((one.channel.table.source, one.channel.units, one.is_total) for one in readings)
        if agree and 1 in kinds.values():
            return readings[:1]
        self._ask([one.channel for one in readings])
        return []

    def _readings(self, channels: list[Channel]) -> list[Reading]:
        readings = (read_channel(channel, self._hints, lambda: self._has_totals) for channel in channels)
        return [one for one in readings if len(one.log.readings)]

    @cached_property
    def _has_totals(self) -> bool:
        for channel in (one for one in self._channels if one.flow is not Flow.OTHER):
            with suppress(InputError):
                if read_channel(channel, self._hints).is_total:
                    return True
        return False

    def _ask(self, rivals: list[Channel] | None = None) -> list[Channel]:
        key = self._hints.key
        wanted = "the solar power" if self._hints.is_solar else "the site's load"
        offered = rivals or [one for one in self._channels if one.flow is not Flow.OTHER] or self._channels
        columns = {one.column: one.table.header[one.column] for one in offered}
        differing = [i for i in offered[0].labels if len({one.labels.get(i) for one in offered}) > 1]
        if len(columns) == 1 and differing:
            name = offered[0].table.header[differing[0]] or differing[0] + 1
            choices = list(dict.fromkeys(one.labels.get(differing[0], "") for one in offered))
            raise ask(
                f"{self._source}: which rows hold {wanted}? It has {listed(offered)}. "
                f"Name them under {key}, like where: {as_yaml({name: choices[0]})}.",
                "where",
                [{name: one} for one in choices],
            )
        if len(sources := list(dict.fromkeys(one.table.source for one in offered))) > 1 and len(columns) < len(offered):
            raise ask(
                f"{self._source}: which table holds {wanted}? It has {listed(sources, 6)}. "
                f"Name one file under {key}, or one sheet with sheet.",
                "sheet",
                filter(None, dict.fromkeys(one.table.name for one in offered)),
            )
        names = listed((f"{index + 1} {name}".strip() for index, name in sorted(columns.items())), 30)
        raise ask(
            f"{self._source}: which column holds {wanted}? It has {names}. Give its name or number under {key}, "
            f"like column: {min(columns) + 1}; a list of columns is added up.",
            "column",
            dict.fromkeys(one.table.key(one.column) for one in sorted(offered, key=lambda one: one.column)),
        )

    def _note_unused(self, used: list[Channel]) -> None:
        taken = set(map(id, used))
        unused = [one for one in self._channels if id(one) not in taken and one.flow is not Flow.OTHER]
        # A power under a name that we do not know may be an export.
        doubted = [one for one in unused if one.flow is Flow.UNNAMED and one.units == used[0].units]
        if doubted and used[0].flow in (Flow.IMPORT, Flow.CONSUMPTION) and not self._hints.columns:
            self.notes.append(
                Caution(
                    f"{self._source}: {listed(doubted, 8)} is left out. If it counts, name it under {self._hints.key}: "
                    "with column to add it, or with export to take it off."
                )
            )
        elif unused:
            self.notes.append(f"Left out: {listed(dict.fromkeys(map(str, unused)), 8)}.")
        if all(is_extreme(one.name) for one in used):
            self.notes.append(Caution(f"{self._source} gives each interval's extreme, which is taken for its mean."))


def _stem(channel: Channel) -> str:
    return re.sub(r"\d+", "", channel.name)


def _parts(channels: list[Channel], *, inverters: bool) -> list[Channel]:
    """Return the channels if they are parts of one whole. Where each part has an energy and a power, one of them."""
    columns = len({one.column for one in channels}) > 1
    by_unit = defaultdict(list)
    for one in channels:
        by_unit[one.units].append(one)
    groups = list(by_unit.values())
    if len(set(map(len, groups))) != 1 or (len(groups) > 1 and not (columns and len(groups[0]) > 1)):
        return []
    if all(is_part(one.table.header[one.column] if columns else one.name) for one in channels):
        return groups[0]
    # Inverters have one name, or differ in a count or a serial number.
    numbers = [re.findall(r"\d+", one.name) for one in groups[0]]
    counted = [
        all(len(own) > 3 for own in place)
        or [own.lstrip("0") for own in place] == [*map(str, range(1, len(place) + 1))]
        for place in zip(*numbers, strict=False)
        if len(set(place)) > 1
    ]
    alike = len(set(map(_stem, groups[0]))) == 1 < len({one.column for one in groups[0]})
    return groups[0] if inverters and alike and len(set(map(len, numbers))) == 1 and all(counted) else []


def _preferred(channels: list[Channel], test: Callable[[Channel], bool]) -> list[Channel]:
    return list(filter(test, channels)) or channels


def _positive(log: Log) -> Log:
    """Return an export or a generation as positive, whichever sign the file gives it."""
    return log.negated() if log.readings.sum() < 0 and log.readings.max() <= -0.1 * log.readings.min() else log


def _described(readings: list[Reading]) -> str:
    names = dict.fromkeys(str(reading.channel) for reading in readings)
    return f"{' plus '.join(list(names)[:8])}{' and more' * (len(names) > 8)} ({readings[0].how})"
