"""Typed, immutable settings, and how they are read from users' files."""
