import threading
from functools import partial

import pytest

from tsched.auto.lanes import Lanes
from tsched.model import Clock


@pytest.fixture
def lanes(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    return Lanes(Clock())


def test_results_are_recorded_in_order_on_the_calling_thread(lanes):
    second_is_done, log = threading.Event(), []

    def record(name):
        log.append((name, threading.current_thread()))

    def first():
        assert second_is_done.wait(10)
        return partial(record, "first")

    def second():
        second_is_done.set()
        return partial(record, "second")

    lanes.share([first, second], partial(record, "meanwhile"))
    assert log == [(name, threading.current_thread()) for name in ("meanwhile", "first", "second")]


def test_an_interrupt_stops_the_other_thread_and_drops_the_tasks_left(lanes):
    has_begun, begun, before = threading.Event(), [], threading.active_count()

    def task():
        begun.append(1)
        has_begun.set()
        while not lanes.must_stop:
            continue
        return pytest.fail

    def interrupt():
        assert has_begun.wait(10)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lanes.share([task] * 3, interrupt)
    assert (begun, threading.active_count()) == ([1], before)
