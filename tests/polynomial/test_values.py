"""Values of polynomials, against mpmath on σ."""

import mpmath
import numpy as np
import pytest
from oracle import EPS, close, gaussian, near_the_cone, precise_block, precise_error, same

import splitquat_dtype as sq
from splitquat_dtype.polynomial import polyval


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_values_next_to_the_light_cone(side, dtype):
    x = np.concatenate([near_the_cone(), 1e3 * near_the_cone().imag, gaussian(3)]).astype(dtype)
    for c in (gaussian(5, dtype=dtype), sq.array([1, "-2-2j", 0], dtype=dtype)):
        values = polyval(c, x, side=side)
        assert values.dtype == x.dtype
        with mpmath.workdps(80):
            for point, value in zip(map(precise_block, x), values, strict=True):
                exact = mpmath.zeros(2)
                for block in map(precise_block, c):
                    exact = (exact * point if side == "left" else point * exact) + block
                assert precise_error(value, exact) <= 2 * np.finfo(dtype).eps


def test_next_to_a_repeated_zero():
    assert abs(polyval([1, -3, 3, -1], 1 + 1e-5).w / (1 + 1e-5 - 1) ** 3 - 1) <= 4 * EPS


def test_shapes_follow_numpy():
    c, x = np.arange(24.0).reshape(4, 2, 3), np.arange(5.0).reshape(5, 1, 1)
    same(polyval(c, x), np.polyval(c, x))
    same(polyval([], [1, 2]), [0, 0])
    same(polyval([1, 2], np.empty((0, 3))), np.empty((0, 3)))
    assert polyval(sq.ones(2, dtype=np.float32), 2.0).dtype == sq.splitquat_f32
    with pytest.raises(ValueError, match="vector of coefficients"):
        polyval(1, 2)
    with pytest.raises(ValueError, match="broadcast"):
        polyval(c, [1, 2])


def test_the_ends_of_the_range():
    close(polyval([1e305, 1], "1e-300j"), "1+1e5j")
    same(polyval([np.inf], "j"), np.inf)
    with pytest.warns(RuntimeWarning, match="overflow"):
        polyval([1, 0, 0], 1e200)
