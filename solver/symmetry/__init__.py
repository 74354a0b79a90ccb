"""Finds the ways to rename variables and values that turn each solution into one as good."""
