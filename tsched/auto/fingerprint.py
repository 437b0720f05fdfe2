"""Sum up all that goes into a function's machine code, so that its cache is stale exactly when that has changed.

numba builds the functions that a function calls, and the constants that they read, into its machine code. Its own cache
watches only the file of the function itself.
"""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from enum import Enum
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

# These say how every function is compiled.
_COMPILER = [Path(__file__).with_name(name) for name in ("compiling.py", "jit.py")]
_CONSTANTS = (Number, str, bytes, Enum, np.generic, np.dtype, types.Type)


def fingerprint(function: Callable[..., Any]) -> str:
    """Return a digest of a function, and of all in its package that it calls or reads, however indirectly."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in _COMPILER))
    for piece in _Walk(function.__module__).describe(function):
        digest.update(repr(piece).encode())
    return digest.hexdigest()


class _Walk:
    def __init__(self, module: str) -> None:
        self._package = module.partition(".")[0]
        self._seen: set[object] = set()

    def describe(self, value: Any) -> Iterator[object]:
        """Yield the pieces that make up a value. They hold no address, so they are the same in every process."""
        if isinstance(value, FunctionType | type):
            yield from self._definition(value)
            return
        yield from self._definition(type(value))
        if isinstance(value, _CONSTANTS):
            yield value
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_names, value.co_varnames
            yield from self.describe(value.co_consts)
        elif isinstance(value, tuple | list | dict):
            yield len(value)
            for item in value.items() if isinstance(value, dict) else value:
                yield from self.describe(item)
        elif isinstance(value, set | frozenset):
            yield sorted(map(repr, value))
        elif hasattr(value, "__wrapped__"):
            # numba's compiled functions and intrinsics.
            yield from self.describe(value.__wrapped__)
        else:
            yield getattr(value, "__name__", None)

    def _definition(self, defined: FunctionType | type) -> Iterator[object]:
        yield defined.__module__, defined.__qualname__
        if defined in self._seen or not self._is_ours(defined.__module__):
            return
        self._seen.add(defined)
        yield from self.describe(inspect.get_annotations(defined))
        if isinstance(defined, type):
            # A class's file also has what teaches numba to use it.
            yield Path(inspect.getfile(defined)).read_bytes()
        else:
            enclosed = [cell.cell_contents for cell in defined.__closure__ or ()]
            yield from self.describe([defined.__code__, defined.__defaults__, enclosed])
            yield from self._named(sorted(_names(defined.__code__)), defined.__globals__)

    def _named(self, names: list[str], scope: dict[str, Any], outer: tuple[ModuleType, ...] = ()) -> Iterator[object]:
        for value in (scope[name] for name in names if name in scope):
            yield from self.describe(value)
            if isinstance(value, ModuleType) and self._is_ours(value.__name__) and value not in outer:
                yield from self._named(names, vars(value), (*outer, value))

    def _is_ours(self, module: str | None) -> bool:
        return (module or "").partition(".")[0] == self._package


def _names(code: CodeType) -> set[str]:
    """Return the global names and the attributes that some code uses, with the functions nested in it."""
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))
