"""Meter files that are no plain table: NEM12, MSCONS, Green Button XML and PVGIS. Each becomes one."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC
from typing import Any, NamedTuple

from tsched.model import InputError
from tsched.model.wall_clock import local
from tsched.readers.faults import shown
from tsched.readers.limits import MAX_ROWS
from tsched.readers.tables.table import Row, Table
from tsched.readers.values.cells import text

_HEADER = ("start", "end", "meter", "channel", "unit", "value")
_EDIFACT_UNITS = {"": "kWh", "KWH": "kWh", "KWT": "kW", "MWH": "MWh", "MAW": "MW"}
_NEM12_STEPS = {str(minutes): minutes for minutes in (1, 5, 10, 15, 30, 60)}
_UNUSABLE = "20"
_ESPI_UNITS = {"72": "Wh", "38": "W"}
_ESPI_FLOWS = {"1": "import", "19": "export", "4": "net"}
# The commodities that are electricity, and the qualifiers of an interval's highest or lowest value.
_ESPI_ELECTRICITY = ("0", "1", "2", "26")
_ESPI_EXTREMES = ("8", "9")


class _Nem12Day(NamedTuple):
    """`null` holds the minutes of the day at which intervals without data begin."""

    row: int
    updated: str
    minutes: int
    values: Row
    null: set[int]


def _table(source: str, rows: list[Row], numbers: list[int], header: tuple[str, ...] = _HEADER) -> Table:
    if not rows:
        raise InputError("it holds no readings for intervals. Ask for the load profile, not for the meter's totals.")
    return Table(source, rows, numbers, header=header)


def _check_count(rows: list[Row]) -> None:
    if len(rows) > MAX_ROWS:
        raise InputError(f"it holds more than the limit of {MAX_ROWS:,} readings. Export a shorter span.")


def read_nem12(table: Table) -> Table | None:
    """Read Australia's format: a 200 record names a channel, and each 300 record below it holds a day.

    Quality N, of a day or of the intervals that a 400 record names, means that there is no data but zeros.
    """
    kinds = [text(row[0]) for row in table.rows[:3]]
    if ["200", "300"] not in (kinds[:2], kinds[1:]):
        return None
    days: dict[tuple[str, ...], _Nem12Day] = {}
    channel, minutes, day = ("", "", ""), 0, None
    for number, row in zip(table.numbers, table.rows, strict=True):
        cells = [*map(text, row), *[""] * 9]
        if cells[0] == "200":
            channel, minutes = (cells[1], cells[4], cells[7]), _NEM12_STEPS.get(cells[8].lstrip("0"), 0)
        elif cells[0] == "300":
            count = 1440 // minutes if minutes else 0
            if not count or len(row) < 2 + count or not re.fullmatch(r"([A-Z]\d*)?", cells[2 + count]):
                raise InputError(f"row {number}: this NEM12 day does not fit its 200 record. Download the file again.")
            null = set(range(0, 1440, minutes) if cells[2 + count] == "N" else ())
            day = _Nem12Day(number, cells[5 + count], minutes, row[2 : 2 + count], null)
            # A day that was sent again replaces its earlier version.
            if day.updated >= days.get((cells[1], *channel), day).updated:
                days[cells[1], *channel] = day
        elif cells[0] == "400" and cells[3] == "N" and day:
            first, last = (int(min(_number(cell), len(day.values))) for cell in cells[1:3])
            day.null.update(range(max(first - 1, 0) * day.minutes, last * day.minutes, day.minutes))
    # One register without data leaves the meter's sum unknown.
    unknown: dict[tuple[str, str], set[int]] = defaultdict(set)
    for (date, meter, suffix, _), day in days.items():
        unknown[date, meter] |= day.null if suffix.startswith("E") else set()
    rows: list[Row] = []
    numbers: list[int] = []
    for (date, meter, suffix, unit), day in days.items():
        for minute, value in zip(range(0, 1440, day.minutes), day.values, strict=True):
            if minute not in day.null and minute not in unknown[date, meter]:
                rows.append([f"{date} {minute // 60:02}:{minute % 60:02}", meter, suffix, unit, value])
                numbers.append(day.row)
        _check_count(rows)
    return _table(table.source, rows, numbers, ("start (UTC+10)", *_HEADER[2:]))


def is_mscons(content: bytes) -> bool:
    return content.lstrip(b"\xef\xbb\xbf \r\n").startswith((b"UNA", b"UNB+")) and b"MSCONS" in content[:1000]


def read_mscons(content: bytes, source: str) -> Table:
    """Read EDIFACT's load profiles: each quantity is followed by its start and its end. Rows count segments."""
    rows: list[Row] = []
    numbers = []
    meter, channel, quantity, start = "", "", ["", "", ""], ""
    for number, segment in enumerate(content.decode("latin-1").split("'"), 1):
        tag, *fields = re.split(r"(?<!\?)\+", segment.strip())
        parts = [[part.replace("?", "") for part in re.split(r"(?<!\?):", field)] + ["", ""] for field in fields[:2]]
        if tag == "LOC" and len(parts) > 1:
            meter, quantity = parts[1][0], ["", "", ""]
        elif tag == "PIA" and len(parts) > 1:
            channel = parts[1][0]
        elif tag == "QTY" and parts:
            quantity, start = parts[0], ""
        elif tag == "DTM" and parts and quantity[1] and parts[0][0] in ("163", "164"):
            moment = re.sub(r"^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(?:\d\d)?", r"\1-\2-\3T\4:\5", parts[0][1])
            if parts[0][0] == "163":
                start = moment
            elif start and quantity[0] != _UNUSABLE:
                unit = _EDIFACT_UNITS.get(quantity[2], quantity[2])
                rows.append([start, moment, meter, channel, unit, _number(quantity[1].replace(",", "."))])
                numbers.append(number)
                _check_count(rows)
    return _table(source, rows, numbers)


def _number(written: Any) -> float:
    if not re.fullmatch(r"-?\d{1,15}(\.\d*)?", str(written)):
        raise InputError(f"{shown(written)} stands where a number belongs. Download the file again.")
    return float(written)


def _elements(node: Any, names: tuple[str, ...]) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, value in node.items() if isinstance(node, dict) else ():
        for one in value if isinstance(value, list) else [value]:
            if name in names and isinstance(one, dict):
                yield name, one
            else:
                yield from _elements(one, names)


def _first(node: Any, name: str) -> dict[str, Any]:
    return next((found for _, found in _elements(node, (name,))), {})


def _links(entry: dict[str, Any], *relations: str) -> list[str]:
    return [str(link.get("href")) for _, link in _elements(entry, ("link",)) if link.get("rel") in relations]


def read_green_button(document: Any, source: str) -> Table | None:
    """Read the electricity in an ESPI feed. Of a meter's several series in one direction, the finest counts."""
    if not isinstance(document, dict) or not any(_elements(document.get("feed"), ("IntervalReading",))):
        return None
    series: dict[tuple[str, str], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for block, kind, point in _espi_blocks([entry for _, entry in _elements(document, ("entry",))]):
        unit, flow = _ESPI_UNITS.get(str(kind.get("uom"))), _ESPI_FLOWS.get(str(kind.get("flowDirection")), "")
        service = _first(point, "ServiceCategory").get("kind") or "0"
        if not unit or service != "0" or (kind.get("commodity") or "0") not in _ESPI_ELECTRICITY:
            continue
        if kind.get("dataQualifier") in _ESPI_EXTREMES and unit == "W":
            continue
        meter = "".join(_links(point, "self")[:1]).rstrip("/").rpartition("/")[2]
        scale = 10.0 ** min(_number(kind.get("powerOfTenMultiplier") or 0), 12)
        for _, reading in _elements(block, ("IntervalReading",)):
            period = _first(reading, "timePeriod")
            start, seconds = (int(min(abs(_number(period.get(key))), 7e9)) for key in ("start", "duration"))
            times = [local(instant, UTC).isoformat() for instant in (start, start + seconds)]
            own = series[meter, flow][str(kind)]
            own.append([*times, meter, flow, unit, _number(reading.get("value")) * scale])
    if not series:
        raise InputError("it holds no electricity in Wh or W, only gas, water or the like. Export the electric meter.")
    rows = [row for rivals in series.values() for row in _finest(list(rivals.values()))]
    return _table(source, rows, list(range(1, len(rows) + 1)))


def _finest(rivals: list[list[Row]]) -> list[Row]:
    """Return the series with the most readings, and what another has before and after it."""
    best = max(rivals, key=len)
    first, last = min(str(row[0]) for row in best), max(str(row[1]) for row in best)
    beyond = [[row for row in rows if str(row[1]) <= first or str(row[0]) >= last] for rows in rivals]
    return best + max(beyond, key=len)


def _espi_blocks(entries: list[dict[str, Any]]) -> Iterator[tuple[dict[str, Any], ...]]:
    """Yield each entry with its ReadingType and its UsagePoint's entry: by their links, or else by their order."""
    kinds = {
        href: kind for entry in entries if (kind := _first(entry, "ReadingType")) for href in _links(entry, "self")
    }
    points = [entry for entry in entries if _first(entry, "UsagePoint")]
    point_at = {href: entry for entry in points for href in _links(entry, "related")}
    # A MeterReading ties its blocks to a type and a point.
    owners = {
        href: (kinds[other], next((point_at[up] for up in _links(entry, "up") if up in point_at), None))
        for entry in entries
        for other in _links(entry, "related")
        if other in kinds
        for href in _links(entry, "related")
    }
    last_kind, last_point = _first({"entry": entries}, "ReadingType"), next(iter(points), {})
    for entry in entries:
        last_kind = _first(entry, "ReadingType") or last_kind
        last_point = entry if _first(entry, "UsagePoint") else last_point
        kind, point = next((owners[up] for up in _links(entry, "up") if up in owners), (last_kind, None))
        yield entry, kind, point or last_point


def read_pvgis(sheets: list[Table], document: Any, source: str) -> Table | None:
    """Read PVGIS's hours, as CSV or JSON. A stamp is in UTC, and lies somewhere inside the hour that it stands for."""
    outputs = document.get("outputs") if isinstance(document, dict) else None
    hourly = outputs.get("hourly") if isinstance(outputs, dict) else None
    records = [one for one in hourly if isinstance(one, dict)] if isinstance(hourly, list) else []
    numbers = list(range(1, len(records) + 1))
    for sheet in sheets[:1]:
        for place, row in enumerate(sheet.rows[:30]):
            if (names := list(map(text, row)))[0] == "time" and {"G(i)", "Gb(i)"} & set(names):
                records = [dict(zip(names, below, strict=False)) for below in sheet.rows[place + 1 :]]
                numbers = list(sheet.numbers[place + 1 :])
    stamps = (re.fullmatch(r"(\d{4})(\d\d)(\d\d):(\d\d)\d\d", str(one.get("time"))) for one in records)
    timed = [(stamp, one, number) for stamp, one, number in zip(stamps, records, numbers, strict=True) if stamp]
    if not timed:
        return None
    if "P" not in timed[0][1]:
        raise InputError('it holds the sun\'s radiation, but no power. Download it from PVGIS with "PV power" ticked.')
    rows: list[Row] = [[stamp.expand(r"\1-\2-\3 \4:00"), str(one.get("P", ""))] for stamp, one, _ in timed]
    return _table(source, rows, [number for _, _, number in timed], ("start (UTC)", "P (W)"))


def read_own_format(sheets: list[Table], document: Any, source: str) -> Table | None:
    """Return the table of an opened file that is in one of these formats."""
    found = read_green_button(document, source) or read_pvgis(sheets, document, source)
    return found or next(filter(None, map(read_nem12, sheets)), None)
