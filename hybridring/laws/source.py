"""What a law's code reads, found without running it."""

import dis
import inspect
import sys
from collections.abc import Hashable, Iterator
from functools import lru_cache
from itertools import pairwise
from types import CodeType, FunctionType
from typing import Any, NamedTuple, cast

from hybridring.laws.base import Law

_LIBRARIES = {*sys.stdlib_module_names, "numba", "numpy", "scipy"}


class Reads(NamedTuple):
    names: frozenset[str]  # of the attributes that it reads, on any object
    ahead: int  # the furthest that it indexes with a constant, counted from 1
    behind: int


def methods(law: type[Law]) -> dict[str, FunctionType]:
    """Those that the law adds to `Law` or overrides."""
    found = {name: inspect.getattr_static(law, name) for name in dir(law) if not name.startswith("__")}
    return {name: f for name, f in found.items() if inspect.isfunction(f) and f is not vars(Law).get(name)}


def code_of(function: FunctionType) -> Iterator[CodeType]:
    """With that of its comprehensions and inner functions."""
    pending = [function.__code__]
    while pending:
        yield (code := pending.pop())
        pending += [inner for inner in code.co_consts if isinstance(inner, CodeType)]


def globals_of(function: FunctionType) -> dict[str, Any]:
    names = (name for code in code_of(function) for name in code.co_names)
    return {name: function.__globals__[name] for name in names if name in function.__globals__}


def is_helper(value: Any) -> bool:
    """A plain function of the law's author, as opposed to one from a library that numba knows."""
    return inspect.isfunction(value) and str(value.__module__).partition(".")[0] not in _LIBRARIES


def functions(law: type[Law]) -> list[FunctionType]:
    """The methods, and the helpers that they call by name."""
    found = list(methods(law).values())
    for function in found:
        called = (getattr(value, "py_func", value) for value in globals_of(function).values())
        found += [helper for helper in called if is_helper(helper) and helper not in found]
    return found


def reads(law: type[Law]) -> Reads:
    return _reads(cast(Hashable, law))


@lru_cache(maxsize=64)
def _reads(law: Any) -> Reads:
    names, furthest = set(), {"ahead": 0, "behind": 0}
    for code in (code for function in functions(law) for code in code_of(function)):
        for step, following in pairwise(dis.get_instructions(code)):
            if step.opname != "LOAD_ATTR":
                continue
            names.add(step.argval)
            constant = following.opname in ("LOAD_CONST", "LOAD_SMALL_INT") and type(following.argval) is int
            if step.argval in furthest and constant:
                furthest[step.argval] = max(furthest[step.argval], following.argval + 1)
    return Reads(frozenset(names), **furthest)
