"""The one way in which a search ends with its request answered. A limit ends it by `Stopped` instead."""

from enum import Enum, auto
from typing import NoReturn


class Conclusion(Enum):
    # No solution is left: none at all, no better one, or none that has not been counted.
    EXHAUSTED = auto()
    # As many solutions as wanted have been found.
    ENOUGH = auto()
    # Another member of the portfolio has come to one of those.
    ELSEWHERE = auto()


class Concluded(Exception):
    def __init__(self, conclusion: Conclusion) -> None:
        self.conclusion = conclusion


def conclude(conclusion: Conclusion) -> NoReturn:
    raise Concluded(conclusion)


def require(is_any_left: object) -> None:
    if not is_any_left:
        conclude(Conclusion.EXHAUSTED)
