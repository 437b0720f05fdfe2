"""The site: what else is on the meter, its limit, and what peaks cost."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.model import fields as given
from tsched.model.arrays import Floats
from tsched.model.fields import Windows, number, store, whole

ByInterval = float | tuple[float, ...]
# On a meter, a machine idles only where that is cheaper than turning on by more than this.
IDLING_MARGIN = 1e-9


@dataclass(frozen=True, slots=True)
class PeakCharge:
    """A price for each kW by which the highest load exceeds both `free` and the highest base load.

    It looks at the metering intervals that begin in its `windows`; None stands for all.

    Attributes
    ----------
    period
        The billing period in words, such as "October 2024", "2024" or "a typical stretch".
    hours
        The times that count in words, such as "16:00-21:00, Mon-Fri"; None if all do, or if nobody said.
    is_scaled
        Whether `price` is the horizon's share of a billing period's price, and not all of it.

    These three are for reports. They take no part in any cost, or in the instance file.
    """

    price: float
    free: float = 0
    windows: Windows | None = None
    _: KW_ONLY
    period: str | None = field(default=None, compare=False)
    hours: str | None = field(default=None, compare=False)
    is_scaled: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        store(
            self,
            price=number("a peak charge", "price", self.price, 0),
            free=number("a peak charge", "free", self.free),
            windows=None if self.windows is None else given.windows("a peak charge", "windows", self.windows),
        )


@dataclass(frozen=True, slots=True)
class Site:
    """The meter. `base_load`, `limit` and `export_price` are each one number, or one for each interval.

    Attributes
    ----------
    interval
        The time units over which the meter averages.
    base_load
        Everything else on the meter, less own generation.
    export_price
        What the machines' energy costs where it comes from a surplus of own generation.
    """

    interval: int = field(default=15, metadata={"always": True})
    base_load: ByInterval = 0
    limit: ByInterval | None = None
    export_price: ByInterval = 0
    peak_charges: tuple[PeakCharge, ...] = ()

    def __post_init__(self) -> None:
        charges = given.listed("site", "peak_charges", self.peak_charges, '[{"price": 10}]')
        store(
            self,
            interval=whole("site", "interval", self.interval, 1),
            base_load=_by_interval("base_load", self.base_load),
            limit=None if self.limit is None else _by_interval("limit", self.limit),
            export_price=_by_interval("export_price", self.export_price),
            peak_charges=tuple(given.record("site", "a peak charge", each, PeakCharge) for each in charges),
        )

    def series(self, name: str, horizon: int) -> Floats:
        """Return `base_load`, `limit` or `export_price` for each interval. Without a limit, that is infinite."""
        value = getattr(self, name)
        return np.full(horizon // self.interval, np.inf if value is None else value, dtype=np.float64)

    def charged(self, charge: PeakCharge, horizon: int) -> NDArray[np.bool_]:
        """Return, for each interval, whether a charge looks at it."""
        counted = np.full(horizon // self.interval, charge.windows is None)
        for begin, end in charge.windows or ():
            counted[max(-(-begin // self.interval), 0) : max(-(-end // self.interval), 0)] = True
        return counted


def unmetered(time_unit: str) -> Site:
    """Return the meter by which a plant without a site tells its peak: it has the machines alone."""
    return Site(interval=15 if time_unit == "min" else 1)


def _by_interval(name: str, value: Any) -> ByInterval:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(number("site", name, each) for each in value)
    return number("site", name, value)
