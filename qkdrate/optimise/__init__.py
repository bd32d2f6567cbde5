"""The search for the best values of the free parameters that the parts declare."""
