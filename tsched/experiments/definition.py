"""The `experiment` node of a config: what to sweep at each size, and the table to make of it."""

from dataclasses import dataclass, field
from typing import Any

from tsched.model.errors import InputError, suggest
from tsched.registry.options import build_options

LAYOUTS = ("means", "points", "batches")


@dataclass(frozen=True)
class Experiment:
    """The keys under `experiment.`; docs/researcher/experiments.md explains each.

    Attributes
    ----------
    sweep, sizes
        Keys and their values as on the command line: those for every size, and those of each size.
    reference
        The heading of the method that the others are scored against; by default the first.
    of_reference, of_others
        The columns shown for it, and for each other method.
    """

    title: str
    size: str
    sweep: Any
    sizes: Any
    layout: str = "means"
    reference: str | None = None
    of_reference: list[str] = field(default_factory=list)
    of_others: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        sizes = self.sizes.values() if isinstance(self.sizes, dict) else [None]
        if not all(isinstance(keys, dict) for keys in (self.sweep, *sizes)):
            raise InputError("experiment.sweep and each of experiment.sizes must map keys to their values.")
        for key, choices in (("size", self.sizes), ("layout", LAYOUTS)):
            if (choice := getattr(self, key)) not in choices:
                raise InputError(f"experiment.{key}={choice} is unknown. {suggest(choice, choices)}")

    @property
    def preset(self) -> dict[str, Any]:
        return {**self.sweep, **self.sizes[self.size]}


def experiment_of(node: dict[str, Any]) -> Experiment:
    keys = {"title": "", "size": "quick", "sweep": {}, "sizes": {"quick": {}}} | node
    experiment: Experiment = build_options(Experiment, keys, "experiment")
    return experiment
