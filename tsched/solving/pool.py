"""Share calls among processes that never outlive the caller."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

from tsched.model import TschedError

Answer = TypeVar("Answer")
_POLL_SECONDS = 0.25


class WorkerLost(TschedError):
    """A worker's process was killed, or crashed."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def answers(calls: Iterable[Callable[[], Answer]], workers: int) -> Iterator[Answer]:
    """Yield what the calls return, as they end. Closing the iterator ends the workers at once."""
    if workers == 1:
        yield from (call() for call in calls)
        return
    context = multiprocessing.get_context("spawn")
    leash, hand = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _serve, (leash,))
    waiting, running = iter(calls), set[Future[Answer]]()
    try:
        while running := running | {pool.submit(call) for call in islice(waiting, workers - len(running))}:
            # With a timeout, since Windows lets no Ctrl-C into an endless wait.
            done, running = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
            yield from (future.result() for future in done)
    except BrokenProcessPool:
        raise WorkerLost("A worker's process ended without a word: it was killed, or ran out of memory.") from None
    finally:
        hand.close()
        pool.shutdown(cancel_futures=True)
        leash.close()


def _serve(leash: Any) -> None:
    """Leave Ctrl-C to the caller, and end when it lets go of the pipe, as it does even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(EOFError, OSError):
            leash.recv()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
