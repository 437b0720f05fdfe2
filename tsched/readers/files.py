"""The way in: read an instance file or a plant file."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tsched.model import InputError, Instance
from tsched.model.fields import FrozenMap, store
from tsched.readers.changes import overrides_of
from tsched.readers.faults import at
from tsched.readers.instance_file import read_instance_file
from tsched.readers.oven_file import read_oven_file
from tsched.readers.past import Past
from tsched.readers.plant_file import read_plant_file
from tsched.readers.plant_keys import find_problem
from tsched.readers.source import locate, recording_sources
from tsched.readers.tables.opening import without_collector
from tsched.registry import Registry

FilePath = str | os.PathLike[str]
_INSTANCE_READERS = {".json": read_instance_file, ".dzn": read_oven_file}


def read_input(
    path: FilePath,
    registry: Registry,
    *,
    problem: str | None = None,
    jobs: FilePath | None = None,
    prices: FilePath | None = None,
    start: str | None = None,
    end: str | None = None,
    plant: Mapping[str, Any] | None = None,
    past: Past | None = None,
) -> Instance:
    """Read an instance file (.json) or a plant file (.yaml, .yml).

    `problem` replaces the file's own. `jobs`, `prices`, `start` and `end` replace those of a plant file; these
    paths count from the working directory. `plant` replaces any of its keys.
    The problem's `accept` is left to the caller. With a `past`, a plant file is read for the earlier run's start.
    """
    file = locate(os.fspath(path), Path())
    if problem is not None:
        registry.problems.pick(problem)
    given = overrides_of(plant, jobs=jobs, prices=prices, start=start, end=end)
    if file.suffix.lower() in (".yaml", ".yml"):
        with without_collector(), recording_sources() as sources:
            return _from(file, given, read_plant_file(file, registry, problem, given, past), sources)
    if file.suffix.lower() not in _INSTANCE_READERS:
        raise InputError(
            f"{file}: input= takes an instance file (.json) or a plant file (.yaml, .yml). "
            "A table goes with a plant file, as jobs= or prices=; `tsched init` writes one to start from."
        )
    if given:
        raise InputError(
            f"{file} is an instance file, which holds its own jobs, prices and horizon. "
            f"Leave out {', '.join(f'{key}=' for key in given)}, or give a plant file (.yaml) as input."
        )
    with without_collector(), recording_sources() as sources:
        instance = _from(file, given, _INSTANCE_READERS[file.suffix.lower()](file), sources)
    if problem is not None:
        return replace(instance, problem=problem)
    with at(str(file)):
        name = find_problem(instance.problem, registry).name
    return instance if name == instance.problem else replace(instance, problem=name)


def _from(file: Path, given: dict[str, str], instance: Instance, sources: dict[str, str]) -> Instance:
    """Mark a new instance with its origin. A copy would check a million jobs again."""
    files = {"input": file} | {key: locate(given[key], Path()) for key in ("jobs", "prices") if key in given}
    store(instance, _origin=FrozenMap(given | {key: str(path.absolute()) for key, path in files.items()}))
    store(instance, sources=FrozenMap(sources))
    return instance
