"""Exit codes, and the words that go with them."""

import traceback
from dataclasses import dataclass
from enum import IntEnum

from tsched.model import CheckError, InputError, NoScheduleError


class Exit(IntEnum):
    DONE = 0
    BUG = 1
    INPUT = 2
    NO_SCHEDULE = 3
    INTERRUPTED = 130


@dataclass(frozen=True)
class Outcome:
    """How a command or a sweep's run ended."""

    code: Exit
    reason: str | None = None
    traceback: str | None = None


def outcome_of(error: BaseException) -> Outcome:
    """Say what an error means to the user. Only a bug shows its traceback."""
    # A compiled library that is interrupted while it loads raises an error of its own.
    if any(isinstance(cause, KeyboardInterrupt) for cause in (error, error.__cause__)):
        return Outcome(Exit.INTERRUPTED, "Interrupted.")
    if isinstance(error, InputError):
        return Outcome(Exit.INPUT, str(error))
    if isinstance(error, NoScheduleError):
        return Outcome(Exit.NO_SCHEDULE, str(error))
    if isinstance(error, CheckError):
        return Outcome(
            Exit.BUG,
            f"The method proposed a schedule that the checker refused, and it was not written: {error} "
            "This is a bug in the method: tell its author, and use another meanwhile.",
        )
    if isinstance(error, MemoryError):
        return Outcome(Exit.BUG, "Memory ran out. Try a smaller instance or another method.")
    return Outcome(
        Exit.BUG,
        f"This is a bug in tsched or in a plugin: {type(error).__name__}: {error}",
        "".join(traceback.format_exception(error)).rstrip(),
    )
