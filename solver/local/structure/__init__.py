"""Recognises what a model means, from its constraints alone."""
