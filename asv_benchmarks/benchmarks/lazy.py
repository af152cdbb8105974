import time

import dask
import dask.array as da
import numpy as np
from distributed import Client, LocalCluster

import splitquat_dtype as sq

from .measure import SMOKE, called_in_new_process, peak_bytes, ratio, sigma

_COLUMNS, _CHUNK = 25, 100 if SMOKE else 20_000  # 16 MB per chunk


def track_pinv():
    """Time over that of TSQR written by hand on a ready-made Dask array of σ."""
    a = sq.random.standard_normal((8 * _CHUNK, _COLUMNS), rng=0)
    lazy = sq.dask.from_array(a, (_CHUNK, -1))
    real = da.from_array(sigma(a.components), (2 * _CHUNK, -1))

    def by_hand():
        q, r = da.linalg.tsqr(real)
        return (r.map_blocks(np.linalg.pinv, dtype=float) @ q.T).compute()

    return ratio(lambda: np.linalg.pinv(lazy).compute(), by_hand)


def _least_squares(chunks):
    """(seconds, the larger worker's peak GB), on two workers that may use 1 GB each."""
    rng, shape = da.random.default_rng(0), (chunks * _CHUNK, _COLUMNS, 4)
    a = sq.dask.from_components(rng.standard_normal(shape, chunks=(_CHUNK, -1, -1)))
    truth = sq.random.standard_normal(_COLUMNS, rng=0)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": "1GB"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        warm = a[: 4 * _CHUNK]
        dask.compute(np.linalg.lstsq(warm, warm @ truth))
        start = time.perf_counter()
        x = np.linalg.lstsq(a, a @ truth)[0].compute()
        seconds = time.perf_counter() - start
        peaks = client.run(peak_bytes)
    assert np.allclose(x, truth, rtol=0, atol=1e-12)
    return seconds, max(peaks.values()) / 1e9


class LargerThanMemory:
    """Least squares on a lazily generated matrix of 8 GB, and on a tenth of its rows."""

    def setup_cache(self):
        counts = (4, 5) if SMOKE else (50, 500)
        return [called_in_new_process(_least_squares, chunks) for chunks in counts]

    def track_seconds(self, runs):
        return runs[1][0]

    def track_peak_gigabytes(self, runs):
        return runs[1][1]

    def track_growth(self, runs):
        """Time per row at 8 GB, over that at 0.8 GB."""
        return runs[1][0] / runs[0][0] / 10
