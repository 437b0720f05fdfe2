"""A program written against a release keeps working: each line of public_api.txt stays true for ever.

To add to the API, append the lines that the failing test prints.
"""

import dataclasses
import enum
import inspect
from functools import cached_property
from pathlib import Path

import tsched
import tsched.testing
from tsched.registry.declarations import Declaring
from tsched.registry.hooks import HOOKS

PINNED = Path(__file__).with_name("public_api.txt")
# Programs are handed these, and do not construct them.
MADE_BY_TSCHED = {
    f"tsched.{name}"
    for name in (
        "Assessment",
        "Backtest",
        "Week",
        "Baseline",
        "Changes",
        "Move",
        "Ledger",
        "Limit",
        "Point",
        "Result",
        "SavingParts",
        "Search",
    )
}


def arguments(name, function):
    """Yield a line for each argument, so that a new optional one changes no old line."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self" and p.name[0] != "_"]
    yield f"{name} needs ({', '.join(p.name for p in parameters if p.default is p.empty)})"
    for place, parameter in enumerate(parameters):
        if parameter.default is not parameter.empty:
            where = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
            plain = isinstance(parameter.default, int | float | str | tuple | None)
            yield f"{name} takes {parameter.name}{where}" + (f" = {parameter.default!r}" if plain else "")


def members(name, kind):
    yield from (f"{name} is a {base.__name__}" for base in kind.__bases__ if base not in (object, Declaring))
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value!r}" for member in kind)
        return
    if name not in MADE_BY_TSCHED and ("__init__" in vars(kind) or issubclass(kind, tuple)):
        yield from arguments(name, kind)
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for member in sorted({*fields, *vars(kind)}):
        value = vars(kind).get(member)
        if member.startswith("_"):
            continue
        if member in fields or isinstance(value, property | cached_property) or not callable(getattr(kind, member)):
            yield f"{name}.{member}"
        else:
            yield from arguments(f"{name}.{member}", getattr(kind, member))


def api():
    yield from (f"hook {hook}" for hook in HOOKS)
    for entry in tsched.Registry(installed=False).entries:
        yield f"{entry.kind} {entry.plugin.name}"
        options = getattr(entry.plugin, "options", None)
        for field in dataclasses.fields(options) if dataclasses.is_dataclass(options) else ():
            yield f"{entry.kind} {entry.plugin.name} has the option {field.name}"
    for module in (tsched, tsched.testing):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if inspect.isclass(value):
                yield from members(name, value)
            elif inspect.isfunction(value):
                yield from arguments(name, value)


def test_the_public_api_is_the_pinned_one():
    pinned, present = set(PINNED.read_text(encoding="utf-8").splitlines()), list(dict.fromkeys(api()))
    assert sorted(pinned.difference(present)) == [], "this breaks programs written against a release"
    assert "\n".join(line for line in present if line not in pinned) == ""
