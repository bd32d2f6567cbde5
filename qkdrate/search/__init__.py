"""The best γ, α and intensities for one point."""

from qkdrate.search.point import key_rate

__all__ = ["key_rate"]
