"""Choose among channels: by the user's `column`, by evidence, and else by a question whose answers name each."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from tsched.model.errors import InputError
from tsched.model.faults import Choice, Fault
from tsched.readers.faults import listed
from tsched.readers.series.blocks import Block
from tsched.readers.series.channels import Channel
from tsched.readers.series.labels import SHEET, TABLE, Label
from tsched.readers.series.rows import in_each_file
from tsched.readers.series.shapes import WHOLE_DAY
from tsched.readers.tables.table import find_column
from tsched.readers.values.cells import folded

# The channels that one answer stands for: one, or several that add up.
Option = Sequence[Channel]
_MOST_CHOICES = 500


def by_block(channels: Iterable[Channel]) -> list[list[Channel]]:
    groups: dict[int, list[Channel]] = {}
    for channel in channels:
        groups.setdefault(id(channel.block), []).append(channel)
    return list(groups.values())


def preferred(channels: list[Channel], test: Callable[[Channel], object]) -> list[Channel]:
    """Keep the channels that pass a test; of a file in which none does, all."""
    passed = list(filter(test, channels))
    files, kept = {channel.block.file for channel in passed}, set(passed)
    return [channel for channel in channels if channel in kept or channel.block.file not in files]


def named(
    channels: list[Channel], names: Sequence[str], key: str = "column", likely: Callable[[Channel], object] = bool
) -> list[Channel]:
    """Return the channels that a key names by their column or, where the file has hours across, by their row.

    Where a part of a name fits several columns, the `likely` ones go first.
    """
    own = {id(group[0].block): group for group in by_block(channels)}
    blocks = [group[0].block for group in own.values()]

    def fitting(block: Block, among: Sequence[str]) -> list[Channel]:
        errors, fits = [], []
        for name in among:
            try:
                fits += _fitting(own[id(block)], name, likely)
            except InputError as error:
                errors.append(str(error))
        if not fits:
            answers = _distinct(map(column_key, preferred(own[id(block)], likely)))
            raise InputError(Fault(errors[0], (key,), (key,), tuple(Choice((key,), one) for one in answers)))
        return fits

    for name in names:
        in_each_file(blocks, partial(fitting, among=[name]), anywhere=True)
    found = set().union(*in_each_file(blocks, partial(fitting, among=names), anywhere=key != "column"))
    return [channel for channel in channels if channel in found]


def _fitting(channels: list[Channel], name: str, likely: Callable[[Channel], object]) -> list[Channel]:
    first, key = channels[0], folded(name)
    if first.was_wide:
        labels = {one: [*map(folded, (*one.row_labels.values(), *one.remarks.values()))] for one in channels}
        rows = [one for one in channels if key in labels[one]]
        if rows := rows or [one for one in channels if not key.isdecimal() and any(key in own for own in labels[one])]:
            return rows
        if key.isdecimal():
            raise InputError("its columns are the hours or days of one series, so none can be picked. Remove that key.")
    index = find_column(first.table.header, name, {channel.column for channel in filter(likely, channels)})
    if index in {column.index for column in first.roles.used}:
        raise InputError(f"{first.table.label(index)} tells the time. Columns count from 1, time columns included.")
    if not (found := [channel for channel in channels if channel.column == index]):
        raise InputError(f"{first.table.label(index)} holds no numbers. Pick another column.")
    return found


def finest(channels: list[Channel]) -> list[Channel]:
    """Leave out the tables of daily values beside those with times of day."""
    channels = preferred(channels, lambda one: not one.roles.daily or one.roles.end)
    for group in by_block(channels):
        first, count = group[0], len({one.column for one in group})
        if first.roles.daily and count >= WHOLE_DAY and not first.block.layout:
            raise InputError(
                f"{first.table.source}: it has a row for each day and {count} columns of numbers, whose headings name "
                "no hours. If they are the day's intervals, head them 1, 2, 3 and so on, or with their times."
            )
    return channels


def which(
    options: Sequence[Option], wanted: str, doubt: str = "", together: Option = (), only: int | None = None
) -> InputError:
    """Return the questions that pick one option. `together` is offered too, as a sum; `only` is a label to ask by.

    Within one table every open key is asked at once; else only the first, since the others depend on it.
    """
    first, blocks = options[0][0], [group[0].block for group in by_block(one for option in options for one in option)]
    # A key must fit in each file, so none picks among files.
    if len({frozenset(one.block.file for one in option) for option in options}) > 1:
        options, together = [together] if together else [], ()
    place, faults = (blocks[0].file if blocks[1:] else first.table.source,), []
    for key, thing, answer in _keys(options, only) if options else ():
        answers = _distinct(map(answer, sorted(options, key=lambda one: (one[0].column, *one[0].row_labels.values()))))
        if len(answers) > 1 or (key == "column" and len(options) == 1):
            choices = [Choice((key,), one) for one in answers[:_MOST_CHOICES]]
            if together and key not in (SHEET, TABLE) and answer(together) not in answers:
                choices.append(Choice((key,), answer(together), "added up"))
            names = listed((" ".join(_flat(one)) for one in answers), 30)
            cause = f"{f'{doubt} Which' if doubt else 'which'} {thing} holds {wanted}? It has {names}."
            faults.append(Fault(cause, place, (key,), tuple(choices)))
    if not faults:
        sources = listed((block.table.source for block in blocks), 6)
        return InputError(f"{doubt or f'Several tables may hold {wanted}.'} Name only one of these: {sources}.")
    return InputError(*(faults[:1] if blocks[1:] else faults))


def _keys(options: Sequence[Option], only: int | None) -> Iterator[tuple[str, str, Callable[[Option], Any]]]:
    """Yield each key that can name these options, what it picks, and how to get an option's answer."""
    first = options[0][0]
    for key in (SHEET, TABLE):
        if all((own := _labels(option, key)) and isinstance(own, str) for option in options):
            yield key, "list" if first.block.is_list else key, partial(_labels, label=key)
    differing = [index for index in first.row_labels if len(_distinct(_labels(one, index) for one in options)) > 1]
    by = differing if only is None else [only]
    if by and all(one.row_labels.keys() >= set(by) for option in options for one in option):
        thing = first.table.header[by[0]] if len(by) == 1 else ""
        yield "where", thing or "kind of row", lambda option: {first.table.key(i): _labels(option, i) for i in by}
    if only is None:
        yield "column", "column", _columns


def _distinct(answers: Iterable[Any]) -> list[Any]:
    return list({repr(answer): answer for answer in answers}.values())


def _flat(answer: Any) -> list[str]:
    if isinstance(answer, dict):
        return [word for one in answer.values() for word in _flat(one)]
    return [" with ".join(answer)] if isinstance(answer, list) else [answer]


def _answer(names: Iterable[str]) -> str | list[str]:
    distinct = list(dict.fromkeys(names))
    return distinct if len(distinct) > 1 else distinct[0]


def _labels(option: Option, label: Label) -> str | list[str]:
    return _answer(one.labels.get(label, "") for one in option)


def _columns(option: Option) -> str | list[str]:
    return _answer(map(column_key, option))


def column_key(channel: Channel) -> str:
    """Return what names a column: its name where that will do, since next week's export may have more columns."""
    for name in (channel.heading.split("[")[0].strip(), channel.heading):
        with suppress(InputError):
            if 0 < len(name) < 70 and find_column(channel.table.header, name) == channel.column:
                return name
    return str(channel.column + 1)
