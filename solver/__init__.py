"""The solver: from a Problem and options to a checked result."""
