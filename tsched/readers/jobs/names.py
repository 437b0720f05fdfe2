"""Names in a job table's cells: lists of them, and slips of the finger."""

import re
from collections.abc import Collection, Iterable

from tsched.readers.faults import closest
from tsched.readers.values.cells import LONGEST, Cell, composed, folded, is_missing

_LOOK_ALIKE = str.maketrans("oil", "011")
_LIKENESS = 0.75
# So many names are compared with all the others.
MOST_DOUBTED = 300


def split_names(cell: Cell, names: Collection[str]) -> list[str]:
    """Return the names in a cell. One that is known whole may have a comma in it."""
    written = "" if is_missing(cell) else composed(cell)
    if written and (written in names or folded(written) in names):
        return [written]
    # Where the comma is the decimal mark, a spreadsheet makes a number of 1,2.
    if isinstance(cell, float) and all(part in names for part in written.split(".")):
        return written.split(".")
    parts = [part.strip() for part in re.split(r"[;\n]", written)]
    parts = [
        one.strip() for part in parts for one in ([part] if folded(part) in names or part in names else part.split(","))
    ]
    return list(filter(None, parts))


def as_number(name: str) -> str:
    """Return `007` and `7.0` as `7`: a program may have taken ids for numbers in one column only."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", folded(name)).lstrip("0")


class Slips:
    """Finds the name that another is a slip for. Names that differ in a number, as 4101 and 4102 do, are no slips."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_look: dict[str, str] = {}
        self._by_numbers: dict[tuple[str, ...], list[str]] = {}
        for name in names:
            self._by_look.setdefault(_look(name), name)
            self._by_numbers.setdefault(_numbers(name), []).append(name)

    def meant_by(self, name: str) -> str | None:
        alike = (one for one in self._by_numbers.get(_numbers(name), [])[:500] if _one_word_misspelt(name, one))
        return self._by_look.get(_look(name)) or next(alike, None)


def _look(name: str) -> str:
    """Return `H-1O40` and `h1040` as one."""
    return re.sub(r"(?<!\d)[\W_]|[\W_](?!\d)", "", folded(name[:LONGEST])).translate(_LOOK_ALIKE)


def _numbers(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\d+", name[:LONGEST]))


def _one_word_misspelt(name: str, other: str) -> bool:
    own, theirs = (re.findall(r"[^\W\d_]+", name[:LONGEST].lower()) for name in (name, other))
    pairs = [pair for pair in zip(own, theirs, strict=False) if pair[0] != pair[1]]
    if len(own) != len(theirs) or len(pairs) != 1:
        return False
    return max(map(len, pairs[0])) > 3 and bool(closest(pairs[0][0], pairs[0][1:], _LIKENESS))


def garbled(name: str, others: Iterable[str]) -> str | None:
    """Return a name that is near in any way but one other digit: H1004 and H104 for H1040, but not H1050."""

    def renumbered(other: str) -> bool:
        return re.sub(r"\d", "0", folded(other)) == re.sub(r"\d", "0", own) and sorted(folded(other)) != sorted(own)

    own = folded(name)
    return closest(name, (other for other in others if not renumbered(other)), 0.8)
