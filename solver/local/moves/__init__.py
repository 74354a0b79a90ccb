"""The moves of local search: one file for each kind of structure."""
