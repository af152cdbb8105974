"""Sums and means on each route, against exact sums."""

import itertools
import math

import numpy as np
import pytest
from oracle import DTYPES, integers, same

import splitquat_dtype as sq

LAYOUTS = [
    lambda a: a,
    lambda a: a.T,
    lambda a: a.transpose(1, 2, 0),
    lambda a: a[::-1, :, ::2],
    lambda a: np.broadcast_to(a[:1], a.shape),
]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("shape", [(2, 3, 4), (3, 1, 17_000), (2, 32, 64), (900, 3, 1), (2, 0, 3)])
def test_every_choice_of_axes(shape, layout):
    a = layout(integers(*shape))
    choices = [axes for count in range(4) for axes in itertools.combinations(range(3), count)]
    for axis, keepdims in itertools.product([None, -1, *choices], [False, True]):
        parts = [a.w, a.x, a.y, a.z]
        total = a.sum(axis, keepdims=keepdims)
        same(total, sq.from_components(*(x.sum(axis, keepdims=keepdims) for x in parts)))
        assert not np.shares_memory(total, a)
        if a.size:
            means = (x.mean(axis, keepdims=keepdims) for x in parts)
            same(a.mean(axis, keepdims=keepdims), sq.from_components(*means))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("count", [2000, 300_001])
def test_long_sums_are_pairwise(count, dtype):
    """Added in turn, these tenths are off by a hundred roundings or more."""
    a = sq.full((2, count), "0.1+0.1k", dtype)
    exact = math.fsum(a.w[0].tolist())
    for total in (a[0].sum().z, a.sum().w / 2, a.sum(1).w[1], a.T.sum(0).z[0]):
        assert abs(float(total) - exact) <= 4 * np.finfo(dtype).eps * exact


@pytest.mark.parametrize("count", [3, 3000])
def test_overflow_warns(count):
    with pytest.warns(RuntimeWarning, match="overflow encountered in reduce"):
        assert sq.full(count, 1e308).sum().w == np.inf


@pytest.mark.parametrize("axis", [True, 1.0, [1], (None,)])
def test_an_axis_that_numpy_refuses_is_refused_after_a_good_one(axis):
    a = integers(2, 2)
    a.sum(1)
    with pytest.raises(TypeError):
        a.sum(axis)
