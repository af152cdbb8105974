"""CUR approximation: A ≈ C·U·R from k of A's own columns and rows."""

from .driver import cur, maxvol
from .result import CURResult

__all__ = ["CURResult", "cur", "maxvol"]
