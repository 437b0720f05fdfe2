"""What Windows does differently, simulated from its documentation."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tsched import atomic, processes


@pytest.fixture
def held(monkeypatch):
    """Return a function that has another process hold every target open for so many attempts."""
    monkeypatch.setattr(atomic, "_PAUSES", (0,) * 5)
    replace = Path.replace

    def hold(attempts):
        left = iter(range(attempts))

        def refusing(path, target):
            if next(left, None) is None:
                return replace(path, target)
            error = PermissionError(13, "Access is denied")
            error.winerror = 5
            raise error

        monkeypatch.setattr(Path, "replace", refusing)

    return hold


def test_a_file_that_is_being_read_is_replaced_a_moment_later(tmp_path, held):
    held(3)
    with atomic.atomic_path(tmp_path / "result.json") as partial:
        partial.write_bytes(b"new")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("result.json", b"new")]


def test_a_workbook_that_stays_open_is_named_and_kept(tmp_path, held):
    (tmp_path / "plan.xlsx").write_bytes(b"old")
    held(100)
    told = pytest.raises(PermissionError, match=r"plan\.xlsx is open in another program")
    with told, atomic.atomic_path(tmp_path / "plan.xlsx") as partial:
        partial.write_bytes(b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_worker_waits_on_its_parent_and_not_for_another_parent_id(monkeypatch):
    waited = []
    api = SimpleNamespace(
        SYNCHRONIZE=1,
        INFINITE=-1,
        OpenProcess=lambda _access, _inherit, process: f"handle {process}",
        WaitForSingleObject=lambda *how: waited.append(how),
    )
    monkeypatch.setitem(sys.modules, "_winapi", api)
    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform="win32"))
    processes._outlive(77)
    assert waited == [("handle 77", -1)]
