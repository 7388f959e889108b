"""The kernel under numba: the same functions, on records that Python reads through ctypes."""

import ctypes
import dataclasses
import hashlib
import inspect
import math
import struct
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.errors import NumbaError
from numba.extending import intrinsic, overload, register_jitable

from hybridring.dynamics.car import BEACON_FIELDS, Car
from hybridring.dynamics.dormand_prince import dormand_prince
from hybridring.dynamics.laws.own import Situation, ask
from hybridring.dynamics.scipy_solver import solve
from hybridring.errors import InputError
from hybridring.simulation import kernel
from hybridring.simulation.own_law import OwnLawInstance
from hybridring.supervisor import guards

_CTYPES: dict[Any, Any] = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_bool}
_FIELDS = [field for field in dataclasses.fields(Car) if field.type in _CTYPES]
# Division by zero gives infinity, which ends the run as diverged. Nothing allocates, so no runtime is needed.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


class Record(ctypes.Structure):
    _fields_ = tuple((field.name, _CTYPES[field.type]) for field in _FIELDS)


_DTYPE = np.dtype(Record)


def compiled_engine(count: int) -> kernel.Engine:
    records = np.zeros(count, _DTYPE)
    records[:] = tuple(field.default for field in _FIELDS)
    memory = records.view(np.uint8).data
    cars: Any = list((Record * count).from_buffer(memory))
    unpack = struct.Struct(f"{len(BEACON_FIELDS)}d").unpack_from
    start = getattr(Record, BEACON_FIELDS[0]).offset

    def beacon_reader(index: int) -> Any:
        return partial(unpack, memory, index * _DTYPE.itemsize + start)

    return kernel.Engine(cars, records, beacon_reader, *_entry_points())


@cache
def _entry_points() -> tuple[Any, ...]:
    modules = [m for name, m in sorted(sys.modules.items()) if name.startswith("hybridring.dynamics.")]
    for module in (*modules, guards):
        _make_callable(module)
    overload(solve, jit_options=_OPTIONS, strict=False)(lambda car, t, span, state: dormand_prince)
    overload(ask, jit_options=_OPTIONS)(lambda car, situation: _ask_by_address)

    # numba's cache watches only the file of the outermost function, so the rest goes into the name.
    sources = (Path(inspect.getfile(m)).read_bytes() for m in (*modules, guards, sys.modules[__name__]))
    stamp = hashlib.sha256(b"".join(sources)).hexdigest()[:16]
    cars, whole = types.Array(numba.from_dtype(_DTYPE), 1, "C"), types.int64
    return (
        _compile(kernel.sense, stamp, cars, whole, whole),
        _compile(kernel.receive, stamp, cars, whole, whole, whole, types.UniTuple(types.float64, 5)),
        _compile(kernel.catch_up, stamp, cars, whole, whole),
        _compile(kernel.snapshot, stamp, cars, whole, types.float64[:, ::1]),
    )


def _make_callable(module: ModuleType) -> None:
    """Lets compiled code call a module's functions, which stay plain Python for everyone else."""
    for function in list(vars(module).values()):
        own = inspect.isfunction(function) and function.__module__ == module.__name__
        if own and function not in (solve, ask):
            register_jitable(**_OPTIONS)(function)


def _compile(function: Any, stamp: str, *signature: Any) -> Any:
    renamed = FunctionType(function.__code__, function.__globals__, function.__name__)
    renamed.__qualname__ = f"{function.__name__}_{stamp}"
    try:
        dispatcher = numba.njit([signature], cache=True, **_OPTIONS)(renamed)
    except (RuntimeError, OSError):  # nowhere to keep a cache
        dispatcher = numba.njit([signature], **_OPTIONS)(renamed)
    # The entry point itself skips the dispatcher, whose type check costs more than a tick's arithmetic.
    return dispatcher.get_overload(signature)


def _call_at_address(typing_context: Any, address: Any, which: Any, situation: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = [arguments[1], *(builder.extract_value(arguments[2], k) for k in range(len(situation)))]
        function_type = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * len(values))
        return builder.call(builder.inttoptr(arguments[0], function_type.as_pointer()), values)

    return types.float64(types.int64, types.float64, situation), generate


_call: Any = intrinsic(_call_at_address)


def _ask_by_address(car, situation):  # type: ignore[no-untyped-def]  # numba compares it with the lambda
    return _call(car.own_law_address, 0.0, situation), _call(car.own_law_address, 1.0, situation)


@cache
def compile_own_law(law: OwnLawInstance) -> Any:
    """The law as a C function. Calling it by address keeps the user's code out of the cached kernel."""
    acceleration: Callable[..., float] = numba.njit(law.cls.acceleration, error_model="numpy")
    state_rate: Callable[..., float] = numba.njit(law.cls.state_rate, error_model="numpy")
    parameters = law.parameters

    def either(which: float, values: Any) -> float:
        try:
            situation = Situation(*values)
            return float(state_rate(parameters, situation) if which else acceleration(parameters, situation))
        except Exception:
            return math.nan

    inner = numba.njit(either)

    def entry(which, a, b, c, d, e, f, g, h, i, j, k, m, n):  # type: ignore[no-untyped-def]
        return inner(which, (a, b, c, d, e, f, g, h, i, j, k, m, n))

    try:
        return numba.cfunc(types.float64(*[types.float64] * (1 + len(Situation._fields))))(entry)
    except NumbaError as error:
        lines = [line for line in str(error).splitlines() if line.strip() and "pipeline" not in line]
        raise InputError(
            f"controller.law: numba cannot compile {law.name}: {lines[0].strip()}; keep it to arithmetic "
            'on self and the situation, or use integrator = "scipy"'
        ) from None
