"""Solves the model that is being written in PyCSP3, in place of `pycsp3.solve`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from lxml import etree

import triclique
from solver.api.results import Result
from solver.model.errors import InvalidError
from triclique.backend import Backend

_STATUS_NAMES = {"SATISFIABLE": "SAT", "UNSATISFIABLE": "UNSAT", "OPTIMUM": "OPTIMUM", "UNKNOWN": "UNKNOWN"}
_ALL = 2**62


def solve(*, backend: Backend = triclique, sols: Any = None, **options: Any) -> Any:
    """Takes the options of `triclique.solve`, and gives PyCSP3's SAT, UNSAT, OPTIMUM or UNKNOWN.

    PyCSP3's `value`, `values`, `bound`, `n_solutions` and `solution` then work as they do after its own
    `solve`, and `solver().result` is triclique's result. `sols` is PyCSP3's name for `solutions`.
    """
    if sols is not None:
        if "solutions" in options:
            raise InvalidError("give `sols` or `solutions`, not both", code="invalid_option")
        options["solutions"] = "all" if sols == _pycsp3().ALL else sols
    if options.get("solutions", 1) != 1:
        options.setdefault("max_returned", _ALL)
    instance = _compiled()
    with _plain_operators():
        try:
            result = backend.solve(_without_none_cells(instance), **options)
        except KeyboardInterrupt as interrupt:
            if hasattr(interrupt, "result"):
                _hand_over(interrupt.result)
            raise
        wanted_all = options.get("max_returned") == _ALL and result.objective is None
        if wanted_all and len(result.solutions) < result.solution_count:
            listed = f"only {len(result.solutions)} of {result.solution_count} solutions are listed"
            warnings.warn(listed, stacklevel=2)
        return _hand_over(result)


def _pycsp3(part: str = "") -> Any:
    """Not imported sooner, because its import changes built-in types and reads the command line."""
    return import_module(f"pycsp3.{part}" if part else "pycsp3")


def _declared() -> list[Any]:
    return list(_pycsp3("classes.entities").VarEntities.items)


def _compiled() -> bytes:
    if not _declared():
        raise InvalidError("the PyCSP3 model has no variable: declare it before calling solve()")
    with TemporaryDirectory(prefix="triclique-") as folder:
        path = Path(folder, "model.xml")
        _pycsp3("compiler").Compilation.compile(str(path), verbose=0)
        if not path.exists():
            raise InvalidError("PyCSP3 wrote no instance: it met an error, or was run with -display")
        return path.read_bytes()


@contextmanager
def _plain_operators() -> Iterator[None]:
    """While a model is written, PyCSP3 inspects every member on each `in`, which would slow the solver."""
    overrider = _pycsp3("tools.curser").OpOverrider
    was_active = overrider.activated
    overrider.disable()
    try:
        yield
    finally:
        if was_active:
            overrider.enable()


def _without_none_cells(instance: bytes) -> bytes:
    """PyCSP3 gives an array's `None` cells the domain of the others, which would multiply the solutions."""
    flatten = _pycsp3().flatten
    holed = {
        entity.id: entity.flatVars
        for entity in _declared()
        if hasattr(entity, "flatVars")
        and len(flatten(entity.variables, keep_none=True)) > len(entity.flatVars)
    }
    if not holed:
        return instance
    root = etree.fromstring(instance, etree.XMLParser(huge_tree=True, resolve_entities=False))
    domains: dict[str | None, str | None] = {}
    for element in root.iterfind("variables/*"):
        name = element.get("id")
        if "as" in element.attrib:
            element.text = domains[element.get("as")]
            del element.attrib["as"]
        domains[name] = element.text
        if name in holed and len(element) == 0:
            etree.SubElement(
                element, "domain", {"for": " ".join(x.id for x in holed[name])}
            ).text = element.text
            element.text = None
    return etree.tostring(root)


def _hand_over(result: Result) -> Any:
    """Leaves the answer wherever PyCSP3's own solvers do."""
    pycsp3, solvers = _pycsp3(), _pycsp3("solvers.solver")
    solver = pycsp3._solver = solvers.SolverProcess(name="triclique", command="", cp="")
    solver.result, solver.status = result, getattr(pycsp3, _STATUS_NAMES[result.status])
    solver.bound, solver.n_solutions = result.objective, result.solution_count
    if (best := result.best) is None or result.instantiation is None:
        return solver.status
    arrays = [entity for entity in _declared() if hasattr(entity, "flatVars")]
    variables = [x for entity in _declared() for x in getattr(entity, "flatVars", None) or [entity.variable]]
    for x in variables:
        x.values = [solution.values[x.id] for solution in result.solutions or [best]]
        x.value = x.values[-1]
    for array in arrays:
        _shaped_values(array.variables)
    # As in PyCSP3, of several solutions the last is the one at hand.
    values = [x.value for x in variables]
    root = etree.fromstring(result.instantiation, etree.XMLParser(huge_tree=True, remove_blank_text=True))
    root[0].text, root[1].text = " ".join(x.id for x in variables), " ".join(map(str, values))
    text = etree.tostring(root, pretty_print=True, encoding="unicode").strip()
    solver.last_solution = solvers.Instantiation(root, variables, values, text)
    return solver.status


def _shaped_values(cells: Any) -> Any:
    """Also sets `values` on the array and on each of its rows."""
    if not isinstance(cells, list):
        return None if cells is None else cells.value
    values = [_shaped_values(cell) for cell in cells]
    if hasattr(cells, "__dict__"):
        vars(cells)["values"] = values
    return values
