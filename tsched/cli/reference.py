"""Read the front that `reference=` names."""

import csv
import json
import math
from pathlib import Path

import numpy as np

from tsched.model import Floats, InputError, Instance
from tsched.model.instance import FORMAT
from tsched.reports.folder import INSTANCE
from tsched.reports.folder_reading import read_record

MAX_BYTES = 100_000_000


def read_reference(path: Path, objective: str) -> Floats:
    """Return the (cost, second objective) rows of a run folder or a CSV file."""
    try:
        rows = _from_folder(path, objective) if path.is_dir() else _from_csv(path, objective)
    except (OSError, UnicodeError, csv.Error) as error:
        cause = getattr(error, "strerror", None) or "it is no CSV text"
        raise InputError(f"reference={path} cannot be read: {cause}. Give a run's folder or a CSV file.") from None
    if not rows:
        raise InputError(f"reference={path} holds no point. Give a front with at least one.")
    return np.array(rows, dtype=np.float64)


def solved_another(path: Path, instance: Instance) -> bool:
    """Say whether a reference is a run's folder that is known to be of another instance."""
    try:
        stored = json.loads((path / INSTANCE).read_bytes()) | {"format": FORMAT}
        return bool(stored != json.loads(json.dumps(instance.to_dict())))
    except (OSError, ValueError, TypeError):
        return False


def _from_folder(folder: Path, objective: str) -> list[tuple[float, float]]:
    record = read_record(folder)
    if record["objectives"][1] != objective:
        raise InputError(
            f"reference={folder} trades cost against {record['objectives'][1]}, and this run against {objective}. "
            "Give a run of the same problem."
        )
    return [(point["cost"], point[objective]) for point in record["front"]]


def _from_csv(path: Path, objective: str) -> list[tuple[float, float]]:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"reference={path} is over the limit of {MAX_BYTES:,} bytes. Give fewer points.")
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    first = next((line for line in lines if line.strip()), "")
    separator = next((sign for sign in ";\t" if sign in first), ",")
    rows = [(n, row) for n, row in enumerate(csv.reader(lines, delimiter=separator), 1) if "".join(row).strip()]
    header = [cell.strip().lower() for cell in rows[0][1]] if rows else []
    names = ("cost", objective.lower())
    if not set(names) <= set(header):
        raise InputError(f"reference={path}: its first row must name the columns cost and {objective}. Add them.")
    points = []
    for number, row in rows[1:]:
        if len(row) > len(header):
            raise InputError(f"reference={path}, row {number} has more cells than the header. Write 812.5, not 812,5.")
        cells = dict(zip(header, row, strict=False))
        cost, second = (_number(cells.get(name, ""), f"{path}, row {number}, column {name}") for name in names)
        points.append((cost, second))
    return points


def _number(text: str, place: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"reference={place}: '{text}' is no number. Write it like 812.5.")
    return value
