"""Errors with a stable code, as the HTTP API and the command line report them."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, ClassVar


class TricliqueError(Exception):
    status: ClassVar[int] = 500
    default_code: ClassVar[str] = "internal_error"

    def __init__(self, detail: str, line: int | None = None, code: str | None = None) -> None:
        super().__init__(detail)
        self.detail = detail
        self.line = line
        self.code = code or self.default_code

    def __str__(self) -> str:
        return self.detail if self.line is None else f"line {self.line}: {self.detail}"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.detail, self.line, self.code)


class MalformedError(TricliqueError):
    """The bytes are not a whole archive or well-formed XML."""

    status = 400
    default_code = "malformed"


class LimitError(TricliqueError):
    """The input is over a stated size limit."""

    status = 413
    default_code = "over_limit"


class InvalidError(TricliqueError):
    """The input is well formed but has no meaning."""

    status = 422
    default_code = "invalid"


class UnsupportedError(TricliqueError):
    """The input has a meaning that the solver cannot honour."""

    status = 422
    default_code = "unsupported"


class InternalError(TricliqueError):
    """A fault of the solver, such as a solution that its own checker rejects."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known names, to append to a message; empty if none is known."""
    known = list(known)
    nearest = get_close_matches(name, known, 3) or get_close_matches(name, known, 3, cutoff=0)
    return f" Did you mean {', '.join(map(repr, nearest))}?" if nearest else ""
