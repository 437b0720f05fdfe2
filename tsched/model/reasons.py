"""Why nothing fits: a sentence that knows what its remedies change, so that the app can lead to those fields."""

from collections.abc import Callable
from enum import Flag, auto
from typing import Self


class Remedy(Flag):
    """The parts of a plant that its planner can change."""

    DEADLINES = auto()
    LATE_PRICE = auto()
    HORIZON = auto()
    JOBS = auto()
    LOT_SIZE = auto()
    MACHINES = auto()
    SHIFTS = auto()
    START_STEP = auto()
    RESOURCES = auto()
    LIMIT = auto()
    PINS = auto()


_NONE = Remedy(0)


class Reason(str):
    """It is text, as a plugin's reasons are. Adding text to it, on either side, keeps its attributes.

    Attributes
    ----------
    trial
        Tries how much of a remedy will do, and returns a sentence on that. It may take seconds.
    """

    remedies: Remedy
    trial: Callable[[], str]

    def __new__(cls, text: str, remedies: Remedy = _NONE, trial: Callable[[], str] = str) -> Self:
        reason = super().__new__(cls, text)
        reason.remedies, reason.trial = remedies, trial
        return reason

    def __add__(self, more: str) -> "Reason":
        return Reason(f"{self}{more}", self.remedies | remedies_of(more), self.trial)

    def __radd__(self, lead: str) -> "Reason":
        return Reason(f"{lead}{self}", self.remedies, self.trial)

    def tried(self) -> "Reason":
        return Reason(f"{self}{self.trial()}", self.remedies)


def remedies_of(text: str | None) -> Remedy:
    return text.remedies if isinstance(text, Reason) else _NONE
