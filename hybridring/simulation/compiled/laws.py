"""Compiles a law apart from the loop, which calls it by address. Its keys are data, and compile nothing."""

import ctypes
import dataclasses
import dis
import inspect
import sys
import warnings
from collections.abc import Hashable
from functools import lru_cache, wraps
from itertools import count
from types import ModuleType
from typing import Any, cast

import numba
import numpy as np
from numba.core.errors import NumbaWarning, TypingError
from numba.extending import models, overload_method, register_model

from hybridring.errors import CannotCompile
from hybridring.laws import BUILT_IN
from hybridring.laws.base import HOOKS, Law, default_keys, defines, traits_of
from hybridring.laws.situation import Readings, Situation
from hybridring.laws.source import code_of, functions, globals_of, is_helper, methods, reads
from hybridring.simulation.compiled import jit, law_entries
from hybridring.simulation.compiled.compile_errors import ASSIGNS, reason
from hybridring.simulation.compiled.layout import MOST_STATES, twin_class
from hybridring.simulation.compiled.pointers import Ref
from hybridring.simulation.compiled.primitives import HOOK, RATES

_OPTIONS = jit.OPTIONS | {"boundscheck": True, "forceinline": True}
_BEYOND_READINGS = {field.name for field in dataclasses.fields(Situation)} - set(Readings._fields)
_serials = count()


class Self(Ref):
    """A law's `self`: its keys, which all vehicles of a kind share, and its methods."""

    def type_to_store(self, name: str) -> Any:
        raise TypingError(ASSIGNS.format(name))


class CompiledLaw:
    """Stands in for a vehicle's `PythonLaw` when a rare event calls a hook."""

    problem = ""

    def __init__(self, law: type[Law], names: tuple[str, ...], readings_only: bool) -> None:
        keys = dataclasses.make_dataclass(f"{law.__name__}_{next(_serials)}", [(n, float) for n in names])
        self._keys = twin_class(keys)
        states = traits_of(law).states
        own = {"LAW": _type_of_self(law, keys), "STATES": states, "SEVERAL_STATES": states > 1}
        own |= {f"HAS_{name.upper()}": defines(law, name) for name in ("acceleration", "state_rate", *HOOKS)}
        own["READINGS_ONLY"] = readings_only
        for name in ("situation", "ask", "notify"):
            own[name] = numba.njit(jit.with_globals(getattr(law_entries, name), own), **_OPTIONS)
        self.rates = _entry(law, names, jit.with_globals(law_entries.rates_entry, own), RATES)
        self.hook = None
        if any(defines(law, name) for name in HOOKS):
            self.hook = _entry(law, names, jit.with_globals(law_entries.hook_entry, own), HOOK)

    def keys(self, values: dict[str, float]) -> Any:
        """A structure for `self`, which the caller must keep."""
        return self._keys(**{name: values[name] for name, _ in self._keys._fields_[1:]})

    def call(self, vehicle: Any, hook: int) -> bool:
        return self.hook is None or bool(self.hook.ctypes(ctypes.addressof(vehicle), hook))


def compile_law(name: str, law: type[Law], values: dict[str, float]) -> CompiledLaw:
    if numba.config.DISABLE_JIT:
        cause = "NUMBA_DISABLE_JIT is set"
        raise CannotCompile(f'integrator: {cause}; unset it, or use integrator = "scipy"', cause)
    names = tuple(sorted(key for key in values if key in default_keys(law) or not hasattr(law, key)))
    compiled = _compiled(cast(Hashable, law), names, _frozen_values(law))
    if isinstance(compiled, str):
        cause = f"numba cannot compile {name}: {compiled}"
        advice = 'keep it to arithmetic on self and the situation, or use integrator = "scipy"'
        raise CannotCompile(f"controller.law: {cause}; {advice}", cause)
    return compiled


@lru_cache(maxsize=64)
def _compiled(law: type[Law], names: tuple[str, ...], frozen: object) -> CompiledLaw | str:
    """The law, or why it cannot be compiled. `frozen` is there only as part of the cache's key."""
    if (states := traits_of(law).states) > MOST_STATES:
        return f"it has {states} states, and the compiled solver holds {MOST_STATES}"
    if _changes_keys_in_init(law):
        return "its __init__ sets values that compiled code would not see"
    jit.teach_numba_the_model()
    # A law that needs no more than the readings gets them as a plain tuple, which compiles sooner.
    for readings_only in (True, False) if reads(law).names.isdisjoint(_BEYOND_READINGS) else (False,):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", NumbaWarning)
                return CompiledLaw(law, names, readings_only)
        except Exception as error:  # numba raises many kinds, not all of them its own
            problem = reason(error)
    return problem


def _changes_keys_in_init(law: type[Law]) -> bool:
    """Whether `__init__` names a value that the methods would otherwise take from the scenario unchanged."""
    if not inspect.isfunction(init := law.__init__):
        return False
    stored = {step.argval for step in dis.get_instructions(init) if step.opname == "STORE_ATTR"}
    return not reads(law).names.isdisjoint(stored - default_keys(law).keys())


def _entry(law: type[Law], names: tuple[str, ...], function: Any, signature: Any) -> Any:
    def compile_(function: Any, cache: bool) -> Any:
        return numba.cfunc(signature, cache=cache, error_model="numpy")(function)

    if law not in BUILT_IN.values():  # what its code reads could change without a trace in its file
        return compile_(function, cache=False)
    modules = [sys.modules[base.__module__] for base in law.__mro__ if issubclass(base, Law)]
    stamp = jit.stamp_of(modules, *names)  # the names fix where it finds each key
    return jit.cached(compile_, function, f"{law.__name__}_{stamp}_{jit.model_stamp()}")


def _own_copy(function: Any, helpers: dict[Any, Any]) -> Any:
    """A copy that calls compiled copies of its plain helpers."""
    copy = jit.with_globals(function, {})
    for name, helper in globals_of(function).items():
        if is_helper(helper):
            if helper not in helpers:
                helpers[helper] = helper  # so that recursion ends here, and in an error from numba
                helpers[helper] = numba.njit(_own_copy(helper, helpers), **_OPTIONS)
            copy.__globals__[name] = helpers[helper]
    return copy


def _type_of_self(law: type[Law], keys: type) -> Self:
    kind, helpers = type(keys.__name__, (Self,), {}), dict[Any, Any]()
    register_model(kind)(models.OpaqueModel)
    for name, method in methods(law).items():
        overload_method(kind, name, jit_options=_OPTIONS, strict=False)(_giving(_own_copy(method, helpers)))
    self: Self = kind(keys)
    return self


def _giving(method: Any) -> Any:
    return wraps(method)(lambda *arguments, **named: method)


def _frozen_values(law: type[Law]) -> tuple[Any, ...]:
    """The code, and all outside it that numba takes as constant. After a change it is compiled again."""
    values: list[Any] = []
    for function in functions(law):
        names = [name for code in code_of(function) for name in code.co_names]
        values += [function.__code__, *(cell.cell_contents for cell in function.__closure__ or ())]
        for value in globals_of(function).values():
            inner = (vars(value).get(name) for name in names) if isinstance(value, ModuleType) else ()
            values += [value, *inner]
    return tuple(
        value.tobytes() if isinstance(value, np.ndarray) else repr(value) if _is_data(value) else id(value)
        for value in values
    )


def _is_data(value: Any) -> bool:
    return isinstance(value, int | float | str | tuple | np.generic)
