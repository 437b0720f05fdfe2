"""Meter files that are no plain table: NEM12, MSCONS and Green Button XML. Each becomes one."""

import re
from collections.abc import Iterator
from datetime import UTC
from typing import Any

from tsched.model import InputError
from tsched.readers.faults import shown
from tsched.readers.limits import MAX_ROWS
from tsched.readers.tables.table import Row, Table
from tsched.readers.values.cells import text
from tsched.readers.values.zones import local

_HEADER = ("start", "end", "meter", "channel", "unit", "value")
_EDIFACT_UNITS = {"": "kWh", "KWH": "kWh", "KWT": "kW", "MWH": "MWh", "MAW": "MW"}
_NEM12_STEPS = {str(minutes): minutes for minutes in (1, 5, 10, 15, 30, 60)}
_UNUSABLE = "20"
_ESPI_UNITS = {"72": "Wh", "38": "W"}
_ESPI_FLOWS = {"1": "import", "19": "export", "4": "net"}


def _table(source: str, rows: list[Row], numbers: list[int], header: tuple[str, ...] = _HEADER) -> Table:
    if not rows:
        raise InputError("it holds no readings for intervals. Ask for the load profile, not for the meter's totals.")
    return Table(source, rows, numbers, header=header)


def _check_count(rows: list[Row]) -> None:
    if len(rows) > MAX_ROWS:
        raise InputError(f"it holds more than the limit of {MAX_ROWS:,} readings. Export a shorter span.")


def read_nem12(table: Table) -> Table | None:
    """Read Australia's format: a 200 record names a channel, and each 300 record below it holds a day."""
    kinds = [text(row[0]) for row in table.rows[:3]]
    if ["200", "300"] not in (kinds[:2], kinds[1:]):
        return None
    rows: list[Row] = []
    numbers: list[int] = []
    channel, minutes = ["", "", ""], 0
    for number, row in zip(table.numbers, table.rows, strict=True):
        cells = [*map(text, row), *[""] * 9]
        if cells[0] == "200":
            channel, minutes = [cells[1], cells[4], cells[7]], _NEM12_STEPS.get(cells[8].lstrip("0"), 0)
        elif cells[0] == "300":
            count = 1440 // minutes if minutes else 0
            if not count or len(row) < 2 + count or not re.fullmatch(r"([A-Z]\d*)?", cells[2 + count]):
                raise InputError(f"row {number}: this NEM12 day does not fit its 200 record. Download the file again.")
            # A day of quality N has no data, and zeros in its place.
            for place in range(count if cells[2 + count] != "N" else 0):
                hour, minute = divmod(place * minutes, 60)
                rows.append([f"{cells[1]} {hour:02}:{minute:02}", *channel, row[2 + place]])
                numbers.append(number)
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


def read_green_button(document: Any, source: str) -> Table | None:
    """Read an ESPI feed, whose blocks of readings find their unit and direction through links, or by their order."""
    if not isinstance(document, dict) or not any(_elements(document.get("feed"), ("IntervalReading",))):
        return None
    entries = [entry for _, entry in _elements(document, ("entry",))]
    links = [[(link.get("rel"), str(link.get("href"))) for _, link in _elements(entry, ("link",))] for entry in entries]
    kinds = [next((kind for _, kind in _elements(entry, ("ReadingType",))), None) for entry in entries]
    by_address = {
        href: kind for own, kind in zip(links, kinds, strict=True) for rel, href in own if kind and rel == "self"
    }
    owners = {href: by_address[other] for own in links for _, other in own if other in by_address for _, href in own}
    rows: list[Row] = []
    latest = next(filter(None, kinds), {})
    for entry, own, stated in zip(entries, links, kinds, strict=True):
        latest = stated or latest
        kind = next((owners[href] for rel, href in own if rel == "up" and href in owners), latest)
        unit, flow = _ESPI_UNITS.get(str(kind.get("uom"))), _ESPI_FLOWS.get(str(kind.get("flowDirection")), "")
        scale = 10.0 ** min(_number(kind.get("powerOfTenMultiplier") or 0), 12)
        for _, reading in _elements(entry, ("IntervalReading",)) if unit else ():
            period = next((period for _, period in _elements(reading, ("timePeriod",))), {})
            start, seconds = (int(min(abs(_number(period.get(key))), 7e9)) for key in ("start", "duration"))
            times = [local(instant, UTC).isoformat() for instant in (start, start + seconds)]
            rows.append([*times, "", flow, unit or "", _number(reading.get("value")) * scale])
    return _table(source, rows, list(range(1, len(rows) + 1)))
