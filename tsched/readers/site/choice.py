"""Choose the channels that make up a base load or a solar power, and add them up."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cached_property
from itertools import pairwise

import numpy as np

from tsched.model import InputError
from tsched.model.faults import Choice, Fault
from tsched.model.wall_clock import HOUR
from tsched.readers.faults import listed
from tsched.readers.series.channel_choice import Option, by_block, column_key, finest, named, which
from tsched.readers.series.channels import Channel
from tsched.readers.site.flows import fills_holes, flows_of, units_of
from tsched.readers.site.hints import MeterHints
from tsched.readers.site.readings import Reading, Times, read_channel, unit_question
from tsched.readers.site.sums import Sum, agree, sums_of, take_turns, total, whole_of
from tsched.readers.site.units import find_measure
from tsched.readers.site.vocabulary import Flow, family_of, flow_of, is_extreme
from tsched.tariffs.log import Log, less

# More than this many rivals are not read to see how they relate.
_MOST_RIVALS = 24
_SHORT_HOLE = 2 * HOUR


class ChosenLog:
    """The log that a file's channels give, and the notes on how.

    Attributes
    ----------
    is_gross
        The file tells consumption and generation apart, and the log is the consumption alone.
    """

    def __init__(self, every: list[Channel], hints: MeterHints, times: Times) -> None:
        self._hints, self._times, self._readings = hints, times, dict[Channel, Reading]()
        self._wanted = "the solar power" if hints.is_solar else "the site's load"
        self._find_flows(every)
        self._ask_which_meter()
        self.is_gross = False
        drawn, given = self._solar() if hints.is_solar else self._load()
        self._given = given
        plus, minus = self._whole(drawn), self._whole(given)
        if not plus:
            raise InputError(f"{drawn[0].table.source}: the column {drawn[0]} has no readings. Name another.")
        log = total([one.log for one in plus])
        self.notes = [note for one in plus for note in one.parts[0].notes]
        if minus:
            log = less(log, total([_positive(one.log) for one in minus]))
        elif hints.is_solar and hints.factor > 0 and _positive(log) is not log:
            log = log.negated()
            self.notes.append("Its numbers are negative, and are taken as power that is generated.")
        self.log = Log(log.edges, log.power * hints.factor)
        taken = _described(plus) + (f", less {_described(minus)}" if minus else "")
        scaled = f", times {hints.factor:g}" if hints.factor != 1 else ""
        self.notes = list(dict.fromkeys([f"{hints.name} is taken from {taken}{scaled}.", *self.notes]))
        if not hints.table.columns:
            self._doubt_the_rest(plus, minus, log)

    def _find_flows(self, every: list[Channel]) -> None:
        hints = self._hints
        exports = named(every, hints.exports, "export") if hints.exports else []
        chosen = named(every, hints.table.columns) if hints.table.columns else []
        flows = flows_of(finest(list(dict.fromkeys([*(chosen or every), *exports]))), set(chosen))
        self._flows = flows | dict.fromkeys(exports, Flow.EXPORT)
        self._units = {channel: units_of(channel) for channel in self._flows}
        self._estimates = {}
        for before, channel in pairwise(self._flows):
            if fills_holes(channel, before):
                self._flows[channel], self._estimates[channel] = self._flows[before], before
                self._units[channel] = self._units[channel] or self._units[before]

    def _ask_which_meter(self) -> None:
        """Labels that name no direction, unit or register are those of different meters."""
        for group in by_block(self._flows):
            channels = _preferred(group, lambda one: self._flows[one] is not Flow.OTHER)
            for index in group[0].row_labels.keys() - set(self._listed(group[0])):
                labels = {one.row_labels[index] for one in group}
                meters = defaultdict(list)
                for one in channels:
                    meters[one.row_labels[index]].append(one)
                is_one_kind = len({(flow_of(label), find_measure(label)) for label in labels}) == 1
                if len(meters) > 1 and is_one_kind and not all(map(family_of, labels)):
                    raise which(list(meters.values()), self._wanted, together=channels, only=index)

    def _listed(self, channel: Channel) -> list[int]:
        """Return the columns of labels of which the user names several values, to be added."""
        where = self._hints.table.where
        return [channel.table.named_column(name, "where") for name, values in where.items() if len(values) > 1]

    def _of(self, *flows: Flow) -> list[Channel]:
        """Return the channels of the first of these flows that there is."""
        return next(filter(None, ([one for one in self._flows if self._flows[one] is flow] for flow in flows)), [])

    def _any(self, found: list[Channel]) -> list[Channel]:
        if found:
            return found
        if self._hints.table.columns and len(set(self._flows.values())) == 1:
            return list(self._flows)
        offered = [one for one, flow in self._flows.items() if flow is not Flow.OTHER] or self._flows
        raise which([[one] for one in offered], self._wanted)

    def _solar(self) -> tuple[list[Channel], list[Channel]]:
        found = self._of(Flow.GENERATION, Flow.UNNAMED)
        # A site that also draws power exports only a part of what it generates.
        if not found and len(set(self._flows.values()) - {Flow.OTHER}) == 1:
            found = self._of(Flow.EXPORT, Flow.NET)
        return self._any(found), self._of(Flow.EXPORT) if self._hints.exports else []

    def _load(self) -> tuple[list[Channel], list[Channel]]:
        consumed, generated, exported = self._of(Flow.CONSUMPTION), self._of(Flow.GENERATION), self._of(Flow.EXPORT)
        if consumed and generated and self._hints.has_solar:
            self.is_gross = True
            return consumed, []
        if (imported := self._of(Flow.IMPORT)) and (exported or not self._of(Flow.NET)):
            if exported or not generated:
                # Without own power to explain a difference, an import and a consumption must be the same.
                alike = [one for one in consumed if not exported and self._units[one] == self._units[imported[0]]]
                return imported + alike, exported
            return imported, [] if consumed or self._hints.has_solar else self._metered(imported, generated)
        if net := self._of(Flow.NET):
            return net, []
        if consumed:
            return consumed, generated or exported
        found = self._any(self._of(Flow.UNNAMED))
        return found, [one for one in exported if one not in found]

    def _metered(self, imported: list[Channel], generated: list[Channel]) -> list[Channel]:
        """Some retailers call the export generation. It is if the site hardly ever imports at the same time."""
        logs = [[self._read(one).log for one in group] for group in (imported, generated)]
        return generated if all(take_turns(one, other) for one in logs[0] for other in logs[1]) else []

    def _read(self, channel: Channel) -> Reading:
        if channel not in self._readings:
            units, hints = self._units[channel], self._hints
            self._readings[channel] = read_channel(channel, units, hints, self._times, lambda: self._has_totals)
        return self._readings[channel]

    @cached_property
    def _has_totals(self) -> bool:
        for channel in [one for one, flow in self._flows.items() if flow is not Flow.OTHER][:_MOST_RIVALS]:
            with suppress(InputError):
                if read_channel(channel, self._units[channel], self._hints, self._times).is_total:
                    return True
        return False

    def _whole(self, channels: list[Channel]) -> list[Sum]:
        """Return what channels of one flow add up to: one whole for each column or label that the user lists."""
        groups: dict[Hashable, list[Channel]] = defaultdict(list)
        is_listed = len(self._hints.table.columns) > 1 or len(self._hints.exports) > 1
        for one in channels:
            column = (one.heading, one.column) if is_listed else None
            groups[column, *(one.row_labels.get(index) for index in self._listed(one))].append(one)
        return [whole for group in groups.values() if (whole := self._one_whole(group))]

    def _one_whole(self, channels: list[Channel]) -> Sum | None:
        hints, has_direction = self._hints, self._flows[channels[0]] is not Flow.UNNAMED
        channels = _preferred(channels, lambda one: not is_extreme(one.name))
        channels = _preferred(channels, lambda one: bool(self._units[one]))
        channels = _preferred(channels, lambda one: hints.unit in self._units[one])
        if len(channels) > _MOST_RIVALS:
            raise self._which([[one] for one in channels])
        if not (hints.unit or self._units[channels[0]]) and len({one.column for one in channels}) > 1:
            raise InputError(*self._which([[one] for one in channels]).faults, *unit_question(channels[0]).faults)
        readings = [reading for reading in map(self._read, channels) if len(reading.log.readings)]
        if not (readings := [one for one in readings if one.log.readings.any()] or readings[:1]):
            return None
        has_direction |= any(one in self._estimates for one in channels)
        sums = sums_of(readings, is_solar=hints.is_solar, has_direction=has_direction)
        if whole := whole_of(sums):
            return whole
        raise self._which([one.channels for one in sums])

    def _which(self, options: list[Option], doubt: str = "") -> InputError:
        """Ask among rivals. Each answer keeps the export that goes with them."""
        everything = [one for option in options for one in option]
        if everything[0] in self._given:
            drawn = [one for one, flow in self._flows.items() if flow not in (Flow.EXPORT, Flow.OTHER)]
            beside, wanted = self._of(Flow.IMPORT, Flow.CONSUMPTION) or drawn, "the export"
        else:
            beside, wanted = [one for one in self._given if self._flows[one] is Flow.EXPORT], self._wanted
        together = [*everything, *beside] if doubt or len({self._flows[one] for one in everything}) == 1 else []
        return which([[*option, *beside] for option in options], wanted, doubt, together)

    def _doubt_the_rest(self, plus: list[Sum], minus: list[Sum], log: Log) -> None:
        """Ask about a channel that is left out although it may count."""
        drawn, used = [c for one in plus for c in one.channels], {c for one in (*plus, *minus) for c in one.channels}
        if all(is_extreme(one.name) for one in drawn):
            doubt = "It gives each interval's extreme, not its mean. Export the means, or name it to take it as it is."
            raise self._which([drawn], doubt)
        unused = [one for one, flow in self._flows.items() if one not in used and flow is not Flow.OTHER]
        rivals = (Flow.GENERATION,) if self._hints.is_solar else (Flow.IMPORT, Flow.NET, Flow.CONSUMPTION)
        for channel in unused[:_MOST_RIVALS]:
            flow, is_apart = self._flows[channel], channel.block is not drawn[0].block
            may_count = flow is Flow.UNNAMED and self._units[channel] == self._units[drawn[0]] != ()
            may_count &= self._flows[drawn[0]] in (Flow.IMPORT, Flow.CONSUMPTION) and not is_extreme(channel.name)
            may_fill = flow in (*rivals, Flow.UNNAMED) and (is_apart or (self._units[channel] and _has_holes(log)))
            if may_fill and self._times.uncovered(channel, log) > _SHORT_HOLE:
                doubt = f"{channel} has readings at times when {drawn[0]} has none."
                raise self._which([drawn, [channel]], doubt)
            differs = may_count and (other := self._read(channel).log).readings.any()
            if differs and not any(agree(other, one) for one in (log, *(whole.log for whole in plus))):
                raise self._what_is(channel, [*drawn, *(c for one in minus for c in one.channels)])
        if unused:
            self.notes.append(f"Left out: {listed(dict.fromkeys(map(str, unused)), 8)}.")

    def _what_is(self, channel: Channel, used: list[Channel]) -> InputError:
        """A power under a name that we do not know may be an export."""
        names, name = list(dict.fromkeys(map(column_key, used))), column_key(channel)
        if name in names:
            return self._which([[one for one in used if one not in self._given], [channel]])
        choices = (
            Choice(("column",), names if len(names) > 1 else names[0], "it does not count"),
            Choice(("column",), [*names, name], "it is drawn too, and is added"),
            Choice(("export",), name, "it is fed into the grid, and is taken off"),
        )
        doubt = f"besides {used[0]} it has {channel}, in the same unit. What is that?"
        return InputError(Fault(doubt, (channel.table.source,), ("column",), choices))


def _preferred(channels: list[Channel], test: Callable[[Channel], bool]) -> list[Channel]:
    return list(filter(test, channels)) or channels


def _has_holes(log: Log) -> bool:
    return bool(np.diff(log.edges)[np.isnan(log.power)].sum() > _SHORT_HOLE)


def _positive(log: Log) -> Log:
    """Return an export or a generation as positive, whichever sign the file gives it."""
    return log.negated() if log.readings.sum() < 0 and log.readings.max() <= -0.1 * log.readings.min() else log


def _described(sums: list[Sum]) -> str:
    names = list(dict.fromkeys(str(part.channel) for one in sums for part in one.parts))
    return f"{' plus '.join(names[:8])}{' and more' * (len(names) > 8)} ({sums[0].parts[0].how})"
