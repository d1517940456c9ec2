"""Vectors with one lane per destination of a block, for use inside kernels.

They are LLVM vectors, so each operation becomes the widest instructions that the processor has.
`+ - * /` work lane by lane, and a plain number stands for itself in every lane. Comparisons give
a set of lanes, as the bits of an integer. The first vector of an operation sets its precision.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike, NDArray

from distsb._compile import inline

LANES = 16
ALL_LANES = (1 << LANES) - 1

Vector: TypeAlias = Any
Rows: TypeAlias = NDArray[Any]  # [row, lane], contiguous

_CACHE_LINE_BYTES = 64
_MASK = ir.VectorType(ir.IntType(1), LANES)


def rows(count: int, dtype: DTypeLike = np.float32) -> Rows:
    """Zeros as [count, lane], with no row split over more cache lines than it needs."""
    return _aligned(np.zeros, count, dtype)


def scratch_rows(count: int) -> Rows:
    """As `rows`, but not cleared, so that room to spare costs nothing."""
    return _aligned(np.empty, count, np.float32)


def _aligned(allocate: Callable[..., Rows], count: int, dtype: DTypeLike) -> Rows:
    size = count * LANES * np.dtype(dtype).itemsize
    memory = allocate(size + _CACHE_LINE_BYTES, np.uint8)
    skip = -memory.ctypes.data % _CACHE_LINE_BYTES
    return memory[skip : skip + size].view(dtype).reshape(count, LANES)


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


register_model(VectorType)(_VectorModel)


def operation(define: Callable[..., Any]) -> Callable[..., Any]:
    """`define` is given the argument types, and returns (result type, emit(code, *arguments))."""

    def with_types(_: Any, arguments: Any) -> Any:
        result, emit = define(*arguments)

        def generate(context: Any, builder: Any, _: Any, packed: Any) -> Any:
            values = cgutils.unpack_tuple(builder, packed[0])
            return emit(Code(context, builder), *values)

        return result(types.StarArgTuple.from_types(arguments)), generate

    with_types.__name__ = define.__name__
    return intrinsic(lambda typing, *arguments: with_types(typing, arguments))  # type: ignore[no-any-return]


class Code:
    """Emits the LLVM instructions that the operations below share."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder

    def widen(self, value: Any, given: Any, vector: VectorType) -> Any:
        if given == vector:
            return value
        if isinstance(given, VectorType):
            wider = vector.dtype.bitwidth > given.dtype.bitwidth
            convert = self.builder.fpext if wider else self.builder.fptrunc
            return convert(value, self.context.get_value_type(vector))
        empty = ir.Constant(self.context.get_value_type(vector), ir.Undefined)
        number = self.context.cast(self.builder, value, given, vector.dtype)
        first = self.builder.insert_element(empty, number, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)(None))

    def address(self, array: Any, array_type: Any, row: Any, row_type: Any) -> Any:
        view = self.context.make_array(array_type)(self.context, self.builder, array)
        index = self.context.cast(self.builder, row, row_type, types.intp)
        vector = self.context.get_value_type(VectorType(array_type.dtype))
        from_end = self.builder.add(index, self.builder.extract_value(view.shape, 0))
        index = self.builder.select(cgutils.is_neg_int(self.builder, index), from_end, index)
        element = self.builder.gep(view.data, [self.builder.mul(index, index.type(LANES))])
        return self.builder.bitcast(element, vector.as_pointer())


def _vector_among(*given: Any) -> Any:
    return next((each for each in given if isinstance(each, VectorType)), None)


@operation
def load(array: Any, row: Any) -> Any:
    """array[row]"""

    def emit(code: Code, values: Any, index: Any) -> Any:
        return code.builder.load(code.address(values, array, index, row), align=4)

    return VectorType(array.dtype), emit


@operation
def store(array: Any, row: Any, vector: Any) -> Any:
    """array[row] = vector"""

    def emit(code: Code, values: Any, index: Any, value: Any) -> Any:
        widened = code.widen(value, vector, VectorType(array.dtype))
        code.builder.store(widened, code.address(values, array, index, row), align=4)
        return code.context.get_dummy_value()

    return types.none, emit


@operation
def filled(array: Any, number: Any) -> Any:
    """The number in every lane, with the array's precision."""
    vector = VectorType(array.dtype)
    return vector, lambda code, _, value: code.widen(value, number, vector)


@operation
def where(lanes: Any, inside: Any, outside: Any) -> Any:
    """The first value in the given lanes, and the second in the others."""
    vector = _vector_among(inside, outside)

    def emit(code: Code, bits: Any, first: Any, second: Any) -> Any:
        narrow = code.context.cast(code.builder, bits, lanes, types.uint16)
        pair = code.widen(first, inside, vector), code.widen(second, outside, vector)
        return code.builder.select(code.builder.bitcast(narrow, _MASK), *pair)

    return vector, emit


@inline
def add(array: Rows, row: int, vector: Vector) -> None:
    store(array, row, load(array, row) + vector)


@operation
def total(vector: Any) -> Any:
    """The sum of all lanes, in the same order on every processor."""

    def emit(code: Code, value: Any) -> Any:
        builder, word, width = code.builder, ir.IntType(32), LANES
        while width > 1:
            width //= 2
            picks = range(width), range(width, 2 * width)
            masks = (ir.Constant(ir.VectorType(word, width), list(pick)) for pick in picks)
            value = builder.fadd(*(builder.shuffle_vector(value, value, mask) for mask in masks))
        return builder.extract_element(value, word(0))

    return vector.dtype, emit


@operation
def first_lane(lanes: Any) -> Any:
    """The lowest lane of a set that is not empty."""

    def emit(code: Code, bits: Any) -> Any:
        wide = code.context.cast(code.builder, bits, lanes, types.int64)
        return code.builder.cttz(wide, cgutils.true_bit)

    return types.int64, emit


@operation
def prefetch(array: Any, row: Any) -> Any:
    """Start fetching array[row] from memory. The array may be of any kind, and the row absent."""

    def emit(code: Code, values: Any, index: Any) -> Any:
        builder, word = code.builder, ir.IntType(32)
        view = code.context.make_array(array)(code.context, builder, values)
        index = code.context.cast(builder, index, row, types.intp)
        # A constant stride spares hot loops a register and a multiplication.
        is_rows = array.ndim == 2 and isinstance(array.dtype, types.Float)
        item_bytes = code.context.get_abi_sizeof(view.data.type.pointee)
        row_bytes = item_bytes * LANES if is_rows else item_bytes
        is_constant = array.layout == "C" and (is_rows or array.ndim == 1)
        stride = index.type(row_bytes) if is_constant else builder.extract_value(view.strides, 0)
        start = builder.bitcast(view.data, cgutils.voidptr_t)
        address = builder.gep(start, [builder.mul(index, stride)])
        signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        for byte in range(0, row_bytes, _CACHE_LINE_BYTES):
            line = builder.gep(address, [index.type(byte)])
            builder.call(hint, [line, word(0), word(3), word(1)])  # to read; keep close; data
        return code.context.get_dummy_value()

    return types.none, emit


def _lanewise(name: Any, instruction: Callable[[Any, Any, Any], Any], result: Any = None) -> None:
    """Teach an operator or a built-in function to work on vectors."""

    @operation
    def apply(left: Any, right: Any) -> Any:
        vector = _vector_among(left, right)

        def emit(code: Code, first: Any, second: Any) -> Any:
            pair = code.widen(first, left, vector), code.widen(second, right, vector)
            return instruction(code.builder, *pair)

        return result or vector, emit

    def implementation(left: Any, right: Any) -> Any:
        return apply(left, right)

    def choose(left: Any, right: Any) -> Any:
        return implementation if _vector_among(left, right) else None

    overload(name, jit_options={"forceinline": True})(choose)


def _compare(relation: str) -> Callable[[Any, Any, Any], Any]:
    def instruction(builder: Any, left: Any, right: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(relation, left, right), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return instruction


def _pick(relation: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a, b)


for _name, _instruction in [
    (operator.add, ir.IRBuilder.fadd),
    (operator.iadd, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
    (operator.imul, ir.IRBuilder.fmul),
    (operator.truediv, ir.IRBuilder.fdiv),
    (min, _pick("<")),
    (max, _pick(">")),
]:
    _lanewise(_name, _instruction)
_lanewise(operator.lt, _compare("<"), types.int64)
_lanewise(operator.le, _compare("<="), types.int64)
_lanewise(operator.gt, _compare(">"), types.int64)
_lanewise(operator.ge, _compare(">="), types.int64)
