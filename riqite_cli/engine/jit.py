"""Compiling hot loops with numba, cached on disk wherever a cache can be written.

Loops take arrays and numbers, and must also run as plain Python, as they do under NUMBA_DISABLE_JIT. A cached loop
is checked against its own file, and those from which that file imports loops by name. Nothing here changes how numba
treats other code in the process.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, is_jitted

from riqite_cli.engine.work import watcher

Function = TypeVar("Function", bound=Callable[..., Any])

_INTERPRETED = bool(getattr(numba.config, "DISABLE_JIT", False))


def hot_loop(function: Function) -> Function:
    """Compile a loop that Python calls. If numba's private names have moved, its public cache stands in for ours."""
    if _INTERPRETED:
        return _as_python(function)
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    compiled, borrowed = numba.njit(**options)(function), _borrowed_from(function)
    try:
        from riqite_cli.engine.jit_cache import attach

        attach(compiled, borrowed)
    except (ImportError, AttributeError, TypeError):
        # The public cache would serve an old build after a change to a borrowed file, so such a loop gets none.
        with suppress(RuntimeError):  # numba found no folder that it may write to
            compiled = numba.njit(cache=not borrowed, **options)(function)
    return cast(Function, compiled)


def inner_loop(function: Function) -> Function:
    """A step that only hot loops call. It is cached with them, and needs no entry from Python."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(**options)(function))


def _as_python(function: Function) -> Function:
    @wraps(function)
    def run(*arguments: Any, **keywords: Any) -> Any:
        watcher.get().interpreting()
        # Compiled integers wrap round in silence, which the generator of draws relies on.
        with np.errstate(all="ignore"):
            return function(*arguments, **keywords)

    return cast(Function, run)


def _borrowed_from(function: Any) -> set[str]:
    """The other files whose loops may be built into this one. numba does not notice when they change."""
    loops = [value.py_func for value in function.__globals__.values() if is_jitted(value)]
    others = {loop.__code__.co_filename: loop for loop in loops if loop.__globals__ is not function.__globals__}
    return set(others).union(*map(_borrowed_from, others.values()))


def _plain_trailing_zeros(word: Any) -> Any:
    return type(word)((int(word) & -int(word)).bit_length() - 1)


def _compiled_trailing_zeros(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, False))

    return word(word), generate


trailing_zeros: Any = _plain_trailing_zeros if _INTERPRETED else intrinsic(_compiled_trailing_zeros)
"""The place of a word's lowest set bit. Only loops may call it."""


def _plain_plus_four(sums: Any, values: Any, start: Any) -> Any:
    return tuple(sums + values[start:][:4])


def _compiled_plus_four(typing_context: Any, sums: Any, values: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        four = ir.VectorType(ir.DoubleType(), 4)
        places = [ir.IntType(32)(place) for place in range(4)]
        vector = four(ir.Undefined)
        for place in places:
            vector = builder.insert_element(vector, builder.extract_value(arguments[0], place.constant), place)
        first = builder.gep(context.make_array(values)(context, builder, arguments[1]).data, [arguments[2]])
        vector = builder.fadd(vector, builder.load(builder.bitcast(first, four.as_pointer()), align=8))
        return context.make_tuple(builder, sums, [builder.extract_element(vector, place) for place in places])

    return (sums(sums, values, start), generate) if values == numba.float64[::1] else None


plus_four: Any = _plain_plus_four if _INTERPRETED else intrinsic(_compiled_plus_four)
"""A tuple of four doubles plus `values[start : start + 4]`, in one instruction where numba alone would take four."""
