import numpy as np
import pytest
from oracle import gaussian

import splitquat_dtype as sq

A = sq.array([["1+2i-3j+4k", "0.5"], ["-10j", "i"]])


def test_columns_align():
    assert str(A) == "[[1  +2i -3j+4k 0.5+0i +0j+0k]\n [0  +0i-10j+0k 0  +1i +0j+0k]]"
    assert repr(A[:, :1].astype(np.float32)) == (
        "SplitQuatArray([[1+2i -3j+4k],\n                [0+0i-10j+0k]], dtype=splitquat_f32)"
    )


def test_single_and_empty():
    assert repr(sq.array("-k") / 3) == "SplitQuatArray(0-0.3333333333333333k)"
    assert str(sq.array("0.1+1e-20i", np.float32)) == "0.1+1e-20i"
    assert repr(sq.zeros((0, 2))) == "SplitQuatArray([], shape=(0, 2))"
    assert str(sq.array(["nan-infk"])) == "[nan-infk]"


def test_print_options_are_obeyed():
    a = sq.array(["1+1e-12i", "j"]) / 3
    with np.printoptions(precision=2):
        assert str(a[0]) == "3.33e-01+3.33e-13i"
    with np.printoptions(precision=2, suppress=True, sign="+"):
        assert str(a) == "[+0.33+0i+0j +0+0i+0.33j]"
    with np.printoptions(formatter={"float": "{:.1f}".format}, linewidth=20):
        assert str(a) == "[0.3+0.0i+0.0j\n 0.0+0.0i+0.3j]"
    with np.printoptions(threshold=3, edgeitems=1):
        assert str(sq.array(np.arange(9).reshape(3, 3))) == "[[0 ... 2]\n ...\n [6 ... 8]]"
    assert (
        np.array2string(a, precision=1, suppress_small=True, separator=";")
        == "[0.3+0i+0j;0+0i+0.3j]"
    )


def test_only_the_corners_of_a_large_array_are_touched():
    huge = np.broadcast_to(sq.j, (10**7, 10**7))
    assert repr(huge).count("0+1j") == 36
    assert "shape=(10000000, 10000000)" in repr(huge)
    assert huge._repr_latex_().count("mathbf") == 100


def test_format_specs():
    assert f"{A[0, 0]:.2f}" == "1.00+2.00i-3.00j+4.00k"
    assert f"{sq.j:*^+10.0f}" == "**+0+1j***"
    assert f"{A[1]:.0e}" == "[0e+00+0e+00i-1e+01j 0e+00+1e+00i+0e+00j]"
    assert f"{A}" == str(A)
    with pytest.raises(ValueError, match="invalid format"):
        f"{A:d}"


def test_latex():
    assert sq.array([["1+i", 2]])._repr_latex_() == (
        r"$\begin{bmatrix} 1+1\mathbf{i} & 2+0\mathbf{i} \end{bmatrix}$"
    )
    assert sq.array("inf+1e-9k")._repr_latex_() == r"$\infty+1\times 10^{-9}\mathbf{k}$"
    assert gaussian(2, 2, 2)._repr_latex_() is None


def test_the_points_of_each_term_stand_one_above_the_other():
    lines = str(gaussian(3, 3) * [1, 10, 100]).splitlines()
    assert len({tuple(at for at, char in enumerate(line) if char == ".") for line in lines}) == 1


def test_lining_up_opens_no_wide_gap_inside_an_entry():
    a = sq.array("[1, 3j; 3, 2+i]") ** -1
    assert str(a).splitlines() == [
        "[[         1+0i+0j 0+0i+0.33333333j]",
        " [0.33333333+0i+0j      0.4-0.2i+0j]]",
    ]
    for text in (str(a), repr(a)):
        assert np.allclose(sq.array(text), a, rtol=0, atol=1e-8)


def shown(capsys, a, **options):
    sq.show(a, **options)
    return capsys.readouterr().out.splitlines()


def test_show_fits_a_gaussian_matrix_on_three_lines(capsys):
    a = gaussian(3, 3)
    lines = shown(capsys, a, width=80)
    assert (len(lines), max(map(len, lines)) <= 80) == (3, True)
    assert np.allclose(sq.array(f"[{''.join(lines)}]"), a, rtol=0, atol=0.01)


@pytest.mark.parametrize("width", [20, 47, 80])
@pytest.mark.parametrize("scale", [1e-300, 1e-5, 1, 1e4, 1e300])
def test_show_falls_back_on_four_blocks(capsys, width, scale):
    a = gaussian(4, 30) * scale
    lines = shown(capsys, a, width=width)
    assert max(map(len, lines)) <= width
    factor = float(lines[0].split()[0]) if lines[0].endswith("times") else 1
    for title, part in zip(["real part", "i", "j", "k"], (a.w, a.x, a.y, a.z), strict=True):
        first = float(lines[lines.index(title) + 1].split()[1]) * factor
        assert first == pytest.approx(part[0, 0], abs=0.01 * scale)


def test_show_on_other_shapes(capsys):
    assert shown(capsys, ["1+j", 20]) == ["[  1+1j ]", "[ 20+0j ]"]
    assert shown(capsys, sq.zeros((0, 2))) == ["an empty array of shape (0, 2)"]
    assert shown(capsys, sq.ones((9, 1, 1)))[-3:] == ["matrix [5]", "[ 1 ]", "and 3 more"]
    assert len(shown(capsys, np.broadcast_to(sq.array("nan+j"), (10**7, 10**7)))) < 200
