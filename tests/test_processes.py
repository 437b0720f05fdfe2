"""Children answer, and none outlives its parent."""

import operator
import os
import queue
import subprocess
import sys
import time
from contextlib import closing
from functools import partial

import psutil
import pytest

from tsched.cli.sweep.lock import FolderLock
from tsched.processes import Child, Ended
from tsched.solving.pool import WorkerLost, answers


def test_a_child_answers_whatever_it_prints_and_leaves_when_dismissed():
    heard = queue.Queue()
    child = Child(heard.put)
    for call in (partial(os.write, 1, b"noise"), partial(bytes, 5_000_000), partial(int, "x")):
        child.send(call)
    assert heard.get().result() == 5
    assert len(heard.get().result()) == 5_000_000
    with pytest.raises(ValueError, match="invalid literal"):
        heard.get().result()
    child.send(partial(time.sleep, 600))
    child.dismiss()
    assert heard.get(timeout=300) == Ended(0)


def test_a_busy_child_ends_with_a_parent_that_is_killed():
    code = """
import functools, os, queue, time
from tsched.processes import Child
child = Child((heard := queue.Queue()).put)
child.send(os.getpid)
child.send(functools.partial(time.sleep, 600))
print(heard.get().result(), flush=True)
time.sleep(600)
"""
    parent = subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert psutil.pid_exists(int(parent.stdout.readline()))
    parent.kill()
    # The child shares the error stream, which closes only when it too has ended.
    assert parent.communicate(timeout=300) == (b"", b"")


def test_a_pool_gives_every_answer_and_tells_of_a_lost_worker():
    assert sorted(answers((partial(operator.mul, n, n) for n in range(5)), 2)) == [0, 1, 4, 9, 16]
    with pytest.raises(WorkerLost):
        list(answers([partial(os._exit, 1), partial(time.sleep, 600)], 2))


def test_closing_a_pool_ends_its_workers():
    with closing(answers([os.getpid, partial(time.sleep, 600)], 2)) as found:
        worker = next(found)
    assert not psutil.pid_exists(worker)


def test_a_folder_has_one_holder_and_looking_makes_nothing(tmp_path):
    assert not FolderLock(tmp_path / "absent").taken and not list(tmp_path.iterdir())
    first, second = FolderLock(tmp_path), FolderLock(tmp_path)
    assert first.acquire(0) and first.taken and second.taken and not second.acquire(0)
    first.release()
    assert not first.taken and second.acquire(0)
