"""Strong consistencies, each wrapped as one propagator over a subset."""
