"""Imports point down the layers only, and the heavy ones wait until they are needed."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import qiskit_exact_synth

PACKAGE = Path(qiskit_exact_synth.__file__).parent
SHARED = {"errors", "limits", "_jit"}
FOLDERS = ["rings", "lattices", "gate_sets", "search", "circuits"]
FRONTS = {"cli", "transpiler", "__main__", "__init__", "__version__"}
SOURCES = sorted(PACKAGE.rglob("*.py"))


def layer(name):
    if name in SHARED:
        return -1
    return FOLDERS.index(name) if name in FOLDERS else len(FOLDERS) + (name in FRONTS)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down():
    upward = []
    for path in SOURCES:
        own = layer(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        for name in imports(path):
            package, *parts = name.split(".")
            if package == PACKAGE.name and parts and layer(parts[0]) > own:
                upward.append((path.name, name))
            if package == "qiskit" and own < layer("circuits") and parts[0] != "exceptions":
                upward.append((path.name, name))
    assert not upward


def test_no_text_is_ever_run():
    banned = {"eval", "exec", "sympify", "parse_expr", "pickle"}
    for path in SOURCES:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        used |= {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        assert not used & banned, path


def test_importing_the_package_loads_nothing_heavy():
    script = "import sys, qiskit_exact_synth; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert not {b"numba", b"sympy", b"flint", b"qiskit"} & set(loaded.split())


@pytest.mark.parametrize("name", qiskit_exact_synth.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(qiskit_exact_synth, name).__doc__
    assert name in dir(qiskit_exact_synth)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="synthesise"):
        _ = qiskit_exact_synth.synthesise
