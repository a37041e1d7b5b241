"""Gate sets by name, and those that other distributions register."""

import sys

import pytest
import stevedore
from qiskit.circuit.library import CCXGate

from qiskit_exact_synth import synthesize
from qiskit_exact_synth.errors import InvalidOperatorError
from qiskit_exact_synth.gate_sets import registry
from qiskit_exact_synth.gate_sets.registry import ENTRY_POINT_GROUP, resolve_gate_set

MODULE = """
from qiskit_exact_synth.gate_sets.gate_set import GateSet

FIXED = GateSet(["t", "ccz"], costs={"ccz": 4}, name="factory")
NUMBER = 3

def build():
    return GateSet({"root": [[1, 0], [0, 1j**0.25]]}, name="roots")
"""
DISTRIBUTIONS = {
    "one": "factory = lab_gates:FIXED\nroots = lab_gates:build\nnumber = lab_gates:NUMBER\n"
    "missing = no_lab_gates:FIXED\ntwice = lab_gates:FIXED",
    "two": "twice = lab_gates:build",
}


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (tmp_path / "lab_gates.py").write_text(MODULE)
    for name, entries in DISTRIBUTIONS.items():
        folder = tmp_path / f"{name}-1.0.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (folder / "entry_points.txt").write_text(f"[{ENTRY_POINT_GROUP}]\n{entries}\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(stevedore.ExtensionManager, "ENTRY_POINT_CACHE", {})
    yield
    sys.modules.pop("lab_gates", None)
    registry._by_name.cache_clear()


def test_names_ignore_case_spaces_and_repeats():
    assert resolve_gate_set("Clifford + T + t") == resolve_gate_set("clifford+t")


@pytest.mark.parametrize("value", [None, 3, ["t"]])
def test_other_types_are_refused(value):
    with pytest.raises(InvalidOperatorError, match="or a GateSet"):
        resolve_gate_set(value)


def test_registered_gate_sets(installed):
    assert [g.cost for g in resolve_gate_set("factory").gates] == [1, 4]
    assert [g.cost for g in resolve_gate_set("factory", {"t": 2}).gates] == [2, 4]
    assert resolve_gate_set("roots").ring.name == "Z[zeta16]"


def test_an_unknown_name_lists_the_installed_ones_without_importing_them(installed):
    with pytest.raises(InvalidOperatorError, match=r"Unknown gate set 'cliford\+t'.*factory"):
        resolve_gate_set("cliford+t")
    assert "lab_gates" not in sys.modules


@pytest.mark.parametrize(
    ("name", "message"),
    [("number", "3 is not a GateSet"), ("missing", "ModuleNotFoundError"), ("twice", "and as")],
)
def test_broken_entry_points(installed, name, message):
    with pytest.raises(InvalidOperatorError, match=message):
        resolve_gate_set(name)


def test_a_registered_name_is_an_option(installed):
    result = synthesize(CCXGate(), gate_set="factory")
    assert (result.gate_set, result.cost, result.circuit.count_ops()["ccz"]) == ("factory", 4, 1)
