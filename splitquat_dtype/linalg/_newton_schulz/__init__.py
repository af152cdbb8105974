"""The pseudoinverse by Newton–Schulz iteration."""

from .driver import NewtonSchulzResult, newton_schulz

__all__ = ["NewtonSchulzResult", "newton_schulz"]
