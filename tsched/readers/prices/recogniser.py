"""Find the tables of prices in a file, and the layout that each is in."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from tsched.model.errors import InputError
from tsched.readers.faults import at, listed
from tsched.readers.prices.heading import headed_tables, lengthened, with_title_date
from tsched.readers.prices.hints import Hints
from tsched.readers.prices.questions import ask
from tsched.readers.prices.time_columns import PRICE_WORD
from tsched.readers.prices.time_roles import TimeRoles, choose_roles, matching
from tsched.readers.tables.documents import tables_in
from tsched.readers.tables.opening import Opened
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import LONGEST, folded, text
from tsched.registry import PriceLayout

Recognised = tuple[Table, PriceLayout | None]


class Recogniser:
    """Looks at one tariff's files, and adds to `notes` what it leaves out."""

    def __init__(self, layouts: list[PriceLayout], hints: Hints, notes: list[str]) -> None:
        self._layouts, self._hints, self._notes = layouts, hints, notes
        # Years of daily files have one header, and telling its columns apart once is enough.
        self._timed_headers: set[tuple[str, ...]] = set()

    def contract(self, opened: Opened) -> tuple[PriceLayout, Mapping[str, Any]] | None:
        """Return the recurring tariff that a file holds, if it is one."""
        answers = ((layout, _ask(layout, layout.contract, opened)) for layout in self._layouts)
        return next(((layout, found) for layout, found in answers if found), None)

    def tables(self, opened: Opened) -> list[Recognised]:
        """Return a file's tables that have times, each with its layout if one fits."""
        for layout in self._layouts:
            if records := _ask(layout, layout.records, opened):
                return [(table, layout) for table in tables_in(list(map(dict, records)), opened.source)]
        tables = [
            self._named(table) for raw in opened.tables(self._hints.spelling.sheet) for table in headed_tables(raw)
        ]
        # Beside its prices a file may give each day's mean, or other data of the market.
        found = [one for one in tables if self._has_times_of_day(*one)]
        found = [one for one in found if one[1]] or found or [one for one in tables if _roles(*one)]
        if not found:
            raise InputError(
                f"{opened.source}: it holds no table of times and prices. Give each price its date and time, with a "
                "header like time,price and rows like 2024-10-07 06:00,81.5."
            )
        if opened.document is not None:
            return _main_lists(opened.source, found, self._hints)
        used = {id(table) for table, _ in found}
        if unused := [table for table, _ in tables if table.rows and id(table) not in used]:
            places = (f"{table.name} from row {table.numbers[0]}".strip() for table in unused)
            self._note_once(f"{opened.source}: other tables in it are left out: {listed(places, 6)}.")
        return found

    def _named(self, table: Table) -> Recognised:
        fitting = [layout for layout in self._layouts if self._hints.layout or _fits(layout, table)]
        best = max(fitting, key=lambda layout: len(layout.header) + bool(layout.title), default=None)
        if best and best.names and not any(table.header):
            table = replace(table, header=(*best.names, *table.header[len(best.names) :])[: len(table.header)])
        return with_title_date(table), best

    def _has_times_of_day(self, table: Table, layout: PriceLayout | None) -> bool:
        if table.header in self._timed_headers:
            return True
        roles = _roles(table, layout)
        timed = roles is not None and (not roles.daily or roles.end is not None)
        if timed and any(table.header):
            self._timed_headers.add(table.header)
        return timed

    def _note_once(self, note: str) -> None:
        """Daily files have the same extras, and the first file's note stands for all."""
        if not any(": other tables in it" in earlier for earlier in self._notes):
            self._notes.append(note)


def _roles(table: Table, layout: PriceLayout | None) -> TimeRoles | None:
    return choose_roles(lengthened(table.only(range(min(len(table.rows), 300)))), layout) if table.rows else None


def _ask(layout: PriceLayout, convert: Callable[[Any], Any] | None, opened: Opened) -> Any:
    """Return what one of a layout's functions makes of a document; None if it is not the layout's."""
    if convert is None or opened.document is None:
        return None
    with at(opened.source):
        try:
            return convert(opened.document)
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            raise InputError(
                f"the layout {layout.name} cannot read it ({type(error).__name__}: {str(error)[:LONGEST]}). "
                "Download the file again, unedited."
            ) from None


def _main_lists(source: str, found: list[Recognised], hints: Hints) -> list[Recognised]:
    """Return the lists of a document that are like its longest; others hold averages by block, or volumes."""
    headers = [(table, folded(" ".join(table.header))) for table, _ in found]
    tables = [table for table, names in headers if hints.column and folded(hints.column) in names]
    tables = tables or [table for table, _ in headers]
    most = max(len(table.rows) for table in tables)
    longest = list({table.header: table for table in tables if len(table.rows) == most}.values())
    longest = [table for table in longest if PRICE_WORD.search(folded(" ".join(table.header)))] or longest
    if len(longest) > 1:
        names = [table.name for table in longest]
        raise ask(f"{source}: which list holds your price? It has {listed(names)}.", "sheet", names)
    return [(table, layout) for table, layout in found if table.header == longest[0].header]


def _fits(layout: PriceLayout, table: Table) -> bool:
    above = [text(cell)[:LONGEST] for row in table.title for cell in row]
    titled = layout.title is None or any(re.fullmatch(layout.title, cell, re.IGNORECASE) for cell in above)
    return bool(layout.header or layout.title) and titled and all(matching((p,), table) for p in layout.header)
