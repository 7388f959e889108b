"""Makes the model's plain functions callable from compiled code, and keeps what is compiled on disk."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
from llvmlite.binding import add_symbol
from numba import types
from numba.extending import overload

from hybridring.dynamics.motion import moved
from hybridring.dynamics.vehicle import Motion, State, Vehicle
from hybridring.records import PRIMITIVES
from hybridring.simulation.compiled.pointers import Ref, calling_c
from hybridring.simulation.compiled.primitives import COUNTERPARTS

# Division by zero gives infinity, which ends the run as diverged.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# The modules whose functions compiled code may call, by how their names begin.
_MODEL = (
    "records",
    "laws.situation",
    "dynamics.",
    "supervisor.guards",
    "supervisor.inputs",
    "supervisor.signals",
    "supervisor.timing",
    "expressions.program",
    "radio.",
    "simulation.handlers",
    "simulation.compiled.",
)

# numba optimises a function again in each of its callers. So the integration, which nearly all of them reach,
# is compiled apart and called by this name.
_VEHICLE, _STATE = Ref(Vehicle), types.Tuple([*[types.float64] * 3, Ref(Motion).type_of("law_state")])
_SYMBOL, _MOVED = "hybridring_moved", _STATE(_VEHICLE, types.float64, types.float64, _STATE)
_moved = calling_c(_MOVED, _SYMBOL)
# Large or seldom called. Every other function is inlined.
_NOT_INLINED = {
    "dormand_prince",
    "saturate",
    "cap_command",
    "log_sending",
    "measure_with_faults",
    "mark_live",
    "evaluate",
    "along_lane",
    "release",
    "select",
    "plan",
    "discard",
    "drop_by_radio",
    "count_drop",
}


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


@cache
def compile_integration() -> Any:
    """Call it before the rest of the model is compiled or loaded."""

    def compile_(function: Any, cache: bool) -> Any:
        return numba.cfunc(_MOVED, cache=cache, error_model="numpy", _nrt=False)(function)

    compiled = cached(compile_, with_globals(moved, {}), model_stamp())
    add_symbol(_SYMBOL, compiled.address)
    return compiled


def _call_moved(vehicle: Vehicle, t: float, until: float, state: State) -> Any:
    return _moved((vehicle, t, until, state))


def _teach(function: Any, body: Any) -> None:
    body = _call_moved if body is moved else body
    # Nothing in the model allocates, so it needs none of numba's reference counting.
    options = OPTIONS | {"_nrt": False, "forceinline": body.__name__ not in _NOT_INLINED}
    overload(function, jit_options=options, strict=False)(lambda *arguments, **named: body)


@cache
def model_stamp() -> str:
    return stamp_of(model_modules())


def stamp_of(modules: Iterable[ModuleType], *more: str) -> str:
    """A digest of their sources, and of the constants that they have imported."""
    digest = hashlib.sha256(repr(more).encode())
    for module in modules:
        numbers = {name: value for name, value in vars(module).items() if _is_numeric(value)}
        digest.update(Path(inspect.getfile(module)).read_bytes() + repr(numbers).encode())
    return digest.hexdigest()[:16]


def _is_numeric(value: Any) -> bool:
    return all(map(_is_numeric, value)) if type(value) is tuple else type(value) in (int, float)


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
