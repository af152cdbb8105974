"""Equations against brute force on σ, where the same formula runs on plain NumPy matrices."""

import pickle

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import LinAlgError
from oracle import close, gaussian, same, sigma, thinned, unsigma, with_spectrum

import splitquat_dtype as sq
from splitquat_dtype.equations import Unknown, solve
from splitquat_dtype.equations._system import systems

SIGNS = {"full": (1, -1, -1, -1), "i": (1, -1, 1, 1), "j": (1, 1, -1, 1), "k": (1, 1, 1, -1)}
STRUCTURES = [
    None,
    "hermitian",
    "skew-hermitian",
    "symmetric",
    "real",
    "pure",
    ("hermitian", "pure"),
    ("symmetric", "skew-hermitian"),
]
METHODS = pytest.mark.parametrize("method", ["auto", "direct", "iterative"])
A, B, C, D, E = (gaussian(3, 3, seed=k) for k in range(5))
LOW = with_spectrum(3, 3, [3, 2, 1])[0]
DIVISORS = gaussian(3, 3, seed=9) * (1 + sq.j)


class Plain:
    """A matrix as its σ."""

    def __init__(self, c):
        self.c = np.asarray(getattr(c, "components", c))

    def __matmul__(self, other):
        return Plain(
            unsigma(sigma(sq.from_components(self.c)) @ sigma(sq.from_components(other.c)))
        )

    def __add__(self, other):
        return Plain(self.c + other.c)

    def __sub__(self, other):
        return Plain(self.c - other.c)


def flipped(x, kind, transposed):
    if isinstance(x, Plain):
        return Plain((x.c.swapaxes(0, 1) if transposed else x.c) * SIGNS[kind])
    return (sq.adjoint if transposed else sq.conjugate)(x, kind)


def real_matrix(func, n=3):
    return np.stack(
        [func(Plain(unit)).c.ravel() for unit in np.eye(4 * n * n).reshape(-1, n, n, 4)], 1
    )


def structure_basis(structure, kind):
    conditions = {
        None: lambda x: x - x,
        "hermitian": lambda x: x - flipped(x, kind, True),
        "skew-hermitian": lambda x: x + flipped(x, kind, True),
        "symmetric": lambda x: Plain(x.c - x.c.swapaxes(0, 1)),
        "real": lambda x: Plain(x.c[..., 1:]),
        "pure": lambda x: Plain(x.c[..., 0]),
    }
    names = structure if isinstance(structure, tuple) else (structure,)
    return scipy.linalg.null_space(np.vstack([real_matrix(conditions[x]) for x in names]))


def as_matrix(flat):
    return sq.from_components(flat.reshape(3, 3, 4))


FORMS = {
    "one term": lambda x, a, b, c, d, kind: a @ x @ b,
    "two terms": lambda x, a, b, c, d, kind: a @ x @ b + a @ c @ flipped(x, kind, True) @ d,
    "stein": lambda x, a, b, c, d, kind: x - a @ flipped(x, kind, False) @ b,
    "commutator": lambda x, a, b, c, d, kind: a @ x - x @ a,
    "sylvester": lambda x, a, b, c, d, kind: x @ b + a @ x,
}


@pytest.mark.parametrize("kind", SIGNS)
@pytest.mark.parametrize("structure", STRUCTURES, ids=str)
@pytest.mark.parametrize("form", FORMS)
def test_against_brute_force(form, structure, kind):
    basis, x = structure_basis(structure, kind), Unknown((3, 3), structure=structure, kind=kind)
    for a, iterates in (A, False), (LOW, True), (DIVISORS, False):
        matrix = real_matrix(lambda y, a=a: FORMS[form](y, *map(Plain, (a, B, C, D)), kind)) @ basis
        z, _, rank, _ = np.linalg.lstsq(matrix, E.components.ravel(), 1e-11)
        residual = np.linalg.norm(matrix @ z - E.components.ravel())
        for method in ["auto", "direct"] + ["iterative"] * iterates:
            result = solve(FORMS[form](x, a, B, C, D, kind) == E, method=method)
            close(result[x], as_matrix(basis @ z), 1e-9)
            assert result.residual == pytest.approx(residual, abs=1e-7)
            assert result.consistent == (residual < 1e-7)
            assert result.nullity == (None if method == "iterative" else basis.shape[1] - rank)
            if result.nullity:
                null = np.array([each[x].components.ravel() for each in result.null_space]) @ basis
                np.testing.assert_allclose(null @ null.T, np.eye(result.nullity), atol=1e-12)
                np.testing.assert_allclose(matrix @ null.T, 0, atol=1e-11)


STEPS = [
    lambda x: gaussian(2, x.shape[0]) @ x,
    lambda x: x @ gaussian(x.shape[1], 3).w,
    lambda x: x @ sq.sparse.csr_array(gaussian(x.shape[1], 4)),
    lambda x: sq.array("1+j") * x - x * sq.k,
    lambda x: x / sq.array("2+i+k"),
    lambda x: x.T,
    lambda x: gaussian(*x.shape) * x - x * gaussian(x.shape[1]),
    lambda x: gaussian(2, 3) * x[:1, :1] / gaussian(3),
    lambda x: (gaussian(*x.shape).w > 0) * np.conj(x),
    lambda x: x.H[[0, 0, 1]],
    lambda x: -3 * x.conj().tau(),
    lambda x: sq.adjoint(x, "k"),
]


@given(
    st.lists(st.sampled_from(STEPS), max_size=5),
    st.sampled_from(STRUCTURES),
    st.sampled_from(list(SIGNS)),
)
def test_the_adjoint_identity(steps, structure, kind):
    expression = x = Unknown((3, 3), structure=structure, kind=kind)
    rng = np.random.default_rng(0)
    space = next(systems([x])).space
    z = rng.standard_normal(space.size)
    value = sq.from_components(space.values(z[None])[0][0])
    for step in steps:
        expression, value = step(expression), step(value)
    system = next(systems([expression]))
    y, image, size = rng.standard_normal(system.shape[0]), system.forward(z), 1e-12 * system.gain
    expected = np.ldexp(value.components.ravel(), system.balance.units - system.balance.rows)
    np.testing.assert_allclose(image, expected, rtol=0, atol=size)
    assert image @ y == pytest.approx(z @ system.backward(y), abs=10 * size)


@METHODS
@pytest.mark.parametrize("kind", SIGNS)
def test_constraints_against_gglse(method, kind):
    x, basis = Unknown((3, 3), structure="hermitian", kind=kind), structure_basis("hermitian", kind)
    goal = real_matrix(lambda y: Plain(A) @ y @ Plain(B)) @ basis
    fixed = real_matrix(lambda y: Plain(C[:1]) @ y @ Plain(D[:, :1])) @ basis
    *_, z, info = scipy.linalg.lapack.dgglse(goal, fixed, E.components.ravel(), sq.k.components)
    result = solve(A @ x @ B == E, subject_to=C[0] @ x @ D[:, 0] == sq.k, method=method)
    close(result[x], as_matrix(basis @ z), 1e-8)
    assert (info, result.consistent) == (0, False)


def test_constraints_hold_exactly_under_a_loose_rtol():
    x, a = Unknown((8, 8)), gaussian(6, 8)
    result = solve(
        x == sq.eye(8), subject_to=a @ x + a @ x.H / 3 == a, method="iterative", rtol=1e-3
    )
    close(a @ result[x] + a @ result[x].H / 3, a, 1e-11)


@METHODS
def test_constraints_that_leave_nothing_to_choose_or_cannot_hold(method):
    x = Unknown((3, 3))
    result = solve(B @ LOW @ x == E, subject_to=[LOW @ x == LOW @ C], method=method)
    close(result[x], unsigma(np.linalg.pinv(sigma(LOW), 1e-10) @ sigma(LOW @ C)), 1e-10)
    with pytest.raises(LinAlgError, match=r"constraints cannot hold: X\[0, 1\] == 1"):
        solve(x == E, subject_to=[x[0, 1] == 1, x[0, 1] * 1e-30 == 2e-30], method=method)


@METHODS
@pytest.mark.parametrize("structure", [None, "symmetric"])
def test_nearest(method, structure):
    x, basis = Unknown((3, 3), structure=structure), structure_basis(structure, "i")
    matrix, origin = real_matrix(lambda y: Plain(LOW) @ y) @ basis, C.components.ravel() @ basis
    z = origin + np.linalg.pinv(matrix, 1e-10) @ (E.components.ravel() - matrix @ origin)
    close(solve(LOW @ x == E, nearest={x: C}, method=method)[x], as_matrix(basis @ z), 1e-10)


@METHODS
@pytest.mark.parametrize("weight", [1, 1e-30, 1e30])
def test_coupled_equations_of_any_sizes(method, weight):
    x, y = Unknown((3, 3)), Unknown((3, 3), name="Y")
    first, second = (lambda x, y: A @ x + y @ B), (lambda x, y: weight * (x.H - C @ y))
    result = solve(first(x, y) == first(D, E), second(x, y) == second(D, E), method=method)
    close(np.stack([result[x], result[y]]), np.stack([D, E]), 1e-9)
    assert result.consistent
    assert not solve(x == D, weight * x == weight * E, method=method).consistent


@METHODS
def test_inconsistent_equations_keep_their_weights(method):
    x = Unknown(())
    result = solve([x == 1, 100 * x == 0], method=method)
    close(result[x], 1 / 10001, 1e-11)
    assert result.residual == pytest.approx(100 / 10001**0.5)


@METHODS
@pytest.mark.parametrize("left", [1e-150, 1, 1e150])
@pytest.mark.parametrize("right", [1e-150, 1, 1e150])
def test_the_verdict_does_not_depend_on_scale(method, left, right):
    x, q = Unknown(()), left * sq.array("1+2i+3j+4k")
    result = solve(q * x - x * q == right, method=method)
    assert abs(result[x]) <= 1e-14 * right / left
    assert (result.consistent, result.nullity) == (False, None if method == "iterative" else 2)
    assert result.residual == pytest.approx(right)
    p = sq.array("2i+3j+4k")
    assert solve(q * x - x * q == right * (p * sq.i - sq.i * p), method=method).consistent


@METHODS
def test_terms_that_cancel_are_not_inverted(method):
    x = Unknown((3, 3))
    result = solve((A @ B) @ x - A @ (B @ x) == E, method=method)
    same(result[x], sq.zeros((3, 3)))
    assert not result.consistent


@pytest.mark.parametrize("digits", [2, 6, 10])
@pytest.mark.parametrize("method", ["auto", "direct"])
def test_an_ill_conditioned_equation_is_still_consistent(method, digits):
    a, b = with_spectrum(7, 5, np.logspace(0, -digits, 10))[0], gaussian(5, 6)
    x, truth = Unknown((5, 5)), gaussian(5, 5)
    result = solve(a @ x @ b == a @ truth @ b, method=method)
    assert result.consistent
    close(result[x], truth, 1e-14 * 10**digits)
    assert not solve(
        a @ x @ b == a @ truth @ b + 1e-3 * a @ truth @ gaussian(5, 6, seed=1), method=method
    ).consistent


def test_what_auto_chooses():
    x, big = Unknown((3, 3)), Unknown((16, 16))
    near, far = gaussian(16, 16) + 40 * sq.eye(16), with_spectrum(16, 16, np.logspace(0, -6, 32))[0]
    equations = {
        "closed form": 2 * (A @ x) @ B - C == E,
        "schur": A @ x == E - x @ B,
        "qz": A @ x @ B + C @ x @ D == E,
        "direct": far @ big + far @ big.H @ far == near,
        "iterative": near @ big + big.H == far,
    }
    assert [solve(each).method for each in equations.values()] == list(equations)


@METHODS
@pytest.mark.parametrize(
    "kind",
    [sq.sparse.csr_array, sq.sparse.linalg.aslinearoperator, scipy.sparse.csr_array, np.array],
)
def test_kinds_of_coefficient(method, kind):
    dense = thinned(gaussian(5, 5)) + 6 * sq.eye(5)
    dense = dense if kind.__module__.startswith("splitquat") else dense.w
    x, truth, a = Unknown((5, 5)), gaussian(5, 5), kind(dense)
    result = solve(a @ x + x.T @ a / 9 == dense @ truth + truth.T @ dense / 9, method=method)
    close(result[x], truth, 1e-11)


@METHODS
def test_vectors_elements_and_empty_shapes(method):
    v, q, none = Unknown(3), Unknown(()), Unknown((0, 2))
    close(solve(v @ A == B[0] @ A, method=method)[v], B[0], 1e-11)
    close(solve(A * q == A * sq.k, method=method)[q], sq.k, 1e-11)
    close(solve(sq.k * v * sq.i == sq.k * B[0] * sq.i, method=method)[v], B[0], 1e-11)
    assert solve(
        sq.ones((3, 0)) @ none == sq.ones((3, 2)), method=method
    ).residual == pytest.approx(6**0.5)
    assert solve(0 * v == 0, method=method).consistent


@METHODS
def test_float32_data_keep_their_precision_and_rank(method):
    x, low = Unknown((3, 3)), LOW.astype(np.float32)
    result = solve(2.0 * low @ x * sq.j == low @ B.astype(np.float32), method=method)
    assert (result[x].dtype, result.consistent) == (low.dtype, True)
    close(result[x], unsigma(np.linalg.pinv(sigma(LOW), 1e-10) @ sigma(LOW @ B * sq.j / 2)), 1e-5)
    assert solve(low @ x == B, method=method)[x].dtype == B.dtype


def test_an_equation_keeps_its_own_data_and_a_result_pickles():
    x, a = Unknown((3, 3)), LOW.copy()
    equation = a @ x == E
    a[...] = 0
    for method in ("auto", "direct"):
        result = pickle.loads(pickle.dumps(solve(equation, method=method)))
        close(result[x], np.linalg.pinv(LOW) @ E, 1e-12)
        assert len(result.null_space) == 18


def test_limits(capsys):
    x = Unknown((300, 300))
    with pytest.raises(ValueError, match=r'GB.*method="iterative"'):
        solve(x + x.H == 0, method="direct")
    with pytest.raises(LinAlgError, match="did not converge"):
        solve(A @ Unknown((3, 3)) @ B == E, method="iterative", maxiter=3, progress=True)
    assert "LSMR" in capsys.readouterr().err


X, Y = Unknown((3, 3)), Unknown((3, 2), name="Y")


@pytest.mark.parametrize(
    ("write", "error", "words"),
    [
        (lambda: A @ X @ Y, TypeError, "[3×3] @ X @ Y is a product of two unknowns"),
        (lambda: X * X.H, TypeError, "X * X.H is a product of two unknowns"),
        (lambda: 1 / X, TypeError, "not linear"),
        (lambda: X**2, TypeError, "not linear"),
        (lambda: sq.linalg.pinv(X), TypeError, "sq.linalg.pinv does not take"),
        (lambda: X / (1 + sq.j), ZeroDivisionError, "no inverse"),
        (lambda: A * Y, ValueError, "@ multiplies matrices"),
        (lambda: scipy.sparse.csr_matrix(A.w) * X, TypeError, "ambiguous"),
        (lambda: sq.sparse.linalg.aslinearoperator(A) @ Y / A, ValueError, "do not broadcast"),
        (lambda: X * sq.sparse.linalg.aslinearoperator(A), TypeError, "has no entries"),
        (lambda: X / sq.eye(3), ZeroDivisionError, "an entry of the divisor has no inverse"),
        (lambda: np.exp(X), TypeError, "np.exp does not take"),
        (lambda: np.add(A.w, X, out=np.ones((3, 3))), TypeError, "a = a + X"),
        (lambda: solve(X == A, maxiter=0), ValueError, "maxiter must be an integer of at least 1"),
        (lambda: solve(X == A, max_gigabytes=0), ValueError, "max_gigabytes must be"),
        (lambda: Y @ A, ValueError, "Y @ [3×3]: the shapes (3, 2) and (3, 3) do not fit"),
        (lambda: X + Y, ValueError, "X + Y: the shapes (3, 3) and (3, 2) differ"),
        (lambda: X == 1, ValueError, "sq.eye"),
        (lambda: X == A == B, TypeError, "two equations"),
        (lambda: X + A * np.nan, LinAlgError, "finite"),
        (lambda: np.linalg.inv(X), TypeError, "solve first"),
        (lambda: solve(X - A), TypeError, "left == right"),
        (lambda: solve(), ValueError, "at least one equation"),
        (lambda: solve(X == A)[Y], KeyError, "Y is none"),
        (lambda: solve(X == A, nearest={Y: A}), ValueError, "no Unknown of these"),
        (lambda: solve(X == A, nearest={X: A[0]}), ValueError, "has shape (3, 3)"),
        (lambda: Unknown((3, 2), structure="hermitian"), ValueError, "square"),
        (lambda: Unknown(3, structure=("real", "pure")), ValueError, "only zero"),
        (lambda: Unknown(3, structure="Real"), ValueError, "must be one of"),
    ],
)
def test_mistakes_are_named_where_they_are_written(write, error, words):
    with pytest.raises(error) as caught:
        write()
    assert words in str(caught.value)


def test_printing():
    equation = E - sq.j * (X + X.T).H == sq.conjugate(-X, "k") @ sq.sparse.csr_array(A)
    assert repr(equation) == "[3×3] - (0+1j) * (X + X.T).H == conjugate(-X, 'k') @ [3×3]"
    assert (Y.H == 0)._repr_latex_() == r"${Y}^{\mathsf{H}} = 0$"
    result = solve(2 * Unknown(()) == sq.k)
    assert repr(result) == "consistent, residual 0, nullity 0, method direct\nx = 0+0.5k"
    assert r"x = 0+0.5\mathbf{k}" in result._repr_latex_()
