"""The general reader of price files. A layout only fills in what a file leaves unsaid."""

import glob
import os
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from tsched.model.errors import InputError
from tsched.readers.faults import shown
from tsched.readers.limits import MAX_FILE_BYTES, MAX_FILES, MAX_ROWS, MEGABYTE
from tsched.readers.prices.file_unit import settle_unit, title_unit
from tsched.readers.prices.heading import is_wide, lengthened
from tsched.readers.prices.hints import Hints
from tsched.readers.prices.recogniser import Recognised
from tsched.readers.prices.selection import choose_column, read_prices, select_rows
from tsched.readers.prices.series import Part, spread_hourly
from tsched.readers.prices.time_roles import choose_roles
from tsched.readers.prices.timeline import read_timeline
from tsched.readers.source import locate
from tsched.readers.tables.table import Table
from tsched.readers.tables.title_zones import title_zones
from tsched.registry import PriceLayout


def find_files(names: list[Any], folder: Path) -> list[Path]:
    """Return the files that names or patterns mean. A name that exists is never taken as a pattern."""
    paths = []
    for name in names:
        path = locate(name, folder)
        if os.path.exists(path) or not re.search(r"[*?]|\[.+\]", name):  # noqa: PTH110 - Path.exists raises on long names.
            paths.append(path)
            continue
        # Brackets are more often part of a name than a set of letters.
        for pattern in (name.replace("[", "[[]"), name):
            matches = glob.iglob(os.path.expanduser(pattern.replace("\\", "/")), root_dir=folder)  # noqa: PTH111, PTH207
            found = [
                folder / match for match in islice(matches, MAX_FILES + 1) if not Path(match).name.startswith("~$")
            ]
            if found := sorted(filter(Path.is_file, found)):
                break
        else:
            raise InputError(f"no file matches {shown(name)} in {folder.absolute()}. Check the name.")
        paths += found
    size = sum(path.stat().st_size for path in paths if os.path.isfile(path))  # noqa: PTH113
    if len(paths) > MAX_FILES or (len(paths) > 1 and size > MAX_FILE_BYTES):
        raise InputError(
            f"the files are over the limit of {MAX_FILES:,} files or {MAX_FILE_BYTES // MEGABYTE} MB. Name fewer."
        )
    return list(dict.fromkeys(paths))


def joined(tables: list[Recognised]) -> list[Recognised]:
    """Join the tables that are alike, so that a file for each day reads as one."""
    if sum(len(table.rows) for table, _ in tables) > MAX_ROWS:
        raise InputError(
            f"{tables[0][0].source} and the rest have more than the limit of {MAX_ROWS:,} rows. Name fewer."
        )
    groups: dict[object, list[Recognised]] = {}
    for table, layout in tables:
        kind = table.header, table.separator, title_unit(table), title_zones(table), layout and layout.name
        groups.setdefault(kind, []).append((table, layout))
    return [(_join([table for table, _ in group]), group[0][1]) for group in groups.values()]


def _join(tables: list[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    return replace(
        tables[0],
        source=f"{tables[0].source} and {len(tables) - 1} more",
        rows=[row for table in tables for row in table.rows],
        numbers=[number for table in tables for number in table.numbers],
        sources=[table.source for table in tables for _ in table.rows],
    )


def read_part(table: Table, layout: PriceLayout | None, hints: Hints, notes: list[str]) -> Part:
    notes.append(f"Prices: {table.source}; layout {layout.name if layout else 'general'}.")
    if hints.column is not None and is_wide(table):
        # A wide table has its series in rows, named by the first column.
        hints = replace(hints, column=None, where=hints.where | {table.header[0]: hints.column})
    table = lengthened(select_rows(table, hints, layout, notes))
    roles = choose_roles(table, layout) if table.rows else None
    if roles is None:
        raise InputError(f"{table.source}: the chosen rows have no times and prices. Check where under tariff.")
    column = choose_column(table, roles, hints, layout)
    faulty: dict[int, str] = {}
    prices, in_cells = read_prices(table, column, roles, hints, faulty)
    unit, authority = settle_unit(table, column, in_cells, hints, layout)
    timeline = read_timeline(table, roles, prices, hints, layout, faulty)
    notes += [f"Price column: {table.label(column)}, in {unit} ({authority}).", *timeline.notes]
    prices = prices[timeline.rows]
    if layout and layout.sparse_hours:
        empty, prices = np.isnan(prices).sum(), spread_hourly(timeline, prices)
        if np.isnan(prices).sum() < empty:
            notes.append("Where only an hour's first row has a price, it holds for the whole hour.")
    return Part(table, column, roles.indexes, unit, timeline, prices)
