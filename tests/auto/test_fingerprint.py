"""A compiled function's cache is stale when anything that it takes in has changed, and only then."""

import importlib
import os
import subprocess
import sys

import numba
import pytest

FILES = {
    "__init__.py": "",
    "far/__init__.py": "",
    "far/constants.py": "import numpy as np\nSTEP = 1\nSCALE = 1\nTABLE = np.array([0, 0])\nUNUSED = 1\n",
    "far/records.py": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    low: int\n    high: int\n",
    "far/deep.py": """
from tsched.auto.compiling import compiled
from oven.far import constants
from oven.far.constants import STEP, TABLE
@compiled
def deepest(x):
    return (x + STEP + TABLE[1]) * constants.SCALE
def unused():
    return 1
""",
    "parts.py": """
from tsched.auto.jit import part
from oven.far.deep import deepest
@part
def middle(x: int) -> int:
    return deepest(x) + 0
""",
    "top.py": """
from tsched.auto.jit import kernel
from oven.far.records import Pair
from oven.parts import middle
@kernel
def top(pair: Pair) -> int:
    return middle(pair.low)
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Write the package with one text replaced; return what its kernel gives, and whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "oven/far").mkdir(parents=True)

    def run(old="", new=""):
        for name, text in FILES.items():
            path, edited = tmp_path / "oven" / name, text.replace(old, new)
            if not path.exists() or path.read_text(encoding="utf-8") != edited:
                path.write_text(edited, encoding="utf-8")
        importlib.invalidate_caches()
        try:
            module = importlib.import_module("oven.top")
            return module.top(module.Pair(low=10, high=20)), bool(module.top.stats.cache_hits)
        finally:
            for name in [name for name in sys.modules if name.partition(".")[0] == "oven"]:
                del sys.modules[name]

    assert run() == (11, False)
    return run


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("deepest(x) + 0", "deepest(x) + 5", 16),
        ("x + STEP", "x - STEP", 9),
        ("STEP = 1", "STEP = 2", 12),
        ("SCALE = 1", "SCALE = 3", 33),
        ("[0, 0]", "[0, 4]", 15),
        ("low: int\n    high: int", "high: int\n    low: int", 11),
    ],
)
def test_a_change_in_another_file_is_compiled_in(run, old, new, expected):
    assert run(old, new) == (expected, False)


def test_other_changes_cost_no_compiling(run):
    assert run("UNUSED = 1", "UNUSED = 2") == (11, True)
    assert run("return 1", "return 2") == (11, True)


def test_our_kernels_have_the_same_fingerprint_in_every_process():
    script = """
import importlib, pathlib, tsched
from tsched.auto.fingerprint import fingerprint
root = pathlib.Path(tsched.__file__).parent
for path in sorted(root.rglob("*.py")):
    if {"@kernel", "@compiled"} & set(path.read_text(encoding="utf-8").splitlines()):
        module = importlib.import_module(".".join(path.relative_to(root.parent).with_suffix("").parts))
        print(*(fingerprint(each.py_func) for each in vars(module).values() if hasattr(each, "py_func")))
"""
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}).split()
        for seed in "12"
    )
    assert len(first) > 10 and first == second
