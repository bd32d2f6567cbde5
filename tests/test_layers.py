"""Imports go down the layers and never up, and make no circle.

Every import counts, also one inside a function or one that only a type checker follows.
"""

import ast
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT

# From the top down. The members of one layer may import each other, but not in a circle.
LAYERS = [
    {"__main__", "__init__"},
    {"cli"},
    {"sweep", "figures", "logs"},
    {"table", "certificate"},
    {"point"},
    {"result", "outcomes"},
    {"settings"},
    {"inputs", "wording"},
    {"optimise"},
    {"methods"},
    {"solver"},
    {"forecast"},
    {"schema"},
    {"proof"},
    {"devices"},
    {"config"},
    {"atomic", "errors", "terms", "threads", "version"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "qkdrate").rglob("*.py")
}


def imports_of(source):
    """The package's modules that this code imports."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import"
            submodules = (f"{node.module}.{alias.name}" for alias in node.names)
            names |= {name if name in FILES else node.module for name in submodules}
    return names & set(FILES)


def package_of(module):
    return [*module.split("."), "__init__"][1]


IMPORTS = {module: imports_of(path.read_text(encoding="utf-8")) for module, path in FILES.items()}


def test_hidden_imports_are_found():
    source = "def f():\n    from qkdrate.solver import newton\nif X:\n    import qkdrate.cli"
    assert imports_of(source) == {"qkdrate.solver.newton", "qkdrate.cli"}


def test_every_package_has_a_layer():
    assert set(map(package_of, FILES)) == set(DEPTH)


def test_no_import_goes_up():
    upwards = [
        (module, other)
        for module, others in IMPORTS.items()
        for other in others
        if DEPTH[package_of(other)] < DEPTH[package_of(module)]
    ]
    assert upwards == []


@pytest.mark.parametrize("unit", [str, package_of], ids=["files", "packages"])
def test_there_is_no_circle(unit):
    graph = {unit(module): set() for module in IMPORTS}
    for module, others in IMPORTS.items():
        graph[unit(module)] |= {unit(other) for other in others} - {unit(module)}
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


def test_the_solver_knows_no_protocol():
    used = set().union(*(IMPORTS[module] for module in FILES if package_of(module) == "solver"))
    outside = {module for module in used if package_of(module) != "solver"}
    assert outside == {"qkdrate.devices.round", "qkdrate.devices.arithmetic", "qkdrate.errors"}


def test_no_package_has_the_name_of_a_public_function():
    import qkdrate

    assert not set(qkdrate.__all__) & set(DEPTH)
