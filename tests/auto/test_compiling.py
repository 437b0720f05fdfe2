import importlib
import os
import signal

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from tsched.auto.compiling import also_compiling, compiled


def double(number):
    return 2 * number


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_written_again(cache, files):
    assert compiled(double)(2) == 4
    (file,) = cache.rglob(files)
    file.write_bytes(file.read_bytes()[:20])
    assert compiled(double)(3) == 6
    mended = compiled(double)
    assert mended(4) == 8 and mended.stats.cache_hits


def test_a_cache_that_cannot_be_written_is_done_without(cache, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert compiled(double)(2) == 4


def test_ctrl_c_in_a_callback_of_llvm_is_not_lost(cache, monkeypatch):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    assert compiled(lambda: 1)() == 1
    # This is the first Python that runs after LLVM's long stretch of work, so it is where a signal lands.
    engine = numba.core.registry.cpu_target.target_context.codegen()._engine._ee
    monkeypatch.setattr(engine, "_object_cache_notify", lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        with pytest.raises(KeyboardInterrupt):
            compiled(double)(2)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.fixture
def task(tmp_path, monkeypatch):
    """A task that notes each process in which it runs."""
    notes = tmp_path / "processes"
    (tmp_path / "noting.py").write_text(
        f"import os\ndef note():\n    with open({str(notes)!r}, 'a') as file:\n        print(os.getpid(), file=file)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(importlib.sys.modules, "noting", raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    return importlib.import_module("noting").note, lambda: [int(n) == os.getpid() for n in notes.read_text().split()]


def test_a_second_process_helps_only_where_there_is_compiling(cache, task):
    note, were_here = task
    for _ in range(2):
        with also_compiling(note):
            compiled(double)(2)
    assert were_here() == [False, True, True]
