"""What a plan takes over from the time before it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple


class DoneJob(NamedTuple):
    """A job that was unloaded before the plan's start."""

    job: str
    end: int
    unload: int


class Wait(NamedTuple):
    """A job whose earlier step, `after`, is done or under way.

    It may be loaded from `ready` on, and must start by `latest`. If that `is_missed`, the job goes first instead.
    """

    job: str
    after: str
    ready: int
    latest: int | None
    is_missed: bool = False


class BrokenOff(NamedTuple):
    """A job whose batch had been loaded, and is planned anew. It may still be in the machine."""

    job: str
    machine: str


class ReachedPeak(NamedTuple):
    """The highest load so far of a billing period, in the hours of one peak charge. Both are in that charge's words."""

    period: str
    hours: str | None
    load: float


@dataclass(frozen=True)
class Handover:
    """It explains an instance, and lets it be planned again. Every rule that follows from it is in the instance.

    Attributes
    ----------
    start
        When the plan begins. The time before is a lead-in for the batches that are still in their machines: they are
        fixed at their true times, and nothing in it costs anything.
    running, hot
        The jobs of those batches, and the empty machines that are hot at `start`.
    frozen
        The jobs that are fixed in this plan only because of a freeze.
    broken_off
        The jobs that may have to be taken out of a machine at the instance's `now`.
    dropped, kept_unlisted
        The jobs of the earlier plan that had not begun and are no longer listed: those that are gone, and those that
        are kept because a later step is listed, or because they are still wanted.
    done
        The jobs that left the tables at `start`, and older ones that the job list still names.
    still_listed
        Those of them that the job list has, and that are known to be no new orders.
    first_start
        The `start` of the first plan from which this one was rolled forward.
    finish_by
        The finishing time that was chosen for it, or for the plan that it replaces.
    """

    start: int = 0
    running: tuple[str, ...] = ()
    hot: tuple[str, ...] = ()
    waits: tuple[Wait, ...] = ()
    peaks: tuple[ReachedPeak, ...] = ()
    frozen: tuple[str, ...] = ()
    broken_off: tuple[BrokenOff, ...] = ()
    dropped: tuple[str, ...] = ()
    kept_unlisted: tuple[str, ...] = ()
    done: tuple[DoneJob, ...] = ()
    still_listed: tuple[str, ...] = ()
    first_start: int = 0
    finish_by: int | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the fields that say something, as JSON values."""
        told = {each.name: value for each in fields(self) if (value := getattr(self, each.name))}
        return told | {name: [row._asdict() for row in told[name]] for name in _ROWS.keys() & told.keys()}

    @classmethod
    def from_dict(cls, told: Mapping[str, Any]) -> "Handover":
        values: dict[str, Any] = {name: each if isinstance(each, int) else tuple(each) for name, each in told.items()}
        values |= {name: tuple(kind(**row) for row in told.get(name, ())) for name, kind in _ROWS.items()}
        return cls(**values)


_ROWS: dict[str, Any] = {"waits": Wait, "peaks": ReachedPeak, "done": DoneJob, "broken_off": BrokenOff}
