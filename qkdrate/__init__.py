"""Certified finite-size key rates for quantum key distribution."""
