"""Compile an inner loop with numba: once for each installation, and free of the interpreter's lock."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R], **more: bool) -> Callable[P, R]:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **more}
    dispatcher: Any = numba.njit(**options)(function)
    # With NUMBA_DISABLE_JIT, it is the function itself.
    if dispatcher is not function:
        # Where there is no writable folder for the cache, every run compiles.
        with contextlib.suppress(RuntimeError, OSError):
            dispatcher._cache = _ForgivingCache(function)
        dispatcher.compile = _keeping_interrupts()(dispatcher.compile)
    return cast(Callable[P, R], dispatcher)


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so no fault of it may end a run. A damaged file can raise any error."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


@contextlib.contextmanager
def _keeping_interrupts() -> Iterator[None]:
    """Raise a Ctrl-C that fell into one of LLVM's callbacks or a finaliser, where Python prints it and goes on."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual, lost = sys.unraisablehook, []

    def catch(event: Any) -> None:
        if isinstance(event.exc_value, KeyboardInterrupt):
            lost.append(True)
        else:
            usual(event)

    sys.unraisablehook = catch
    try:
        yield
    finally:
        sys.unraisablehook = usual
        if lost:
            raise KeyboardInterrupt
