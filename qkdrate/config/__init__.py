"""Trusted: small typed records, and numbers as they were written. No file formats."""
