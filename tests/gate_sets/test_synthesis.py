"""Every kind of gate set, from floats to a circuit that Qiskit multiplies out."""

from functools import reduce

import numpy as np
import pytest
from qiskit.circuit.library import CCXGate, CSXGate, RXXGate, TGate
from qiskit.quantum_info import Operator

from benchmarks.paper import tables
from qiskit_exact_synth import (
    GateSet,
    InvalidOperatorError,
    NotExactError,
    synthesize,
    synthesize_unitary,
)
from tests.support import random_word

REAL_CLIFFORDS = {"h", "x", "z", "cx", "cz", "swap"}
CLIFFORDS = REAL_CLIFFORDS | {"y", "s", "sdg", "sx", "sxdg", "cy"}
CCZ = np.diag([1, 1, 1, 1, 1, 1, 1, -1])
ROOT_SWAP = ((1 + 1j) * np.eye(4) + (1 - 1j) * np.eye(4)[[0, 2, 1, 3]]) / 2

# gate set, qubits, the non-Clifford gates of its circuits; the first nine are the paper's
GATE_SETS = [
    ("clifford+t", 2, "t tdg"),
    ("clifford+t+sqrt_t", 2, "t tdg p"),
    ("clifford+cs", 2, "cs csdg"),
    ("real_clifford+ch", 2, "ch"),
    ("clifford+t+tt+ct", 2, "t tdg cp"),
    ("real_clifford+ty+csy+cty", 2, "ry cry"),
    ("clifford+t+tt+ttt", 3, "t tdg"),
    ("clifford+cs+ccz+ccs", 3, "cs csdg ccz mcphase"),
    ("real_clifford+csy+ccz+ccsy", 3, "cry ccz ccry"),
    ("clifford+ccz", 3, "ccz"),
    ("real_clifford+ccz", 3, "ccz"),
    ("clifford+t+ccz", 3, "t tdg ccz"),
    ("clifford+sqrt_t+cs+ch", 2, "p cs csdg ch"),
]


def assert_implements(result, matrix):
    actual = Operator(result.circuit).data[:, : matrix.shape[1]]
    assert np.allclose(actual, matrix, rtol=0, atol=1e-9)


@pytest.mark.parametrize("inputs", [0, 1, None])
@pytest.mark.parametrize(("name", "qubits", "costly"), GATE_SETS)
def test_a_planted_word_comes_back_no_dearer(name, qubits, costly, inputs):
    word = random_word(name, qubits, 9 - 2 * qubits, 1, inputs)
    matrix = np.exp(0.4j) * word.matrix().to_numpy()
    result = synthesize(matrix, gate_set=name)
    assert_implements(result, matrix)
    assert result.lower_bound <= result.cost <= word.cost
    free = REAL_CLIFFORDS if name.startswith("real") else CLIFFORDS
    paid = [gate.name for gate in result.circuit.data if gate.name not in free]
    assert set(paid) <= set(costly.split())
    assert len(paid) == result.cost or "+tt" in name


@pytest.mark.parametrize(
    "row", [row for rows in tables().values() for row in rows], ids=lambda row: row.name
)
def test_no_count_is_above_the_papers(row):
    for matrix in row.operators:
        result = synthesize(matrix, gate_set=row.gate_set, costs=row.costs)
        assert_implements(result, matrix.reshape(len(matrix), -1))
        assert result.cost <= row.count


@pytest.mark.parametrize(
    ("name", "costs", "cost", "gates"),
    [
        ("clifford+cs+ccz", {"ccz": 2.5}, 2.5, ["ccz"]),
        ("clifford+cs+ccz", {"ccz": 3.5}, 3, ["cs"] * 3),
        ("clifford+t+ccz", {"ccz": 6}, 6, ["ccz"]),
        ("clifford+t+ccz", {"ccz": 1000}, 7, ["t"] * 7),
        ("clifford+t+cs", {"t": 0.25}, 1.75, ["t"] * 7),
        ("clifford+t+cs", {"t": 10}, 3, ["cs"] * 3),
    ],
)
def test_costs_choose_the_gates(name, costs, cost, gates):
    result = synthesize(CCZ, gate_set=name, costs=costs)
    assert_implements(result, CCZ)
    assert result.cost == cost
    assert [generator.gate.name for generator in result.word.generators] == gates


@pytest.mark.parametrize(
    ("gate", "cost"), [(ROOT_SWAP, 3), (CSXGate(), 3), (RXXGate(np.pi / 4), 7), (CCXGate(), 1)]
)
def test_a_users_own_gate(gate, cost):
    result = synthesize(CCZ, gate_set=GateSet({"mine": gate}))
    assert_implements(result, CCZ)
    paid = [step.operation for step in result.circuit.data if step.name not in CLIFFORDS]
    assert len(paid) == result.cost == cost
    mine = Operator(gate)
    assert all(mine.equiv(step) or mine.adjoint().equiv(step) for step in paid)


@pytest.mark.parametrize("inputs", [0, 1])
@pytest.mark.parametrize("seed", range(3))
def test_a_qutrit_result_is_a_word_with_its_matrices(seed, inputs):
    word = random_word("qutrit_clifford+r", 1, 12, seed, inputs)
    matrix = np.exp(0.4j) * word.matrix().to_numpy()
    result = synthesize(matrix, gate_set="qutrit_clifford+r")
    assert result.circuit is None
    assert np.allclose(reduce(np.matmul, result.matrices()), matrix)
    assert result.lower_bound <= result.cost <= word.cost


def test_refusals():
    with pytest.raises(InvalidOperatorError, match="no qutrit circuits"):
        synthesize_unitary(np.diag([1, 1, -1]), gate_set="qutrit_clifford+r")
    with pytest.raises(InvalidOperatorError, match="3 x 3"):
        synthesize(np.eye(9), gate_set="qutrit_clifford+r")
    with pytest.raises(NotExactError, match=r"clifford\+t"):
        synthesize(TGate(), gate_set="clifford+cs")
    with pytest.raises(NotExactError):
        synthesize(np.diag([1, 1, 1, 1j]), gate_set="real_clifford+ch")
