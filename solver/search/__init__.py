"""Branching, heuristics, restarts, nogoods and optimisation."""
