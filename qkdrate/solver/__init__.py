"""Convex optimisation over the attacks on a `Round`. It knows no protocol, and is not trusted."""
