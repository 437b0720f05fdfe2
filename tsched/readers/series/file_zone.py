"""Whose clock a file's times are on."""

import re
from dataclasses import dataclass
from datetime import tzinfo

from tsched.model.errors import ask
from tsched.model.wall_clock import seconds_ahead
from tsched.readers.series.hints import Hints, contradiction
from tsched.readers.series.time_columns import PRICE_WORD
from tsched.readers.series.time_roles import TimeRoles
from tsched.readers.tables.table import Table
from tsched.readers.tables.title_zones import title_clauses, title_zones
from tsched.readers.values.cells import text, words
from tsched.readers.values.zone_words import zones_named
from tsched.readers.values.zones import (
    WINTER_NAMES,
    both_seasons,
    fixed_offset,
    meanings,
    read_zone,
    zone_name,
    zones_called,
)
from tsched.registry import PriceLayout

_UNKNOWN_WORD = r"(?!DST|LT|START|TEXT|INT)([A-Z]{1,4}T)\b"


@dataclass(frozen=True)
class Clock:
    """The zone of times that carry no offset, and who said so.

    Attributes
    ----------
    certain
        Whether it is known, and not only the likeliest.
    given
        The user's zone, which the file's own offsets must agree with.
    fixed, word
        Where a word such as EST leaves it open: the fixed offset that may be meant instead of `zone`, and that word.
    in_cells
        The offset of such a word, if it is written with each time. It then names the clock, and is no offset.
    """

    zone: tzinfo
    authority: str
    certain: bool = True
    given: tzinfo | None = None
    fixed: tzinfo | None = None
    word: str = ""
    in_cells: int | None = None


def clock_of(table: Table, roles: TimeRoles, hints: Hints, layout: PriceLayout | None) -> Clock:
    """Return what the file says, else the user, else the layout; else the plant's."""
    label = _winter_name_in_cells(table, roles, hints.plant_zone)
    in_cells = fixed_offset(label) if label else None
    stated = meanings(label) if label else _stated(table, roles, hints.plant_zone)
    # Beside a column in UTC, the user's zone may well be meant for the file's local column.
    given = None if stated == ("UTC",) and roles.has_local_twin else hints.zone
    if not stated and not given and not layout:
        _ask_about_unknown_word(table, roles, hints)
    zones = [read_zone(name) for name in stated]
    usual = read_zone(layout.timezone) if layout and layout.timezone else None
    if given and str(given) in WINTER_NAMES and (not zones or any(_same_clock(zone, given) for zone in zones)):
        stated, given = stated or meanings(str(given)), None
        zones = [read_zone(name) for name in stated]
    if given and zones and not any(_same_clock(zone, given) for zone in zones):
        raise contradiction(f"it states its times in {zone_name(zones[0])}", "timezone", zone_name(given))
    if given:
        return Clock(given, "as you gave it", given=given, in_cells=in_cells)
    if usual and any(_same_clock(zone, usual) for zone in zones):
        return Clock(usual, "as the file says", in_cells=in_cells)
    if word := next((name for name in WINTER_NAMES if meanings(name) == stated), ""):
        return Clock(zones[0], f"for {word}", False, fixed=zones[1], word=word, in_cells=in_cells)
    if zones:
        return Clock(zones[0], "as the file says", certain=len(zones) == 1)
    if usual:
        return Clock(usual, "as usual for this layout")
    return Clock(hints.plant_zone, "the plant's, since the file names none", certain=False)


def _stated(table: Table, roles: TimeRoles, near: tzinfo) -> tuple[str, ...]:
    if roles.main.absolute:
        return ()
    said = [table.header[column.index] for column in roles.used]
    said += _zone_cells(table, roles, near)
    if zones := next(filter(None, (zones_named(heading, near) for heading in said)), ()):
        return zones
    others = [name for index, name in enumerate(table.header) if index not in roles.indexes]
    priced = (zones_named(name, near, in_prose=True) for name in others if PRICE_WORD.search(words(name)))
    return title_zones(table, near, said) or next(filter(None, priced), ())


def _zone_cells(table: Table, roles: TimeRoles, near: tzinfo) -> list[str]:
    """Return the names in the columns of zones, other than offsets, which hold for their own row."""
    names = dict.fromkeys(text(cell) for column in roles.zones for cell in table.sample(column.index))
    return [name for name in names if name[:1].isalpha() and fixed_offset(name, near) is None]


def _winter_name_in_cells(table: Table, roles: TimeRoles, near: tzinfo) -> str:
    """Return a name such as EST if every time carries it, and none the name of its summer time."""
    for column in (roles.clock or roles.main, *roles.zones[:1]):
        found = (re.search(r"\b([A-Z]{1,2}ST)\)?$", text(cell)) for cell in table.sample(column.index))
        name = next((one[1] for one in found if one), "")
        if name in WINTER_NAMES and zones_named(name, near) == meanings(name):
            summer = name.replace("ST", "DT")
            return "" if any(summer in text(cell) for cell in table.column(column.index)) else name
    return ""


def _ask_about_unknown_word(table: Table, roles: TimeRoles, hints: Hints) -> None:
    found = [re.search(rf"[(\[]{_UNKNOWN_WORD}[)\]]", table.header[column.index]) for column in roles.used]
    found += [
        re.search(rf"(?:[Zz]one:?| in) {_UNKNOWN_WORD}", clause) for clause, timed in title_clauses(table) if timed
    ]
    found += [re.fullmatch(_UNKNOWN_WORD, name) for name in _zone_cells(table, roles, hints.plant_zone)]
    if not roles.main.absolute and (word := next((one[1] for one in found if one), None)):
        # ET is the clock of EST.
        choices = dict.fromkeys([*zones_called(word), WINTER_NAMES.get(f"{word[:-1]}ST", str(hints.plant_zone))])
        raise ask(f"its times are in {word}. Which zone is that?", "timezone", choices)


def _same_clock(one: tzinfo, other: tzinfo) -> bool:
    return [*map(seconds_ahead, both_seasons(one))] == [*map(seconds_ahead, both_seasons(other))]
