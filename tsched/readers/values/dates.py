"""Dates and times of day in their many spellings. A day is a count of days since 1970."""

import re
from collections.abc import Callable, Iterable
from datetime import date, tzinfo
from functools import lru_cache
from typing import NamedTuple

from tsched.model.errors import InputError, ask
from tsched.model.wall_clock import DAY, EPOCH, HOUR, as_date, instants
from tsched.readers.faults import nearest, shown
from tsched.readers.limits import FIRST_YEAR, LAST_YEAR
from tsched.readers.values.cells import LONGEST, folded
from tsched.readers.values.zones import fixed_offset

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_FOREIGN_MONTHS = (
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari mrt april mei juni juli augustus september oktober november december",
    "jänner feber mrz april maj juni juli augusti september oktober november desember",
)
_EXCEL_DAYS_TO_1970 = 25569
_NAME = r"[^\W\d_]{3,10}\.?"
_NTH = r"\d{1,2}(?:st|nd|rd|th|\.)?"
_STAMP = re.compile(
    r"(?:[^\W\d_]{2,10}\.?,? )??"
    r"(\d{4}[-/.年] ?\d{1,2}[-/.月] ?\d{1,2}(?!\d)[日.]?"
    r"|\d{1,2}[-/.] ?\d{1,2}[-/.] ?(?:\d{4}|\d{2})(?!\d)"
    rf"|\d{{4}}[-/., ]{{0,2}}{_NAME}[-/ ]?{_NTH}(?![\d:])"
    rf"|{_NTH}(?:[-/ ]| de | of )?{_NAME}(?: de |[-/, ]{{0,2}})(?:\d{{4}}|'?\d{{2}})(?![\d:])"
    rf"|{_NAME}[-/ ]{_NTH}(?:(?:, ?|[-/ ])\d{{4}}|,? '\d\d)(?!\d)"
    r"|(?:19|20|21)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?![.,]))"
    r"(.{0,80})"
)
_TIME = re.compile(
    r"(?:[T_:,\s]|- |at |um |klo?\.? )*"
    r"(?:(?P<hour>\d{1,2})(?P<inner>[AB](?=:))?"
    r"(?:(?P<colon>[:.h]?)(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d)(?P<part>[.,]\d+)?)?)?)"
    r"\s*(?P<half>[AP]\.?M\.?)?(?: ?(?:Uhr|h)\b)?\s*(?P<mark>[ABX]\b|\*)?"
    r"\s*\(?(?P<zone>(?:UTC|GMT)? ?[-+]\d{1,2}(?::?\d\d)?|[A-Z]{1,5})?\)?(?: [A-Z]{3,4}|\[[\w/]+\]| \([\w ]{9,50}\))?",
    re.IGNORECASE,
)
_TIME_FIRST = re.compile(r"(\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?),? (\d{1,4}[-/.]\d\d?[-/.]\d{1,4})")
_DASH = re.compile(r"\s*(?:[-–—~～〜]|\bto\b|\bbis\b)\s*")


class TimeOfDay(NamedTuple):
    """Seconds after midnight, the zone or offset written with them, and a mark such as the B of `2B:00`."""

    seconds: int
    zone: str = ""
    mark: str = ""


def split_stamp(written: str) -> tuple[str, str] | None:
    """Return a text's date, and the rest."""
    found = _STAMP.fullmatch(written)
    if not found and (swapped := _TIME_FIRST.fullmatch(written)):
        found = _STAMP.fullmatch(f"{swapped[2]} {swapped[1]}")
    return (found[1], found[2]) if found else None


@lru_cache(maxsize=8192)
def read_time(written: str) -> TimeOfDay | None:
    """Read `06:00`, `6:00 PM`, `T06:00:00+02:00`, `24:00` and their like."""
    found = _TIME.fullmatch(written.strip()) if len(written) <= LONGEST else None
    if not found or (found["minute"] and not found["colon"] and len(found["hour"]) < 2):
        return None
    hour = int(found["hour"])
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found["half"][0] in "pP" else 0)
    rounding = round(float("0." + found["part"][1:])) if found["part"] else 0
    seconds = hour * HOUR + int(found["minute"] or 0) * 60 + int(found["second"] or 0) + rounding
    mark = (found["inner"] or found["mark"] or "").upper()
    return TimeOfDay(seconds, found["zone"] or "", mark) if seconds <= DAY else None


@lru_cache(maxsize=8192)
def read_hours(written: str) -> tuple[TimeOfDay, TimeOfDay] | None:
    """Read a span of the day such as `06:00-14:00`, `6 - 14` or `6am to 2pm`."""
    ends = [read_time(part) for part in _DASH.split(written[:LONGEST])]
    return (ends[0], ends[1]) if len(ends) == 2 and ends[0] and ends[1] else None


@lru_cache(maxsize=256)
def _month(name: str) -> int:
    tables = [MONTHS, *(names.split() for names in _FOREIGN_MONTHS)]
    found = {number for table in tables for number, month in enumerate(table, 1) if month.startswith(folded(name))}
    return found.pop() if len(found) == 1 else 0


@lru_cache(maxsize=16384)
def read_day(written: str, order: str) -> int | None:
    """Read a date that `split_stamp` found; None if the calendar has no such day."""
    digits = re.findall(r"\d+", written)
    name = re.search(r"[^\W\d_]{3,}", re.sub(r"(?<=\d)(st|nd|rd|th)", "", written))
    if len(digits) == 1:
        year, month, day = int(written[:4]), int(written[4:6]), int(written[6:])
    elif len(digits) == 2:
        digits.sort(key=lambda part: len(part) == 4)
        year, month, day = int(digits[1]), _month(name[0]) if name else 0, int(digits[0])
    elif len(digits[0]) == 4:
        year, month, day = map(int, digits)
    elif order == DAY_FIRST:
        day, month, year = map(int, digits)
    else:
        month, day, year = map(int, digits)
    short = len(digits[-1]) == 2 and len(digits[0]) < 4
    return day_number(year + 2000 * short, month, day)


def day_number(year: int, month: int, day: int) -> int | None:
    try:
        return (date(year, month, day) - EPOCH.date()).days
    except (ValueError, OverflowError):
        return None


def is_blank_date(written: str) -> bool:
    """Whether a text is a system's way to give no date: zeros, or the first or last day that it can store."""
    dated = (split_stamp(written) or [written])[0]
    if re.fullmatch(r"[-0./: ]*", dated) or re.search(r"\b9999\b", dated):
        return True
    numbers = sorted(map(int, re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", dated[:LONGEST]))))
    if len(numbers) < 2 or not re.search(r"\d{4}", dated):
        return False
    # A slip of the finger in the year of any other day is still an error.
    at_the_turn = numbers[:-1] in ([1, 1], [0, 1], [12, 30], [12, 31], [1], [30], [31])
    return at_the_turn and not FIRST_YEAR < numbers[-1] <= LAST_YEAR


def serial_wall(written: str) -> int | None:
    """Read a date that lost its format in Excel, such as 45572.25, to the minute."""
    if not re.fullmatch(r"\d{5}([.,]\d{1,20})?", written):
        return None
    return 60 * round((float(written.replace(",", ".")) - _EXCEL_DAYS_TO_1970) * 1440)


def order_named(headings: Iterable[str]) -> str | None:
    """Return the order that a heading such as `Due (dd/mm/yyyy)` gives."""
    said = " ".join(headings).lower()
    orders = {DAY_FIRST: r"\bdd?[-/.]mm?[-/.]y", MONTH_FIRST: r"\bmm?[-/.]dd?[-/.]y"}
    return next((order for order, pattern in orders.items() if re.search(pattern, said)), None)


def in_range(day: int) -> bool:
    return FIRST_YEAR <= as_date(day).year <= LAST_YEAR


def date_order(dates: Iterable[str], stated: str | None, prefer: Callable[[list[int], list[int]], str | None]) -> str:
    """Return DAY_FIRST or MONTH_FIRST for a file's dates; "" if it makes no difference.

    If the dates themselves allow both, `prefer` is asked with the days under each reading, in that order.
    """
    readings = {written: (read_day(written, DAY_FIRST), read_day(written, MONTH_FIRST)) for written in dates}
    differing = {written: pair for written, pair in readings.items() if pair[0] != pair[1]}
    by_day = next((written for written, pair in differing.items() if pair[1] is None), None)
    by_month = next((written for written, pair in differing.items() if pair[0] is None), None)
    if by_day and by_month:
        raise InputError(
            f"{shown(by_day)} has the day first and {shown(by_month)} the month. Write all like 2024-10-07."
        )
    proved = DAY_FIRST if by_day else MONTH_FIRST if by_month else None
    if stated and proved and stated != proved:
        raise InputError(f"{shown(by_day or by_month)} contradicts dates: {stated}. Mend one of them.")
    if not differing:
        return ""
    if chosen := proved or stated or (DAY_FIRST if all("." in written for written in differing) else None):
        return chosen
    both = [(first, second) for first, second in readings.values() if first is not None and second is not None]
    if chosen := prefer([first for first, _ in both], [second for _, second in both]):
        return chosen
    written, pair = next(iter(differing.items()))
    raise ask(
        f"the date {shown(written)} is ambiguous: {' or '.join(str(as_date(day or 0)) for day in pair)}? "
        "Write it year first, or say which comes first.",
        "dates",
        (DAY_FIRST, MONTH_FIRST),
    )


def read_moment(written: str, zone: tzinfo, order: str | None = None, *, day_end: bool = False) -> tuple[int, int]:
    """Return the first and the last instant that a date and time can mean; they differ when the clock goes back.

    A date alone is that day's start, or with `day_end` its end.
    """
    dated, rest = split_stamp(" ".join(written.split())) or ("", "")
    try:
        day = read_day(dated, order or date_order([dated], None, lambda *_: None)) if dated else None
    except InputError as error:
        # No key settles a date that stands alone.
        raise InputError(error.faults[0].cause) from None
    time = read_time(rest) if rest else TimeOfDay(DAY * day_end)
    offset = fixed_offset(time.zone, zone) if time and time.zone else None
    if day is None or time is None or time.mark or (time.zone and offset is None):
        raise InputError(f"{shown(written)} is not a date and time. Write it like 2024-10-07 06:00.")
    if not in_range(day):
        raise InputError(f"{shown(written)} is outside the limit of the years {FIRST_YEAR} to {LAST_YEAR}. Mend it.")
    wall = day * DAY + time.seconds
    if offset is not None:
        return wall - offset, wall - offset
    first, last = instants(wall, zone)
    if first > last and rest:
        raise InputError(f"{shown(written)} does not exist in {zone}: the clock skips it. Give another time.")
    return (first, last) if rest else (first, first)


def read_cycle(value: object, names: tuple[str, ...]) -> frozenset[int]:
    """Read weekdays or months, as places in `names`: `[mon, Tuesday]`, `mon-fri`, `[11, 12]`, `nov-mar`."""
    groups = {"weekdays": "mon-fri", "weekday": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun"}
    chosen: set[int] = set()
    for entry in value if isinstance(value, list | tuple) else [value]:
        for part in folded(str(entry)[:LONGEST]).split(","):
            span = groups.get(part.strip(), part) if names is WEEKDAYS else part
            ends = [_place(end.strip(" ."), names) for end in _DASH.split(span, maxsplit=1)]
            chosen |= {(ends[0] + step) % len(names) for step in range((ends[-1] - ends[0]) % len(names) + 1)}
    if not chosen:
        raise InputError("the list is empty. Name some, or leave the key out for all.")
    return frozenset(chosen)


def _place(word: str, names: tuple[str, ...]) -> int:
    # Weekdays have no numbers: some count from Sunday, some from Monday, some from 0.
    if names is MONTHS and word.isdecimal() and 1 <= int(word) <= 12:
        return int(word) - 1
    found = [place for place, name in enumerate(names) if len(word) > 1 and name.startswith(word)]
    if len(found) != 1:
        kind = "month (1 to 12)" if names is MONTHS else "day of the week"
        raise InputError(f"{shown(word)} is no {kind}. {nearest(word, (name[:3] for name in names))}")
    return found[0]


def read_daily_span(value: object) -> tuple[int, int]:
    """Read a shift or a band's hours as seconds after midnight. It ends on the next day if it passes midnight."""
    span = read_hours(value) if isinstance(value, str) else None
    if not span or any(end.zone or end.mark or end.seconds % 60 for end in span):
        raise InputError(f"{shown(value)} is not a span of hours. Write it like 06:00-14:00.")
    begin = span[0].seconds % DAY
    return begin, begin + ((span[1].seconds - begin) % DAY or DAY)
