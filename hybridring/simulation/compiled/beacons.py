"""`s.ahead` and `s.behind` in compiled code: sequences that work out only the beacons that are read."""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, make_attribute_wrapper, models, overload, register_model

from hybridring.dynamics.situations import beacon_of
from hybridring.dynamics.vehicle import NO_EXTRA, Neighbour
from hybridring.laws.situation import EXTRAS, Beacon
from hybridring.simulation.compiled.pointers import WORD, Ref

_FIELDS = [types.UniTuple(types.float64, EXTRAS) if n == "extra" else types.float64 for n in Beacon._fields]
_BEACON = types.NamedTuple(_FIELDS, Beacon)
_MEMBERS = [("neighbours", types.Array(Ref(Neighbour), 1, "C")), ("t", types.float64), ("x", types.float64)]


class _Beacons(types.SimpleIterableType):
    def __init__(self) -> None:
        super().__init__("Beacons", _Cursor("BeaconCursor", _BEACON))


class _Cursor(types.SimpleIteratorType):
    pass


_BEACONS = _Beacons()


@register_model(_Beacons)
class _BeaconsModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _MEMBERS)


@register_model(_Cursor)
class _CursorModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(
            manager, kind, [("beacons", _BEACONS), ("place", types.EphemeralPointer(types.int64))]
        )


for _name, _ in _MEMBERS:
    make_attribute_wrapper(_Beacons, _name, f"_{_name}")


@intrinsic
def beacons_of(typing: Any, neighbours: Any, t: Any, position: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.make_anonymous_struct(builder, arguments)

    return _BEACONS(neighbours, t, position), generate


def _count(beacons: Any) -> int:
    return len(beacons._neighbours)


def _item(beacons: Any, place: int) -> Beacon:
    if place >= len(beacons._neighbours):
        return Beacon(0.0, 0.0, 0.0, beacons._t, 0.0, 0.0, 0.0, NO_EXTRA, 0.0)
    if place < -len(beacons._neighbours):
        raise IndexError("no such neighbour")
    return beacon_of(beacons._neighbours[place], beacons._t, beacons._x)


@overload(len, strict=False, jit_options={"forceinline": True})
def _overload_len(beacons: Any) -> Any:
    return _count if beacons == _BEACONS else None


@overload(operator.getitem, strict=False, jit_options={"forceinline": True})
def _overload_getitem(beacons: Any, place: Any) -> Any:
    return _item if beacons == _BEACONS and isinstance(place, types.Integer) else None


@lower_builtin("getiter", _Beacons)
def _iterate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [arguments[0], cgutils.alloca_once_value(builder, WORD(0))])


@lower_builtin("iternext", _Cursor)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    beacons, counter = cgutils.unpack_tuple(builder, arguments[0], 2)
    place = builder.load(counter)
    more = builder.icmp_signed(
        "<", place, context.compile_internal(builder, _count, types.int64(_BEACONS), [beacons])
    )
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(
            context.compile_internal(builder, _item, _BEACON(_BEACONS, types.int64), [beacons, place])
        )
        builder.store(builder.add(place, WORD(1)), counter)
