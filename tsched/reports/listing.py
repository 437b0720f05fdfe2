"""A small table that the terminal, the page and the workbook each lay out in their own way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from tsched.reports.terms import Terms, quantity

# On a page, a "note" stands under the cell before it, and an "id" is not broken over lines.
Kind = Literal["text", "note", "id", "number", "money", "time", "due", "span"]


@dataclass(frozen=True)
class Listing:
    """Rows of values, of the kinds that `columns` gives beside their titles. None is an empty cell.

    Attributes
    ----------
    name
        What a page's style sheet knows it by.
    summed
        The last row is the total.
    marked
        The rows that stand out.
    """

    name: str
    title: str
    columns: Sequence[tuple[str, Kind]]
    rows: Sequence[Sequence[Any]]
    remarks: Sequence[str] = ()
    summed: bool = False
    marked: frozenset[int] = frozenset()

    def header(self, terms: Terms) -> list[str]:
        return [terms.in_currency(title) if kind == "money" else title for title, kind in self.columns]

    def texts(self, terms: Terms, most: int | None = None) -> list[list[str]]:
        """Return the rows in words: all, or the first."""
        tell: dict[Kind, Callable[[Any], str]] = {
            "text": str,
            "note": str,
            "id": str,
            "number": quantity,
            "money": terms.amount,
            "time": lambda time: terms.time(time, year=False),
            "due": terms.due,
            "span": terms.span,
        }
        return [
            ["" if cell is None else tell[kind](cell) for cell, (_, kind) in zip(row, self.columns, strict=True)]
            for row in self.rows[:most]
        ]
