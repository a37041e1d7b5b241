"""Named gates, the user's own gates, and their costs."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from qiskit.circuit import Parameter
from qiskit.circuit import library as qiskit_gates
from qiskit.quantum_info import Operator

from qiskit_exact_synth.errors import InvalidOperatorError, NotExactError
from qiskit_exact_synth.gate_sets.gate_set import GateSet
from qiskit_exact_synth.gate_sets.generators import T_GATE, Generator
from qiskit_exact_synth.gate_sets.library import NAMED_GATES
from qiskit_exact_synth.gate_sets.normalization import normalized_generators
from qiskit_exact_synth.gate_sets.registry import resolve_gate_set

T = qiskit_gates.TGate().to_matrix()
CS = np.diag([1, 1, 1, 1j])
QISKIT_GATES = {
    "t": qiskit_gates.TGate(),
    "sqrt_t": qiskit_gates.PhaseGate(np.pi / 8),
    "tt": np.kron(T, T),
    "ttt": np.kron(T, np.kron(T, T)),
    "ct": qiskit_gates.CPhaseGate(np.pi / 4),
    "cs": qiskit_gates.CSGate(),
    "ccz": qiskit_gates.CCZGate(),
    "ccs": qiskit_gates.MCPhaseGate(np.pi / 2, 2),
    "ch": qiskit_gates.CHGate(),
    "ty": qiskit_gates.RYGate(np.pi / 4),
    "csy": qiskit_gates.CRYGate(np.pi / 2),
    "cty": qiskit_gates.CRYGate(np.pi / 4),
    "ccsy": qiskit_gates.RYGate(np.pi / 2).control(2, annotated=True),
}


@pytest.mark.parametrize("name", sorted(NAMED_GATES.keys() - {"r"}))
def test_a_named_gate_is_the_qiskit_gate_and_is_written_in_its_axes(name):
    gate_set = GateSet([name])
    gate = gate_set.gates[0]
    assert np.allclose(gate.matrix.to_numpy(), Operator(QISKIT_GATES[name]).data)
    qubits = gate.matrix.shape[0].bit_length() - 1
    written = Generator(gate, gate.axes).matrix(gate_set.ring, qubits)
    assert written == gate.matrix.to_ring(gate_set.ring)


@pytest.mark.parametrize(
    ("name", "ring", "inverses"),
    [
        ("clifford+t", "Z[zeta8]", []),
        ("clifford+t+sqrt_t", "Z[zeta16]", []),
        ("clifford+cs", "Z[i]", []),
        ("real_clifford+ch", "Z[sqrt2]", []),
        ("clifford+t+tt+ct", "Z[zeta8]", ["ctdg"]),
        ("real_clifford+ty+csy+cty", "Z[2cos(pi/8)]", []),
        ("clifford+t+tt+ttt", "Z[zeta8]", []),
        ("clifford+cs+ccz+ccs", "Z[i]", ["ccsdg"]),
        ("real_clifford+csy+ccz+ccsy", "Z[sqrt2]", []),
        ("clifford+ccz", "Z[i]", []),
        ("qutrit_clifford+r", "Z[zeta3]", []),
    ],
)
def test_the_papers_gate_sets(name, ring, inverses):
    gate_set = resolve_gate_set(name)
    assert (gate_set.name, gate_set.ring.name) == (name, ring)
    assert sorted(gate.name for gate in gate_set.gates) == sorted(name.split("+")[1:] + inverses)


@pytest.mark.parametrize(
    "matrix",
    [
        CS,
        CS.tolist(),
        np.exp(0.4j) * CS,
        CS + 1e-10,
        sympy.diag(1, 1, 1, sympy.I),
        qiskit_gates.CSGate(),
        Operator(CS),
    ],
)
def test_forms_of_a_matrix(matrix):
    gate_set = GateSet({"mine": matrix})
    assert (gate_set.name, gate_set.ring.name) == ("clifford+mine", "Z[i]")
    assert Operator(gate_set.gates[0].matrix.to_numpy()).equiv(CS)
    assert len(normalized_generators(gate_set, 2)) == 15


def test_rounded_entries_need_their_tolerance():
    with pytest.raises(ValueError, match="atol"):
        GateSet({"mine": T.round(4)})
    assert GateSet({"mine": T.round(4)}, atol=1e-3).gates[0].matrix == T_GATE.matrix


def test_a_named_gate_may_be_written_out_up_to_a_phase():
    assert GateSet({"t": qiskit_gates.RZGate(np.pi / 4)}) == resolve_gate_set("clifford+t")
    assert resolve_gate_set("clifford+t").gates == (T_GATE,)


def test_rings_beyond_those_of_the_named_gates():
    fine = GateSet({"fine": qiskit_gates.PhaseGate(np.pi / 16)})
    assert fine.ring.name == "Z[zeta32]"
    assert len(normalized_generators(fine, 1)) == 6
    ninth = np.diag(np.exp(2j * np.pi * np.array([0, 1, -1]) / 9))
    qutrit = GateSet({"ninth": ninth}, group="qutrit_clifford")
    assert qutrit.ring.name == "Z[zeta9]"
    assert len(normalized_generators(qutrit, 1)) == 8


def test_costs():
    gate_set = resolve_gate_set("clifford+t+ct", {"ct": Fraction(5, 2), "t": np.int64(2)})
    assert [(g.name, g.cost) for g in gate_set.gates] == [("t", 2), ("ct", 2.5), ("ctdg", 2.5)]
    assert [g.cost for g in resolve_gate_set(gate_set, {"t": 1}).gates] == [1, 2.5, 2.5]
    assert gate_set != resolve_gate_set("clifford+t+ct")


def test_a_pickled_gate_set_is_equal_and_shares_its_generators():
    gate_set = GateSet(["ct", ("mine", CS)], costs={"mine": 3}, name="ours")
    copy = pickle.loads(pickle.dumps(gate_set))
    assert copy == gate_set
    assert normalized_generators(copy, 2) is normalized_generators(gate_set, 2)


@pytest.mark.parametrize(
    ("gates", "options", "message"),
    [
        ({"mine": np.diag([1, 1j])}, {}, "'mine' lies in the cost-zero group"),
        ({"mine": np.exp(0.3j) * np.eye(4)}, {}, "cost-zero group"),
        ({"mine": np.eye(3)[[1, 2, 0]]}, {"group": "qutrit_clifford"}, "cost-zero group"),
        ({"mine": 2 * T}, {}, "Gate 'mine'"),
        ({"mine": np.diag([1, np.nan])}, {}, "NaN"),
        ({"mine": CS[:, 2:]}, {}, "square"),
        ({"mine": np.diag([1] * 31 + [-1])}, {}, "at most 4"),
        ({"mine": qiskit_gates.RZGate(Parameter("a"))}, {}, "parameters"),
        ({"mine": "t"}, {}, "Gate 'mine'"),
        ({"my gate": T}, {}, "cannot name a gate"),
        ({"t": CS}, {}, "kept for another gate"),
        ({"cx": CS}, {}, "kept for another gate"),
        ({"csdg": T}, {}, "kept for another gate"),
        ({"a": T, "adg": CS}, {}, "kept for the inverse"),
        ([("a", T), ("a", CS)], {}, "Two gates"),
        ([T], {}, "Cannot take"),
        ("t", {}, "Cannot take"),
        ([], {}, "no gate"),
        (["toffoli"], {}, "not a named gate"),
        (["t"], {"group": "real_clifford"}, "does not go with"),
        (["r"], {}, "does not go with"),
        (["ccz"], {"group": "qutrit_clifford"}, "does not go with"),
        (["t"], {"group": "pauli"}, "Unknown cost-zero group"),
        (["t"], {"name": 3}, "name is 3"),
        (["t"], {"atol": -1}, "atol is -1"),
        (["t"], {"costs": [1]}, "costs by gate name"),
        (["t"], {"costs": {"cs": 1}}, "names 'cs'"),
        *((["t"], {"costs": {"t": c}}, "cost of 't'") for c in (0, -1, np.nan, np.inf, True, "1")),
        (["t"], {"costs": {"t": 10**400}}, "cost of 't'"),
    ],
)
def test_invalid_gate_sets(gates, options, message):
    with pytest.raises(InvalidOperatorError, match=message):
        GateSet(gates, **options)


def test_gates_outside_the_rings():
    with pytest.raises(NotExactError, match=r"'mine'.*Z\[zeta32\]"):
        GateSet({"mine": qiskit_gates.PhaseGate(np.pi / 7)})
    with pytest.raises(NotExactError, match="complex gate"):
        GateSet({"mine": T}, group="real_clifford")
