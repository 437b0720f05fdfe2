"""A program that follows the manual keeps working: each line of public_api.txt stays true.

Only names that the users' pages show are pinned. To add one, show it there and append the lines that the test prints.
"""

import dataclasses
import enum
import inspect
import re
from functools import cached_property
from pathlib import Path

import tsched
import tsched.plant.compiled
import tsched.testing
from tsched.registry.declarations import Declaring
from tsched.registry.hooks import HOOKS

PINNED = Path(__file__).with_name("public_api.txt")
ROOT = Path(__file__).parents[1]
PAGES = ("README.md", "docs/reference.md", "docs/planner/*.md", "docs/researcher/*.md", "plugins/*/README.md")
# Programs are handed these, and do not construct them.
MADE_BY_TSCHED = {
    f"tsched.{name}"
    for name in (
        "Assessment",
        "Backtest",
        "Week",
        "Case",
        "Year",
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
    # The Result that users get extends a record of the same name.
    bases = [base for base in kind.__bases__ if base not in (object, Declaring) and base.__name__ != kind.__name__]
    yield from (f"{name} is a {base.__name__}" for base in bases)
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{each.name}" + f" = {each.value!r}" * isinstance(each, str) for each in kind)
        return
    is_handed = name in MADE_BY_TSCHED or (".compiled." in name and not name.endswith("Coverage"))
    if not is_handed and ("__init__" in vars(kind) or issubclass(kind, tuple)):
        yield from arguments(name, kind)
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    ours = [base for base in reversed(kind.__mro__) if base.__name__ == kind.__name__]
    own = {member: value for base in ours for member, value in vars(base).items()}
    for member in sorted({*fields, *own}):
        value = own.get(member)
        if member.startswith("_"):
            continue
        if member in fields or isinstance(value, property | cached_property) or not callable(getattr(kind, member)):
            yield f"{name}.{member}"
        else:
            yield from arguments(f"{name}.{member}", getattr(kind, member))


def api():
    yield from (f"hook {hook}" for hook in HOOKS)
    for entry in (entry for entry in tsched.Registry(installed=False).entries if entry.kind != "engine"):
        yield f"{entry.kind} {entry.plugin.name}"
        options = getattr(entry.plugin, "options", None)
        for field in dataclasses.fields(options) if dataclasses.is_dataclass(options) else ():
            yield f"{entry.kind} {entry.plugin.name} has the option {field.name}"
    for module in (tsched, tsched.testing, tsched.plant.compiled):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if inspect.isclass(value):
                yield from members(name, value)
            elif inspect.isfunction(value):
                yield from arguments(name, value)


def shown_words():
    """Return the words that the users' pages set as code."""
    text = "\n".join(page.read_text(encoding="utf-8") for pattern in PAGES for page in ROOT.glob(pattern))
    return {word for _, code in re.findall(r"(```|`)(.+?)\1", text, re.DOTALL) for word in re.findall(r"\w+", code)}


def is_shown(line, words):
    """Say whether the pages show the names in a line: a plugin and its option, or a member and its argument."""
    if member := re.match(r"tsched\.(?:testing\.|plant\.compiled\.)?([\w.]+)(?: takes (\w+))?(?: = '(\w+)')?", line):
        path, argument, value = member.groups()
        return value in words or words.issuperset(filter(None, [*path.split("."), argument]))
    return line.split()[-1] in words


def pinned():
    return PINNED.read_text(encoding="utf-8").splitlines()


def test_what_is_pinned_still_holds():
    assert sorted(set(pinned()).difference(api())) == [], "this breaks programs that follow the manual"


def test_what_the_manual_shows_is_pinned():
    words, known = shown_words(), set(pinned())
    assert "\n".join(line for line in dict.fromkeys(api()) if is_shown(line, words) and line not in known) == ""


def test_the_manual_shows_every_exported_name():
    assert {*tsched.__all__, *tsched.testing.__all__, *tsched.plant.compiled.__all__} - shown_words() == set()
