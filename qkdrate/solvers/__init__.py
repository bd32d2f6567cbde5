"""Heuristics that find good tradeoff functions and dual points. Nothing here is trusted."""
