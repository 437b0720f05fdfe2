"""Solve MILPs in a process of their own, which can be ended when HiGHS overruns its limit or the user interrupts."""

import atexit
import math
import os
import queue
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tsched.model import Clock, Floats
from tsched.processes import Child, Ended

# "stopped" is a limit of time or work; "failed" is any other end. Neither proves anything beyond `bound`.
MipStatus = Literal["optimal", "infeasible", "stopped", "failed"]

_STATUSES: dict[str, MipStatus] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kTimeLimit": "stopped",
    "kSolutionLimit": "stopped",
    "kIterationLimit": "stopped",
    "kObjectiveTarget": "stopped",
    "kInterrupt": "stopped",
}
# HiGHS calls a gap of 1e-4 optimal unless it is told otherwise.
_EXACT = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
_POLL_SECONDS = 0.05
_COLUMN_WISE, _MINIMISE = 1, 1


@dataclass(frozen=True)
class Mip:
    """Minimise `cost @ x + offset` with `row_lower <= A x <= row_upper`; A is in compressed sparse columns."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    row_lower: Floats
    row_upper: Floats
    starts: NDArray[Any]
    rows: NDArray[Any]
    values: Floats
    offset: float = 0.0


@dataclass(frozen=True)
class MipSolution:
    """How a solve ended. `values` is None where no solution was found; `bound` holds to HiGHS's tolerances."""

    status: MipStatus
    values: Floats | None
    objective: float
    bound: float


class _Worker(Child):
    def __init__(self) -> None:
        self.messages: queue.Queue[tuple[Any, ...] | Ended] = queue.Queue()
        super().__init__(self.messages.put, Path(__file__).with_name("worker.py"))


_idle: list[_Worker] = []
if hasattr(os, "register_at_fork"):
    # A fork that shared a worker with its parent would read the other's answers.
    os.register_at_fork(after_in_child=_idle.clear)


@atexit.register
def _end_workers() -> None:
    while _idle:
        _idle.pop().kill()


def start_worker() -> None:
    """Start a worker ahead of need, so that it loads while the caller builds its model."""
    if not _idle:
        _idle.append(_Worker())


def solve_mip(
    model: Mip,
    clock: Clock,
    start: Floats | None = None,
    options: Mapping[str, float | str] | None = None,
    on_found: Callable[[Floats], None] | None = None,
) -> MipSolution:
    """Solve until the clock expires. `options` go to HiGHS; `on_found` gets each better solution as it comes."""
    if clock.expired:
        return MipSolution("stopped", None, math.inf, -math.inf)
    # HiGHS is asked to stop a little early: a worker that ends by itself need not be started again.
    seconds = clock.left - min(0.05 * clock.left, 0.2)
    settings = {**_EXACT, "time_limit": seconds, **(options or {})}
    status, values, objective, bound = _exchange(model, clock, on_found, options=settings, start=start, write=None)
    known = _STATUSES.get(status, "failed")
    if known == "infeasible":
        return MipSolution(known, None, math.inf, math.inf)
    if known == "failed" or not model.integer.any():
        bound = objective if known == "optimal" else -math.inf
    return MipSolution(known, values, math.inf if values is None else objective, bound)


def write_mip(model: Mip, path: Path, names: Sequence[str] = ()) -> None:
    """Write a model, with these names for its columns, in the format that the path's suffix names: .mps or .lp."""
    status = _exchange(model, Clock(), None, options={}, start=None, write=str(path), names=names)[0]
    if status not in ("kOk", "kWarning"):
        raise OSError(f"HiGHS could not write {path}")


def _arguments(model: Mip) -> tuple[Any, ...]:
    """Return the arguments of highspy's `passModel`."""
    sizes = len(model.cost), len(model.row_lower), len(model.values)
    vectors = (model.cost, model.lower, model.upper, model.row_lower, model.row_upper)
    return (
        *sizes,
        _COLUMN_WISE,
        _MINIMISE,
        float(model.offset),
        *(np.asarray(vector, dtype=np.float64) for vector in vectors),
        model.starts.astype(np.int32),
        model.rows.astype(np.int32),
        model.values.astype(np.float64),
        model.integer.astype(np.int32),
    )


def _exchange(
    model: Mip, clock: Clock, on_found: Callable[[Floats], None] | None, **request: Any
) -> tuple[str, Floats | None, float, float]:
    try:
        worker = _idle.pop()
    except IndexError:
        worker = _Worker()
    status, values, objective, bound = "kTimeLimit", None, math.inf, -math.inf
    reusable = False
    try:
        worker.send({"model": _arguments(model), **request})
        while not clock.expired:
            try:
                message = worker.messages.get(timeout=min(_POLL_SECONDS, clock.left))
            except queue.Empty:
                continue
            if isinstance(message, Ended):
                return "died", values, objective, bound
            kind, *content = message
            if kind == "found":
                values, objective, bound = content
                if on_found:
                    on_found(content[0])
            elif kind == "bound":
                bound = content[0]
            elif kind == "error":
                raise RuntimeError(content[0])
            else:
                reusable = True
                return content[0], content[1], content[2], content[3]
        return status, values, objective, bound
    finally:
        if reusable:
            _idle.append(worker)
        else:
            worker.kill()
