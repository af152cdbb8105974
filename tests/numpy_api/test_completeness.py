import importlib
import inspect

import numpy as np
import pytest
from numpy.testing import overrides
from oracle import gaussian

import splitquat_dtype as sq
from splitquat_dtype._core.dispatch import FUNCTIONS, PROVIDERS, UFUNCS, public_name, refusal_reason

for _module in PROVIDERS:
    importlib.import_module(_module)
for _module in ("fft", "polynomial", "strings", "char", "lib.recfunctions"):
    importlib.import_module(f"numpy.{_module}")

# NumPy's private ufuncs are reached only through a public function.
OVERRIDABLE = {
    public_name(func): func
    for func in overrides.get_overridable_numpy_array_functions()
    | overrides.get_overridable_numpy_ufuncs()
    if not func.__name__.startswith("_")
}
HANDLED = {public_name(func) for func in (*FUNCTIONS, *(ufunc for ufunc, _ in UFUNCS))}


def test_each_function_is_handled_or_refused_with_a_reason():
    assert len(OVERRIDABLE) > 400
    reasons = {name for name, func in OVERRIDABLE.items() if refusal_reason(func)}
    assert set(OVERRIDABLE) - HANDLED - reasons == set()
    assert HANDLED & reasons == set()


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (np.sort, "no order"),
        (np.max, "no order"),
        (lambda a: a < a, "no order"),
        (lambda a: a.argmax(), "no order"),
        (lambda a: a // 2, "needs an order"),
        (np.maximum.reduce, "no order"),
        (np.arcsin, "principal branch"),
        (np.fft.fft, "to_complex"),
        (np.angle, "sq.to_polar"),
        (np.unique, "sorted"),
        (np.strings.str_len, "text"),
        (lambda a: np.pad(a, 1, "maximum"), "no order"),
        (lambda a: a**a, "order matters"),
        (lambda a: (-2) ** a, "positive real base"),
        (lambda a: np.average(a, weights=a), "weights must be real"),
        (lambda a: np.compress(a, a), "'condition' of np.compress must be real"),
        (lambda a: np.trapezoid(a, a), "must be real"),
        (lambda a: np.copyto(np.zeros(3), a), "real ndarray"),
    ],
)
def test_a_refusal_shows_its_reason(call, reason):
    with pytest.raises(TypeError, match=reason):
        call(gaussian(3))


def test_names_from_a_future_numpy_raise():
    def novelty(a): ...

    a = gaussian(3)
    with pytest.raises(TypeError, match="novelty is not supported"):
        a.__array_function__(novelty, (sq.SplitQuatArray,), (a,), {})
    with pytest.raises(TypeError, match="not supported"):
        np.frompyfunc(abs, 1, 1)(a)


def _parameters(func):
    return inspect.signature(func).parameters


@pytest.mark.parametrize("func", FUNCTIONS, ids=public_name)
def test_a_handler_takes_numpys_parameters(func):
    ours = _parameters(FUNCTIONS[func])
    try:
        theirs = _parameters(func)
    except ValueError:
        pytest.skip("this NumPy reports no signature")
    # A rule with *args hands them on to NumPy, or to a function that is checked here itself.
    is_open = any(p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in ours.values())
    positional = [
        [p for p in each.values() if p.kind <= p.POSITIONAL_OR_KEYWORD] for each in (ours, theirs)
    ]
    for mine, other in zip(*positional, strict=False):
        assert mine.name == other.name or other.kind == other.POSITIONAL_ONLY
    for name, other in theirs.items():
        if name in ours and isinstance(other.default, str | int | float):
            assert ours[name].default == other.default
        if name not in ours and other.kind != other.POSITIONAL_ONLY and not is_open:
            # NumPy removes `like` before it dispatches; the other raises TypeError.
            assert (func, name) in {(func, "like"), (np.array, "ndmax")}


@pytest.mark.parametrize("func", FUNCTIONS, ids=public_name)
def test_a_handler_reads_each_of_its_parameters(func):
    handler = FUNCTIONS[func]
    code = inspect.unwrap(getattr(handler, "func", handler)).__code__
    body = inspect.getsource(code).split(") ->", 1)[1]
    body = "".join(body.split('"""')[::2])  # without docstrings
    declared = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    assert [name for name in declared if name not in body] == []


def test_all_of_np_linalg_stands_in_sq_linalg():
    assert set(np.linalg.__all__) <= set(sq.linalg.__all__)
