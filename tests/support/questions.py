"""Catch the question that a reader asks."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from tsched import InputError


class Asked:
    """A first question: its key with dots, and the bare values that answer it."""

    def __init__(self, error):
        assert error.questions, f"no question: {error}"
        self.error, fault = error, error.questions[0]
        key, values = list(fault.key), [choice.value for choice in fault.choices]
        while isinstance(values[0], dict):
            if (inner := list(values[0])[-1]) not in key:
                key.append(inner)
            values = [value[inner] for value in values]
        self.key, self.choices = ".".join(map(str, key)), tuple(values)

    def __str__(self):
        return str(self.error)


@contextmanager
def asking():
    caught = SimpleNamespace(value=None)
    with pytest.raises(InputError) as raised:
        yield caught
    caught.value = Asked(raised.value)
