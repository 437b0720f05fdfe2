"""Which files a run was read from, so that it can be planned again."""

import contextlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

DETAILS = "details.json"
_FILES = ("input", "jobs", "prices")


def stored_origin(origin: Mapping[str, str], folder: Path) -> dict[str, Any]:
    """Return each path from the run's folder, in case both move together, and in full, in case it moves alone."""
    stored: dict[str, Any] = dict(origin)
    for key in (key for key in _FILES if key in origin):
        stored[key] = [origin[key]]
        # On Windows no path leads from one drive to another.
        with contextlib.suppress(ValueError):
            stored[key].insert(0, os.path.relpath(origin[key], folder.resolve()))
    return stored


def read_origin(folder: Path) -> dict[str, str]:
    """Return a run's input file and the keys given with it; nothing if its folder does not tell."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError, yaml.YAMLError):
        details = json.loads((folder / DETAILS).read_bytes()) if (folder / DETAILS).exists() else {}
        origin = details["origin"] if "origin" in details else _from_hydra(folder / ".hydra")
        return {key: _found(value, folder) if key in _FILES else str(value) for key, value in origin.items()}
    return {}


def _found(paths: list[str], folder: Path) -> str:
    full = [os.path.normpath(folder.resolve() / path) for path in paths]
    return next(filter(os.path.exists, full), full[-1])


def _from_hydra(folder: Path) -> dict[str, Any]:
    """Runs of the first release have only their configs."""
    config, hydra = (yaml.safe_load((folder / name).read_bytes()) for name in ("config.yaml", "hydra.yaml"))
    place = Path(hydra["hydra"]["runtime"]["cwd"])
    files = {key: [str(place / Path(config[key]).expanduser())] for key in _FILES if config[key]}
    return files | ({"end": config["end"]} if config["end"] else {})
