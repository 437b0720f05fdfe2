"""ENTSO-E's Publication_MarketDocument, in which a price that repeats the one before is left out."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice, pairwise
from typing import Any

from tsched.model.errors import InputError
from tsched.readers.limits import MAX_ROWS
from tsched.registry import PriceLayout

_EVERY_POINT_GIVEN = "A01"
_DAY_AHEAD = "A01"
# A curve expands a hundredfold, and each price is a record of its own. Ten years of two auctions still fit.
_MOST_PRICES = MAX_ROWS // 2


def _all(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _records(document: Any) -> list[dict[str, Any]] | None:
    if not isinstance(document, dict):
        return None
    if "Acknowledgement_MarketDocument" in document:
        reason = _all(document["Acknowledgement_MarketDocument"]["Reason"])[0].get("text", "no reason")
        raise InputError(f"this is ENTSO-E's refusal of a request, not prices: {reason[:200]!r}. Download it again.")
    if "Publication_MarketDocument" not in document:
        return None
    points = (
        record
        for series in _all(document["Publication_MarketDocument"]["TimeSeries"])
        for period in _all(series["Period"])
        for record in _points(series, period)
    )
    records = list(islice(points, _MOST_PRICES + 1))
    if len(records) > _MOST_PRICES:
        raise InputError(f"its curves hold more than the limit of {_MOST_PRICES:,} prices. Download a shorter span.")
    # Older documents do not number the auctions; there the hourly one is the main one.
    hourly = {(one["area"], one["market"], one["start"][:13]) for one in records if one["resolution"] == "PT60M"}
    for record in records:
        second = record["resolution"] != "PT60M" and (record["area"], record["market"], record["start"][:13]) in hourly
        record["sequence"] = record["sequence"] or ("2" if second else "1")
    return records


def _points(series: dict[str, Any], period: dict[str, Any]) -> Iterator[dict[str, Any]]:
    begin, end = (datetime.fromisoformat(period["timeInterval"][side]) for side in ("start", "end"))
    minutes = re.fullmatch(r"PT([1-9]\d*)M", period["resolution"].replace("PT1H", "PT60M"))
    if not minutes:
        raise InputError(f"the resolution {period['resolution'][:20]!r} is not in minutes. Download day-ahead prices.")
    step = timedelta(minutes=int(minutes[1]))
    points = sorted((int(point["position"]), point["price.amount"]) for point in _all(period["Point"]))
    count = (end - begin) // step
    if points[0][0] < 1 or points[-1][0] > count or len({position for position, _ in points}) < len(points):
        raise InputError(
            f"the positions of the period from {begin} are not distinct from 1 to {count}. Download it again."
        )
    shared = {
        "area": series.get("in_Domain.mRID", ""),
        "market": series.get("contract_MarketAgreement.type", _DAY_AHEAD),
        "sequence": series.get("classificationSequence_AttributeInstanceComponent.position", ""),
        "resolution": minutes[0],
        "unit": f"{series.get('currency_Unit.name', '')}/{series.get('price_Measure_Unit.name', 'MWh')}",
    }
    for (position, price), following in zip(
        points, [position for position, _ in points[1:]] + [count + 1], strict=True
    ):
        until = position + 1 if series.get("curveType") == _EVERY_POINT_GIVEN else following
        # A row for each hour begun keeps the auctions comparable; a long stretch without a change stays one row.
        stops = range(position, until + 1) if until - position <= 100 else (position, until)
        for first, last in pairwise(stops):
            times = {"start": (begin + (first - 1) * step).isoformat(), "end": (begin + (last - 1) * step).isoformat()}
            yield times | {"price": float(price)} | shared


ENTSOE_XML = PriceLayout(
    name="entsoe_xml",
    summary="ENTSO-E Transparency Platform, day-ahead prices as XML",
    records=_records,
    price=("price",),
    zones=("area",),
    main_rows={"market": _DAY_AHEAD, "sequence": "1"},
)
