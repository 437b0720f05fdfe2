"""The errors that users see, and help with wording them."""

import difflib
from collections.abc import Iterable

_MOST_CHOICES = 60


class TschedError(Exception):
    """Base of all our errors."""


class InputError(TschedError, ValueError):
    """Wrong input or configuration. The message names the place, the cause and the remedy."""


class Question(InputError):
    """Input that can be read in several ways. Setting the plant file's `key`, such as "tariff.column", settles it.

    `choices` are the values that may be meant; none if they cannot be listed.
    """

    def __init__(self, message: str, key: str = "", choices: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.key = key
        self.choices = tuple(choices)


class NoScheduleError(TschedError):
    """Well-formed input for which there is no schedule to give."""


class CheckError(TschedError):
    """A solver proposed a schedule that breaks the problem's rules."""


def suggest(word: object, choices: Iterable[str]) -> str:
    """Return the remedy for a misspelt name: the nearest valid one, and all of them."""
    valid = list(choices)
    lowered = {choice.lower(): choice for choice in valid}
    near = difflib.get_close_matches(str(word).lower()[:100], lowered, n=1)
    guess = f"Did you mean '{lowered[near[0]]}'? " if near else ""
    if len(valid) > _MOST_CHOICES:
        valid = [*valid[:_MOST_CHOICES], f"and {len(valid) - _MOST_CHOICES:,} more"]
    return f"{guess}Choose from: {', '.join(valid)}." if valid else "There is nothing to choose here: leave it out."


def raise_all(faults: list[str], most: int = 10) -> None:
    """Raise one InputError that lists the faults, if there are any."""
    if faults:
        rest = [f"... and {len(faults) - most} more."] if len(faults) > most else []
        raise InputError("\n".join(faults[:most] + rest))
