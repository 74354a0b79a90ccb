"""The ways to search, and how they share the work and what they find."""
