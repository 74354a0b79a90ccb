"""The steps from bytes to a Problem, and the choice between the two formats."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from parsers.decompression import decompress
from parsers.document import Node, parse_xml
from parsers.encoding import to_utf8
from parsers.limits import Budget, ReadLimits
from parsers.xcsp2.instance import read_xcsp2
from parsers.xcsp3.instance import read_xcsp3
from solver.model.errors import InvalidError
from solver.model.problem import Problem


def read(
    data: bytes | str, limits: ReadLimits | None = None, poll: Callable[[], None] = lambda: None
) -> Problem:
    """Reads a file's bytes, or XML text that is already decoded. `poll` may raise to stop the reading."""
    budget = Budget(limits or ReadLimits(), poll)
    problem = Problem()
    with _collector_paused():
        root = read_document(data, budget, problem.warnings)
        if root.tag != "instance":
            raise InvalidError(f"the root element is <{root.tag}>, not <instance>", root.line, "not_xcsp")
        reader = read_xcsp2 if _is_xcsp2(root) else read_xcsp3
        reader(root, problem, budget)
    return problem


def read_document(data: bytes | str, budget: Budget, warnings: list[str]) -> Node:
    budget.require("upload_bytes", len(data))
    content = data if isinstance(data, str) else decompress(data, budget)
    budget.require("decompressed_bytes", len(content))
    return parse_xml(to_utf8(content, budget, warnings), budget)


def _is_xcsp2(root: Node) -> bool:
    return root.attributes.get("format") != "XCSP3" and any(
        child.tag in ("presentation", "domains") for child in root.children
    )


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of live objects. Collecting among them frees nothing and cannot be polled."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
