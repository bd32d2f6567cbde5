"""Key rates in floating point, from which the solvers and the search choose what to prove."""
