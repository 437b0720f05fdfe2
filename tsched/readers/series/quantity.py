"""What tells a price from a meter's reading on the route that they share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from tsched.readers.tables.table import Table
from tsched.readers.values.cells import Cell
from tsched.readers.values.numbers import unit_beside


@dataclass(frozen=True)
class Quantity:
    """How to know a quantity in a file.

    Attributes
    ----------
    is_unit
        Whether a text is only its unit, as beside a number or in a row of units.
    unit_in
        The unit that a heading holds, spelt plainly; empty if it has none.
    is_named_in
        Whether a heading speaks of it.
    kind_of
        What a row's label says that makes it another series, even if no other row has its time.
    title_says
        What the lines above a table say of its values. Only tables that agree in this are joined.
    """

    is_unit: Callable[[str], object]
    unit_in: Callable[[str], str]
    is_named_in: Callable[[str], object]
    kind_of: Callable[[str], Hashable]
    title_says: Callable[[Table], Hashable]

    def is_value(self, cell: Cell) -> bool:
        """Whether a cell is a number, alone or with such a unit."""
        unit = unit_beside(cell)
        return unit is not None and (not unit or bool(self.is_unit(unit)))
