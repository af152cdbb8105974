"""Split-quaternion arithmetic on plain arrays of components, compiled by numba on first use."""
