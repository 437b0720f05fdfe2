import signal

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from tsched.auto.compiling import compiled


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
