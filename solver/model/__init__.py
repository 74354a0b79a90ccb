"""The problem as data, and the solution checker."""
