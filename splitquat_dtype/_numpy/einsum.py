"""np.einsum. Each element becomes its 2×2 block of σ, and a chain of extra indices through the
blocks fixes the order of multiplication, whichever path NumPy then takes."""

from __future__ import annotations

import string
from collections.abc import Sequence
from types import EllipsisType
from typing import Any

import numpy as np

from .._core.array import SplitQuatArray, wrap
from .._core.dispatch import handles
from .._core.dtypes import component_dtype
from .._core.operands import Operand, common_dtype, operand
from .._kernels.embedding import pack, unpack
from .._typing import Array, Casting, Order, Precision
from .outputs import check_casting, deliver, laid_out

_LABELS = string.ascii_uppercase + string.ascii_lowercase  # NumPy's order for integer labels
# Elements above which pairwise BLAS calls repay NumPy's search for a path; its plain loop is
# slow on the axes of length 2 that are added here.
_WORTH_OPTIMISING = 200


@handles(np.einsum)
def _einsum(
    *operands: object,
    out: SplitQuatArray | None = None,
    optimize: bool | str | Sequence[object] = False,
    dtype: Precision = None,
    order: Order = "K",
    casting: Casting = "safe",
) -> SplitQuatArray:
    inputs, output, arrays = _parse(operands)
    real = common_dtype(arrays) if dtype is None else component_dtype(dtype)
    check_casting(arrays, real, casting)
    chain = [at for at, each in enumerate(arrays) if not each.is_real] or [0]
    spare = [label for label in _LABELS if label not in "".join(inputs) + output]
    if len(spare) <= len(chain):
        raise ValueError("too many subscripts: each split-quaternion operand needs a spare letter")

    terms, values = list(inputs), [each.values.astype(real, copy=False) for each in arrays]
    for link, at in enumerate(chain):
        c = arrays[at].components(real)
        # A lone operand only meets real numbers, so its components need no mixing.
        values[at] = pack(c[..., None, None, :]) if len(chain) > 1 else c
        terms[at] += "".join(spare[link : link + min(len(chain), 2)])
    tail = spare[0] + (spare[len(chain)] if len(chain) > 1 else "")
    optimize = optimize or sum(each.size for each in values) > 4 * _WORTH_OPTIMISING
    try:
        result = np.einsum(f"{','.join(terms)}->{output}{tail}", *values, optimize=optimize)
    except ValueError:
        try:  # for NumPy's message about the user's own subscripts and shapes
            np.einsum_path(f"{','.join(inputs)}->{output}", *map(_stand_in, arrays))
        except ValueError as error:
            raise error from None
        raise
    c = unpack(result)[..., 0, 0, :] if len(chain) > 1 else result
    return deliver(laid_out(wrap(c), order), out, casting)


@handles(np.einsum_path)
def _einsum_path(*operands: Any, optimize: Any = "greedy", einsum_call: Any = False) -> object:
    reals: list[Any] = [each.w if isinstance(each, SplitQuatArray) else each for each in operands]
    return np.einsum_path(*reals, optimize=optimize, einsum_call=einsum_call)


def _stand_in(each: Operand) -> Array:
    return np.broadcast_to(0.0, each.shape)


def _parse(operands: tuple[Any, ...]) -> tuple[list[str], str, list[Operand]]:
    """The subscripts of each input and of the output, from either calling convention."""
    if isinstance(operands[0], str):
        given, arrow, output = operands[0].replace(" ", "").partition("->")
        inputs, arrays, explicit = given.split(","), operands[1:], bool(arrow)
    else:
        explicit = len(operands) % 2 == 1
        inputs, arrays = [_letters(each) for each in operands[1::2]], operands[:-1:2]
        output = _letters(operands[-1]) if explicit else ""
    if len(inputs) != len(arrays):
        raise ValueError(f"einsum got {len(inputs)} sets of subscripts for {len(arrays)} operands")
    if not explicit:
        used = "".join(inputs)
        output = "..." * ("..." in used) + "".join(x for x in _LABELS if used.count(x) == 1)
    return inputs, output, [operand(each) for each in arrays]


def _letters(labels: Sequence[int | EllipsisType]) -> str:
    if any(label is not ... and not 0 <= label < len(_LABELS) for label in labels):
        raise ValueError(f"einsum labels must lie in [0, {len(_LABELS)}), but got {labels}")
    return "".join("..." if label is ... else _LABELS[label] for label in labels)
