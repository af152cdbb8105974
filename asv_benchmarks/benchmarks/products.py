import functools
import importlib

import numpy as np

import splitquat_dtype as sq

from .measure import by_hand, ratio, sigma, sized


def _peer(module):
    try:
        return importlib.import_module(module)
    except ImportError:
        raise NotImplementedError(f"{module} comes with the extra [peers]") from None  # asv skips


def _pair(*shapes, dtype=None):
    return [sq.random.standard_normal(sized(*s), rng=n, dtype=dtype) for n, s in enumerate(shapes)]


def _over_gemm(call, a, b):
    left, right = sigma(a.components), sigma(b.components)
    return ratio(call, lambda: left @ right)


def track_matmul(case):
    """Time over one bare gemm on ready-made σ matrices."""
    n = int(case.split("-")[0])
    a, b = _pair((n, n), (n, 1 if "vector" in case else n), dtype="f4" if "f32" in case else "f8")
    right = b[:, 0] if "vector" in case else b
    return _over_gemm(lambda: a @ right, a, b)


track_matmul.params = ["256", "1000", "2000", "2000-vector", "1000-f32"]


class OtherMatmul:
    """The same at n = 1000. QuatIca and qmatmul multiply Hamilton quaternions."""

    params = ("by-hand", "QuatIca", "qmatmul")

    def setup(self, name):
        self.a, self.b = a, b = _pair((1000, 1000), (1000, 1000))
        self.calls = [lambda: by_hand(np.matmul, a, b)]
        if name == "QuatIca":
            pair = [_peer("quaternion").as_quat_array(x.components) for x in (a, b)]
            self.calls = [functools.partial(_peer("quatica.utils").quat_matmat, *pair)]
        if name == "qmatmul":  # the better of its two fast methods that need no GPU
            dot = functools.partial(_peer("qmatmul").dot, a.components, b.components)
            self.calls = [functools.partial(dot, f"algo_numpy_{x}") for x in ("st", "parallel")]

    def track_time(self, name):
        return min(_over_gemm(call, self.a, self.b) for call in self.calls)


class Multiply:
    """The speed of ``a * b`` over that of a library for Hamilton quaternions."""

    params = (("numpy-quaternion", "quaternionic"), (10**6, 1))

    def setup(self, name, size):
        self.ours = _pair((size,), (size,))
        convert = (
            _peer("quaternionic").array
            if name == "quaternionic"
            else _peer("quaternion").as_quat_array
        )
        self.theirs = [convert(x.components.copy()) for x in self.ours]

    def track_speedup(self, name, size):
        def repeated(a, b):
            for _ in range(1000 if size == 1 else 1):
                a * b

        return ratio(lambda: repeated(*self.theirs), lambda: repeated(*self.ours))
