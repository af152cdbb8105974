"""Under njit: a call of one of the package's ordinary functions, through the interpreter.

Native code handles small, well-behaved operands, and hands all else over to here. So large ones
reach the same BLAS as outside, and errors and warnings come from the same code. numba's own linear
algebra would call SciPy's BLAS, whose threads contend with those of NumPy's. Its ``objmode`` would
compile again at the first call, and its errors cannot be caught under njit.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence

import numpy as np
from llvmlite import ir
from numba import extending, from_dtype, types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numpy.linalg import LinAlgError

from .._core.array import SplitQuatArray, wrap
from .._core.signals import warn
from .._typing import DType
from .model import Element, Elements, Implementation, Value, call_python


def split_type(dtype: DType, ndim: int) -> types.Type:
    """Return the type of a new split-quaternion array, which without axes is an element."""
    real = from_dtype(dtype)
    return Elements(types.Array(real, ndim + 1, "C")) if ndim else Element(real)


def real_type(dtype: DType, ndim: int) -> types.Type:
    """Return the type of a new real array, which without axes is a number."""
    real = from_dtype(dtype)
    return types.Array(real, ndim, "C") if ndim else real


@extending.register_jitable
def interpreted(func: Callable[..., object], result: types.Type, args: tuple[Value, ...]) -> Value:
    """Return ``func(*args)``, which must have the type `result`. It takes the GIL meanwhile."""
    value, is_linalg_error, message = _call_attempt(func, result, args)
    if value is not None:
        return _present(value)
    # Raised anew by native code, these two can be caught there.
    if is_linalg_error:
        raise LinAlgError(message)
    raise ValueError(message)


def _attempt(func: Callable[..., object], args: tuple[object, ...]) -> tuple[object, bool, str]:
    """Return the result or None, whether an error was a LinAlgError, and the error's message."""
    try:
        return _in_c_order(func(*args)), False, ""
    except ValueError as error:
        if sys._getframe().f_back is None:  # only numba's own threads have no Python caller
            warn(
                f"numba drops errors inside prange, and with them results: {error}", RuntimeWarning
            )
        return None, isinstance(error, LinAlgError), str(error)


def _in_c_order(value: object) -> object:
    """Return a result with C-contiguous arrays, since numba takes a declared layout on trust."""
    if isinstance(value, tuple):
        return tuple(map(_in_c_order, value))
    if isinstance(value, SplitQuatArray):
        return wrap(np.ascontiguousarray(value.components))
    return np.ascontiguousarray(value) if isinstance(value, np.ndarray) and value.ndim else value


@extending.intrinsic
def _present(typing: object, value: types.Type) -> tuple[Signature, Implementation]:
    """Return an optional value that is known not to be None, with the type of its content."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        context.nrt.incref(builder, value.type, args[0])
        return args[0]

    return value.type(value.type), generate


@extending.intrinsic
def _call_attempt(
    typing: object, func: types.Type, result: types.Type, args: types.Type
) -> tuple[Signature, Implementation]:
    """Return what `_attempt` does. Any other exception leaves the jitted function at once."""
    outcome = types.Tuple([types.Optional(result.instance_type), types.boolean, types.unicode_type])

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, given: Sequence[ir.Value]
    ) -> ir.Value:
        python = context.get_python_api(builder)
        gil = python.gil_ensure()

        def leave_if(has_failed: ir.Value) -> None:
            with cgutils.if_unlikely(builder, has_failed):
                python.gil_release(gil)
                context.call_conv.return_exc(builder)

        context.nrt.incref(builder, args, given[2])  # boxing takes a reference away
        boxed = python.from_native_value(args, given[2], context.get_env_manager(builder))
        leave_if(cgutils.is_null(builder, boxed))
        function = python.unserialize(python.serialize_object(func.typing_key))
        returned = call_python(python, _attempt, function, boxed)
        leave_if(cgutils.is_null(builder, returned))
        native = python.to_native_value(outcome, returned)
        python.decref(returned)
        leave_if(native.is_error)
        python.gil_release(gil)
        return native.value

    return outcome(func, result, args), generate
