"""Imports Dask, or says how to install it."""

from .._imports import optional

optional("dask.array", "dask", "splitquat_dtype.dask")
