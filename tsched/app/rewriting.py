"""Make a plant file's text say new data, and keep its comments, its order and its look."""

import io
from collections.abc import Iterator
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq, merge_attrib
from ruamel.yaml.error import YAMLError
from ruamel.yaml.resolver import VersionedResolver
from ruamel.yaml.scalarstring import SingleQuotedScalarString

from tsched.model import InputError
from tsched.model.faults import Fault
from tsched.readers.yaml_file import parse_yaml

# A list or mapping that is longer than this gets a line for each entry.
_LONGEST_LINE = 90


class _AsTyped(VersionedResolver):
    """As in the readers, `010`, `NO` and `14:00` are text."""

    @property
    def versioned_resolver(self) -> Any:
        kept = ("tag:yaml.org,2002:merge", "tag:yaml.org,2002:null")
        return {first: [one for one in own if one[0] in kept] for first, own in super().versioned_resolver.items()}


def rewritten(text: str, data: dict[str, Any]) -> str:
    """Return a text that the readers read as `data`, with as few changes as that takes."""
    lines = text.replace("\xa0", " ").splitlines()
    old = parse_yaml(text) if any(map(_says_something, lines)) else {}
    if old == data:
        return text
    with suppress(YAMLError):
        for candidate in _candidates(lines, old, data):
            with suppress(InputError):
                if parse_yaml(candidate) == data:
                    return candidate.replace("\n", "\r\n") if "\r\n" in text else candidate
    raise InputError("The form cannot write this change into plant.yaml. Make it under 'The plant file as text'.")


def merged(base: str, typed: str, current: str) -> str:
    """Return the text that was `typed` over `base`, with what else has changed that into `current` meanwhile."""
    return typed if base == current else rewritten(typed, _both(*map(parse_yaml, (base, typed, current))))


def _both(base: Any, one: Any, other: Any) -> Any:
    if base == one or one == other:
        return other
    if base == other:
        return one
    if all(isinstance(each, dict) for each in (base, one, other)):
        joined = {key: _both(base.get(key), one.get(key), other.get(key)) for key in one | other}
        return {key: value for key, value in joined.items() if value is not None}
    if all(isinstance(each, list) and len(each) >= len(base) for each in (base, one, other)):
        return [*map(_both, base, one, other), *one[len(base) :], *other[len(base) :]]
    cause = "Since you began to type, the same part of the plant has been changed in another way."
    raise InputError(Fault(cause, key=("text",)))


def _candidates(lines: list[str], old: Any, data: dict[str, Any]) -> Iterator[str]:
    # ruamel hangs a line of comment on the value above it, and would delete it with that value.
    bare = [line for line in lines if _says_something(line)]
    changed = _round_trip(bare, old, data).splitlines()
    yield from ("\n".join(_with_comments(lines, changed, keep_indents)) + "\n" for keep_indents in (True, False))
    yield _round_trip(lines, old, data)


def _round_trip(lines: list[str], old: Any, data: dict[str, Any]) -> str:
    yaml, written = YAML(), io.StringIO()
    yaml.Resolver, yaml.preserve_quotes, yaml.width = _AsTyped, True, 1_000_000
    if any(line.startswith("- ") for line in lines):
        yaml.indent(mapping=2, sequence=2, offset=0)
    else:
        yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump(_updated(yaml.load("\n".join(lines) + "\n") or CommentedMap(), old, data), written)
    return written.getvalue()


def _updated(node: Any, old: Any, new: Any) -> Any:
    """Return ruamel's `node`, which says `old`, changed to say `new`."""
    if old == new:
        return node
    # What has an anchor is shared with other places, which must not change with it.
    if not (isinstance(node, CommentedMap | CommentedSeq) and type(old) is type(new) and old and new):
        return _fresh(new, flat=bool(old) or not isinstance(node, CommentedMap))
    if node.anchor.value or (getattr(node, merge_attrib, None) and old.keys() - new.keys()):
        return _unshared(node, old, new)
    if isinstance(node, CommentedMap):
        for key in old.keys() - new.keys():
            del node[key]
        for key, value in new.items():
            if key not in old or value != old[key]:
                node[key] = _updated(node.get(key), old.get(key), value)
        return node
    matcher = SequenceMatcher(None, list(map(repr, old)), list(map(repr, new)), autojunk=False)
    for _, first, last, new_first, new_last in reversed(matcher.get_opcodes()):
        paired = min(last - first, new_last - new_first)
        for place in reversed(range(first + paired, last)):
            del node[place]
        for value in reversed(new[new_first + paired : new_last]):
            node.insert(first + paired, _fresh(value))
        for step in range(paired):
            if old[first + step] != new[new_first + step]:
                node[first + step] = _updated(node[first + step], old[first + step], new[new_first + step])
    return node


def _unshared(node: Any, old: Any, new: Any) -> Any:
    own = _fresh(old)
    own.ca.items.update(node.ca.items)
    if not node.fa.flow_style():
        own.fa.set_block_style()
    return _updated(own, old, new)


def _fresh(value: Any, *, flat: bool = True) -> Any:
    node: Any
    if isinstance(value, dict):
        node = CommentedMap({key: _fresh(one) for key, one in value.items()})
        # A machine grows key by key.
        flat = flat and "id" not in value
    elif isinstance(value, list):
        node = CommentedSeq(map(_fresh, value))
        flat = flat and not any(isinstance(one, dict) for one in value)
    else:
        return SingleQuotedScalarString(value) if isinstance(value, str) and value.lower() in ("", "null") else value
    if not value or (flat and len(repr(value)) <= _LONGEST_LINE):
        node.fa.set_flow_style()
    return node


def _says_something(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith("#")


def _with_comments(old: list[str], new: list[str], keep_indents: bool) -> Iterator[str]:
    """Yield the new lines, with the old comments and empty lines each before the line that it stood before."""
    places = [place for place, line in enumerate(old) if _says_something(line)]
    matcher = SequenceMatcher(None, [_squeezed(old[place]) for place in places], list(map(_squeezed, new)), False)
    done = 0
    for kind, first, last, new_first, new_last in matcher.get_opcodes():
        for place, line in zip_longest(places[first:last], new[new_first:new_last]):
            if place is not None:
                yield from old[done:place]
                done = place + 1
            # A comment that is indented further belongs to the section above a new line.
            while (
                place is None
                and done < len(old)
                and old[done].lstrip().startswith("#")
                and _indent(old[done]) > _indent(line)
            ):
                yield old[done]
                done += 1
            if line is not None:
                yield old[place] if kind == "equal" and keep_indents else line
    yield from old[done:]


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _squeezed(line: str) -> str:
    return "".join(line.split())
