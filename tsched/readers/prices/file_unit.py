"""What unit a price file's prices are in."""

import re
from dataclasses import replace
from functools import reduce

from tsched.model import InputError
from tsched.model.errors import ask
from tsched.model.faults import Choice, Fault
from tsched.model.time_zones import country_of
from tsched.readers.faults import shown
from tsched.readers.prices.hints import PriceHints
from tsched.readers.prices.units import Unit, at_home, coin_in, find_unit, usual_units
from tsched.readers.series.channels import Channel
from tsched.readers.series.hints import contradiction
from tsched.readers.series.rows import distinct_values
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import text, words
from tsched.readers.values.headings import ABOUT_UNIT

_UNIT_COLUMN = re.compile(rf"{ABOUT_UNIT.pattern}|unit|currency|währung|\b(ccy|valuta)\b")


def title_unit(table: Table) -> Unit:
    """Return the unit that the lines above a table give, if they give just one."""
    cells = [text(cell) for row in table.title for cell in row]
    units = [find_unit(cell) if find_unit(cell).kwh else coin_in(cell) for cell in cells] + [
        find_unit(text(row[1])) for row in table.title if len(row) > 1 and _UNIT_COLUMN.search(words(text(row[0])))
    ]
    units = list(dict.fromkeys(units))
    return (
        reduce(Unit.completed, units, Unit()) if all(one.agrees(other) for one in units for other in units) else Unit()
    )


def settle_unit(channel: Channel, in_cells: set[str], hints: PriceHints) -> tuple[Unit, str]:
    """Return the prices' unit, and who said so."""
    table, index, layout = channel.table, channel.column, channel.block.layout
    # A workbook may show the unit with each number, through the cell's format.
    formats = {table.format_text(row, index) for row in range(len(table.rows) if table.formats else 0)}
    said = [find_unit(channel.heading), *map(find_unit, sorted(in_cells))]
    said += [unit for unit in map(find_unit, sorted(formats)) if unit.kwh]
    for other, name in enumerate(table.header) if not (said[0].kwh and said[0].currency) else ():
        if other != index and (_UNIT_COLUMN.search(words(name)) or find_unit(text(table.rows[0][other])).kwh):
            said += map(find_unit, distinct_values(table, other)[:100])
    stated = Unit()
    for unit in said:
        if not stated.agrees(unit):
            raise InputError(f"{table.source}: its prices are given both in {stated} and in {unit}. Keep one unit.")
        stated = stated.completed(unit)
    if not (stated.kwh and stated.hundredths is not None) and stated.agrees(above := title_unit(table)):
        stated = stated.completed(replace(above, coin=None) if stated.currency and not above.kwh else above)
    stated = at_home(stated, hints.unit.currency, country_of(str(hints.plant_zone)))
    if stated.coin and stated.kwh and not hints.unit.kwh:
        raise _which_money(table.source, stated, stated.currency or hints.unit.currency)
    if stated.coin and hints.unit.kwh:
        # It may be a thousandth too, which only another energy can say.
        stated = Unit(stated.currency)
    if not stated.agrees(hints.unit):
        key = "unit" if hints.unit.kwh else "currency"
        raise contradiction(f"{table.source}: it states its prices in {stated}", key, hints.unit)
    unit = stated.completed(hints.unit)
    settled = unit.or_usual(layout.unit if layout else None)
    if not settled.kwh:
        doubt = f"{table.source}: nothing gives the unit of the column {table.label(index)}."
        raise ask(doubt, "unit", [str(replace(unit, kwh=1))] if unit.hundredths else usual_units(unit.currency))
    source = "as the file says" if stated.kwh else "as you gave it" if unit.kwh else "as usual for this layout"
    return settled, source


def _which_money(source: str, stated: Unit, currency: str | None) -> InputError:
    kwh = stated.kwh or 1
    units = {"hundredths": Unit(None, True, kwh), "whole units of the currency": Unit(currency, False, kwh)}
    units["thousandths" if kwh < 1000 else "thousands"] = Unit(currency, False, kwh * (1000 if kwh < 1000 else 1e-3))
    choices = tuple(Choice(("unit",), str(unit), meaning) for meaning, unit in units.items())
    doubt = f"its unit has {shown(stated.coin)}, which we do not understand. What do the prices count?"
    return InputError(Fault(doubt, (source,), ("unit",), choices))
