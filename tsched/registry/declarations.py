"""What a plugin says that it can read in an instance, and the refusal of the rest."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tsched.model import Feature, InputError, Instance
from tsched.model.errors import suggest
from tsched.model.features import uses
from tsched.model.fields import store
from tsched.registry.options import converted


@dataclass(frozen=True, kw_only=True)
class Declaring:
    """Base of the plugins that read instances.

    Attributes
    ----------
    features
        The rules of a real shop that it honours.
    """

    name: str
    summary: str
    features: Collection[str] = ()

    def __post_init__(self) -> None:
        names = as_names(self.features)
        for name in names:
            if name not in set(Feature):
                raise InputError(f"{self.name} declares the feature {name!r}. {suggest(name, list(Feature))}")
        store(self, features=frozenset(map(Feature, names)))

    def lacks(self, instance: Instance) -> dict[Feature, str]:
        """Return the instance's features that are not declared here, each with a place that shows it."""
        if instance.features.issubset(self.features):
            return {}
        return {feature: place for feature, place in uses(instance).items() if feature not in self.features}


def as_names(given: Iterable[str]) -> tuple[str, ...]:
    """Take one name for a list of one, not of its letters."""
    return (given,) if isinstance(given, str) else tuple(given)


def in_words(features: Collection[str]) -> str:
    """List features in their own order."""
    return "all" if len(features) == len(Feature) else ", ".join(each for each in Feature if each in features)


def extra_kinds(declared: Collection[str]) -> Mapping[str, Any]:
    """Return the type of each key that a problem declares for `extra`; Any where it gives only the key."""
    return declared if isinstance(declared, Mapping) else dict.fromkeys(as_names(declared), Any)


def refuse_extra(problem: str, owner: str, extra: Mapping[str, Any], declared: Collection[str]) -> None:
    known = extra_kinds(declared)
    for key, value in extra.items():
        if key not in known:
            remedy = suggest(key, known) if known else "Remove it, or use the problem that it is meant for."
            raise InputError(f"{owner} has the extra {key!r}, which problem={problem} does not take. {remedy}")
        converted(f"{owner}: the extra {key!r}", value, known[key])
