"""What an earlier run settles for the reading of a plant file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, takewhile

from tsched.model import Instance, Period


@dataclass(frozen=True)
class Past:
    """An earlier run's instance, and its minute at which the new plan begins. All other minutes count from that.

    `now` is the one from which it is planned again.
    """

    instance: Instance
    start: int
    now: int

    def instant(self, minute: int) -> int:
        return int(self.instance.clock_time(0).timestamp()) + 60 * (self.start + minute)

    @property
    def first_start(self) -> int:
        """The instant at which the first of the plans began. That is the present of which the plant file speaks."""
        return self.instant(self.instance.handover.first_start - self.start)

    @property
    def families(self) -> list[str | None]:
        """Those that a machine may be set for."""
        set_for = (machine.set_for for machine in self.instance.machines if machine.set_for)
        return [*set_for, *self.instance.family_names]

    @property
    def jobs(self) -> set[str]:
        """The ids that a job may still name as its predecessors."""
        return {*self.instance.job_places, *(done.job for done in self.instance.handover.done)}

    @property
    def _left(self) -> int:
        return max(self.instance.horizon - self.start, 0)

    @property
    def prices_wanted(self) -> int:
        """The instant from which a price file's prices count."""
        return self.instant(min(self.now, self._left))

    @property
    def prices_needed(self) -> int:
        """The instant by which a price file must begin. Until then the earlier run's published prices serve."""
        published = sum(period.duration for period in takewhile(lambda each: not each.forecast, self.instance.periods))
        return self.instant(max(self.now, published - self.start))

    def before(self, periods: Sequence[Period], until: int) -> tuple[Period, ...]:
        """Return periods with the earlier run's in their place up to a minute."""
        end = sum(period.duration for period in periods)
        until = min(until, self._left, end)
        return (*between(self.instance.periods, self.start, self.start + until), *between(periods, until, end))


def between(periods: Sequence[Period], begin: int, end: int) -> tuple[Period, ...]:
    """Return the periods from one minute to another."""
    stops = zip(periods, accumulate(period.duration for period in periods), strict=True)
    cut = ((period, min(stop, end) - max(stop - period.duration, begin)) for period, stop in stops)
    return tuple(each if left == each.duration else replace(each, duration=left) for each, left in cut if left > 0)
