"""Small numerical loops of the statistics, compiled by Numba and kept in the model's cache."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

from numba import njit, typeof

from model.engine.cache import compile_program

_KERNEL = """\
# {digest}
from numba import njit

from {module} import {name}

compiled = {name}.compiled


@njit(nogil=True, cache=CACHE_ON_DISK)
def run({arguments}):
    return compiled({arguments})
"""


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function when it is first called, and keep that on disk. It may use only its own module and NumPy."""
    module, compiled = sys.modules[function.__module__], njit(nogil=True, error_model="numpy")(function)
    arguments = ", ".join(inspect.signature(function).parameters)

    @cache
    def entry_point(argument_types: tuple[Any, ...]) -> Any:
        digest = hashlib.sha256(f"{inspect.getsource(module)}{argument_types}".encode()).hexdigest()
        source = _KERNEL.format(digest=digest, module=module.__name__, name=function.__name__, arguments=arguments)
        return compile_program(source, argument_types)

    @wraps(function)
    def call(*values: Any) -> Any:
        return entry_point(tuple(map(typeof, values)))(*values)

    call.compiled = compiled  # type: ignore[attr-defined]
    return call
