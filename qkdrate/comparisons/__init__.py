"""Key lengths from other proofs, to compare with: plain floating point, and no certificate."""
