"""Teaches numba to treat the address of a record's twin as the record, with its fields as attributes."""

import ctypes
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)
from numba.np.arrayobj import populate_array

from hybridring.simulation.compiled.layout import fields_of, offset_of, twin_class

BYTES, WORD, DOUBLE = ir.IntType(8).as_pointer(), ir.IntType(64), ir.DoubleType()
FLOATS = types.CPointer(types.float64)
_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}


class Ref(types.Type):
    def __init__(self, record: type) -> None:
        self.record = record
        super().__init__(record.__name__)

    @property
    def key(self) -> type:
        return self.record

    def type_of(self, name: str) -> Any:
        """None for what is no field of the twin."""
        match fields_of(self.record).get(name):
            case "scalar", scalar:
                return _SCALARS[scalar]
            case "tuple", length:
                return types.UniTuple(types.float64, length)
            case "floats", _:
                return types.float64[::1]
            case "record", record:
                return Ref(record)
            case "list", record:
                return types.Array(Ref(record), 1, "C")
        return None

    def type_to_store(self, name: str) -> Any:
        """Raises TypingError for a field that must not change."""
        return self.type_of(name)


register_model(Ref)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Ref

    def generic_resolve(self, ref: Ref, name: str) -> Any:
        return ref.type_of(name)


def _place(builder: Any, ref: Ref, address: Any, name: str, stored: Any) -> Any:
    place = builder.gep(address, [WORD(offset_of(ref.record, name))], inbounds=True)
    return builder.bitcast(place, stored.as_pointer())


@lower_getattr_generic(Ref)
def _load(context: Any, builder: Any, ref: Ref, address: Any, name: str) -> Any:
    kind = ref.type_of(name)
    if not isinstance(kind, types.Array):
        place = _place(builder, ref, address, name, context.get_data_type(kind))
        return context.unpack_value(builder, kind, place)
    items = context.get_data_type(kind.dtype).as_pointer()
    span = builder.load(_place(builder, ref, address, name, ir.LiteralStructType([items, WORD])))
    array, (data, length) = context.make_array(kind)(context, builder), cgutils.unpack_tuple(builder, span, 2)
    populate_array(array, data, [length], [WORD(8)], WORD(8), meminfo=None)
    return array._getvalue()


@lower_setattr_generic(Ref)
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (ref, given), (address, value) = signature.args, arguments
    kind = ref.type_to_store(name)
    place = _place(builder, ref, address, name, context.get_data_type(kind))
    context.pack_value(builder, kind, context.cast(builder, value, given, kind), place)


@intrinsic
def at(typing: Any, address: Any, kind: Any) -> Any:
    """The record at an address, or the same one as another class. `kind` is a global `Ref`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return arguments[0] if isinstance(address, Ref) else builder.inttoptr(arguments[0], BYTES)

    return kind.instance_type(address if isinstance(address, Ref) else types.int64, kind), generate


@intrinsic
def address_of(typing: Any, ref: Any) -> Any:
    """0 for a record that is unset."""
    return types.int64(ref), lambda context, builder, _, arguments: builder.ptrtoint(arguments[0], WORD)


@intrinsic
def prefetch(typing: Any, ref: Any) -> Any:
    """A hint to the processor, which is harmless for a record that is unset."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [BYTES, whole, whole, whole])
        hint = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        for offset in (0, 64):
            builder.call(hint, [builder.gep(arguments[0], [WORD(offset)]), whole(0), whole(3), whole(1)])
        return context.get_dummy_value()

    return types.none(ref), generate


@intrinsic
def record_on_stack(typing: Any, kind: Any) -> Any:
    """It is not cleared, and lasts until the caller returns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = ctypes.sizeof(twin_class(kind.instance_type.record)) // 8
        return builder.bitcast(cgutils.alloca_once(builder, ir.ArrayType(WORD, words)), BYTES)

    return kind.instance_type(kind), generate


@intrinsic(prefer_literal=True)
def floats_on_stack(typing: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            floats = builder.alloca(ir.ArrayType(DOUBLE, count.literal_value))
        return builder.bitcast(floats, DOUBLE.as_pointer())

    return FLOATS(count), generate


@intrinsic(prefer_literal=True)
def load_tuple(typing: Any, floats: Any, start: Any, count: Any) -> Any:
    kind = types.UniTuple(types.float64, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = builder.gep(arguments[0], [arguments[1]])
        return builder.load(builder.bitcast(place, context.get_value_type(kind).as_pointer()))

    return kind(floats, types.int64, count), generate


@intrinsic
def store_tuple(typing: Any, floats: Any, start: Any, numbers: Any) -> Any:
    """Into a pointer or an array, as floats, and without a check of the bounds."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = arguments[0]
        if isinstance(floats, types.Array):
            data = context.make_array(floats)(context, builder, data).data
        for k, kind in enumerate(numbers):
            number = context.cast(builder, builder.extract_value(arguments[2], k), kind, types.float64)
            builder.store(number, builder.gep(data, [builder.add(arguments[1], WORD(k))]))
        return context.get_dummy_value()

    return types.none(floats, types.int64, numbers), generate


def calling_c(signature: Any, symbol: str = "") -> Any:
    """What compiled code calls, with a tuple of the arguments, to reach a C function.

    That is the one whose `symbol` LLVM has been told, or else the one at an address that leads the tuple.
    """
    parameters = signature.args if symbol else (types.int64, *signature.args)

    @intrinsic
    def call(typing: Any, given: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            values = cgutils.unpack_tuple(builder, arguments[0], len(parameters))
            result, *taken = map(context.get_value_type, (signature.return_type, *signature.args))
            shape = ir.FunctionType(result, taken)
            if symbol:
                return builder.call(cgutils.get_or_insert_function(builder.module, shape, symbol), values)
            return builder.call(builder.inttoptr(values[0], shape.as_pointer()), values[1:])

        return signature.return_type(types.Tuple(parameters)), generate

    return call


def calling_python(function: Callable[[Any], None]) -> Any:
    """What compiled code calls to run `function` on a record's twin. Its exception passes through."""

    @intrinsic
    def call(typing: Any, ref: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            python = context.get_python_api(builder)
            twin = builder.load(builder.bitcast(arguments[0], python.pyobj.as_pointer()))
            callee = python.unserialize(python.serialize_object(function))
            _pass_on_exception(context, builder, callee)
            result = python.call_function_objargs(callee, [twin])
            python.decref(callee)
            _pass_on_exception(context, builder, result)
            python.decref(result)
            return context.get_dummy_value()

        return types.none(ref), generate

    return call


def _pass_on_exception(context: Any, builder: Any, result: Any) -> None:
    with builder.if_then(cgutils.is_null(builder, result), likely=False):
        context.call_conv.return_exc(builder)
