"""Lets users' own ``@numba.njit`` functions take and return these arrays."""


def init() -> None:
    """numba's extension entry point; it calls this before its first compilation."""
    from . import arithmetic, arrays  # noqa: F401
