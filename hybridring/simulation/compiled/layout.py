"""Copies records into C structures that point at each other as the originals do."""

import ctypes
import dataclasses
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np

from hybridring.records import Floats

MOST_STATES = 8  # of a law
STATE_SLOTS = MOST_STATES + 1  # in a tuple of open length; one more is for a delayed command
SCALARS: dict[Any, Any] = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_bool}


class Field(NamedTuple):
    form: str  # "scalar", "tuple", "floats", "record", "list", or "python" for one that stays in Python
    detail: Any = None  # the scalar's type, the tuple's length, or the class of the records


class Span(ctypes.Structure):
    _fields_ = (("address", ctypes.c_int64), ("length", ctypes.c_int64))


@cache
def fields_of(record: type) -> dict[str, Field]:
    hints = get_type_hints(record, include_extras=True)
    return {field.name: _field(hints[field.name]) for field in dataclasses.fields(record)}


def _field(hint: Any) -> Field:
    if hint in SCALARS:
        return Field("scalar", hint)
    if hint == Floats:
        return Field("floats")
    if get_origin(hint) is tuple:
        return Field("tuple", STATE_SLOTS if ... in get_args(hint) else len(get_args(hint)))
    if get_origin(hint) is list:
        return Field("list", get_args(hint)[0])
    return Field("python") if hint is Any else Field("record", hint)


class _Pointer:
    """Writes an address through to the structure. Having no `__get__`, it leaves reading to `__dict__`."""

    def __init__(self, name: str, form: str) -> None:
        self._name, self._slot, self._form = name, f"_{name}", form

    def __set__(self, twin: Any, value: Any) -> None:
        if self._form == "record":
            setattr(twin, self._slot, 0 if value is None else ctypes.addressof(value))
        elif self._form == "list":
            items = vars(twin).get(self._slot)
            if items is None or len(items) != len(value):
                items = vars(twin)[self._slot] = (ctypes.c_int64 * len(value))()
            items[:] = [0 if item is None else ctypes.addressof(item) for item in value]
            setattr(twin, self._slot, (ctypes.addressof(items), len(value)))
        elif len(value):
            setattr(twin, self._slot, (ctypes.addressof(ctypes.c_char.from_buffer(value)), len(value)))
        else:
            value = _NO_FLOATS
            setattr(twin, self._slot, (0, 0))
        vars(twin)[self._name] = value


_NO_FLOATS = np.zeros(0)


@cache
def twin_class(record: type) -> Any:
    """It begins with the address of its own Python object, by which compiled code can call back."""
    slots: list[tuple[str, Any]] = [("_object", ctypes.c_int64)]
    members: dict[str, Any] = {"record": record}
    for name, (form, detail) in fields_of(record).items():
        if form in ("scalar", "tuple"):
            slots.append((name, SCALARS[detail] if form == "scalar" else ctypes.c_double * detail))
        elif form != "python":
            slots.append((f"_{name}", ctypes.c_int64 if form == "record" else Span))
            members[name] = _Pointer(name, form)
    return type(record.__name__, (ctypes.Structure,), {"_fields_": slots, **members})


def offset_of(record: type, name: str) -> int:
    inline = fields_of(record)[name].form in ("scalar", "tuple")
    offset: int = getattr(twin_class(record), name if inline else f"_{name}").offset
    return offset


def twins_of(roots: Iterable[Any]) -> dict[int, Any]:
    """A twin for every record that the roots lead to, by the original's id. They live as long as this."""
    originals = _reachable(roots)
    lists = {key: _lists(original) for key, original in originals.items()}
    size = sum(ctypes.sizeof(twin_class(one.__class__)) for one in originals.values())
    memory = np.zeros(size // 8 + sum(sum(lengths.values()) for lengths in lists.values()) + 1).data
    twins, offset = {id(None): None}, 0
    for key, original in originals.items():
        twins[key] = twin = twin_class(original.__class__).from_buffer(memory, offset)
        twin._object = id(twin)
        offset += ctypes.sizeof(twin)
        for name, length in lists[key].items():  # beside their owner, where the cache will hold them too
            vars(twin)[f"_{name}"] = (ctypes.c_int64 * length).from_buffer(memory, offset)
            offset += 8 * length
    for key, original in originals.items():
        for name, (form, _) in fields_of(original.__class__).items():
            value = getattr(original, name)
            if form == "record":
                value = twins[id(value)]
            elif form == "list":
                value = [twins[id(item)] for item in value]
            setattr(twins[key], name, value)
    return twins


def _lists(original: Any) -> dict[str, int]:
    return {
        name: len(getattr(original, name)) for name, form in _pointers(original.__class__) if form == "list"
    }


def _reachable(roots: Iterable[Any]) -> dict[int, Any]:
    """Depth first, which keeps the parts of one vehicle together in memory."""
    found: dict[int, Any] = {}
    pending = list(roots)[::-1]
    while pending:
        if (one := pending.pop()) is None or id(one) in found:
            continue
        found[id(one)] = one
        for name, form in _pointers(one.__class__):
            pending += getattr(one, name)[::-1] if form == "list" else [getattr(one, name)]
    return found


@cache
def _pointers(record: type) -> list[tuple[str, str]]:
    return [(name, form) for name, (form, _) in fields_of(record).items() if form in ("record", "list")][::-1]
