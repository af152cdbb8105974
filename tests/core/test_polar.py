"""The polar form, against mpmath."""

import mpmath
import numpy as np
import pytest
from oracle import DTYPES, close, gaussian, near_the_cone, precise_block, precise_error, same

import splitquat_dtype as sq


def precise_form(q):
    """r, the square of the axis, and the angle."""
    w, x, y, z = map(mpmath.mpf, q.components.tolist())
    square = y * y + z * z - x * x
    form, theta = w * w - square, mpmath.sqrt(abs(square))
    if square < 0:
        angle = mpmath.atan2(theta, abs(w))
    elif square == 0:
        angle = mpmath.sqrt(x * x + y * y + z * z) / abs(w)
    else:
        angle = mpmath.atanh(theta / abs(w) if form > 0 else w / theta)
    return mpmath.sqrt(abs(form)), mpmath.sign(square), angle


@pytest.mark.parametrize("dtype", DTYPES)
def test_each_case_and_the_way_back(dtype):
    typed = sq.array(
        ["-2+i+j", "1e-20+i+k", ".5i+.3j+.4k", "1e-9+.5i+.3j+.4k", "1+1e-30j", "-1+1e-30i"]
    )
    cone = near_the_cone()
    q = np.concatenate([gaussian(30), cone, -cone, cone.imag, cone.imag + 1, typed]).astype(dtype)
    q = q[sq.quadratic_form(q.astype(float)) != 0]
    form, eps = sq.to_polar(q), np.finfo(dtype).eps
    back = sq.from_polar(*form)
    assert (back.dtype, form.r.dtype, form.axis.dtype) == (q.dtype, dtype, q.dtype)
    with mpmath.workdps(80):
        for each, again, r, unit, axis, angle in zip(q, back, *form, strict=True):
            exact_r, square, exact_angle = precise_form(each)
            assert abs(r - exact_r) <= 4 * eps * exact_r
            assert abs(angle - exact_angle) <= 4 * eps * abs(exact_angle)
            assert axis.w == 0
            assert abs(-mpmath.det(precise_block(axis)) - square) <= 12 * eps * abs(axis) ** 2
            assert unit in ([axis] if sq.quadratic_form(each) < 0 else [1, -1])
            # A hyperbolic angle's own rounding is amplified by its size.
            growth = 1 + abs(angle) * (square > 0)
            assert precise_error(again, precise_block(each)) <= 8 * eps * growth


def test_the_defining_equation_at_any_scale():
    for q in (gaussian(4, 5) * scale for scale in (1, 1e-300, 1e300)):
        r, unit, axis, angle = sq.to_polar(q)
        close(r * unit * np.exp(angle * axis), q)
        close(sq.from_polar(r, unit, axis, angle), q)


def test_real_numbers_have_the_axis_i():
    r, unit, axis, angle = sq.to_polar([2, -3])
    assert (r.tolist(), angle.tolist()) == ([2, 3], [0, 0])
    same(unit, [1, -1])
    same(axis, ["i", "i"])


@pytest.mark.parametrize("q", [0, "1+j", "i-k", np.inf])
def test_no_form_gives_nan_and_a_warning(q):
    with pytest.warns(RuntimeWarning, match="invalid value encountered in to_polar"):
        form = sq.to_polar([q, 1])
    assert [np.isnan(part).tolist() for part in form] == [[True, False]] * 4
    assert np.isnan(sq.from_polar(*form)).tolist() == [True, False]
    assert np.isnan(sq.to_polar(np.nan).r)


def test_from_polar_broadcasts_and_takes_any_pure_axis():
    r, unit, axis, angle = np.arange(2.0)[:, None, None], gaussian(3, 1), gaussian(4).imag, 0.7
    close(sq.from_polar(r, unit, axis, angle), r * unit * np.exp(angle * axis))
    close(sq.from_polar(2, 1, "1e-9j", 1e9), 2 * np.exp(sq.j))
    close(sq.from_polar(1e-300, 1, "j", 800), float(mpmath.cosh(800) / 10**300) * (1 + sq.j))
    with pytest.raises(ValueError, match="pure"):
        sq.from_polar(1, 1, "1+i", 1)
    with pytest.raises(TypeError, match="angle must be real"):
        sq.from_polar(1, 1, "i", sq.j)


def test_the_advice_of_cbrt_gives_a_root_of_every_element():
    q = np.concatenate([gaussian(200), sq.array([-8, "-1+i+j"])])
    for refused in (np.cbrt, np.angle):
        with pytest.raises(TypeError, match=r"sq\.to_polar"):
            refused(q)
    r, unit, axis, angle = sq.to_polar(q)
    close(sq.from_polar(np.cbrt(r), unit, axis, angle / 3) ** 3, q)
