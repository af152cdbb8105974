"""The one place that sets JIT options.

Nothing here imports numba until a kernel is first called. Formulas stay ordinary Python
functions, so the same source also runs uncompiled, on numbers or on whole NumPy arrays.
"""

from __future__ import annotations

import functools
import threading
import types
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .._imports import delaying_fork, load
from .._typing import Array
from .fingerprint import fingerprint
from .memory import prefer_the_heap

# A kernel's annotations are its numba signature: a C-contiguous array that it reads or writes,
# and the number of axes. The element type is that of the kernel's first argument.
In1: TypeAlias = Array
In2: TypeAlias = Array
In3: TypeAlias = Array
In4: TypeAlias = Array
Out1: TypeAlias = Array
Out2: TypeAlias = Array
Out3: TypeAlias = Array
Out4: TypeAlias = Array
Work2: TypeAlias = Array  # float64 in either precision, written
Work4: TypeAlias = Array
Doubles: TypeAlias = Array  # one axis, float64 in either precision, read
Indices: TypeAlias = Array  # one axis, intp, read
Flags: TypeAlias = Array  # one axis, bool, written

_Function = TypeVar("_Function", bound=Callable[..., Any])

_unregistered: list[Callable[..., Any]] = []
_replaced: list[tuple[Callable[..., object], Callable[..., float]]] = []
_compiling = threading.Lock()


def formula(func: _Function) -> _Function:
    """Let kernels call `func`, inlined. It remains a plain Python function."""
    _unregistered.append(func)
    return func


def compiled_as(replacement: Callable[..., float], func: _Function) -> _Function:
    """Let kernels call `func`; once compiled, they call `replacement` in its place."""
    _replaced.append((func, replacement))
    return func


def register_formulas() -> None:
    """Make every formula defined so far known to numba."""
    extending = load("numba.extending")
    # Contraction would break the exact cancellations that zero divisors depend on.
    options = {"error_model": "numpy", "fastmath": False, "forceinline": True}
    while _unregistered:
        extending.register_jitable(**options)(_unregistered.pop())
    while _replaced:
        func, replacement = _replaced.pop()
        extending.overload(func, jit_options=options, strict=False)(_calling(replacement))


def _calling(func: Callable[..., float]) -> Callable[..., Callable[..., float]]:
    return lambda *args: lambda *args: func(*args)


class Kernel(dict[np.dtype[Any], Callable[..., Any]]):
    """A loop compiled once per precision: ``kernel(*args)``, or ``kernel[dtype](*args)``.

    `bindings` replace global names of `func`, which makes one template serve many formulas
    (numba cannot cache a closure over functions). `reorder` allows sums to be vectorised.
    """

    def __init__(
        self, func: Any, *, name: str = "", reorder: bool = False, **bindings: Any
    ) -> None:
        self._template = func
        self._name = name or func.__name__
        self._reorder = reorder
        self._bindings = bindings

    def __call__(self, *args: Any) -> Any:
        return self[args[0].dtype](*args)

    def __missing__(self, dtype: np.dtype[Any]) -> Callable[..., Any]:
        with delaying_fork(), _compiling:
            if dtype not in self:
                self[dtype] = self._compile(dtype)
        return self[dtype]

    def uncompiled(self) -> Any:
        """The kernel as a Python function."""
        template = self._template
        return types.FunctionType(template.__code__, template.__globals__ | self._bindings)

    def _compile(self, dtype: np.dtype[Any]) -> Callable[..., Any]:
        numba = load("numba")
        register_formulas()
        prefer_the_heap()
        func = self.uncompiled()
        kinds = [kind for name, kind in self._template.__annotations__.items() if name != "return"]
        settings = Kernel._compile, _numba_type, self._reorder, *kinds
        func.__qualname__ = f"{self._name}_{dtype.name}_{fingerprint(func, *settings):08x}"
        jit = functools.partial(
            numba.njit,
            tuple(_numba_type(kind, dtype) for kind in kinds),
            nogil=True,
            error_model="numpy",
            fastmath={"reassoc", "contract"} if self._reorder else False,
            no_cfunc_wrapper=True,
            _nrt=False,  # kernels allocate nothing, and counting references to views is slow
        )
        if numba.config.DISABLE_JIT:
            return np.errstate(all="ignore")(func)  # compiled code never warns
        try:
            return jit(cache=True)(func)
        except Exception:
            # The cache may be unwritable, full or damaged. A real fault raises again here.
            return jit(cache=False)(func)


def _numba_type(kind: str, dtype: np.dtype[Any]) -> Any:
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
    return nb.Array(element, int(kind[-1]), "C", readonly=kind.startswith("In"))
