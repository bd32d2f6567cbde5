"""The version of qkdrate."""

__version__ = "0.3.0"
