"""The span that is planned."""

from dataclasses import dataclass
from datetime import tzinfo

from tsched.model.errors import InputError
from tsched.model.wall_clock import DAY, offset_at, told

MAX_DAYS = 3_700


@dataclass(frozen=True)
class Horizon:
    """Two instants on whole minutes, and the plant's clock."""

    start: int
    end: int
    zone: tzinfo

    def __post_init__(self) -> None:
        if self.end <= self.start:
            raise InputError(f"end is not after start: the horizon would run from {self}. Mend start or end.")
        if self.end - self.start > MAX_DAYS * DAY:
            raise InputError(
                f"the horizon from {self} is over the limit of {MAX_DAYS:,} days. Give a nearer start and end."
            )

    def __str__(self) -> str:
        return f"{told(self.start, self.zone)} to {told(self.end, self.zone)}"

    @property
    def minutes(self) -> int:
        return self.minute(self.end)

    @property
    def days(self) -> range:
        """The local days that it touches."""
        first, last = ((instant + offset_at(instant, self.zone)) // DAY for instant in (self.start, self.end))
        return range(first, last + 1)

    def minute(self, instant: int, *, up: bool = False) -> int:
        """Return an instant in minutes from the start, rounded down or up."""
        return (instant - self.start + 59 * up) // 60
