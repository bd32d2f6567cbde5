"""Trusted: the proof of a key length from a witness, in ball arithmetic.

A ball is a midpoint and a radius that surely hold the exact value. Every operation keeps that
so, and a comparison is true only if it holds for the whole ball. Floating point appears here only
to guess eigenvectors, and a bad guess loosens a bound without breaking it.

Read in this order: `kernel`, `witness`, `validity`, a file in `theorems`, `attacks`, `tangent`.
"""
