"""A table's cell is text, or a number where the file has a type for numbers."""

import re
import unicodedata
from functools import lru_cache

Cell = str | float
# No number, date or heading is longer, and patterns stay quick.
LONGEST = 200
# What a workbook's cell reads as where its formula was saved without a value.
UNSAVED_FORMULA = "#FORMULA!"
# The words for a switch, wherever one is read.
FLAGS = {"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False, "1": True, "0": False}

_ERROR = re.compile(r"#(N/A|NV|NAME\?|GETTING_DATA|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|BEZUG|WERT|ZAHL|FORMULA)!)")
_NOTHING = {"", "-", "--", "---", "–", "—", "n/e", "n/a", "na", "n.a.", "#n/a", "#nv", "nan", "nat", "null", "none"}


def text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e21 else repr(cell)


def composed(cell: Cell) -> str:
    """Return a name with each accent joined to its letter; macOS may store them apart."""
    return unicodedata.normalize("NFC", text(cell))


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, or says in a usual way that it has no value."""
    return cell.strip().lower() in _NOTHING if isinstance(cell, str) else cell != cell


def is_error(cell: Cell) -> bool:
    """Whether a cell holds what a formula left that failed, or that was saved without its value."""
    return isinstance(cell, str) and "#" in cell and bool(_ERROR.fullmatch(cell.strip()))


def folded(name: str) -> str:
    """Return a name without the differences that nobody means: case, spacing, and how accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@lru_cache(maxsize=4096)
def words(heading: str) -> str:
    """Return a heading as lower-case words: `SpotPriceEUR` and `spot_price (EUR)` are both `spot price eur`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", heading[:LONGEST])
    return " ".join(re.findall(r"[^\W_]+", folded(spaced)))
