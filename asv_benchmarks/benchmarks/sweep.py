"""pinv's speed-up over shape, rank, κ and precision, for the map in the manual."""

import json
from pathlib import Path

import numpy as np

from .measure import EVERYDAY, SMOKE, everyday, sized
from .pinv import speedup, with_spectrum

CELLS = Path(__file__).parents[1] / ".asv" / "sweep.json"
DTYPES = ["float64", "float32"]
SHAPES = [
    *("3x3", "15x15", "40x30", "50x60", "100x100", "200x150"),
    *("100x4", "1200x3", "2000x30", "20000x3"),
]
# The share of the columns that are independent, and κ of the part that is kept.
SPECTRA = {
    f"rank {share:.0%}, κ = 1e{digits}": (share, digits)
    for share in (1.0, 0.8, 0.2)
    for digits in (1, 4, 10)
}
KINDS = [*EVERYDAY, *SPECTRA]


def _matrix(kind, m, n, dtype):
    if kind in EVERYDAY:
        return everyday(kind, m, n, dtype)
    return with_spectrum(m, n, *SPECTRA[kind]).astype(dtype)


def _cell(kind, shape, dtype):
    return speedup(_matrix(kind, *sized(*map(int, shape.split("x"))), dtype), 0.4)


class Map:
    """asv starts a process for each value, so it gets a summary, and the cells go to a file."""

    params = (DTYPES,)

    def setup_cache(self):
        shapes, kinds = (SHAPES[:1], KINDS[::9]) if SMOKE else (SHAPES, KINDS)
        cells = {
            dtype: [[_cell(kind, shape, dtype) for shape in shapes] for kind in kinds]
            for dtype in DTYPES
        }
        CELLS.write_text(json.dumps({"shapes": shapes, "kinds": kinds, "cells": cells}))
        return cells

    setup_cache.timeout = 3600

    def track_median(self, cells, dtype):
        return float(np.median(cells[dtype]))

    def track_worst(self, cells, dtype):
        return float(np.min(cells[dtype]))
