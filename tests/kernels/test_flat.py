"""The entry code of flat kernels reads any layout, and refuses what it would misread."""

import sys
import tracemalloc

import numpy as np
import pytest

from splitquat_dtype._kernels.elementwise import LOOPS

F64 = np.dtype(np.float64)
BLOCK = np.arange(96.0).reshape(4, 6, 4)
UNALIGNED = np.frombuffer(b"\0" + BLOCK.tobytes(), F64, offset=1)


@pytest.fixture
def negative():
    return LOOPS["negative"].compiled(F64)


@pytest.mark.parametrize(
    "source",
    [
        BLOCK,
        BLOCK.swapaxes(0, 1),
        BLOCK[::-1, ::2],
        BLOCK[:0],
        BLOCK.reshape((1,) * 61 + BLOCK.shape),
        np.broadcast_to(BLOCK[0, 0], (3, 4)),
        UNALIGNED,
    ],
)
def test_an_input_of_any_layout_is_read_in_c_order(negative, source):
    out = np.empty(source.shape)
    negative(source, out)
    assert np.array_equal(out, -source)


@pytest.mark.parametrize(
    "source",
    [BLOCK.astype("f4"), BLOCK.astype("i8"), BLOCK.astype(F64.newbyteorder()), [1.0], None],
)
def test_an_input_of_another_type_is_refused(negative, source):
    with pytest.raises(TypeError, match="an array of float64"):
        negative(source, np.empty(96))


@pytest.mark.parametrize("out", [np.zeros(192)[::2], np.frombuffer(bytes(768))])
def test_an_output_that_cannot_be_written_in_place_is_refused(negative, out):
    with pytest.raises(TypeError, match="contiguous, writable"):
        negative(BLOCK, out)
    assert not out.any()


def test_a_call_keeps_neither_its_arguments_nor_their_copies(negative):
    source, out = np.ones((1000, 8))[:, :4], np.empty(4000)
    references = sys.getrefcount(source), sys.getrefcount(out)
    tracemalloc.start()
    for _ in range(20):
        negative(source, out)
        with pytest.raises(TypeError):
            negative(source, None)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 10 * out.nbytes
    assert (sys.getrefcount(source), sys.getrefcount(out)) == references
