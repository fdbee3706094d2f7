"""Stand-ins for the functions that compiled code calls. Each loads Numba when it is first used."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_PUBLIC_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}
_TRIED = {(0, 68)}
"""The versions of Numba with which the shortcuts of `lean` have been tried."""


class Deferred:
    """What ``make`` returns, as far as Numba is concerned. It stems from ``python_function``."""

    def __init__(self, python_function: Any, make: Callable[[], Any]) -> None:
        self.python_function, self._make = python_function, make

    @functools.cached_property
    def _made(self) -> Any:
        return self._make()

    @property
    def _numba_type_(self) -> Any:
        from numba.core.registry import cpu_target

        return cpu_target.typing_context.resolve_value_type(self._made)


def routine(function: Function) -> Function:
    """A part of a kernel."""
    return cast(Function, Deferred(function, lambda: without_python(function)))


def inline(function: Function) -> Function:
    """A small `routine` that is merged into its caller, whose loop can then be vectorized."""
    return cast(Function, Deferred(function, lambda: without_python(function, forceinline=True)))


def plain(function: Any, **options: Any) -> Any:
    """Numba's ``njit``, with the options that all compiled code shares."""
    import numba

    njit: Any = numba.njit  # its type hints leave out these options
    return njit(**_PUBLIC_OPTIONS, **options)(function)


def without_python(function: Any, **for_speed: bool) -> Any:
    """`plain`, less what only a call from Python needs, as far as this Numba allows."""
    import numba

    for_speed |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    known: dict[str, Any] = {name: value for name, value in for_speed.items() if _is_option(name)}
    if numba.version_info.short in _TRIED and len(known) == len(for_speed):
        from lixivia.compiled.lean import LeanCompiler

        known["pipeline_class"] = LeanCompiler
    return plain(function, **known)


@functools.cache
def _is_option(name: str) -> bool:
    """Whether Numba knows an option. Unasked, it would object only when it comes to compile."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


def _intrinsic(typing: Callable[..., Any]) -> Any:
    def make() -> Any:
        from numba.core.registry import cpu_target
        from numba.extending import intrinsic

        made = intrinsic(typing)
        cpu_target.typing_context.refresh()  # else it is unknown to the compilation under way
        return made

    return Deferred(typing, make)


def _same_bits(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@_intrinsic
def bits_of(typing_context: Any, value: Any) -> Any:
    """In compiled code, the 64 bits of a float as an integer."""
    from numba import float64, int64

    return int64(float64), _same_bits


@_intrinsic
def from_bits(typing_context: Any, value: Any) -> Any:
    """In compiled code, the float that has the 64 bits of an integer."""
    from numba import float64, int64

    return float64(int64), _same_bits


@_intrinsic
def use_wide_vectors(typing_context: Any) -> Any:
    """Called in a routine, it lets its loops take eight numbers at once on processors that can."""
    from numba import void

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        # llvmlite's own `add` knows no attributes with a value. Without it, loops are only slower.
        with contextlib.suppress(AttributeError, TypeError):
            builder.function.attributes.add("noinline")  # in a caller it would lose the width
            set.add(builder.function.attributes, '"prefer-vector-width"="512"')

    return void(), generate
