"""`market`: day-ahead prices from Energy-Charts, kept beside the plant file. No other module calls out."""

import json
import math
import os
import time
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

from filelock import FileLock

from tsched.atomic import atomic_path
from tsched.model import InputError
from tsched.model.faults import Choice, Fault
from tsched.model.time_zones import named_zone
from tsched.readers.faults import Caution, nearest, shown
from tsched.readers.limits import MEGABYTE

ZONES = (
    *("AT", "BE", "BG", "CH", "CZ", "DE-LU", "DK1", "DK2", "EE", "ES", "FI", "FR", "GR", "HR", "HU", "LT", "LV", "ME"),
    *("NL", "NO1", "NO2", "NO3", "NO4", "NO5", "PL", "PT", "RO", "RS", "SE1", "SE2", "SE3", "SE4", "SI", "SK"),
    *("IT-North", "IT-Centre-North", "IT-Centre-South", "IT-South", "IT-Calabria", "IT-Sardinia", "IT-Sicily"),
)
_SERVICE = "https://api.energy-charts.info"
_SOURCE = "Energy-Charts.info (Fraunhofer ISE)"
# The auctions count their days on this clock.
_AUCTION_CLOCK = "Europe/Berlin"
_DAY = timedelta(days=1)
# The service allows two requests a minute, and an auction's prices come once a day.
_ASK_AGAIN_AFTER = 15 * 60
_TIMEOUT, _MOST_BYTES, _MOST_DAYS = 20, 20 * MEGABYTE, 6 * 366


def read_bidding_zone(value: object) -> str:
    known = {zone.lower(): zone for zone in ZONES} | {"de": "DE-LU", "lu": "DE-LU"}
    if (name := str(value).strip().lower().replace("_", "-")) not in known:
        raise InputError(f"there is no bidding zone {shown(value)}. {nearest(value, ZONES)}")
    return known[name]


@dataclass
class _Kept:
    """The prices by their Unix time, and the first and the last day that have been asked for."""

    first: date = date.max
    last: date = date.min
    licence: str = ""
    prices: dict[int, float] = field(default_factory=dict)


def market_file(zone: str, folder: Path, start: int, end: int, history: int, accepts: bool, notes: list[str]) -> Path:
    """Return the file of a zone's prices for a horizon and the days of `history` before it, and fetch what it lacks."""
    path, tomorrow = folder / f"prices-{zone}.json", _day_of(time.time()) + _DAY
    # A zone's own midnight may be an hour off that of the auction.
    first, last = min(_day_of(start), tomorrow) - (history + 1) * _DAY, min(_day_of(end + 3600), tomorrow)
    try:
        kept = _read(path)
        if _missing(path, kept, first, last):
            # The runs of a sweep take turns, so that only the first of them asks.
            with FileLock(folder / f".{path.stem}.lock"):
                kept = _completed(zone, path, first, last, notes)
    except OSError as error:
        raise InputError(
            f"{path} cannot be used ({error.strerror}). Put the plant file in a folder of yours."
        ) from None
    if not (accepts or kept.licence.startswith("CC BY")):
        choice = Choice(("licence",), "accept", "your use is allowed, or you have a licence of your own")
        doubt = f"the prices of {zone} come with these terms: {kept.licence[:400]!r} May you use them?"
        raise InputError(Fault(f"{doubt} If not, use your supplier's file.", key=choice.key, choices=(choice,)))
    notes.append(f"The day-ahead prices of {zone} are from {_SOURCE}: {kept.licence[:400]!r}.")
    return path


def _day_of(instant: float) -> date:
    return datetime.fromtimestamp(instant, named_zone(_AUCTION_CLOCK)).date()


def _missing(path: Path, kept: _Kept, first: date, last: date) -> tuple[date, date] | None:
    """Return the days to ask for. They join those that are kept, so that the file has no gap."""
    if not kept.prices:
        return first, last
    unpublished = _day_of(max(kept.prices) + 3600)
    # The file's time is that of the last request.
    lacks_end = unpublished <= last and (kept.last < last or time.time() - path.stat().st_mtime > _ASK_AGAIN_AFTER)
    if first < kept.first:
        return first, last if lacks_end else kept.first
    return (unpublished, last) if lacks_end else None


def _completed(zone: str, path: Path, first: date, last: date, notes: list[str]) -> _Kept:
    kept = _read(path)
    if not (days := _missing(path, kept, first, last)):
        return kept
    if (days[1] - days[0]).days > _MOST_DAYS:
        raise InputError(f"from {days[0]} to {days[1]} is over the limit of six years. Delete {path}, or plan less.")
    try:
        licence, prices = _fetch(zone, *days)
    except InputError as error:
        if not kept.prices:
            remedy = "Try again later, or use a price file from the market or your supplier."
            raise InputError(Fault(f"{error} {remedy}", key=("market",))) from None
        notes.append(Caution(f"No newer prices are known, as {error} Those in {path.name} are used."))
        return kept
    if not (prices or kept.prices):
        raise InputError(f"{_SOURCE} has no prices of {zone} from {days[0]} to {days[1]}. Use a price file instead.")
    # A price that a run has used stays as it is.
    now = _Kept(min(kept.first, days[0]), max(kept.last, days[1]), licence or kept.licence, prices | kept.prices)
    _write(path, zone, now)
    return now


def _fetch(zone: str, first: date, last: date) -> tuple[str, dict[int, float]]:
    """Return the licence and the prices of these days, both included. Days that are not published yet have none."""
    query = urlencode({"bzn": zone, "start": first, "end": last})
    url = f"{os.environ.get('TSCHED_MARKET_URL', _SERVICE)}/price?{query}"
    try:
        with urlopen(Request(url, headers={"User-Agent": "tsched"}), timeout=_TIMEOUT) as reply:
            return _prices_in(json.loads(reply.read(_MOST_BYTES)))
    except HTTPError as error:
        error.close()
        if error.code == 404:
            return "", {}
        cause = "takes only two requests a minute" if error.code == 429 else f"answered with error {error.code}"
    except (OSError, HTTPException) as error:
        cause = f"could not be reached ({getattr(error, 'reason', error)})"
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError):
        cause = "sent something other than prices in EUR/MWh"
    raise InputError(f"{_SOURCE} {cause}.")


def _prices_in(reply: dict[str, Any]) -> tuple[str, dict[int, float]]:
    # Its documentation says EUR/MWh, and some of its replies have said "No Unit".
    if reply["unit"].replace(" ", "") not in ("EUR/MWh", "NoUnit"):
        raise ValueError("another unit")
    pairs = zip(reply.get("unix_seconds") or (), reply.get("price") or (), strict=True)
    prices = {int(instant): float(price) for instant, price in pairs if price is not None}
    if not all(0 < instant < 2**32 and math.isfinite(price) for instant, price in prices.items()):
        raise ValueError("no time, or no price")
    return str(reply["license_info"]), prices


def _read(path: Path) -> _Kept:
    if not path.exists():
        return _Kept()
    try:
        content = json.loads(path.read_bytes())
        first, last = map(date.fromisoformat, content["asked_for"].split(" to "))
        return _Kept(first, last, *_prices_in(content))
    except (ValueError, TypeError, LookupError, AttributeError):
        raise InputError(f"{path} is not as tsched wrote it. Move it away, and the prices are fetched anew.") from None


def _write(path: Path, zone: str, kept: _Kept) -> None:
    times = sorted(kept.prices)
    about = {"source": _SOURCE, "license_info": kept.licence, "bzn": zone, "asked_for": f"{kept.first} to {kept.last}"}
    series = {"unit": "EUR/MWh", "unix_seconds": times, "price": [kept.prices[each] for each in times]}
    with atomic_path(path) as partial:
        partial.write_text(json.dumps(about | series), encoding="utf-8")
