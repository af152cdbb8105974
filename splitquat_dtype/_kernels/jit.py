"""The one place that sets JIT options, and decides when to compile.

Kernels and formulas are ordinary Python functions, written so that they give the same bits
compiled or not. A kernel runs uncompiled until size or repeated use repays loading numba.
"""

from __future__ import annotations

import functools
import types
from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, ParamSpec, TypeAlias, TypeVar

import numpy as np

from .._imports import delaying_fork, load
from .._typing import Array, DType
from .fingerprint import fingerprint
from .memory import prefer_the_heap

if TYPE_CHECKING:
    from numba.core.dispatcher import Dispatcher
    from numba.types import Type as NumbaType

# A kernel's annotations are its numba signature: a C-contiguous array that it reads or writes,
# and the number of axes. The element type is that of the kernel's first argument.
In1: TypeAlias = Array
In2: TypeAlias = Array
In3: TypeAlias = Array
Out1: TypeAlias = Array
Out2: TypeAlias = Array
Out3: TypeAlias = Array
Work2: TypeAlias = Array  # float64 in either precision, written
Work3: TypeAlias = Array
Strided3: TypeAlias = Array  # read, with any strides
Doubles: TypeAlias = Array  # one axis, float64 in either precision, read
Indices: TypeAlias = Array  # one axis, intp, read
Flags: TypeAlias = Array  # one axis, bool, written

_Function = TypeVar("_Function", bound=Callable[..., object])
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# Uncompiled work is counted in numbers handled, at roughly a microsecond each. This much is a
# delay that nobody notices, and a hundred calls suggest a loop that will go on.
PATIENCE = 30_000
_LEAST_PER_CALL = 300

_unregistered: list[Callable[..., object]] = []
_replaced: list[tuple[Callable[..., object], Callable[..., object]]] = []
_lowered: list[tuple[Callable[..., object], Callable[..., object]]] = []


def formula(func: _Function) -> _Function:
    """Let kernels call `func`, inlined. It remains a plain Python function."""
    _unregistered.append(func)
    return func


def compiled_as(replacement: Callable[..., object]) -> Callable[[_Function], _Function]:
    """Let kernels call the decorated function; once compiled, they call `replacement` instead."""

    def register(func: _Function) -> _Function:
        _replaced.append((func, replacement))
        func.__dict__["replacement"] = replacement
        return func

    return register


def lowered_as(emit: Callable[..., object]) -> Callable[[_Function], _Function]:
    """Like `compiled_as`, but `emit` writes the code. Of three arguments, the result has the type
    of the first."""

    def register(func: _Function) -> _Function:
        _lowered.append((func, emit))
        func.__dict__["replacement"] = emit
        return func

    return register


def register_formulas() -> None:
    """Make every formula defined so far known to numba."""
    extending = load("numba.extending")
    # Contraction would break the exact cancellations that zero divisors depend on.
    options = {"error_model": "numpy", "fastmath": False, "forceinline": True}
    while _unregistered:
        extending.register_jitable(**options)(_unregistered.pop())
    while _replaced:
        func, replacement = _replaced.pop()
        extending.overload(func, options, strict=False)(_calling(replacement))
    while _lowered:
        func, emit = _lowered.pop()
        extending.type_callable(func)(lambda context: lambda first, second, third: first)
        extending.lower_builtin(func, *[load("numba.types").Any] * 3)(emit)


def _calling(func: Callable[..., object]) -> Callable[..., Callable[..., object]]:
    implementation = func if isinstance(func, types.FunctionType) else lambda *args: func(*args)
    return lambda *args: implementation


def _largest_array(*args: object) -> int:
    return max(arg.size for arg in args if isinstance(arg, np.ndarray))


class Kernel(dict[DType, Callable[..., _Result]], Generic[_Arguments, _Result]):
    """A loop compiled once per precision: ``kernel(*args)``, or ``kernel[dtype](*args)``.

    `bindings` replace global names of `func`, which makes one template serve many formulas
    (numba cannot cache a closure over functions). `work` estimates a call's uncompiled cost from
    its arguments. `reorder` allows sums to be vectorised, so such a kernel is always compiled.

    A `flat` kernel declares one axis for each array, and takes arrays of any shape, in C order.
    It copies an input that is not contiguous. ``kernel[dtype](*args)`` of a flat kernel is the
    cheapest call.
    """

    def __init__(
        self,
        func: Callable[_Arguments, _Result],
        *,
        name: str = "",
        work: Callable[..., int] = _largest_array,
        reorder: bool = False,
        flat: bool = False,
        **bindings: object,
    ) -> None:
        self._template, self._name, self._bindings = func, name or func.__name__, bindings
        self._work, self._spent, self._reorder = work, 0, reorder
        self._flat = flat
        self.dispatchers: dict[DType, Dispatcher] = {}  # they own the machine code

    def __call__(self, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        return self[args[0].dtype](*args)  # type: ignore[attr-defined]

    def __missing__(self, dtype: DType) -> Callable[..., _Result]:
        return functools.partial(self._before_compiling, dtype)

    def _before_compiling(self, dtype: DType, *args: object) -> _Result:
        self._spent += max(self._work(*args), _LEAST_PER_CALL)
        is_repaid = self._spent > PATIENCE or self._reorder
        return (self.compiled(dtype) if is_repaid else self.uncompiled)(*args)

    @functools.cached_property
    def uncompiled(self) -> Callable[..., _Result]:
        func = np.errstate(all="ignore")(self._bound())  # compiled code never warns
        return functools.partial(_on_flat_arrays, func) if self._flat else func

    def compiled(self, dtype: DType) -> Callable[..., _Result]:
        # With a lock of our own, a thread that compiles a user's function could deadlock here.
        with delaying_fork(), load("numba.core.compiler_lock").global_compiler_lock:
            if dtype not in self:
                self[dtype] = self._compile(dtype)
        return self[dtype]

    def _bound(self) -> types.FunctionType:
        template = self._template
        return types.FunctionType(template.__code__, template.__globals__ | self._bindings)

    def _compile(self, dtype: DType) -> Callable[..., _Result]:
        numba = load("numba")
        if numba.config.DISABLE_JIT:
            return self.uncompiled
        register_formulas()
        prefer_the_heap()
        func = self._bound()
        kinds = [kind for name, kind in self._template.__annotations__.items() if name != "return"]
        signature = tuple(_numba_type(kind, dtype) for kind in kinds)
        settings = Kernel._compile, self._reorder, *kinds
        if self._flat:
            flat = load(f"{__package__}.flat")
            signature = tuple(map(flat.flattened, signature))
            settings += (flat.enter,)
        func.__qualname__ = f"{self._name}_{dtype.name}_{fingerprint(func, *settings):08x}"
        jit = functools.partial(
            numba.njit,
            signature,
            nogil=True,
            error_model="numpy",
            fastmath={"reassoc", "contract"} if self._reorder else False,
            no_cfunc_wrapper=True,
            _nrt=False,  # kernels allocate nothing, and counting references to views is slow
        )
        try:
            dispatcher = jit(cache=True)(func)
        except Exception:
            # The cache may be unwritable, full or damaged. A real fault raises again here.
            dispatcher = jit(cache=False)(func)
        self.dispatchers[dtype] = dispatcher
        return dispatcher.get_overload(signature) if self._flat else dispatcher


def _on_flat_arrays(func: Callable[..., _Result], *args: object) -> _Result:
    return func(*[arg.ravel() if isinstance(arg, np.ndarray) else arg for arg in args])


def _numba_type(kind: str, dtype: DType) -> NumbaType:
    numba, nb = load("numba"), load("numba.core.types")
    fixed = {
        "int": nb.intp,
        "float": nb.float64,
        "bool": nb.boolean,
        "Doubles": nb.Array(nb.float64, 1, "C", readonly=True),
        "Indices": nb.Array(nb.intp, 1, "C", readonly=True),
        "Flags": nb.Array(nb.boolean, 1, "C"),
    }
    if kind in fixed:
        return fixed[kind]
    element = nb.float64 if kind.startswith("Work") else numba.from_dtype(dtype)
    layout = "A" if kind.startswith("Strided") else "C"
    return nb.Array(element, int(kind[-1]), layout, readonly=kind.startswith(("In", "Strided")))
