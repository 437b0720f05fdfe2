"""YAML without surprises: every value stays text, so `14:00`, `NO` and `010` are what was typed."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from tsched.model.errors import InputError
from tsched.readers.faults import shown
from tsched.readers.limits import MAX_NESTING, MAX_PLANT_VALUES

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NO_SPACE = re.compile(r"([^\W\d][\w ]{1,30}):([^\s/\\][^\s,}]{0,30})")


def parse_yaml(content: str) -> Any:
    """Return nested dicts, lists and texts, with None for an empty value."""
    events = iter(yaml.parse(content.replace("\xa0", " "), _LOADER))
    try:
        documents = [_Builder(events).next_value() for event in events if isinstance(event, yaml.DocumentStartEvent)]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        problem = getattr(error, "problem", None) or getattr(error, "reason", "unreadable")
        # The parser stumbles at the line, or just after it.
        for number, line in (
            list(enumerate(content.split("\n"), 1))[max(0, mark.line - 3) : mark.line + 1] if mark else ()
        ):
            _require_space(line.lstrip(" -"), f"line {number}")
        raise InputError(
            f"{place}this is not valid YAML ({problem}). Indent with spaces, not tabs; close every bracket; and put "
            "'single quotes' round text with : # * or \\ in it."
        ) from None
    documents = [document for document in documents if document is not None]
    if len(documents) != 1:
        raise InputError(f"it holds {len(documents)} YAML documents. Give one; `tsched init` writes one to start from.")
    return documents[0]


def _require_space(written: str, line: str) -> None:
    if found := _NO_SPACE.match(written):
        raise InputError(f"{line}: {shown(found[0])} lacks a space after the colon. Write {found[1]}: {found[2]}")


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def next_value(self, depth: int = 0) -> Any:
        return self._value(next(self._events), depth)

    def _value(self, event: Any, depth: int) -> Any:
        line, before = f"line {event.start_mark.line + 1}", self._count
        if depth > MAX_NESTING:
            raise InputError(f"{line}: it is nested deeper than the limit of {MAX_NESTING} levels. Mend the brackets.")
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{line}: *{event.anchor} refers to nothing above. If it is text, put it in quotes.")
            # An alias counts as all that it stands for, and as deep as the limit allows.
            value, size = self._anchors[str(event.anchor)]
            self._count += size
            if self._count <= MAX_PLANT_VALUES and depth + _depth(value) > MAX_NESTING:
                raise InputError(f"{line}: aliases nest deeper than the limit of {MAX_NESTING} levels. Use fewer.")
        elif event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise InputError(f"{line}: the tag {shown(event.tag)} has no meaning here. Leave it out.")
        elif isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value.lower() in ("", "~", "null") else event.value.strip()
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._items()]
        else:
            value = self._mapping(depth + 1)
        self._count += 1
        if self._count > MAX_PLANT_VALUES:
            raise InputError(f"{line}: with its aliases it holds more than the limit of {MAX_PLANT_VALUES:,} values.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _items(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._items():
            line = f"line {event.start_mark.line + 1}"
            key, value = self._value(event, depth), self.next_value(depth)
            if not isinstance(key, str):
                raise InputError(f"{line}: {shown(key)} cannot be a key. Write key: value.")
            if value is None:
                _require_space(key, line)
            if key[:1].isdecimal() and value is None:
                raise InputError(
                    f"{line}: {shown(key)} stands alone. Inside {{ }} a comma separates: write 7.5, not 7,5."
                )
            if key in own:
                raise InputError(f"{line}: the key {shown(key)} is given twice. Keep one.")
            sources = value if isinstance(value, list) else [value]
            if key == "<<" and all(isinstance(source, dict) for source in sources):
                for source in sources:
                    merged = source | merged
            else:
                own[key] = value
        return merged | own


def _depth(value: Any) -> int:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
    return 0 if inner is None else 1 + max(map(_depth, inner), default=0)
