"""Ask a plant file's questions, and follow an answer as the terminal or the app would."""

import json

import pytest

import tsched
from tests.readers.plants import write
from tsched.readers.yaml_file import parse_yaml


def questions(folder, files=None, **keys):
    with pytest.raises(tsched.InputError) as raised:
        tsched.load(write(folder, files, **keys))
    assert raised.value.questions == list(raised.value.faults), str(raised.value)
    return raised.value.questions


def follow(folder, *choices):
    """Write some answers into the plant file, and return its path."""
    path = folder / "plant.yaml"
    data = parse_yaml(path.read_text())
    for choice in choices:
        node = data
        for step in choice.key[:-1]:
            node = node[step]
        node[choice.key[-1]] = choice.value
    path.write_text(json.dumps(data))
    return path


def outcomes(folder, files=None, **keys):
    """Return a plant file's one question, and the instance that each of its answers gives."""
    (asked,), found = questions(folder, files, **keys), []
    for choice in asked.choices:
        write(folder, files, **keys)
        found.append(tsched.load(follow(folder, choice)))
    return asked, found
