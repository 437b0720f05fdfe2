"""Find the layout that a price file is in. It only fills in what the file leaves unsaid."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from tsched.model.errors import InputError
from tsched.readers.faults import at
from tsched.readers.prices.file_unit import title_unit
from tsched.readers.prices.hints import PriceHints
from tsched.readers.prices.units import begins_with_unit, find_unit
from tsched.readers.series.blocks import Block, blocks_in
from tsched.readers.series.channels import no_table
from tsched.readers.series.quantity import Quantity
from tsched.readers.series.time_columns import PRICE_WORD
from tsched.readers.series.time_roles import matching
from tsched.readers.tables.documents import tables_in
from tsched.readers.tables.opening import Opened
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import LONGEST, text, words
from tsched.registry import PriceLayout

PRICE = Quantity(
    is_unit=begins_with_unit,
    unit_in=lambda heading: str(find_unit(heading)) if find_unit(heading).kwh else "",
    is_named_in=lambda heading: PRICE_WORD.search(words(heading)) or find_unit(heading).kwh,
    kind_of=lambda _: None,
    title_says=title_unit,
)


def contract_in(opened: Opened, layouts: list[PriceLayout]) -> tuple[PriceLayout, Mapping[str, Any]] | None:
    """Return the recurring tariff that a file holds, if it is one."""
    answers = ((layout, _ask(layout, layout.contract, opened)) for layout in layouts)
    return next(((layout, found) for layout, found in answers if found), None)


def price_blocks(opened: Opened, layouts: list[PriceLayout], hints: PriceHints) -> list[Block]:
    """Return a file's tables, each with its layout if one fits."""
    for layout in layouts:
        if records := _ask(layout, layout.records, opened):
            tables = tables_in(list(map(dict, records)), opened.source)
            return [Block(table, opened.source, layout=layout) for table in tables]
    blocks = [block for raw in opened.tables(hints.spelling.sheet) for block in blocks_in(raw, opened.source, PRICE)]
    if not blocks:
        raise no_table(opened.source, hints)
    return [_recognised(block, [one for one in layouts if hints.layout or _fits(one, block.table)]) for block in blocks]


def _recognised(block: Block, fitting: list[PriceLayout]) -> Block:
    best, table = max(fitting, key=lambda layout: len(layout.header) + bool(layout.title), default=None), block.table
    if best and best.names and not any(table.header):
        table = replace(table, header=(*best.names, *table.header[len(best.names) :])[: len(table.header)])
    return replace(block, table=table, layout=best)


def _fits(layout: PriceLayout, table: Table) -> bool:
    above = [text(cell)[:LONGEST] for row in table.title for cell in row]
    titled = layout.title is None or any(re.fullmatch(layout.title, cell, re.IGNORECASE) for cell in above)
    return bool(layout.header or layout.title) and titled and all(matching((p,), table) for p in layout.header)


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
