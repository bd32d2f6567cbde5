"""All that security rests on is in the trusted folders: they import nothing that proposes."""

import ast
import sys

import pytest

from tests.certificates import certificate
from tests.support import ROOT, modules_after

# Each trusted folder or file, with what else of the package it may import
TRUSTED = {
    "errors": set(),
    "terms": set(),
    "config": {"errors"},
    "devices": {"errors", "config"},
    "proof": {"errors", "terms", "config", "devices"},
}
LIBRARIES = {"numpy", "flint", *sys.stdlib_module_names} - {"importlib", "runpy", "subprocess"}
PROPOSING = (
    "qkdrate.solver",
    "qkdrate.optimise",
    "qkdrate.methods.method",
    "scipy",
    "picos",
    "cvxopt",
)


def imported_names(path):
    """Every import in a file, at any depth. A relative one keeps its dots."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Name) and node.id in ("__import__", "eval", "exec"):
            yield node.id


@pytest.mark.parametrize("name", TRUSTED)
def test_trusted_code_imports_only_trusted_code(name):
    home = ROOT / "qkdrate" / name
    files = list(home.rglob("*.py")) or [home.with_suffix(".py")]
    allowed = tuple(f"qkdrate.{other}." for other in (name, *TRUSTED[name]))
    strangers = [
        (path.name, imported)
        for path in files
        for imported in imported_names(path)
        if not f"{imported}.".startswith(allowed) and imported.partition(".")[0] not in LIBRARIES
    ]
    assert strangers == []


def proposing_modules_after(*commands):
    loaded = modules_after(
        "from click.testing import CliRunner\nfrom qkdrate.cli import main\n"
        f"assert not any(CliRunner().invoke(main, command).exit_code for command in {commands})"
    )
    assert "flint" in loaded
    return [name for name in loaded if name.startswith(PROPOSING)]


def test_verifying_loads_no_solver(tmp_path):
    cases = [
        {"tradeoff": "surrogate"},
        {"analysis": "renyi", "acceptance": "threshold"},
        {"analysis": "renyi-vn", "acceptance": "variable"},
        {"analysis": "asymptotic"},
        {"protocol": "decoy-bb84", "detection": "passive"},
    ]
    paths = [str(certificate(tmp_path, **keys)) for keys in cases]
    assert proposing_modules_after(["verify", "--premises", *paths]) == []


def test_deciding_on_counts_within_limits_loads_no_solver(tmp_path):
    command = ["key-length", str(certificate(tmp_path)), str(tmp_path / "counts.csv")]
    assert proposing_modules_after([*command, "--template"], command) == []
