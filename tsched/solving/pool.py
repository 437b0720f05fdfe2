"""Share calls among processes that never outlive the caller."""

import os
import queue
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from tsched.model import TschedError
from tsched.processes import POLL_SECONDS, Child, Ended

Answer = TypeVar("Answer")


class WorkerLost(TschedError):
    """A worker's process was killed, or crashed."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def answers(calls: Iterable[Callable[[], Answer]], workers: int) -> Iterator[Answer]:
    """Yield what the calls return, as they end. Closing the iterator ends the workers at once."""
    if workers == 1:
        yield from (call() for call in calls)
        return
    heard: queue.Queue[tuple[int, Any]] = queue.Queue()
    children: list[Child] = []
    free: list[int] = []

    def next_answer() -> Answer:
        while True:
            with suppress(queue.Empty):
                place, message = heard.get(timeout=POLL_SECONDS)
                break
        if isinstance(message, Ended):
            raise WorkerLost("A worker's process ended without a word: it was killed, or ran out of memory.")
        free.append(place)
        answer: Answer = message.result()
        return answer

    def start(place: int) -> None:
        children.append(Child(lambda message: heard.put((place, message))))
        free.append(place)

    try:
        for place in range(workers):
            start(place)
        for call in calls:
            if not free:
                yield next_answer()
            children[free.pop()].send(call)
        while len(free) < workers:
            yield next_answer()
    finally:
        for child in children:
            child.kill()
