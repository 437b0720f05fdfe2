"""Numbers with a decimal point or comma, and with or without thousands marks."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from statistics import median

from tsched.model.errors import InputError, ask
from tsched.model.instance import MAX_MAGNITUDE
from tsched.readers.faults import shown
from tsched.readers.values.cells import LONGEST, Cell, text

POWER_UNITS, ENERGY_UNITS = {"kW": 1.0, "MW": 1000.0, "W": 0.001}, {"kWh": 1.0, "MWh": 1000.0}
_SPELLING = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
# The full-width forms of East Asian keyboards.
_SPELLING |= {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}
_AMOUNT = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>[$€£¥]|[A-Z]{3} |)\s?(?P<inner>-?)"
    r"(?P<digits>(?:\d{1,3}(?:[ ']\d{3})+(?!\d)|\d|[.,]\d)[\d.,]*(?:[eE][-+]?\d{1,3})?)"
    r"\s*(?P<after>-|(?:[^\W\d_]|[$€£¥¢])[^\d,;]*[23]?|)"
)
_WITH_POINT = re.compile(r"(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][-+]?\d+)?")
_SWAP = str.maketrans(".,", ",.")
_THREE_PLACES = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MANY = 12
_PLAIN = re.compile(r"-?\d{1,12}(?:[.,](?:\d{1,2}|\d{4,20}))?")


def _parts(written: str) -> tuple[str, str] | None:
    """Return the signed digits, and the unit beside them."""
    written = written.translate(_SPELLING)
    if written.startswith("(") and written.endswith(")"):
        written = "-" + written[1:-1]
    found = _AMOUNT.fullmatch(written) if len(written) <= LONGEST else None
    if not found:
        return None
    after = found["after"].lstrip("-")
    minus = (found["sign"] == "-") + (found["inner"] == "-") + (found["after"] == "-")
    digits = found["digits"].replace(" ", "").replace("'", "")
    return None if minus > 1 else ("-" * minus + digits, (found["before"] + after).strip())


def _readings(digits: str) -> dict[str, float]:
    """Return the value under each decimal mark that makes sense of the digits."""
    spellings = {".": digits, ",": digits.translate(_SWAP)}
    return {mark: float(s.replace(",", "")) for mark, s in spellings.items() if _WITH_POINT.fullmatch(s.lstrip("-"))}


def unit_beside(cell: Cell) -> str | None:
    """Return the unit written with a number, which may be empty; None if the cell holds no number."""
    if not isinstance(cell, str):
        return "" if cell == cell else None
    parts = _parts(cell.strip())
    return parts[1] if parts and _readings(parts[0]) else None


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """Return the decimal marks that these cells prove to be in use."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and (parts := _parts(cell.strip())) and len(found := _readings(parts[0])) == 1:
            marks |= found.keys()
    return marks


class Unclear:
    """A column's numbers such as `1.200`, whose mark may be for decimals or for thousands, and what the rest shows.

    Attributes
    ----------
    mark, least
        The mark that they have, "" if they differ; and the smallest of them if it is the decimal mark.
    """

    def __init__(self, cells: Iterable[str]) -> None:
        digits = [parts[0].lstrip("-") for cell in cells if (parts := _parts(cell.strip()))]
        self._written = [one for one in digits if _THREE_PLACES.fullmatch(one)]
        self._whole = [float(one) for one in digits if one.isdecimal() and float(one)]
        self._small = [float(one.replace(",", ".")) for one in self._written]
        marks = {one[-4] for one in self._written}
        self.mark, self.least = marks.pop() if len(marks) == 1 else "", min(self._small, default=0)

    def votes(self) -> set[str]:
        """Return the decimal mark that the column speaks for, if any."""
        if not self.mark:
            return {".", ","}
        if not self._whole:
            # So many numbers with thousands would hardly all lie between a thousand and a million.
            return {"."} if self.mark == "." and len(self._written) >= _MANY else set()
        # Who writes 480 without decimals does not write 1.2 as 1.200.
        padded = any(one.endswith("0") for one in self._written)
        if median(self._whole) / median(self._small) < 1000**0.5:
            return set() if padded else {self.mark}
        # Three decimals in each of several numbers, and never one or two, are no chance either.
        return {self.mark.translate(_SWAP)} if padded or len(self._written) > 2 else set()


class Numbers:
    """Reads one column's numbers. `1,234` is settled by the stated mark, or else by `infer`, or refused."""

    def __init__(self, stated: str | None = None, infer: Callable[[], str | None] = lambda: None) -> None:
        self._stated = stated
        self._infer = infer

    @cached_property
    def _mark(self) -> str | None:
        return self._stated or self._infer()

    def amount(self, cell: Cell) -> tuple[float, str]:
        """Return a cell's number and the unit written with it."""
        if not isinstance(cell, str):
            value, unit = cell, ""
        elif not self._stated and _PLAIN.fullmatch(cell):
            return float(cell.replace(",", ".")), ""
        else:
            digits, unit = _parts(cell.strip()) or ("?", "")
            value = self._settle(cell.strip(), _readings(digits))
        if not abs(value) <= MAX_MAGNITUDE:
            raise InputError(f"{shown(text(cell))} is too large. Give a number below {MAX_MAGNITUDE:g}.")
        return value, unit

    def _settle(self, written: str, readings: dict[str, float]) -> float:
        if not readings:
            raise InputError(f"{shown(written)} is not a number. Write one like 12 or 12.5.")
        if self._stated and self._stated not in readings:
            raise InputError(f"{shown(written)} contradicts decimal: '{self._stated}'. Mend one of them.")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self._mark:
            return readings[self._mark]
        low, high = sorted(readings.values(), key=abs)
        raise ask(
            f"{shown(written)} is ambiguous: {low:g} or {high:g}? Write it without a thousands mark or with one "
            "more decimal, or say which is the decimal mark.",
            "decimal",
            ("point", "comma"),
        )


class _PlainNumbers(Numbers):
    """A plant file's numbers: a point is the decimal mark, and no key can say what an unclear comma is."""

    def _settle(self, written: str, readings: dict[str, float]) -> float:
        if len(set(readings.values())) < 2:
            return super()._settle(written, readings)
        if "," in written:
            low, high = sorted(readings.values(), key=abs)
            raise InputError(f"{shown(written)} is ambiguous: {low:g} or {high:g}? Write one of these.")
        return readings["."]


PLAIN_NUMBERS = _PlainNumbers()


def _plain(value: object) -> tuple[float, str]:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{shown(value)} is not a number. Write one like 12 or 12.5.")
    return PLAIN_NUMBERS.amount(str(value))


def plain_amount(value: object) -> float:
    """Read money in a plant file. Its currency may stand beside it."""
    number, unit = _plain(value)
    return tidy(number) if re.fullmatch(r"[A-Z]{3}|[$€£¥]", unit) else plain_number(value)


def plain_number(value: object, units: dict[str, float] | None = None) -> float:
    """Read a number of a plant file. `units` gives the factor of each unit that may follow it."""
    number, unit = _plain(value)
    factors = {"": 1.0} | {name.lower(): factor for name, factor in (units or {}).items()}
    if unit.lower() not in factors:
        remedy = f"Use {' or '.join(units)}." if units else "Give the number alone."
        raise InputError(f"the unit of {shown(value)} does not fit here. {remedy}")
    return tidy(number * factors[unit.lower()])


def may_have_thousands(written: str) -> bool:
    """Whether a number such as `1.500 kW` would be a thousand times larger where the point marks thousands."""
    parts = _parts(written)
    return bool(parts and "." in parts[0] and _THREE_PLACES.fullmatch(parts[0].lstrip("-")))


def tidy(number: float) -> float:
    """Return a whole number as an int, so that it is written as it was typed."""
    return int(number) if number.is_integer() else number
