"""Trusted: what the hardware is, and so what Eve can do. Also the forecast of an honest link.

Everything here is written once, in an exchangeable arithmetic: floats for searching, and balls
for proving. `assembly.describe` puts the parts together.
"""
