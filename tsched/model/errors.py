"""The errors that users see, and help with wording them."""

import difflib
from collections.abc import Iterable

from tsched.model.faults import Choice, Fault, answered_together

_MOST_CHOICES = 60
_MOST_FAULTS = 10
_MOST_QUESTIONS = 40


class TschedError(Exception):
    """Base of all our errors. It holds one or more faults; each line of a plain message is one."""

    def __init__(self, *faults: Fault | str) -> None:
        super().__init__(*faults)
        groups = ([fault] if isinstance(fault, Fault) else map(Fault, str(fault).splitlines()) for fault in faults)
        self.faults = tuple(dict.fromkeys(fault for group in groups for fault in group))

    def __str__(self) -> str:
        # A question that is left out would cost the user another run.
        questions = [fault for fault in self.faults[_MOST_FAULTS:_MOST_QUESTIONS] if fault.choices]
        told = [*self.faults[:_MOST_FAULTS], *questions]
        more = len(self.faults) - len(told)
        return "\n".join(map(str, [*told, *[f"... and {more} more."] * (more > 0), *answered_together(told)]))


class InputError(TschedError, ValueError):
    """Wrong input or configuration. The message names the place, the cause and the remedy."""

    @property
    def questions(self) -> list[Fault]:
        """The faults that one of their choices settles."""
        return [fault for fault in self.faults if fault.choices]


def ask(doubt: str, key: str, values: Iterable[object]) -> InputError:
    """Return the question that one of these values at a key settles. The key counts from the section being read."""
    return InputError(Fault(doubt, key=(key,), choices=tuple(Choice((key,), value) for value in values)))


class NoScheduleError(TschedError):
    """Well-formed input for which there is no schedule to give."""


class CheckError(TschedError):
    """A solver proposed a schedule that breaks the problem's rules."""


class BatchError(CheckError):
    """One batch breaks a rule. `batch` is its place in the schedule, and `fault` ends a sentence about it."""

    def __init__(self, batch: int, fault: str) -> None:
        super().__init__(f"Batch {batch} {fault}.")
        # A copy for another process is made from `args`.
        self.batch, self.fault = self.args = batch, fault


class RejectedError(CheckError):
    """A schedule breaks only a rule that the solver was not told of, so the solver is not at fault."""


def suggest(word: object, choices: Iterable[str]) -> str:
    """Return the remedy for a misspelt name: the nearest valid one, and all of them."""
    valid = list(choices)
    lowered = {choice.lower(): choice for choice in valid}
    near = difflib.get_close_matches(str(word).lower()[:100], lowered, n=1)
    guess = f"Did you mean '{lowered[near[0]]}'? " if near else ""
    if len(valid) > _MOST_CHOICES:
        valid = [*valid[:_MOST_CHOICES], f"and {len(valid) - _MOST_CHOICES:,} more"]
    return f"{guess}Choose from: {', '.join(valid)}." if valid else "There is nothing to choose here: leave it out."


def raise_all(faults: Iterable[Fault | str]) -> None:
    """Raise one InputError that lists the faults, if there are any."""
    if found := list(faults):
        raise InputError(*found)
