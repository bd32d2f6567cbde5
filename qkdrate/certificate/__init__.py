"""Certificates: files from which a key length can be rechecked without a solver.

The recheck shares the protocol's description with the rest of the package, and no formula.
"""

from qkdrate.certificate.writer import write_certificate

__all__ = ["write_certificate"]
