"""The choice of the best tradeoff function, posed as saddle-point problems. All heuristic."""
