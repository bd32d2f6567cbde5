"""Checks, benchmarks and figures that are not part of the installed package."""
