"""Turn what a program passes as `reference=` into (cost, second objective) rows."""

import os
from typing import Any

import numpy as np

from tsched.model import Floats, InputError, Result
from tsched.model.arrays import frozen

_REMEDY = "Give a Result, or rows of two finite numbers: the cost and the second objective."


def reference_rows(reference: Any, objective: str) -> Floats:
    """Return the rows of a result, points, pairs or a data frame, for a run with this second objective."""
    if isinstance(reference, Result):
        if reference.objectives[1] != objective:
            raise InputError(
                f"reference trades cost against {reference.objectives[1]}, and this run against {objective}. "
                "Give a result of the same problem."
            )
        reference = reference.front
    if isinstance(reference, str | os.PathLike):
        raise InputError(f"reference is a path. Open a run's folder with tsched.open_run first. {_REMEDY}")
    if {"cost", objective} <= set(getattr(reference, "columns", ())):
        reference = reference[["cost", objective]]
    if isinstance(reference, list | tuple):
        # Points and the pairs of `exact_front` say which number is which.
        reference = [(row.cost, row.second) if hasattr(row, "second") else row for row in reference]
    rows = front_rows(reference)
    whole = np.abs(rows - np.rint(rows)) <= 1e-6
    if whole[:, 0].all() and not whole[:, 1].all():
        raise InputError(
            f"reference seems to hold ({objective}, cost) rows: only its first column is whole, as {objective} always "
            f"is. Swap them to (cost, {objective})."
        )
    return rows


def front_rows(front: Any) -> Floats:
    try:
        rows = np.array(front, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"reference is not a table of numbers. {_REMEDY}") from None
    if rows.size and (rows.ndim != 2 or rows.shape[1] != 2):
        raise InputError(f"reference has the shape {rows.shape}. {_REMEDY}")
    rows = rows.reshape(-1, 2)
    for row in np.flatnonzero(~np.isfinite(rows).all(axis=1))[:1]:
        raise InputError(f"reference: point {row + 1} is {rows[row].tolist()}. {_REMEDY}")
    return frozen(rows)
