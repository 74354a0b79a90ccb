"""Turns the bytes of an XCSP3 or XCSP 2.1 file into a Problem."""

from parsers.limits import ReadLimits
from parsers.reading import read

__all__ = ["ReadLimits", "read"]
