"""Trusted: what the hardware is, and so what Eve can do.

A setup joins sources and receivers into a `Round`, which is all that the proof sees of them. Read
`round` first, then `setups/prepare_and_measure`.

Everything here is written once, in an exchangeable arithmetic: floats for searching, and balls
for proving.
"""
