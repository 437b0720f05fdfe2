"""What runs in a measurement's own process."""

import runpy
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tsched.model import InputError, Instance
from tsched.registry import default_registry
from tsched.solving.config import prepare
from tsched.solving.library import load
from tsched.solving.run import Run


def solve(instance: Instance, method: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the fields of a `Measurement` of one solve."""
    run = Run(prepare(instance, default_registry(), method, **settings))
    result = run.execute()
    assert run.search
    ledger = run.search.ledger
    bounds = np.full(ledger.most + 1, -np.inf) if ledger.refuted else ledger.bounds(np.arange(ledger.most + 1))
    steps = np.flatnonzero(np.append(True, bounds[1:] != bounds[:-1]))
    return {
        "seconds": result.seconds,
        "status": result.status,
        "stopped": result.stopped,
        "complete": result.complete,
        "gap": result.gap,
        "saving": result.baseline.saving_percent(result.front[-1]) if result.baseline else None,
        "front": np.array([(point.second, point.cost) for point in result.front]).reshape(-1, 2),
        "bounds": np.column_stack([steps, bounds[steps]]),
    }


def read(path: Path) -> dict[str, Any]:
    """Return the fields of a `Measurement` of reading a plant file."""
    registry, began = default_registry(), time.monotonic()
    try:
        load(path, registry=registry)
        status = "read"
    except InputError:
        status = "refused"
    return {"seconds": time.monotonic() - began, "status": status}


def command(words: Sequence[str]) -> dict[str, Any]:
    """Do what `python -m tsched` does. If that fails, the process ends with its exit code."""
    if code := runpy.run_module("tsched")["main"](words):
        sys.exit(code)
    return {"status": "ran"}
