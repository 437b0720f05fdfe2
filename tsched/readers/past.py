"""What an earlier run settles for the reading of a plant file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, takewhile

from tsched.model import Instance, Period


@dataclass(frozen=True)
class Past:
    """An earlier run's instance, and the minute from which it is planned again."""

    instance: Instance
    now: int

    def instant(self, minute: int) -> int:
        return int(self.instance.clock_time(0).timestamp()) + 60 * minute

    @property
    def prices_wanted(self) -> int:
        """The instant from which a price file's prices count."""
        return self.instant(min(self.now, self.instance.horizon))

    @property
    def prices_needed(self) -> int:
        """The instant by which a price file must begin. Until then the earlier run's published prices serve."""
        published = sum(period.duration for period in takewhile(lambda each: not each.forecast, self.instance.periods))
        return self.instant(max(self.now, published))

    def before(self, periods: Sequence[Period], until: int) -> tuple[Period, ...]:
        """Return periods with the earlier run's in their place up to a minute."""
        end = sum(period.duration for period in periods)
        until = min(until, self.instance.horizon, end)
        return (*_between(self.instance.periods, 0, until), *_between(periods, until, end))


def _between(periods: Sequence[Period], begin: int, end: int) -> Iterator[Period]:
    for period, stop in zip(periods, accumulate(period.duration for period in periods), strict=True):
        if (duration := min(stop, end) - max(stop - period.duration, begin)) > 0:
            yield period if duration == period.duration else replace(period, duration=duration)
