"""Compile an inner loop with numba: once for each installation, and free of the interpreter's lock."""

import contextlib
import gc
import os
import signal
import subprocess
import threading
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from tsched.auto.fingerprint import fingerprint
from tsched.auto.lanes import has_one_thread
from tsched.processes import POLL_SECONDS, Child

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R], **more: bool) -> Callable[P, R]:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **more}
    dispatcher: Any = numba.njit(**options)(function)
    # With NUMBA_DISABLE_JIT, it is the function itself.
    if dispatcher is not function:
        # Where there is no writable folder for the cache, every run compiles.
        with contextlib.suppress(RuntimeError, OSError):
            dispatcher._cache = _Cache(function)
        dispatcher.compile = _keeping_interrupts()(dispatcher.compile)
    return cast(Callable[P, R], dispatcher)


@contextlib.contextmanager
def also_compiling(task: Callable[[], None]) -> Iterator[None]:
    """Once this block has to compile, let a second process fill the cache for another task. Then run that here."""
    helper = _Helper(task)
    try:
        with event.install_listener("numba:compile", helper):
            yield
        helper.wait()
    finally:
        if helper.child:
            helper.child.kill()
    task()


class _Helper(event.Listener):  # type: ignore[misc]
    """If its process fails, only time is lost."""

    def __init__(self, task: Callable[[], None]) -> None:
        self._task, self._is_due = task, not has_one_thread() and (os.cpu_count() or 1) > 1
        self._is_over = threading.Event()
        self.child: Child | None = None

    def wait(self) -> None:
        while self.child and not self._is_over.wait(POLL_SECONDS):
            continue

    def on_start(self, _: object) -> None:
        if self._is_due:
            self._is_due = False
            with contextlib.suppress(OSError):
                self.child = Child(lambda _: self._is_over.set(), errors=subprocess.DEVNULL)
                self.child.send(self._task)

    def on_end(self, _: object) -> None:
        pass


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's cache, which goes stale with the function's fingerprint instead of its file.

    A cache only saves time, so no fault of it may end a run. A damaged file can raise any error.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Not sooner: when a function is decorated, those that it calls may not be defined yet.
        self._cache_file._source_stamp = fingerprint(self._py_func)
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


class _HeldSignals(event.Listener):  # type: ignore[misc]
    """Holds back Ctrl-C until numba begins its next pass.

    Raised in one of LLVM's callbacks or finalisers, it would be printed and lost, or leave an object half closed.
    """

    def __init__(self) -> None:
        handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        self.handlers = {number: handler for number, handler in handlers.items() if callable(handler)}
        self._held: list[int] = []

    def hold(self, number: int, _: object) -> None:
        self._held.append(number)

    def release(self) -> None:
        while self._held and _in_main_thread():
            number = signal.Signals(self._held.pop())
            self.handlers[number](number, None)

    def on_start(self, _: object) -> None:
        self.release()

    def on_end(self, _: object) -> None:
        pass


@contextlib.contextmanager
def _keeping_interrupts() -> Iterator[None]:
    signals = _HeldSignals()
    with contextlib.ExitStack() as exits:
        # Compiling makes millions of objects that stay, and looking through them takes a fifth of its time.
        if gc.isenabled():
            gc.disable()
            exits.callback(gc.enable)
        if _in_main_thread():
            exits.callback(signals.release)
            for number, handler in signals.handlers.items():
                exits.callback(signal.signal, number, handler)
                signal.signal(number, signals.hold)
            exits.enter_context(event.install_listener("numba:run_pass", signals))
        yield


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
