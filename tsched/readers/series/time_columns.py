"""Find the columns that tell the time, by their content and their names."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from tsched.model.wall_clock import DAY, HOUR
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import is_missing, text, words
from tsched.readers.values.dates import read_hours, read_time, split_stamp
from tsched.readers.values.headings import ABOUT_RECORD
from tsched.readers.values.numbers import unit_beside


def _any_word(names: str) -> re.Pattern[str]:
    return re.compile(rf"\b({'|'.join(names.split())})\b")


PRICE_WORD = re.compile(
    r"pri[cjsx]|preis|pre[czç]|cen[ay]|hin[dt]|\bár\b|fiyat|tarif|cost|spot|l[bm]?mp|day ?ahead|プライス|価格"
    r"|\b(rrp|mcp|smp|spp|usep|hoep|pun|ptf|rce|pld|rate|total)\b"
)
_END = re.compile(
    r"(\b|interval|hour|time|date|period)(end|ending|ended|to)(time|date|stamp|\b)"
    r"|\b(he|until|till?|bis|ende|fin|fine|hasta|tot|eind|slutt?|loppu|do|stop)\b"
)
_START = re.compile(r"start|begin|\b(hb|from|von|ab|anfang|début|debut|inicio|inizio|desde|van|fra|från|alku|od)\b")
_TIME = re.compile(
    r"time|date|zeit|datum|epoch|unix|millis|stamp|fecha|tijd|\b(ts|t|x|day|tag|data|dato|doba|mtu|utc)\b"
)
_DATE = re.compile(r"\b(date|datum|fecha)\b")
_HOUR = re.compile(r"hour(?!ly)|\b(he|hb|h|hrs?|stunde|heure|hora|ora|uur|godzina|hodina|tunti|timme|time|saat|óra)\b")
_PERIOD = re.compile(r"per[ií]od|interval|quarter|viertel|half|\b(sp|tp|slot|block|mtu|isp|qh|position)\b")
_PARTS = {
    "year": _any_word("year yr yyyy jahr año ano année anno jaar"),
    "month": _any_word("month mm monat mes mois mese maand"),
    "day": _any_word("day dd tag día dia jour giorno dag"),
    "minute": _any_word("minute minutes min minuto"),
}
DAY_FRACTION = re.compile(r"[01]|0[.,]\d+")
# What databases put before a time of day that has no date.
_DUMMY_DATE = re.compile(r"(1899-12-3[01]|1900-01-01|1970-01-01|30[./]12[./]1899|12/30/1899)[ T]")
_ZONE = re.compile(r"time ?zone|zeitzone|offset|\btz\b")
_FLAG = re.compile(r"\bdst|repeated|daylight|summer ?time|sommerzeit")
_NUMBERED = re.compile(
    r"(?:(?:hour|hr|he|h|period|stunde|hora|ora|sp|p|qh?)[ _.]?(?:ending ?)?)?"
    r"(\d{1,3})(?:\.0|[시時])? ?([abx*]?)(?: ?q([1-4]))?",
    re.IGNORECASE,
)
_RANGES = (r"\s+(?:[-–—]|to|bis)\s+", r"/(?=\d{4}-)", r"(?<=:\d\d)[-–](?=\d\d?[:./])", r"(?<= \d\d)[-–](?=\d\d$)")


@dataclass(frozen=True)
class TimeColumn:
    """A column that says something about time.

    Attributes
    ----------
    kind
        stamp, date, clock, number (of the hour or period), year, month, day, minute, zone or flag.
    side
        "start" or "end" if its name says which; "both" if each cell holds a span.
    coding
        How its cells are written, if not plainly: "epoch", "serial", "fraction" (of a day), "with year",
        "4 digits" or "6 digits" (of a time), or the pattern that splits a span.
    absolute
        Its cells carry their offset from UTC.
    """

    index: int
    kind: str
    side: str = ""
    coding: str = ""
    absolute: bool = False


@lru_cache(maxsize=4096)
def period_number(written: str) -> tuple[int, str] | None:
    """Read `7`, `HE 07`, `3B`, `02X` or `H3B Q2` as a number and a mark."""
    found = _NUMBERED.fullmatch(written.strip())
    if not found:
        return None
    return int(found[1]) if not found[3] else 4 * int(found[1]) - 4 + int(found[3]), found[2].upper()


def is_time(written: str) -> bool:
    """Whether a cell is a date, a time of day or a span of hours, and no plain number."""
    if split_stamp(written):
        return not written.isdecimal() or len(written) in (8, 10, 12, 14)
    return bool((read_time(written) and unit_beside(written) != "") or read_hours(written))


def names_time(heading: str) -> bool:
    return any(pattern.search(words(heading)) for pattern in (_TIME, _HOUR, _PERIOD))


def names_hours(heading: str) -> bool:
    return bool(_HOUR.search(words(heading))) and not _PERIOD.search(words(heading))


def find_time_columns(table: Table, skipped: Collection[int] = ()) -> list[TimeColumn]:
    found: list[TimeColumn] = []
    for index, heading in enumerate(table.header):
        name = words(heading)
        follows_date = bool(found) and found[-1].index == index - 1 and found[-1].kind in ("date", "day")
        if index in skipped or ABOUT_RECORD.search(name):
            continue
        if column := _classify(table, index, name, follows_date):
            found.append(column)
    if any(column.kind == "date" for column in found) and not any(c.kind in ("clock", "number") for c in found):
        others = (index for index in range(len(table.header)) if index not in skipped)
        found += [TimeColumn(index, "number") for index in others if _counts_periods(table, index)][:1]
    return found or _record_times(table)


def _record_times(table: Table) -> list[TimeColumn]:
    """A logger has no other time than that at which each value changed, and so few are alike."""
    about = [index for index, heading in enumerate(table.header) if ABOUT_RECORD.search(words(heading))]
    varied = [index for index in about if len(set(table.sample(index))) > max(3, 0.3 * len(table.sample(index)))]
    found = (_dated(index, list(map(text, table.filled(index))), "", timely=False) for index in varied)
    return [column for column in found if column and column.kind == "stamp"][:1]


def _most(cells: list[str], test: Callable[[str], object]) -> bool:
    failures = (cell for cell in cells if not test(cell))
    return bool(cells) and next(islice(failures, (2 * len(cells) - 1) // 5, None), None) is None


def _classify(table: Table, index: int, name: str, follows_date: bool) -> TimeColumn | None:
    filled = [text(cell) for cell in table.sample(index) if not is_missing(cell)]
    if not filled:
        return None
    starts, ends = _START.search(name), _END.search(name)
    side = "start" if starts and not ends else "end" if ends and not starts else ""
    if _ZONE.search(name) and not any(map(split_stamp, filled)):
        return TimeColumn(index, "zone", side)
    if _FLAG.search(name) and all(len(cell) < 6 for cell in filled[:2]):
        return TimeColumn(index, "flag")
    # Footers such as "Total" do not count.
    cells = [cell for cell in filled if re.search(r"\d", cell)]
    if len(cells) * 2 < len(filled):
        return TimeColumn(index, "zone", side) if set(filled) <= {"CET", "CEST", "MEZ", "MESZ", "UTC"} else None
    timely = bool(_TIME.search(name) or side or index == 0 or not name or name.startswith("column "))
    if follows_date and _most(cells, _DUMMY_DATE.match):
        return TimeColumn(index, "clock", side)
    if follows_date and _TIME.search(name) and _are_packed_times(cells):
        return TimeColumn(index, "clock", side, f"{2 * ((max(map(len, cells)) + 1) // 2)} digits")
    if dated := _dated(index, cells, side, timely, named=bool(_DATE.search(name))):
        return dated
    if _most(cells, read_hours):
        return TimeColumn(index, "clock", "both")
    if _most(cells, lambda cell: read_time(cell) and re.search(r":|\d ?[ap]\.?m|\dh|uhr", cell, re.IGNORECASE)):
        return TimeColumn(index, "clock", side)
    if PRICE_WORD.search(name) and not re.search(r"pricing (hour|interval)", name):
        return None
    if (
        (_HOUR.search(name) or _TIME.search(name))
        and all(re.fullmatch(r"\d\d?\.[0-5][05]|\d\d[0-5][05]", c) and read_time(c) for c in cells)
        and not _PARTS["year"].search(name)
    ):
        return TimeColumn(index, "clock", side)
    if _TIME.search(name) and follows_date and _are_fractions(cells):
        return TimeColumn(index, "clock", side, "fraction")
    if _PARTS["month"].search(name) and _most(cells, re.compile(r"20\d\d-?[01]\d").fullmatch):
        return TimeColumn(index, "month", coding="with year")
    for kind, pattern in _PARTS.items():
        if pattern.search(name) and len(name.split()) < 3 and _most(cells, str.isdecimal):
            return TimeColumn(index, kind)
    named = _HOUR.search(name) or _PERIOD.search(name) or name in ("from", "to", "start", "end", "von", "bis")
    if _most(cells, period_number) and (named or (follows_date and _counts_periods(table, index))):
        return TimeColumn(index, "number", side)
    return None


def _are_packed_times(cells: list[str]) -> bool:
    """Whether these are times as whole numbers, which lose their leading zeros: 0, 30, 100 or 0, 3000, 10000."""
    width = 4 if max(map(len, cells)) <= 4 else 6
    packed = re.compile(r"([01]\d|2[0-4])[0-5][05](00)?")
    return any(len(cell) > 2 for cell in cells) and all(packed.fullmatch(cell.zfill(width)) for cell in cells)


def _are_fractions(cells: list[str]) -> bool:
    """Whether these are times of day that lost their format in Excel: whole minutes, as parts of a day."""
    if not all(map(DAY_FRACTION.fullmatch, cells)):
        return False
    minutes = {1440 * float(cell.replace(",", ".")) for cell in cells}
    return len(minutes) > 3 and all(abs(minute - 5 * round(minute / 5)) < 0.1 for minute in minutes)


def _counts_periods(table: Table, index: int) -> bool:
    """Whether a column without a telling name runs through a day's numbers."""
    if not _most(list(map(text, table.sample(index))), period_number):
        return False
    numbers = {found[0] if (found := period_number(text(cell))) else -1 for cell in set(table.column(index))}
    return numbers >= set(range(4, 24)) and max(numbers) in (23, 24, 25, 46, 47, 48, 50, 92, 95, 96, 100, 288)


def _dated(index: int, cells: list[str], side: str, timely: bool, *, named: bool = False) -> TimeColumn | None:
    if max(map(len, cells)) < len("45572"):
        return None
    for pattern in _RANGES if _most(cells, lambda cell: " " in cell or ":" in cell) else ():
        if _are_spans(cells, pattern):
            return TimeColumn(index, "stamp", "both", pattern)
    stamps = [stamp for stamp in map(split_stamp, cells) if stamp and (not stamp[1] or read_time(stamp[1]))]
    digits_only = _most(cells, str.isdecimal)
    if len(stamps) > (0.9 if digits_only else 0.6) * len(cells) and (timely or not digits_only):
        times = [time for _, rest in stamps if (time := read_time(rest))]
        kind = "stamp" if any(time.seconds for time in times) or len(times) == len(cells) == 1 else "date"
        return TimeColumn(index, kind, side, absolute=len(times) == len(stamps) and all(time.zone for time in times))
    if timely and _most(cells, re.compile(r"[1-4]\d{9}(\d{3}){0,3}(\.0+)?").fullmatch):
        return TimeColumn(index, "stamp", side, "epoch", absolute=True)
    if timely and (index < 3 or named) and _most(cells, re.compile(r"(3[6-9]|[45]\d)\d{3}([.,]\d+)?").fullmatch):
        days = [float(cell.replace(",", ".")) for cell in cells[:20] if re.fullmatch(r"\d+([.,]\d+)?", cell)]
        if days and max(days) - min(days) < 20 and (index == 0 or named or not digits_only):
            return TimeColumn(index, "date" if digits_only and len(set(days)) < 3 else "stamp", side, "serial")
    return None


def _are_spans(cells: list[str], pattern: str) -> bool:
    def is_span(cell: str) -> bool:
        left, right, *_ = *re.split(pattern, cell, maxsplit=1), ""
        begin, end = read_time((split_stamp(left) or ("", ""))[1]), read_time(right)
        if not begin or not end or pattern == _RANGES[0]:
            return bool(begin and (end or split_stamp(right)))
        # Without spaces, 00:00-01:00 may be an offset; a span's two times stay close all day.
        return "T" not in left and 0 < (end.seconds - begin.seconds) % DAY <= HOUR

    return _most(cells, is_span)
