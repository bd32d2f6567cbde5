"""Pure linear algebra: Eve's attacks, their entropy, and the certified bound on it."""
