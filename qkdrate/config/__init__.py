"""Typed, immutable settings, and the terms in which parts declare their keys and parameters."""
