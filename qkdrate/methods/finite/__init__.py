"""What the entropy accumulation theorems share, in floating point."""
