"""What every layer knows of expressions: their normal form, their linear part, and which way they move."""
