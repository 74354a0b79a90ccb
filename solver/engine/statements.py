"""Statements about one variable, as Python code passes them to and from the engine."""

# As in literal.pxd. An operator and its negation differ in the last bit.
EQ, NE, LE, GT = range(4)
# A literal as (variable, operator, value).
Statement = tuple[int, int, int]
