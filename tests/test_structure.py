"""What import-linter and mypy cannot see for themselves: cimports, circles of files, and repeated names."""

import ast
import tomllib
from collections import defaultdict
from graphlib import TopologicalSorter

from tests.shared import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path.read_text()
    for package in PROJECT["importlinter"]["root_packages"]
    for path in (ROOT / package).rglob("*.py")
}


def imported_by(module):
    """Wherever the import stands: in a function, under TYPE_CHECKING, or as a cimport."""
    names = []
    for node in ast.walk(ast.parse(SOURCES[module])):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            source = node.module.removeprefix("cython.cimports.")
            inner = [f"{source}.{alias.name}" for alias in node.names]
            names += [name if name in SOURCES else source for name in inner]
    return set(names) - {module}


IMPORTS = {module: imported_by(module) for module in SOURCES}


def test_no_files_import_each_other_in_a_circle():
    assert "solver.engine.store" in IMPORTS["solver.engine.engine"]
    TopologicalSorter(IMPORTS).prepare()


def test_cimports_keep_to_the_layers_of_the_solver():
    [layers] = [
        each["layers"]
        for each in PROJECT["importlinter"]["contracts"]
        if each.get("containers") == ["solver"]
    ]
    depths = {package.strip(): depth for depth, layer in enumerate(layers) for package in layer.split("|")}
    crossings = {
        (module.split(".")[1], other.split(".")[1])
        for module, others in IMPORTS.items()
        for other in others
        if module.startswith("solver.") and other.startswith("solver.")
    }
    assert ("learning", "search") in crossings
    assert [pair for pair in crossings if pair[0] != pair[1] and depths[pair[0]] >= depths[pair[1]]] == []


def test_no_two_classes_have_one_name():
    homes = defaultdict(list)
    for module, source in SOURCES.items():
        for node in ast.parse(source).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(module)
    # The client's job is the service's, seen from outside, and both names are public.
    assert {name for name, modules in homes.items() if len(modules) > 1} == {"Job"}


def test_only_compiled_modules_are_exempt_from_type_checks():
    [exempt] = [each["module"] for each in PROJECT["mypy"]["overrides"] if "disable_error_code" in each]
    assert [module for module in exempt if "\nimport cython\n" not in SOURCES.get(module, "")] == []
