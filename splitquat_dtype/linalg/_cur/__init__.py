"""CUR approximation: A ≈ C·U·R from k of A's own columns and rows."""

from .driver import cur
from .result import CURResult
from .selection import maxvol

__all__ = ["CURResult", "cur", "maxvol"]
