"""The one place that sets JIT options.

Nothing here imports numba until a kernel is first called. Formulas stay ordinary Python
functions, so the same source also runs uncompiled, on numbers or on whole NumPy arrays.
"""

from __future__ import annotations

import functools
import os
import threading
import types
import zlib
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .._typing import Array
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
_compiling = threading.Lock()
if hasattr(os, "register_at_fork"):
    # A child forked in the middle of a compilation would inherit numba's locks, held forever.
    os.register_at_fork(
        before=_compiling.acquire,
        after_in_parent=_compiling.release,
        after_in_child=_compiling.release,
    )


def formula(func: _Function) -> _Function:
    """Let kernels call `func`, inlined. It remains a plain Python function."""
    _unregistered.append(func)
    return func


def register_formulas() -> None:
    """Make every formula defined so far known to numba."""
    from numba.extending import register_jitable

    # Contraction would break the exact cancellations that zero divisors depend on.
    register = register_jitable(error_model="numpy", fastmath=False, forceinline=True)
    while _unregistered:
        register(_unregistered.pop())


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
        with _compiling:
            if dtype not in self:
                self[dtype] = self._compile(dtype)
        return self[dtype]

    def uncompiled(self) -> Any:
        """The kernel as a Python function."""
        template = self._template
        return types.FunctionType(template.__code__, template.__globals__ | self._bindings)

    def _compile(self, dtype: np.dtype[Any]) -> Callable[..., Any]:
        import numba

        register_formulas()
        prefer_the_heap()
        func = self.uncompiled()
        # numba's cache is keyed by this name and by the template's file only. The digest keeps
        # it from serving code built from an older version of a formula in another file.
        func.__qualname__ = f"{self._name}_{dtype.name}_{_source_digest():08x}"
        kinds = [kind for name, kind in self._template.__annotations__.items() if name != "return"]
        jit = functools.partial(
            numba.njit,
            tuple(_numba_type(kind, dtype) for kind in kinds),
            nogil=True,
            error_model="numpy",
            fastmath={"reassoc", "contract"} if self._reorder else False,
            no_cfunc_wrapper=True,
            _nrt=False,  # kernels allocate nothing, and counting references to views is slow
        )
        try:
            return jit(cache=True)(func)
        except Exception:
            # The cache may be unwritable, full or damaged. A real fault raises again here.
            return jit(cache=False)(func)


def _numba_type(kind: str, dtype: np.dtype[Any]) -> Any:
    import numba
    from numba import types as nb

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


@functools.cache
def _source_digest() -> int:
    from pathlib import Path

    sources = sorted(Path(__file__).parent.glob("*.py"))
    return zlib.crc32(b"".join(path.read_bytes() for path in sources))
