"""Element functions against mpmath, on the eigenvalues w ± √(v²)."""

import mpmath
import numpy as np
import pytest
from oracle import close, distance, same

import splitquat_dtype as sq

FUNCTIONS = {
    **{name: (getattr(np, name), getattr(mpmath, name)) for name in
       ["exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "expm1", "log1p"]},
    "log2": (np.log2, lambda z: mpmath.log(z, 2)),
    "exp2": (np.exp2, lambda z: 2**z),
    "reciprocal": (np.reciprocal, lambda z: 1 / z),
    **{f"power {p}": (lambda q, p=p: q**p, lambda z, p=p: z**p) for p in (7, -3, 0.3, -1.7)},
}  # fmt: skip
CONE = [(5, 3, 4 * (1 + gap)) for gap in (0, 1e-15, -1e-15, 1e-9, -1e-9, 1e-3, -1e-3)]
DIRECTIONS = [(1, 0, 0), (0, 0, 1), (3, 1, -2), (1, -3, 2), (0, 0, 0), *CONE]


def expected(func, c):
    """The components of f(q), or None where f has no real value."""
    with mpmath.workdps(700):
        w, x, y, z = map(mpmath.mpf, c)
        root = mpmath.sqrt(y * y + z * z - x * x) or max(abs(w), abs(x)) * mpmath.mpf(10) ** -200
        high, low = func(w + root), func(w - root)
        if mpmath.isinf(high + low):
            return None
        a, b = (high + low) / 2, (high - low) / (2 * root)
        if max(abs(a.imag), abs((b * x).imag), abs((b * z).imag)) > 1e-100 * (abs(high) + abs(low)):
            return None
        return np.array([float(part.real) for part in (a, b * x, b * y, b * z)])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_within_1e_13_of_mpmath(name):
    ours, theirs = FUNCTIONS[name]
    scales = [1e-30, 1e-9, 0.125, 1, 8] + [1e-200, 1e200] * (name in ("log", "sqrt", "power 0.3"))
    for scale in scales:
        for w in (-1.25, 0.375, 4.5):
            for direction in DIRECTIONS:
                for size in (1e-12, 0.25):
                    c = scale * np.array([w, *np.multiply(size, direction)])
                    if not any(direction) and w < 0:
                        continue  # on the branch cut; see the next test
                    if (value := expected(theirs, c)) is None:
                        with pytest.warns(RuntimeWarning, match="invalid"):
                            assert np.isnan(ours(sq.from_components(c)))
                    else:
                        assert distance(ours(sq.from_components(c)).components, value) < 1e-13, c


def test_negative_reals_turn_towards_i():
    same(np.sqrt(sq.array(-1)), "i")
    same(np.log(sq.array(-1)), np.pi * sq.i)
    close(sq.array(-8) ** (1 / 3), 1 + 3**0.5 * sq.i)


def test_zero_divisors():
    close(np.sqrt(sq.array("2+2j")), "1+j")
    close(sq.array("2+2j") ** 0.5, "1+j")
    same(np.exp(sq.i + sq.j), "1+i+j")
    same((sq.i + sq.j) ** 2, 0)
    same(sq.zeros(1) ** 0, [1])
    for func in (np.log, np.sqrt):
        with pytest.warns(RuntimeWarning):
            assert not np.isfinite(func(sq.i + sq.j))


def test_large_arguments_do_not_overflow_on_the_way():
    close(np.exp(sq.array("-1000+1000j")), "0.5+0.5j")
    close(np.tanh(sq.array(["2000+j", "1+2000j"])), [1, "j"])
    close(np.tan(sq.array("1+2000i")), "i")


def test_float32_is_rounded_once():
    q = sq.array("0.3+1.7i-0.2j+k", np.float32)
    same(np.sin(q), sq.from_components(expected(mpmath.sin, q.components.tolist()), dtype=q.dtype))
