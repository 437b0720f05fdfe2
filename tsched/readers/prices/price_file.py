"""Pick the price among a file's channels, and read it."""

import re
from collections import Counter
from contextlib import suppress

import numpy as np

from tsched.model.errors import InputError
from tsched.readers.faults import Faults, listed
from tsched.readers.prices.file_unit import settle_unit, title_unit
from tsched.readers.prices.hints import PriceHints
from tsched.readers.prices.recogniser import PRICE
from tsched.readers.prices.series import WANTED, Part, spread_hourly
from tsched.readers.prices.units import Unit, find_unit
from tsched.readers.series.blocks import Block
from tsched.readers.series.channel_choice import by_block, finest, named, preferred, which
from tsched.readers.series.channels import Channel, find_channels
from tsched.readers.series.numbers import read_values
from tsched.readers.series.time_columns import PRICE_WORD
from tsched.readers.series.time_roles import matching
from tsched.readers.series.timeline import read_timeline
from tsched.readers.values.cells import words

_PRICE = re.compile(r"pri[cjsx]|preis|pre[czç]")
_NOT_A_PRICE = re.compile(r"volum|load|demand|consum|verbrauch|quantity|menge|co2|temp")
_NEVER_A_PRICE = re.compile(r"(area|zone)( code)?$|\b(id|[kmg] ?wh?)\b")
_VOLUME = re.compile(r"[kMG]Wh?|(?i:volume[ns]?|quantity|menge)")
_PART_OF_A_PRICE = re.compile(r"component|congestion|loss|energy$")
_VALUE = re.compile(r"values?|valore?|valeur|wert|waarde")


def read_parts(blocks: list[Block], hints: PriceHints, notes: list[str]) -> list[Part]:
    """Return the price of each table that has one."""
    every = find_channels(blocks, hints, PRICE, notes)
    channels = finest(named(every, hints.columns, likely=_may_be_price) if hints.columns else every)
    channels = _main_lists(_prices_among(preferred(channels, lambda one: one.block.layout), hints))
    for rivals in by_block(channels):
        if len(rivals) > 1 or not (hints.columns or _may_be_price(rivals[0])):
            raise which([[one] for one in rivals], WANTED)
    used = {id(channel.block) for channel in channels}
    unused = [group[0].table for group in by_block(every) if id(group[0].block) not in used]
    if places := [f"{table.name} from row {table.numbers[0]}".strip() for table in unused]:
        notes.append(f"Other tables in {channels[0].block.file} are left out: {listed(places, 6)}.")
    return [_read_part(channel, hints, notes) for channel in channels]


def _prices_among(channels: list[Channel], hints: PriceHints) -> list[Channel]:
    """Keep the channels that a layout, their name or their unit shows to be prices, and those that move with them."""
    if not hints.columns:
        channels = [one for group in by_block(channels) for one in _usual(group, hints.unit)]
    possible = channels = preferred(channels, _may_be_price)
    for test in (_is_named_price, lambda one: _VALUE.fullmatch(words(one.heading))):
        channels = preferred(channels, test)
    channels = preferred(channels, lambda one: title_unit(one.table).kwh or _is_named_price(one))
    sure = {id(group[0].block): group[0] for group in by_block(channels) if len(group) == 1}
    twins = [one for one in possible if (price := sure.get(id(one.block))) and _move_together(one, price)]
    return [one for group in by_block([*channels, *twins]) for one in _in_currency(group, hints.unit) or group]


def _usual(channels: list[Channel], unit: Unit) -> list[Channel]:
    """Return the channels of a layout's main price, in the user's currency if it has several."""
    table, layout = channels[0].table, channels[0].block.layout
    matches = (matching((pattern,), table) for pattern in (layout.price if layout else ()))
    ranked = list(filter(None, ([one for one in channels if one.column in found] for found in matches)))
    return next(filter(None, (_in_currency(group, unit) for group in ranked)), None) or next(iter(ranked), channels)


def _in_currency(channels: list[Channel], unit: Unit) -> list[Channel]:
    currencies = [Unit(find_unit(one.name).currency) for one in channels]
    if not unit.currency or Unit() in currencies:
        return []
    return [one for one, currency in zip(channels, currencies, strict=True) if currency.agrees(Unit(unit.currency))]


def _may_be_price(channel: Channel) -> bool:
    """Whether neither its heading nor a label rules out a price."""
    heading, unit, layout = channel.heading, find_unit(channel.heading), channel.block.layout
    if (unit.currency and unit.kwh) or (layout and channel.column in matching(layout.price, channel.table)):
        return True
    name = words(re.sub(r"[kmg]wh\w?", "", heading, flags=re.IGNORECASE) if unit.kwh else heading)
    if not _PRICE.search(name) and any(map(_VOLUME.fullmatch, (*channel.labels.values(), *channel.remarks.values()))):
        return False
    return not (_NEVER_A_PRICE.search(name) or (_NOT_A_PRICE.search(name) and not _PRICE.search(name)))


def _is_named_price(channel: Channel) -> bool:
    # In a long table, labels are zones or nodes, whose names may be anything.
    labels = [*channel.row_labels.values()] if channel.was_wide else []
    by_label = any(_PRICE.search(words(label)) or find_unit(label).kwh for label in labels)
    if labels and channel.heading.startswith("value"):
        return by_label
    return bool(by_label or find_unit(channel.heading).currency or PRICE_WORD.search(words(channel.heading)))


def _move_together(channel: Channel, price: Channel) -> bool:
    """Whether a channel's numbers are so like a price's that it is another price, whatever its name."""
    if channel is price or len(channel.table.rows) != len(price.table.rows):
        return False
    if _PART_OF_A_PRICE.search(words(channel.name)):
        return False
    readers, pairs = [one.table.number_reader(one.column, None) for one in (channel, price)], []
    for cells in zip(channel.table.sample(channel.column), price.table.sample(price.column), strict=True):
        with suppress(InputError):
            pairs.append([reader.amount(cell)[0] for reader, cell in zip(readers, cells, strict=True)])
    if len(pairs) < 12:
        return False
    one, other = np.array(pairs).T
    if not (one.std() and other.std()) or (one == other).all():
        return False
    return bool(0.5 < abs(one).mean() / abs(other).mean() < 2 and np.corrcoef(one, other)[0, 1] > 0.8)


def _main_lists(channels: list[Channel]) -> list[Channel]:
    """Keep a document's longest lists; the others hold averages by block."""
    most = Counter[str]()
    for one in channels:
        most[one.block.file] = max(most[one.block.file], len(one.block.table.rows))
    headers = {one.table.header for one in channels if len(one.block.table.rows) == most[one.block.file]}
    return [one for one in channels if not one.block.is_list or one.table.header in headers]


def _read_part(channel: Channel, hints: PriceHints, notes: list[str]) -> Part:
    table, layout, faults = channel.table, channel.block.layout, Faults()
    notes.append(f"Prices: {table.source}; layout {layout.name if layout else 'general'}.")
    values = read_values(channel, hints, lambda written: find_unit(written) != Unit())
    with faults.catch():
        unit, authority = settle_unit(channel, values.units, hints)
    with faults.catch():
        timeline = read_timeline(table, channel.roles, values.numbers, hints, layout, values.faulty)
    faults.stop()
    notes += [f"Price column: {channel}, in {unit} ({authority}).", *timeline.notes]
    prices = values.numbers[timeline.rows]
    if layout and layout.sparse_hours:
        empty, prices = np.isnan(prices).sum(), spread_hourly(timeline, prices)
        if np.isnan(prices).sum() < empty:
            notes.append("Where only an hour's first row has a price, it holds for the whole hour.")
    return Part(channel, unit, timeline, prices)
