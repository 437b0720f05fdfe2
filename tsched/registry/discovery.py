"""Find the plugins, ours and others', and look them up by name."""

import importlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import Any, Generic, TypeVar

import pluggy

from tsched.model.errors import InputError, suggest
from tsched.registry import hooks
from tsched.registry.kinds import (
    AutoEngine,
    Batching,
    Example,
    Formulation,
    Heuristic,
    Method,
    Metric,
    PriceLayout,
    Problem,
    Recipe,
    Strategy,
)

ENTRY_POINT_GROUP = "tsched"
BUILT_IN = (
    "tsched.auto.plugin",
    "tsched.formulations.plugin",
    "tsched.strategies.plugin",
    "tsched.shifts.plugin",
    "tsched.shifts.heuristics.plugin",
    "tsched.parallel.plugin",
    "tsched.plant.plugin",
    "tsched.metrics.plugin",
    "tsched.readers.plugin",
    "tsched.registry.recipes",
)

T = TypeVar("T")


@dataclass(frozen=True)
class Entry:
    """A plugin record, with its kind and the package that brought it."""

    kind: str
    origin: str
    plugin: Any


class Shelf(Mapping[str, T], Generic[T]):
    """The plugins that answer to one config key, by name."""

    def __init__(self, key: str) -> None:
        self._key = key
        self._entries: dict[str, Entry] = {}

    def add(self, entry: Entry) -> None:
        name = entry.plugin.name
        if name in self._entries:
            raise InputError(
                f"Two plugins provide {self._key} '{name}': {self._entries[name].origin} and {entry.origin}. "
                "Uninstall or rename one."
            )
        self._entries[name] = entry

    def pick(self, name: str) -> T:
        """Return the plugin that a user named, or raise InputError with the choices."""
        if not isinstance(name, str) or name not in self._entries:
            raise InputError(f"{self._key}={name} is unknown. {suggest(name, sorted(self))}")
        return self[name]

    def __getitem__(self, name: str) -> T:
        plugin: T = self._entries[name].plugin
        return plugin

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


class Registry:
    """The built-in plugins, the installed ones, and any that are registered later.

    Attributes
    ----------
    failures
        A line for each installed plugin that could not be loaded. The rest works without it.
    """

    def __init__(self, installed: bool = True) -> None:
        self.entries: list[Entry] = []
        self.failures: list[str] = []
        self.problems: Shelf[Problem] = Shelf("problem")
        self.examples: Shelf[Example] = Shelf("instance")
        self.strategies: Shelf[Strategy] = Shelf("epsilon")
        self.methods: Shelf[Method | Heuristic | Recipe] = Shelf("method")
        self.engines: Shelf[AutoEngine] = Shelf("engine")
        self.batchings: Shelf[Batching] = Shelf("method.batching")
        self.metrics: Shelf[Metric] = Shelf("metrics")
        self.price_layouts: Shelf[PriceLayout] = Shelf("layout")
        self._formulations: dict[str, Shelf[Formulation]] = {}
        self._manager = pluggy.PluginManager("tsched")
        self._manager.add_hookspecs(hooks)
        for module in BUILT_IN:
            self.register(importlib.import_module(module), "tsched")
        for entry_point in metadata.entry_points(group=ENTRY_POINT_GROUP) if installed else ():
            self._load(entry_point)

    def register(self, plugin: object, origin: str | None = None) -> None:
        """Add the records of a module or object whose hooks are marked with `hookimpl`."""
        self._shelve(self._collect(plugin, origin or getattr(plugin, "__name__", type(plugin).__name__)))

    def formulations(self, problem: str) -> Shelf[Formulation]:
        """Return the formulations of a problem."""
        return self._formulations.setdefault(problem, Shelf("formulation"))

    def _load(self, entry_point: metadata.EntryPoint) -> None:
        package = entry_point.dist
        origin = f"{package.name} {package.version}" if package else entry_point.value
        try:
            entries = self._collect(entry_point.load(), origin)
        except (Exception, SystemExit) as error:
            self.failures.append(f"The plugin {origin} failed to load and is left out: {type(error).__name__}: {error}")
        else:
            self._shelve(entries)

    def _collect(self, plugin: object, origin: str) -> list[Entry]:
        others = self._manager.get_plugins()
        self._manager.register(plugin, f"{origin} {len(others)}")
        try:
            # A misspelt hook would otherwise be ignored in silence.
            self._manager.check_pending()
            entries = []
            for hook, (kind, types) in hooks.HOOKS.items():
                for records in self._manager.subset_hook_caller(hook, others)():
                    for record in records:
                        if not isinstance(record, types):
                            raise TypeError(f"{hook} gave {record!r}; it must give {types[0].__name__} records")
                        entries.append(Entry(kind, origin, record))
        except BaseException:
            self._manager.unregister(plugin)
            raise
        return entries

    def _shelve(self, entries: list[Entry]) -> None:
        shelves: dict[str, Shelf[Any]] = {
            "problem": self.problems,
            "instance": self.examples,
            "strategy": self.strategies,
            "method": self.methods,
            "heuristic": self.methods,
            "engine": self.engines,
            "batching": self.batchings,
            "metric": self.metrics,
            "price layout": self.price_layouts,
        }
        for entry in entries:
            for each in (entry, *_brought_along(entry)):
                shelf = self.formulations(each.plugin.problem) if each.kind == "formulation" else shelves[each.kind]
                shelf.add(each)
            self.entries.append(entry)


def _brought_along(entry: Entry) -> Iterator[Entry]:
    for problem in entry.plugin.by_objective.values() if entry.kind == "problem" else ():
        for record in problem.solved_by:
            yield Entry("engine" if isinstance(record, AutoEngine) else "formulation", entry.origin, record)


@cache
def default_registry() -> Registry:
    """Return this process's registry, built on first use so that sweep workers get one too."""
    return Registry()
