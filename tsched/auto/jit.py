"""Compile kernels that span several files. They allocate nothing, so numba need not count references."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Flags, compile_extra
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from tsched.auto.compiling import compiled

P = ParamSpec("P")
R = TypeVar("R")
# The code that each library already has.
_GIVEN: WeakKeyDictionary[Any, set[Any]] = WeakKeyDictionary()


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that Python calls."""
    return compiled(function, _nrt=False)


def part(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that only kernels call, with arguments by position.

    numba would optimise it, make machine code of it, and do both again in each of its callers and in theirs. Here its
    code is only collected, and the kernel does that once for all, which takes half the time.
    """
    results: dict[tuple[Any, ...], Any] = {}
    declared = [each.annotation for each in inspect.signature(function).parameters.values()]

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, given: Sequence[Any], keywords: Any) -> Any:
            arguments = tuple(map(_widened, given, declared))
            if arguments not in results:
                results[arguments] = _collect(function, arguments)
            return results[arguments].signature

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = results[signature.args]
        result.library.give_to(context.active_code_library)
        return context.call_internal(builder, result.fndesc, signature, values)

    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(call)
    return function


def _widened(given: Any, declared: Any) -> Any:
    """Spare a part being compiled once more for each kind of small whole number that it is called with."""
    given = types.unliteral(given)
    is_whole = isinstance(given, types.Integer | types.Boolean) and given != types.uint64
    return {int: types.int64, bool: types.boolean}.get(declared, given) if is_whole else given


class _Collection(JITCodeLibrary):  # type: ignore[misc]
    """The code of a part and of all that it calls."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self._code: list[Any] = []
        self._needed: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self._code.append(module)

    def add_linking_library(self, library: Any) -> None:
        self._needed.append(library)

    def give_to(self, library: Any) -> None:
        given = _GIVEN.setdefault(library, set())
        for add, items in ((library.add_ir_module, self._code), (library.add_linking_library, self._needed)):
            for item in items:
                if item not in given:
                    given.add(item)
                    add(item)


def _collect(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    flags, target = Flags(), cpu_target.target_context
    flags.nrt, flags.error_model = False, "numpy"
    flags.no_rewrites = flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    library = _Collection(target.codegen(), function.__name__)
    with ConfigStack().enter(flags):
        return compile_extra(cpu_target.typing_context, target, function, arguments, None, flags, {}, library)
