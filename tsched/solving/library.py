"""Get an instance: from a file, a generator or a name."""

import os
from collections.abc import Mapping
from typing import Any

from tsched.model import InputError, Instance
from tsched.registry import Registry, default_registry
from tsched.registry.options import build_options

FilePath = str | os.PathLike[str]


def load(
    path: FilePath,
    *,
    problem: str | None = None,
    jobs: FilePath | None = None,
    prices: FilePath | None = None,
    start: str | None = None,
    end: str | None = None,
    plant: Mapping[str, Any] | None = None,
    registry: Registry | None = None,
) -> Instance:
    """Read an instance file (.json) or a plant file (.yaml, .yml).

    `problem` replaces the file's own; `jobs`, `prices`, `start` and `end` replace those of a plant file.
    `plant` replaces any of its keys, as in `{"site.limit": "250 kW"}`.
    Raises InputError, which names the place, the cause and the remedy.
    """
    from tsched.readers.files import read_input

    registry = registry or default_registry()
    instance = read_input(path, registry, problem=problem, jobs=jobs, prices=prices, start=start, end=end, plant=plant)
    return registry.problems.pick(instance.problem).admit(instance)


def generate(problem: str, *, registry: Registry | None = None, **options: Any) -> Instance:
    """Draw a seeded random instance. The options are those of `instance=random`, such as `seed` and `batches`."""
    plugin = (registry or default_registry()).problems.pick(problem)
    if plugin.generate is None:
        raise InputError(f"problem={problem} has no generator. Give an instance with input=.")
    return plugin.generate(build_options(plugin.options, options, "instance"))


def example(name: str, *, registry: Registry | None = None) -> Instance:
    """Return a bundled instance, such as "glass_ceramics"."""
    return (registry or default_registry()).examples.pick(name).make()
