"""The library's faults as the page shows them: a cause at a key, and answers that change the plant file."""

import re
from collections.abc import Iterator
from typing import Any

from tsched.app.folder import PLANT, Folder, entry
from tsched.model import TschedError
from tsched.model.faults import Choice, Fault, Key
from tsched.model.reasons import remedies_of

Problem = dict[str, Any]
# It has a `key`, and either the `value` to put there (None removes it) or the texts to `add` to the list there.
Edit = dict[str, Any]
_SWITCHES = {"true": "Yes", "false": "No"}


def said(error: TschedError) -> str:
    """Return an error's text without what only a terminal can use."""
    return str(TschedError(*(Fault(fault.cause, fault.place) for fault in error.faults)))


def remedies(reason: str | None) -> list[str]:
    """Return what would let the work fit, by the names that the page has fields for."""
    return [str(one.name).lower() for one in remedies_of(reason)]


def obstacle_view(reason: str | None) -> dict[str, Any] | None:
    return {"error": reason, "remedies": remedies(reason)} if reason else None


def problem(fault: Fault, data: Any, folder: Folder) -> Problem:
    """Return a fault that was found in `data`. Its `line` is for anywhere, and its `text` for the field of its key."""
    place, cause = [folder.told(step) for step in fault.place], folder.told(fault.cause)
    in_plant = place[:1] == [PLANT]
    if in_plant and fault.is_missing:
        place, cause = [*place, str(fault.key[-1])], "fill this in."
    # Within the plant file, places are its keys.
    line = ": ".join([*(step.replace("_", " ") for step in place[1:]), cause] if in_plant else [*place, cause])
    return {
        "key": fault.key,
        "line": _capital(line) if in_plant else line,
        "text": _capital(cause) if in_plant else line,
        "answers": _answers(fault.choices, data),
    }


def _answers(choices: tuple[Choice, ...], data: Any) -> list[dict[str, Any]]:
    edits = [_edits(choice, data) for choice in choices]
    values = list(map(_values, edits))
    # A workbook may be replaced in the folder by one with a sheet for the new week, which is then asked about.
    sheets = [edit["value"] for own in edits for edit in own if edit["key"] == ("jobs", "sheet")]
    known = [{"key": ("jobs", "known_sheets"), "value": sheets}] if sheets else []
    keys_differ = len({tuple(edit["key"] for edit in own) for own in edits}) > 1
    are_explained = all(choice.meaning for choice in choices)
    answers = []
    for choice, own, value in zip(choices, edits, values, strict=True):
        # A word such as "all" or "keep" says nothing without its meaning.
        is_code = value in _SWITCHES or (are_explained and len(choice.key) == 1 and value.isalpha())
        if choice.meaning and (choice.is_example or keys_differ or is_code or len(choices) == 1):
            label, remark = _capital(choice.meaning), ""
        elif keys_differ:
            label, remark = f"{_capital(str(own[-1]['key'][-1]).replace('_', ' '))}: {value}", ""
        else:
            label, remark = _SWITCHES.get(value, value) * (not choice.is_example), choice.meaning
        answers.append({"label": label, "remark": remark, "isExample": choice.is_example, "edits": own + known})
    return answers


def _edits(choice: Choice, data: Any) -> list[Edit]:
    """Return no more than a choice changes in `data`.

    A choice may repeat a whole section, to be pasted over it. That would undo the answer to another question of the
    same file, and bring stand-ins into the real one.
    """
    value = _as_text(choice.value)
    return list(_changes(choice.key, entry(data, *choice.key), value)) or [{"key": choice.key, "value": value}]


def _changes(key: Key, old: Any, new: Any) -> Iterator[Edit]:
    if new == old:
        return
    if isinstance(new, dict) and new:
        own = old if isinstance(old, dict) else {"file": old} if new.get("file") == old is not None else {}
        yield from ({"key": (*key, name), "value": None} for name in own if entry(new, name) is None)
        for name, value in new.items():
            yield from _changes((*key, name), entry(own, name), value)
        return
    listed = old if isinstance(old, list) else [] if old is None else [old]
    if isinstance(new, list) and new[: len(listed)] == listed and (added := new[len(listed) :]):
        if all(isinstance(one, str) for one in added):
            yield {"key": key, "add": added}
        else:
            for place, one in enumerate(added, len(listed)):
                yield from _changes((*key, place), None, one)
    else:
        yield {"key": key, "value": new}


def _as_text(value: Any) -> Any:
    """Return a value as reading it from a plant file would."""
    if isinstance(value, dict):
        return {str(name): _as_text(one) for name, one in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_text, value))
    return None if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _values(value: Any) -> str:
    """Return what some edits write, as a person would list it."""
    if isinstance(value, dict):
        return _values([one for name, one in value.items() if name != "key" and one is not None])
    return (", ".join(map(_values, value)) or "none") if isinstance(value, list) else str(value)


def _capital(text: str) -> str:
    """Begin a sentence, unless with a unit such as kW, or with a file's name."""
    return re.sub(r"^[a-z]+(?=[,:?]?( |$))", lambda word: word[0].capitalize(), text)
