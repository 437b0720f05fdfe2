"""Find the field that a reader's message is about. Messages name their place from the outside in."""

import re
from dataclasses import replace
from typing import Any

from tsched.app.advice import on_the_page
from tsched.app.folder import PLANT, plain_key
from tsched.model import TschedError
from tsched.readers.faults import shown

Place = list[str | int]
_STEP = re.compile(r"(?:([a-z_]+), )?entry (\d+): |([a-z_]+): ")
_MISSING = re.compile(r"'([a-z_]+)' is missing\. Add it\.")
_ALWAYS = ("start", "end")
_SUBJECT = re.compile(r"(?:the |a (?:power|duration) in )?([a-z_]+) ")


def problems(error: TschedError, data: Any) -> list[dict[str, Any]]:
    """Return each line of a refusal with its place in the plant's data. A line about another file has none."""
    found = []
    for line in on_the_page("\n".join(str(replace(fault, choices=())) for fault in error.faults)).splitlines():
        place, text = _placed(line.removeprefix(f"{PLANT}: "), data) if line.startswith(f"{PLANT}: ") else ([], line)
        found.append({"place": place, "text": text[:1].upper() + text[1:] if place else text, "line": line})
    return found


def question(error: TschedError) -> dict[str, Any] | None:
    """Return the place at which a choice settles a refusal, and the choices."""
    asked = next((fault for fault in error.faults if fault.choices), None)
    if asked is None:
        return None
    place: Place = list(asked.key)
    values = [choice.value for choice in asked.choices]
    while isinstance(values[0], dict):
        if (inner := list(values[0])[-1]) != place[-1]:
            place.append(inner)
        values = [value[inner] for value in values]
    return {"place": place, "choices": values}


def _placed(text: str, node: Any) -> tuple[Place, str]:
    place: Place = []
    while True:
        own = node if isinstance(node, dict) else {}
        named = {f"{shown(key)}: ": key for key in own}
        if step := _STEP.match(text):
            if key := step[1] or step[3]:
                place.append(key)
                node = next((own[one] for one in own if plain_key(one) == key), None)
            if step[2]:
                place.append(number := int(step[2]) - 1)
                node = node[number] if isinstance(node, list) and number < len(node) else node
            text = text[step.end() :]
        elif prefix := next(filter(text.startswith, named), None):
            place.append(named[prefix])
            node, text = own[named[prefix]], text.removeprefix(prefix)
        else:
            break
    if missing := _MISSING.fullmatch(text):
        return [*place, missing[1]], "needed."
    # The model's records name themselves, and then the field.
    text = text.removeprefix(f"machine {own.get('id')}: ")
    if (subject := _SUBJECT.match(text)) and subject[1] in (*map(plain_key, own), *_ALWAYS):
        return [*place, subject[1]], text
    # One of several values is quoted.
    values = own.items() if own else enumerate(node) if isinstance(node, list) else ()
    quoted = [key for key, value in values if isinstance(value, str) and text.startswith(f"{shown(value)} ")]
    return [*place, *quoted[:1]], text
