"""The lazy array behind `splitquat_dtype.dask`. Only that module imports this package."""

from .._core.extras import optional

optional("dask.array", "dask", "splitquat_dtype.dask")
