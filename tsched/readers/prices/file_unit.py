"""What unit a price file's prices are in."""

import re
from dataclasses import replace
from functools import reduce

from tsched.model import InputError
from tsched.model.time_zones import country_of
from tsched.readers.faults import shown
from tsched.readers.prices.hints import Hints
from tsched.readers.prices.questions import ask
from tsched.readers.prices.selection import distinct_values
from tsched.readers.prices.units import Unit, at_home, coin_in, find_unit, usual_units
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import text, words
from tsched.readers.values.headings import ABOUT_UNIT
from tsched.registry import PriceLayout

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


def settle_unit(
    table: Table, index: int, in_cells: list[Unit], hints: Hints, layout: PriceLayout | None
) -> tuple[Unit, str]:
    """Return the prices' unit, and who said so."""
    said = [find_unit(table.header[index]), *in_cells]
    for other, name in enumerate(table.header) if not (said[0].kwh and said[0].currency) else ():
        if other != index and (_UNIT_COLUMN.search(words(name)) or find_unit(text(table.rows[0][other])).kwh):
            said += map(find_unit, distinct_values(table, other)[:100])
    stated = Unit()
    for unit in said:
        if not stated.agrees(unit):
            raise InputError(
                f"{table.source}: its prices are given both in {stated} and in {unit}. "
                "Keep one unit, or pick rows with where under tariff."
            )
        stated = stated.completed(unit)
    if not (stated.kwh and stated.hundredths is not None) and stated.agrees(above := title_unit(table)):
        stated = stated.completed(replace(above, coin=None) if stated.currency and not above.kwh else above)
    stated = at_home(stated, hints.unit.currency, country_of(str(hints.plant_zone)))
    if stated.coin and stated.kwh and not hints.unit.kwh:
        whole = Unit(stated.currency or hints.unit.currency, False, stated.kwh)
        doubt = f"its unit has {shown(stated.coin)}, which is no money that we know. Are the prices in hundredths?"
        raise ask(f"{table.source}: {doubt}", "unit", [str(Unit(None, True, stated.kwh)), str(whole)])
    if stated.coin and hints.unit.kwh:
        # It may be a thousandth too, which only another energy can say.
        stated = Unit(stated.currency)
    if not stated.agrees(hints.unit):
        raise InputError(
            f"{table.source}: it states its prices in {stated}, which contradicts the unit or currency under tariff "
            f"({hints.unit}). Remove that key, or pick another column."
        )
    unit = stated.completed(hints.unit)
    settled = unit.or_usual(layout.unit if layout else None)
    if not settled.kwh:
        doubt = f"{table.source}: nothing gives the unit of the column {table.label(index)}."
        raise ask(doubt, "unit", [str(replace(unit, kwh=1))] if unit.hundredths else usual_units(unit.currency))
    source = "as the file says" if stated.kwh else "as given under tariff" if unit.kwh else "as usual for this layout"
    return settled, source
