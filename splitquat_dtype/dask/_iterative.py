"""The algorithms that need only products, and so suit matrices chunked both ways."""

from __future__ import annotations

import inspect
from typing import Any

import dask.array as da
import numpy as np

from .. import linalg
from ..linalg._cur.driver import Access, approximate
from ..linalg._newton_schulz.backends import Native
from ..linalg._newton_schulz.driver import solve
from ..linalg._newton_schulz.options import Options
from ..linalg._svd import sketched_svd
from ._array import LazyArray, handles, unsupported
from ._blocks import lazy, split
from ._tall import finite


class _Persisting(Native):
    """Each iterate is persisted, so that the graph never grows; single columns come to memory."""

    def keep(self, matrix: Any) -> Any:
        if not isinstance(matrix, LazyArray):
            return matrix
        return matrix.compute() if matrix.shape[1] == 1 else matrix.persist()

    def inner(self, a: Any, b: Any) -> float:
        return 2.0 * float((a.components * b.components).sum())

    def eye(self, a: Any) -> Any:
        numbers = da.arange(a.shape[1], chunks=(a.chunks[1],))
        return split((numbers[:, None] == numbers).astype(a.dtype["w"]))


class _Gathering(Access):
    def gather(self, thin: Any) -> Any:
        return thin.compute()

    def product(self, left: Any, right: Any) -> Any:
        return lazy(left) @ right


def _arguments(func: Any, args: Any, kwargs: Any) -> tuple[LazyArray, dict[str, Any]]:
    """The matrix, checked as it is computed, and the other arguments with their defaults."""
    bound = inspect.signature(func).bind(*args, **kwargs)
    bound.apply_defaults()
    a = bound.arguments.pop(next(iter(bound.arguments)))
    if not isinstance(a, LazyArray):
        raise unsupported(f"{func.__name__} with a lazy option")
    return finite(func.__name__, a), bound.arguments


@handles(linalg.newton_schulz)
def _newton_schulz(*args: Any, **kwargs: Any) -> Any:
    a, arguments = _arguments(linalg.newton_schulz, args, kwargs)
    options = Options(**arguments).checked()
    if not (isinstance(options.init, str) and options.init in ("auto", "transpose")):
        # Testing any other start takes the eigenvalues of a whole Gram matrix.
        raise unsupported("this init", "use init='auto'")
    result = solve(a, float(np.abs(a.components).max()), _Persisting(), options)
    return result._replace(pinv=lazy(result.pinv))


@handles(linalg.randomized_svd)
def _randomized_svd(*args: Any, **kwargs: Any) -> Any:
    a, arguments = _arguments(linalg.randomized_svd, args, kwargs)
    return sketched_svd(a, **arguments)


@handles(linalg.cur)
def _cur(*args: Any, **kwargs: Any) -> Any:
    a, arguments = _arguments(linalg.cur, args, kwargs)
    return approximate(a, **arguments, access=_Gathering())
