"""Imports Dask, or says how to install it."""

from .._core.extras import optional

optional("dask.array", "dask", "splitquat_dtype.dask")
