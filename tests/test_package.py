"""The public names, which every later release keeps, and the order of the layers."""

import ast
from pathlib import Path

import numpy as np
import pytest

import splitquat_dtype as sq

PUBLIC = {
    "": """SplitQuatArray array asarray empty eye from_complex from_components from_sigma full i j k
        linalg one ones pseudo_reciprocal quadratic_form random splitquat_f32 splitquat_f64
        to_complex to_sigma zeros""",
    "linalg": """CURResult EigResult NewtonSchulzResult PenroseResiduals QRResult SVDResult cur
        drazin expm lu maxvol newton_schulz penrose_residuals randomized_svd schur
        solve_sylvester """
    + " ".join(np.linalg.__all__),
    "random": "low_rank standard_normal unitary with_condition",
    "io": "load save",
    "plot": "components convergence singular_values zero_divisors",
    "lorentz": """METRIC apply boost classify from_matrix from_vector interpolate null_rotation
        rotation to_matrix to_vector""",
    "dask": "LazyArray cur from_array from_components newton_schulz randomized_svd",
}
LAYERS = ["_typing", "_kernels", "_real", "_core", "_numpy", "linalg"]


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names(name):
    module = getattr(sq, name) if name else sq
    assert set(module.__all__) == set(PUBLIC[name].split())
    assert all(hasattr(module, each) for each in module.__all__)


def test_a_layer_imports_only_those_above_it():
    package = Path(sq.__file__).parent
    for depth, layer in enumerate(LAYERS):
        for path in (package / layer).glob("*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.ImportFrom) and node.level == 2:
                    assert node.module.partition(".")[0] in LAYERS[:depth], path
