"""Vectors that are stored as only some of their lanes, side by side in a flat array.

The array holds `float32`, or whole numbers as `uint16`. It needs `LANES` spare places at its end.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from distsb._model.lanes import LANES, Code, VectorType, operation

_HALF = LANES // 2  # lanes are moved in halves, which fit AVX2's registers
_BYTE, _WORD, _FLOAT = ir.IntType(8), ir.IntType(32), ir.FloatType()
_WORDS = ir.VectorType(_WORD, _HALF)


def _members(lanes: int) -> list[int]:
    return [lane for lane in range(_HALF) if lanes >> lane & 1]


# For each set of a half's lanes: the lane that each place holds, and the place of each lane.
_LANE_AT = [(_members(lanes) + [0] * _HALF)[:_HALF] for lanes in range(1 << _HALF)]
_PLACE_OF = [[held.index(n) if n in held else 0 for n in range(_HALF)] for held in _LANE_AT]


@operation
def lane_count(lanes: Any) -> Any:
    def emit(code: Code, bits: Any) -> Any:
        narrow = code.context.cast(code.builder, bits, lanes, types.uint16)
        return code.builder.ctpop(code.builder.zext(narrow, ir.IntType(64)))

    return types.int64, emit


@operation
def load_some(array: Any, first: Any, lanes: Any) -> Any:
    """The values from array[first] on, in the given lanes, and 0 in the others."""

    def emit(code: Code, *given: Any) -> Any:
        builder, halves = code.builder, []
        for address, own in _halves(code, given, (array, first, lanes)):
            values = builder.load(address, align=1)
            widen = builder.bitcast if array.dtype == types.float32 else builder.zext
            moved = _permuted(code, widen(values, _WORDS), "place_of", _PLACE_OF, own)
            mask = builder.bitcast(own, ir.VectorType(ir.IntType(1), _HALF))
            halves.append(builder.select(mask, moved, _WORDS(None)))
        whole = builder.shuffle_vector(*halves, _numbered(range(LANES)))
        convert = builder.bitcast if array.dtype == types.float32 else builder.sitofp
        return convert(whole, ir.VectorType(_FLOAT, LANES))

    return VectorType(types.float32), emit


@operation
def store_some(array: Any, first: Any, lanes: Any, vector: Any) -> Any:
    """The reverse. It may spoil the rest of the `LANES` places from `first`."""

    def emit(code: Code, *given: Any) -> Any:
        builder, is_float = code.builder, array.dtype == types.float32
        floats = code.widen(given[-1], vector, VectorType(types.float32))
        whole = (builder.bitcast if is_float else builder.fptosi)(
            floats, ir.VectorType(_WORD, LANES)
        )
        for half, (address, own) in enumerate(_halves(code, given, (array, first, lanes))):
            picks = _numbered(range(half * _HALF, (half + 1) * _HALF))
            values = builder.shuffle_vector(whole, whole, picks)
            moved = _permuted(code, values, "lane_at", _LANE_AT, own)
            narrow = builder.bitcast if is_float else builder.trunc
            builder.store(narrow(moved, address.type.pointee), address, align=1)
        return code.context.get_dummy_value()

    return types.none, emit


def _halves(code: Code, values: tuple[Any, ...], kinds: tuple[Any, ...]) -> list[tuple[Any, Any]]:
    """For each half: where its values begin, and its set of lanes."""
    context, builder, (array, first, lanes) = code.context, code.builder, kinds
    data = context.make_array(array)(context, builder, values[0]).data
    start = builder.gep(data, [context.cast(builder, values[1], first, types.intp)])
    bits = context.cast(builder, values[2], lanes, types.uint16)
    low, high = (builder.trunc(builder.lshr(bits, bits.type(n)), _BYTE) for n in (0, _HALF))
    middle = builder.gep(start, [builder.ctpop(builder.zext(low, _WORD))])
    pointer = ir.VectorType(context.get_value_type(array.dtype), _HALF).as_pointer()
    return [(builder.bitcast(start, pointer), low), (builder.bitcast(middle, pointer), high)]


def _permuted(code: Code, words: Any, name: str, orders: list[list[int]], lanes: Any) -> Any:
    builder, row = code.builder, ir.VectorType(_BYTE, _HALF)
    constant = ir.Constant(ir.ArrayType(row, len(orders)), [row(order) for order in orders])
    table = builder.module.globals.get(name) or cgutils.global_constant(builder, name, constant)
    address = builder.gep(table, [_WORD(0), builder.zext(lanes, _WORD)])
    order = builder.zext(builder.load(address), _WORDS)
    if "+avx2" in code.context.codegen().magic_tuple()[2]:
        signature = ir.FunctionType(_WORDS, [_WORDS, _WORDS])
        permute = cgutils.get_or_insert_function(builder.module, signature, "llvm.x86.avx2.permd")
        return builder.call(permute, [words, order])
    moved = _WORDS(None)
    for lane in map(_WORD, range(_HALF)):
        word = builder.extract_element(words, builder.extract_element(order, lane))
        moved = builder.insert_element(moved, word, lane)
    return moved


def _numbered(lanes: range) -> Any:
    return ir.Constant(ir.VectorType(_WORD, len(lanes)), list(lanes))
