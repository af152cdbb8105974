import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from oracle import gaussian, with_spectrum

import splitquat_dtype as sq


def drawn(plot, data, **options):
    ax = Figure().subplots()
    assert plot(data, ax=ax, **options) is ax
    ax.figure.draw_without_rendering()
    return ax


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_convergence():
    runs = [sq.linalg.newton_schulz(gaussian(6, 4), init=init) for init in ("auto", "neumann")]
    ax = drawn(sq.plot.convergence, runs)
    assert (labels(ax), ax.get_yscale()) == (["transpose", "neumann"], "log")
    assert np.array_equal(ax.lines[1].get_ydata(), runs[1].history)
    assert labels(drawn(sq.plot.convergence, {"a": runs[0], "b": [1, 0.1, 0]})) == ["a", "b"]
    assert len(drawn(sq.plot.convergence, runs[0]).lines) == 1


def test_components():
    a = gaussian(3, 5)
    images = drawn(sq.plot.components, a).images
    assert np.array_equal(np.stack([image.get_array() for image in images], -1), a.components)
    assert len({image.get_clim() for image in images}) == 1


def test_zero_divisors():
    ax = drawn(sq.plot.zero_divisors, sq.array([[0, "1+j", 1], ["3e200i+3e200k", "2+j", "nan"]]))
    assert ax.collections[0].get_offsets().tolist() == [[1, 0], [0, 1]]
    assert ax.images[0].get_array()[1, 1] == pytest.approx(1 / 3)


def test_singular_values():
    ax = drawn(sq.plot.singular_values, with_spectrum(2, 3, [4, 2, 1, 0.1])[0], rtol=0.1)
    assert labels(ax) == ["kept: 3", "dropped: 1", "cutoff"]
    assert ax.lines[0].get_ydata() == pytest.approx([4, 2, 1])
    assert ax.lines[2].get_ydata()[0] == pytest.approx(0.4)
    assert "4 exactly zero" in labels(drawn(sq.plot.singular_values, sq.zeros((2, 2))))[1]


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"pip install matplotlib.*\[plot\]"):
        sq.plot.components(sq.eye(2))
