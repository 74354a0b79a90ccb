"""Holds every step of a solve against solutions that are known beforehand, like SCIP's debug solution."""

from tests.solver.auditing.auditor import Auditor
from tests.solver.auditing.mode import checking_mode

__all__ = ["Auditor", "checking_mode"]
