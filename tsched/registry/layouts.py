"""The plugin kind that describes one publisher's price files."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True, kw_only=True)
class PriceLayout:
    """How to recognise a publisher's price files, and what they leave unsaid.

    The general reader does the reading. What a file states outranks its layout, and so does a user's hint.
    A pattern is a regular expression that must match a whole cell, in any letter case.

    Attributes
    ----------
    header
        Patterns that each match a column's name. Where several layouts fit, the one with the most wins.
    title
        A pattern that matches a cell above the table.
    names
        The columns' names, for a file that has no header.
    time
        Patterns for the columns that tell the time. By default the reader finds them.
    price
        Patterns for the main price, best first. If one fits several columns, the user must name a column.
    zones
        Patterns for columns of which the user must pick one value with `where`, if they hold several.
    main_rows
        For a column that mixes auctions or components: the pattern of its name, and of the values to keep.
    unit, timezone, stamps, dates
        The usual ones, such as "EUR/MWh", "Europe/Berlin", "end" and "month-first".
    subhourly_stamps
        Replaces `stamps` in files whose intervals are shorter than an hour.
    sparse_hours
        An hourly price stands in the hour's first row only, and the hour's other rows are empty.
    records
        Given a JSON or XML document, returns its rows as dicts, or None if it is not this layout's. XML arrives as
        nested dicts of text without namespaces, with a list where an element repeats.
    contract
        Likewise for a document that holds a recurring tariff. Returns {"bands": [...], "notes": [...]}, with bands
        as in a plant file. It may add:

        - "tiers": bands for each range of a month's use, under its words. The user is asked which holds.
        - "export": bands for a surplus of own power; or "is_net_metered" or "sells_all" as True.
        - "valid": its first and its last date; either may be None.
        - "needs": for "surcharge" or "currency", the question to ask if the plant file lacks that key.
        - "demand": {"peak_charges": [...], "interval": minutes, "has_ratchet": bool}, with charges as in a plant
          file, and "warnings" in it for what these cannot express. The user is asked about those.

        Both functions raise InputError for a document of theirs that cannot be used.
    """

    name: str
    summary: str
    header: Sequence[str] = ()
    title: str | None = None
    names: Sequence[str] = ()
    time: Sequence[str] = ()
    price: Sequence[str] = ()
    zones: Sequence[str] = ()
    main_rows: Mapping[str, str] = field(default_factory=dict)
    unit: str | None = None
    timezone: str | None = None
    stamps: Literal["start", "end"] = "start"
    subhourly_stamps: Literal["start", "end"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    sparse_hours: bool = False
    records: Callable[[Any], Sequence[Mapping[str, Any]] | None] | None = None
    contract: Callable[[Any], Mapping[str, Any] | None] | None = None

    def __post_init__(self) -> None:
        # A faulty layout fails when its plugin loads, not in the middle of somebody's file.
        if not (self.header or self.title or self.records or self.contract):
            raise ValueError(f"The layout {self.name} needs a header, title, records or contract to know its files.")
        for name in ("header", "names", "time", "price", "zones"):
            if isinstance(getattr(self, name), str):
                raise TypeError(f"The layout {self.name} needs a list of texts as {name}, not one text.")
        if self.stamps not in ("start", "end") or self.subhourly_stamps not in ("start", "end", None):
            raise ValueError(f"The layout {self.name} needs 'start' or 'end' as stamps.")
        if self.dates not in ("day-first", "month-first", None):
            raise ValueError(f"The layout {self.name} needs 'day-first' or 'month-first' as dates.")
        rows = (*self.main_rows, *self.main_rows.values())
        for pattern in (*self.header, *self.time, *self.price, *self.zones, *rows, self.title or ""):
            re.compile(pattern, re.IGNORECASE)
