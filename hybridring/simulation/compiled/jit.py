"""Makes the model's plain functions callable from compiled code, and keeps what is compiled on disk."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from numba.extending import overload

from hybridring.records import PRIMITIVES
from hybridring.simulation.compiled.primitives import COUNTERPARTS

# Division by zero gives infinity, which ends the run as diverged.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_MODEL = (
    *("records", "laws.situation", "dynamics.", "supervisor.guards", "supervisor.inputs"),
    *("simulation.handlers", "simulation.compiled."),
)
# Large, or called from many places. The rest is inlined.
_CALLED = {"advance", "dormand_prince", "jerk_at", "send", "saturate", "log_sending", "rebase", "handle"}


@cache
def model_modules() -> list[ModuleType]:
    import hybridring.simulation.compiled.scheduler  # noqa: F401 (so that the list is whole)

    prefixes = tuple(f"hybridring.{name}" for name in _MODEL)
    return [module for name, module in sorted(sys.modules.items()) if name.startswith(prefixes)]


@cache
def teach_numba_the_model() -> None:
    """The functions stay plain Python for everyone else."""
    for module in model_modules():
        for function in vars(module).values():
            if inspect.isfunction(function) and function.__module__ == module.__name__:
                _teach(function, COUNTERPARTS[function] if function in PRIMITIVES else function)


def _teach(function: Any, body: Any) -> None:
    # Nothing in the model allocates, so it needs none of numba's reference counting.
    options = OPTIONS | {"_nrt": False, "forceinline": body.__name__ not in _CALLED}
    overload(function, jit_options=options, strict=False)(lambda *arguments, **named: body)


@cache
def model_stamp() -> str:
    return stamp_of(model_modules())


def stamp_of(modules: Iterable[ModuleType]) -> str:
    """A digest of their sources, and of the constants that they have imported."""
    digest = hashlib.sha256()
    for module in modules:
        numbers = {name: value for name, value in vars(module).items() if type(value) in (int, float)}
        digest.update(Path(inspect.getfile(module)).read_bytes() + repr(numbers).encode())
    return digest.hexdigest()[:16]


def with_globals(function: Any, replaced: dict[str, Any]) -> Any:
    """A copy, which numba takes for a new function."""
    names = function.__globals__ | replaced
    copy = FunctionType(
        function.__code__, names, function.__name__, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = function.__qualname__
    return copy


def cached(compile_: Callable[..., Any], function: Any, stamp: str) -> Any:
    """`compile_(function, cache=...)`. numba's cache watches one file, so the stamp goes into the name."""
    function.__qualname__ = f"{function.__name__}_{stamp}"
    try:
        return compile_(function, cache=True)
    except (RuntimeError, OSError):  # nowhere to keep a cache
        return compile_(function, cache=False)
