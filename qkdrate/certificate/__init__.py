"""Certificates: files that hold a witness, from which a key is proved again without a solver."""

from qkdrate.certificate.writer import write_certificate

__all__ = ["write_certificate"]
