"""Child processes that end with their parent, however that ends.

Parent and child send each other pickled messages through two pipes. The child leaves when its pipe closes, and the
system closes it even if the parent is killed. This file is also the script that a child runs, so it imports nothing of
tsched.
"""

import contextlib
import importlib
import os
import pickle
import queue
import runpy
import subprocess
import sys
import threading
import time
import traceback
import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import IO, Any

# Windows lets no Ctrl-C into an endless wait, so waits end this often.
POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Ended:
    """The last that is heard of a child."""

    code: int


class Child:
    """A Python process in which the function `main(parent)` of a module runs.

    Parameters
    ----------
    hear
        Is called on another thread with each message of the child, and at last with `Ended`.
    module
        The module's name; or its file, which spares the child the time to import the packages around it.
        By default the child calls each message, and answers as `Answered`.
    errors
        Where the child's standard error goes; by default to ours. What it prints to standard output is dropped.
    """

    def __init__(
        self,
        hear: Callable[[Any], None],
        module: str | Path = __name__,
        *,
        errors: IO[bytes] | int | None = None,
        cwd: Path | None = None,
    ) -> None:
        # Unbuffered, so that a fork can close the pipes: a buffer's lock may be held by a thread that it lacks.
        # In a group of its own, Ctrl-C reaches the child only through us.
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            cwd=cwd,
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.pid = self._process.pid
        self._unsent: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        _children.add(self)
        # It finds the packages where this process did.
        self.send(([str(Path(folder).absolute()) for folder in sys.path], module))
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._listen, args=(hear,), daemon=True).start()

    def send(self, message: object) -> None:
        """Send a message without waiting: a child that is still starting reads nothing."""
        self._unsent.put(_packed(message))

    def dismiss(self) -> None:
        """Let the child leave, as it would if this process ended."""
        self._unsent.put(b"")

    def wait(self, seconds: float) -> int | None:
        """Return the child's exit code; None if it is still running after that time."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        return self._process.returncode

    def kill(self) -> None:
        self.dismiss()
        self._process.kill()
        self._process.wait()

    def _write(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while unsent := memoryview(self._unsent.get()):
                while unsent:
                    unsent = unsent[pipe.write(unsent) :]

    def _listen(self, hear: Callable[[Any], None]) -> None:
        assert self._process.stdout
        try:
            with self._process.stdout as raw, open(raw.fileno(), "rb", closefd=False) as pipe:
                for message in _messages(pipe):
                    hear(pickle.loads(message))
        finally:
            self.dismiss()
            hear(Ended(self._process.wait()))

    def _disown(self) -> None:
        """In a fork of this process: close the pipes, which would keep the child alive after its parent."""
        assert self._process.stdin
        assert self._process.stdout
        self._process.stdin.close()
        self._process.stdout.close()
        self._process.returncode = 0


_children: "weakref.WeakSet[Child]" = weakref.WeakSet()


def _disown_children() -> None:
    for child in list(_children):
        child._disown()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_children)


class Parent:
    """A child's end of the pipes.

    Attributes
    ----------
    before_leaving
        Is called on another thread when the parent has ended or dismissed the child, which then ends at once.
    """

    def __init__(self) -> None:
        self.before_leaving: Callable[[], None] = lambda: None
        self._received: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._pipe = os.fdopen(os.dup(1), "wb")
        threading.Thread(target=self._listen, args=(os.fdopen(os.dup(0), "rb"),), daemon=True).start()
        # No library may read or print among the messages.
        for stream in (0, 1):
            os.dup2(os.open(os.devnull, os.O_RDWR), stream)

    def receive(self) -> Any:
        # Unpickled here, as it may import modules, which the listening thread must not do beside the main one.
        return pickle.loads(self._received.get())

    def send(self, message: object) -> None:
        with contextlib.suppress(OSError):
            self._pipe.write(_packed(message))
            self._pipe.flush()

    def _listen(self, pipe: IO[bytes]) -> None:
        try:
            for message in _messages(pipe):
                self._received.put(message)
            self.before_leaving()
        finally:
            os._exit(0)


def _packed(message: object) -> bytes:
    """Pickle twice, so that a message can be taken from a pipe without being opened."""
    return pickle.dumps(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))


def _messages(pipe: IO[bytes]) -> Iterator[bytes]:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


@dataclass(frozen=True)
class Answered:
    """What a call in a child returned or raised."""

    value: Any = None
    error: BaseException | None = None

    def result(self) -> Any:
        if self.error:
            raise self.error
        return self.value


def main(parent: Parent) -> None:
    """Call each message, and send its answer."""
    while True:
        try:
            parent.send(Answered(parent.receive()()))
        except Exception as error:
            error.add_note(f"In a child process:\n{''.join(traceback.format_tb(error.__traceback__))}")
            parent.send(Answered(error=error))


@cache
def end_with(parent: int, grace: float, code: int) -> None:
    """End this process `grace` seconds after its parent. This is for the children that another library starts."""

    def watch() -> None:
        _outlive(parent)
        time.sleep(grace)
        os._exit(code)

    threading.Thread(target=watch, daemon=True).start()


def _outlive(parent: int) -> None:
    """Return when the parent has ended."""
    if sys.platform == "win32":
        import _winapi

        # There an orphan keeps its parent's id. A process that cannot be opened has ended already.
        with contextlib.suppress(OSError):
            _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(POLL_SECONDS)


def _start() -> None:
    parent = Parent()
    sys.path[:], module = parent.receive()
    scope = runpy.run_path(str(module)) if isinstance(module, Path) else vars(importlib.import_module(module))
    scope["main"](parent)


if __name__ == "__main__":
    _start()
