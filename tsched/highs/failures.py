"""Keep an error of HiGHS from passing for "nothing found"."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


@contextmanager
def noting_failures(note: Callable[[str], None]) -> Iterator[None]:
    """Let a search go on without a model on which HiGHS fails, and tell `note`. Elsewhere such a failure raises."""
    token = _listener.set(note)
    try:
        yield
    finally:
        _listener.reset(token)


def report_failure(detail: str) -> None:
    failure = f"HiGHS failed on a subproblem ({detail})."
    if (note := _listener.get()) is None:
        raise RuntimeError(failure)
    note(f"{failure} What is said to be proved still is, but plans may be dearer and gaps wider than they need be.")
