"""A small table that the terminal, the page and the workbook each lay out in their own way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from tsched.reports.terms import Terms

Kind = Literal["text", "money", "time", "due", "span"]


@dataclass(frozen=True)
class Listing:
    """Rows of values, of the kinds that `columns` gives beside their titles. None is an empty cell.

    Attributes
    ----------
    name
        What a page's style sheet knows it by.
    summed
        The last row is the total.
    """

    name: str
    title: str
    columns: Sequence[tuple[str, Kind]]
    rows: Sequence[Sequence[Any]]
    remarks: Sequence[str] = ()
    summed: bool = False

    def header(self, terms: Terms) -> list[str]:
        return [terms.in_currency(title) if kind == "money" else title for title, kind in self.columns]

    def texts(self, terms: Terms, most: int) -> list[list[str]]:
        """Return the first rows in words."""
        tell: dict[Kind, Callable[[Any], str]] = {
            "text": str,
            "money": terms.amount,
            "time": lambda time: terms.time(time, year=False),
            "due": terms.due,
            "span": terms.span,
        }
        return [
            ["" if cell is None else tell[kind](cell) for cell, (_, kind) in zip(row, self.columns, strict=True)]
            for row in self.rows[:most]
        ]
