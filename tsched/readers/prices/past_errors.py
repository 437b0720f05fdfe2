"""Give an instance the past errors of its forecast."""

from dataclasses import replace

from tsched.model import Instance
from tsched.model.price_errors import PriceErrors
from tsched.readers.prices.sources import MarketPrices, PriceSource
from tsched.tariffs.past_errors import past_errors


def with_price_errors(instance: Instance, source: PriceSource, known_until: int) -> Instance:
    """Return the instance with its `price_errors`, if a market's prices are a forecast from that instant on."""
    end = instance.clock_time(instance.horizon)
    if not isinstance(source, MarketPrices) or known_until >= end.timestamp():
        return instance
    assert end.tzinfo
    history = source.series.starts, source.series.ends, source.series.prices
    paths = past_errors(*history, known_until, int(end.timestamp()), end.tzinfo, source.days_off)
    rounded = tuple(tuple(float(f"{error:.5g}") for error in source.fees.factor * path) for path in paths)
    return replace(instance, price_errors=PriceErrors(known_until, rounded))
