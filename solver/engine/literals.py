"""Literals, as Python code passes them to and from the engine. literal.pxd has their compiled form."""

# An operator and its negation differ in the last bit.
EQ, NE, LE, GT = range(4)
# (variable, operator, value)
Literal = tuple[int, int, int]
