"""The file formats behind `splitquat_dtype.io`."""
