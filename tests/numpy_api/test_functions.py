"""Every handled NumPy function, against NumPy itself on data where NumPy knows the answer."""

import io

import numpy as np
import pytest
from oracle import integers, same, sigma

import splitquat_dtype as sq
from splitquat_dtype._core.dispatch import FUNCTIONS, UFUNCS, public_name

SHAPES = {"A": (3, 4), "B": (3, 4), "S": (4, 4), "T": (2, 3, 4), "u": (4,), "v": (4,), "q": ()}
MASK = np.arange(12).reshape(3, 4) % 3 == 1

# Linear in the data, so NumPy on each component gives the answer.
PER_COMPONENT = """
append(A, B, 0); append(u, q); array_split(A, 3, 1); atleast_1d(q); atleast_2d(u, q); atleast_3d(A)
block([[A, B], [B, A]]); broadcast_arrays(A, u); broadcast_to(u, (2, 4))
choose([0, 1, 1, 0], [u, v]); column_stack([u, v]); compress([True, False, True], A, 0)
concatenate([A, B], -1); concatenate([A, u], axis=None); copy(A.T); delete(A, [0, 2], 1); diag(u, 1)
diag(A, -1); diagflat(A); diagonal(T, 1, 0, 2); dsplit(T, 2); dstack([A, B]); expand_dims(A, -1)
extract(MASK, A); flip(T); flip(T, -1); fliplr(A); flipud(A); hsplit(A, 2); hstack([u, v])
insert(A, 1, u, 0); insert(u, [0, 3], q); matrix_transpose(T); meshgrid(u, v[:2])
moveaxis(T, -1, 0); ravel(A, "F"); repeat(A, [1, 0, 2], 0); reshape(T, (4, -1), order="F")
resize(A, (5, 3)); roll(A, 5); roll(T, (1, 2), (0, -1)); rollaxis(T, 2); rot90(A)
select([MASK, MASK[::-1]], [A, B], q); split(A, [1]); squeeze(A[None, :, :1]); stack([A, B], -1)
stack([q, q]); swapaxes(T, 0, -1); take(A, [5, -1]); take(A, 7); tile(u, (2, 2))
take(A, [9], 1, mode="wrap"); take_along_axis(A, MASK * 2, 1); transpose(T, (1, 2, 0)); tril(T)
triu(A, 1); unstack(A, axis=1); vsplit(A, 3); vstack([A, u]); where(MASK, A, q); where(MASK, 0, A)
lib.stride_tricks.sliding_window_view(u, 2); linalg.diagonal(T, offset=1)
linalg.matrix_transpose(T); pad(A, 1); pad(A, (1, 2), constant_values=q); pad(u, 5, "wrap")
pad(u, 2, "linear_ramp", end_values=q); pad(u, 2, "reflect", reflect_type="odd")
pad(A, 1, "mean", stat_length=2); sum(T); sum(T, (0, -1), keepdims=True)
sum(A, 0, initial=q, where=MASK); sum(A[:0], 0); sum(q); mean(T, 1); mean(A, where=MASK); cumsum(A)
cumsum(T, -1); trace(T, 1, 1, 2); linalg.trace(T, offset=1)
cumulative_sum(A, axis=1, include_initial=True); diff(A, 2); diff(A, axis=0, prepend=q, append=B)
ediff1d(A, to_end=u); gradient(A); gradient(u, 0.5); trapezoid(A, [0, 1, 3, 4]); round(A / 7, 2)
around(A / 3); linspace(u, v, 3); linspace(q, u[0], 3, retstep=True); average(A, 0, [1, 2, 5])
interp([0.5, 9], [0, 1, 2, 3], u, right=q); nan_to_num(A); nansum(A, 0); nancumsum(A); nanmean(A, 1)
zeros_like(A); zeros_like(A, shape=5); full_like(A, q); full_like(A, u); astype(A, float)
apply_along_axis(np.cumsum, 1, T); apply_along_axis(np.diag, 0, A); apply_along_axis(np.sum, -1, T)
apply_over_axes(np.sum, T, [0, 2]); array(A, like=A, ndmin=3); asarray(A, like=A)
asanyarray(A, like=A); ascontiguousarray(A.T, like=A); asfortranarray(A, like=A)
zeros((2, 3), like=A); empty(0, like=A); full(3, q, like=A); empty_like(A[:0]); add(A, u)
subtract(q, A); negative(A); positive(A); rint(A / 3); add.reduce(T, 1); add.accumulate(A, 1)
add.outer(u, A); add.reduceat(A, [0, 2, 1], 1); subtract.reduce(A)
subtract.reduce(A, 1, initial=q, where=MASK); subtract.accumulate(A, -1); put(A, [1, 5], u)
put(A, 20, q, "clip"); place(A, MASK, u); putmask(A, MASK, u); copyto(A, u, where=MASK)
fill_diagonal(A, q); fill_diagonal(S, u); put_along_axis(A, MASK[:, :1] * 1, q, 1); copyto(S, S.T)
add.at(u, [0, 2, 0, 0], v); add.at(A, (slice(None), [1, 1]), q); negative.at(u, [0, 1, 1])
"""
# Products, whose order matters: NumPy on object arrays of exact numbers gives the answer.
EXACT = """
multiply(A, u); square(A); power(A, 3); float_power(A, 2); multiply.outer(u, A); multiply.reduce(A)
multiply.accumulate(A, 1); multiply.reduceat(u, [0, 2]); multiply.at(u, [0, 2, 0, 0], v); prod(A)
prod(T, (2, 0), keepdims=True); prod(A, 1, initial=q, where=MASK); cumprod(A); cumprod(T, 1)
cumulative_prod(A, axis=0); nanprod(A, 0); nancumprod(u); matmul(T, S); matmul(u, S); matmul(T, u)
matmul(u, v); matmul(T[:, None], np.stack([S, S.T, S])); linalg.matmul(A, S); matvec(T, u)
dot(A, S); dot(u, v); dot(q, A); dot(A, q); dot(T, T.mT); dot(u, T.mT); inner(T, A); inner(q, u)
outer(A, u); linalg.outer(u, v); tensordot(T, A); tensordot(u, A, 0)
tensordot(T, T, ([2, 0], [-1, 0])); linalg.tensordot(A, S, axes=1); kron(A, S); kron(u, T)
kron(q, u); linalg.multi_dot([A, S, B.T, A]); linalg.multi_dot([u, S, B.T, A, v])
linalg.multi_dot([A, u]); linalg.matrix_power(S, 5); einsum("ij,jk", A, S)
einsum("jk,ij->ik", S, A); einsum("...j,jk,k", T, S, u); einsum("ii", S); einsum("ii->i", S)
einsum("ba", A); einsum(A, [0, 1], B, [0, 1], [1]); einsum(T, [..., 30], u, [30])
einsum("ij,ij,j->i", A, MASK * 1, u); einsum(",i", q, u); convolve(u, v[:3])
convolve(u, v, "valid")
"""
# On w + xi, split quaternions are complex numbers, and tau is their conjugate.
COMPLEX = """
divide(A, u); reciprocal(u); conjugate(A); absolute(A); sign(A); exp(A); exp2(A); expm1(A / 99)
log(A); log2(A); log10(A); log1p(A / 99); sqrt(A); power(A, 0.3); power(2, A); sin(A); cos(A)
tan(A); sinh(A); cosh(A); tanh(A); divide.reduce(A); divide.accumulate(u); divide.outer(u, v)
equal(A, u); not_equal(A, A); isnan(A); isinf(A); isfinite(A); logical_and(A * MASK, u)
logical_or(A * MASK, 0); logical_xor(A, MASK); logical_not(A * MASK); logical_or.reduce(A * MASK, 1)
all(A * MASK, 0); any(A * MASK, axis=1); nonzero(A * MASK); argwhere(A * MASK)
flatnonzero(A * MASK); count_nonzero(A * MASK, 0); where(A * MASK); trim_zeros(u * [0, 1, 1, 0])
trim_zeros(u * [0, 1, 0, 0], "b"); trim_zeros(u * 0); isin(A, B[0] * 1); isin(A, A[1], invert=True)
isreal(A * MASK); real(A); isclose(A, A + MASK * 1e-3); allclose(A, A + 1e-9); isclose(A, B, atol=1)
array_equal(A, A); array_equal(A, B); array_equal(A, u); array_equiv(u, [u, u]); array_equiv(A, u)
var(T, 1, ddof=1); std(A, keepdims=True); std(A, where=MASK); nanvar(A); nanstd(A, 0); vdot(A, B)
vecdot(T, u); vecdot(A, B, axis=0, keepdims=True); linalg.vecdot(A, B, axis=0); vecmat(u, S)
correlate(u, v[:3], "full"); cross(A.T, B.T); linalg.cross(A, B, axis=0); shape(T); ndim(T)
size(T, 1); iscomplexobj(A.real); shares_memory(A, A[1]); may_share_memory(A, B)
diag_indices_from(S); tril_indices_from(A); triu_indices_from(A, 1); ones_like(A); ones(3, like=A)
eye(2, 3, 1, like=A); identity(2, like=A); arange(3, like=A); tri(2, like=A)
fromfunction(np.add, (2, 2), like=A); einsum_path("ij,jk,k", A, S, u)[0][1:]; linalg.inv(S)
linalg.solve(S, u); linalg.solve(S, T.mT); linalg.pinv(T); linalg.lstsq(A.T, u)[:2]
linalg.matrix_power(S, -2); linalg.matrix_power(S, 0); linalg.norm(T); linalg.norm(A, 1)
linalg.norm(A, np.inf); linalg.norm(A, 2); linalg.norm(A, -2); linalg.norm(T, 3, 1, True)
linalg.norm(u, -1); linalg.norm(u, 0); linalg.norm(T, "fro", (2, 0))
linalg.matrix_norm(T, ord=2, keepdims=True); linalg.vector_norm(T, axis=(0, 2), ord=1)
linalg.cond(A); linalg.svd(A, compute_uv=False); linalg.svdvals(T); linalg.eigvalsh(S)
linalg.eigh(S, "U")[0]; linalg.cholesky(S @ S.conj().T); linalg.tensorinv(S.reshape(2, 2, 4))
linalg.tensorsolve(S.reshape(4, 2, 2), u); linalg.tensorsolve(S.reshape(2, 4, 2), u, (0, 2))
"""
# Statements that hold, where the meaning differs from NumPy's for complex numbers.
FACTS = """
isrealobj(A) is False; result_type(A, np.float32) == sq.splitquat_f64; can_cast(A, sq.splitquat_f64)
imag(q) == q - q.w; array_str(q) == str(q); array_repr(A) == repr(A); array2string(u) == str(u)
linalg.matrix_rank(S) == 8; linalg.det(S) == pytest.approx(np.linalg.det(sigma(S)))
linalg.slogdet(S) == pytest.approx(np.linalg.slogdet(sigma(S))); linalg.qr(A).R.shape == (3, 4)
linalg.eig(S).eigenvalues.w.sum() == pytest.approx(S.w.trace())
linalg.eigvals(S).w.sum() == pytest.approx(S.w.trace())
save(file, A) or (np.load(rewound(file)) == np.asarray(A)).all()
savez(file, a=A) or (np.load(rewound(file))["a"] == np.asarray(A)).all()
savez_compressed(file, A) or (np.load(rewound(file))["arr_0"] == np.asarray(A)).all()
"""


class Exact:
    """σ of one element as Python numbers, which multiply as 2×2 matrices."""

    def __init__(self, block):
        self.block = np.array(block, object)

    @classmethod
    def of(cls, value):
        return value if isinstance(value, cls) else cls([[value, 0], [0, value]])

    def __add__(self, other):
        return Exact(self.block + self.of(other).block)

    def __mul__(self, other):
        return NotImplemented if np.ndim(other) else Exact(self.block.dot(self.of(other).block))

    def __pow__(self, n):
        return self if n == 1 else self * self ** (n - 1)

    __radd__, __rmul__ = __add__, __mul__


def to_exact(a):
    def one(w, x, y, z):
        return Exact([[w + y, z - x], [x + z, w - y]])

    return np.frompyfunc(one, 4, 1)(*np.moveaxis(a.components.astype(int).astype(object), -1, 0))


def rewound(file):
    file.seek(0)
    return file


def calls(text):
    return [each.strip() for line in text.split("\n") for each in line.split(";") if each.strip()]


def evaluate(call, convert=lambda a: a):
    """The result; or the first argument, for a function that works in place."""
    if not hasattr(np, call.partition("(")[0].partition(".")[0]):
        pytest.skip("not in this NumPy")
    names = {key: convert(integers(*shape, seed=ord(key))) for key, shape in SHAPES.items()}
    result = eval(f"np.{call}", globals(), names | {"file": io.BytesIO(), "sigma": sigma})
    return names[call.partition("(")[2][0]] if result is None else result


def listed(result):
    return list(result) if isinstance(result, list | tuple) else [result]


@pytest.mark.parametrize("call", calls(PER_COMPONENT))
def test_as_numpy_on_each_component(call):
    parts = [listed(evaluate(call, lambda a, p=p: a.components[..., p].copy())) for p in range(4)]
    for result, four in zip(listed(evaluate(call)), zip(*parts, strict=True), strict=True):
        same(result, sq.from_components(np.stack(four, -1)))


@pytest.mark.parametrize("call", calls(EXACT))
def test_as_numpy_on_exact_numbers(call):
    # NumPy takes several axes in memory order, and has no float_power or NaN test for objects.
    plain = call.replace("float_", "").replace("nan", "")
    plain = plain.replace(
        "prod(T, (2, 0), keepdims=True)",
        "prod(T.swapaxes(0, 1).reshape(1, 3, 8), 2, keepdims=True)",
    )
    expected, result = np.asarray(evaluate(plain, to_exact), object), evaluate(call)
    assert result.shape == expected.shape
    for value, exact in zip(to_exact(result.ravel()), expected.ravel(), strict=True):
        assert (value.block == Exact.of(exact).block).all()


@pytest.mark.parametrize("call", calls(COMPLEX))
def test_as_numpy_on_complex_numbers(call):
    def as_complex(a):
        return a.w + 0.25 + 1j * (a.x + a.y / 3 + 0.5)

    results = evaluate(call, lambda a: sq.from_complex(as_complex(a)))
    for result, expected in zip(listed(results), listed(evaluate(call, as_complex)), strict=True):
        if isinstance(result, sq.SplitQuatArray):
            result, rest = sq.to_complex(result)
            assert np.all(abs(rest) < 1e-12)
        else:
            assert np.asarray(result).dtype == np.asarray(expected).dtype
        assert np.shape(result) == np.shape(expected)
        np.testing.assert_allclose(result, expected, rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("call", calls(FACTS))
def test_facts(call):
    assert evaluate(call)


def test_every_handler_has_a_case_here():
    everything = calls("\n".join([PER_COMPONENT, EXACT, COMPLEX, FACTS]))
    tested = {"np." + call.partition("(")[0] for call in everything}
    handled = {public_name(func) for func in (*FUNCTIONS, *(ufunc for ufunc, _ in UFUNCS))}
    assert handled - tested == set()
