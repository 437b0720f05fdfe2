"""What runs in a measurement's own process: `python -m tsched.benchmark.trial FOLDER`."""

import pickle
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tsched.model import InputError, Instance
from tsched.registry import default_registry
from tsched.solving.config import prepare
from tsched.solving.library import load
from tsched.solving.run import Run

TASK, FINDINGS = "task.pickle", "findings.pickle"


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


def _main(folder: Path) -> None:
    name, arguments = pickle.loads((folder / TASK).read_bytes())
    try:
        findings = solve(*arguments) if name == "solve" else read(*arguments)
    except InputError as error:
        findings = {"status": "refused", "failure": str(error)}
    (folder / FINDINGS).write_bytes(pickle.dumps(findings))


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
