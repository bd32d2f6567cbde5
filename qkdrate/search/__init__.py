"""The best γ, α and intensities for one point."""

from qkdrate.search.point import check_point, key_rate

__all__ = ["check_point", "key_rate"]
