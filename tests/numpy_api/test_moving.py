"""Views and joins that work on the components, against NumPy on the elements' numbers."""

import numpy as np
import pytest
from oracle import same

import splitquat_dtype as sq

CALLS = {
    "reshape": lambda a: np.reshape(a, (-1, 2)),
    "reshape by a list": lambda a: np.reshape(a, [2, -1]),
    "reshape in F order": lambda a: np.reshape(a, -1, order="F"),
    "ravel": np.ravel,
    "ravel in K order": lambda a: np.ravel(a, "K"),
    "transpose": np.transpose,
    "transpose by axes": lambda a: np.transpose(a, (-1, 0, 1)),
    "swapaxes": lambda a: np.swapaxes(a, 0, -1),
    "swapaxes of the second": lambda a: np.swapaxes(a, 1, -2),
    "vstack": lambda a: np.vstack([a, a]),
    "vstack with a row": lambda a: np.vstack([a, a[0]]),
    "hstack": lambda a: np.hstack([a, a]),
    "hstack with a row": lambda a: np.hstack([a, a[0]]),
    "concatenate": lambda a: np.concatenate([a, a], 1),
    "concatenate from the end": lambda a: np.concatenate([a, a], -2),
}


def labelled(numbers):
    return sq.from_components(numbers[..., None] + np.arange(4) / 4)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize("shape", [(), (4,), (4, 4), (0, 2), (2, 3, 4), (30, 40)])
@pytest.mark.parametrize("is_transposed", [False, True])
def test_elements_views_and_errors_are_numpys(call, shape, is_transposed):
    numbers = np.arange(np.prod(shape)).reshape(shape)
    a = labelled(numbers)
    if is_transposed:
        a, numbers = a.T, numbers.T
    try:
        expected = call(numbers)
    except (ValueError, IndexError) as error:
        with pytest.raises(type(error)) as raised:
            call(a)
        assert str(raised.value) == str(error)
        return
    result = call(a)
    same(result, labelled(expected))
    is_view = np.shares_memory(result.components, a.components)
    assert is_view == np.shares_memory(expected, numbers)
