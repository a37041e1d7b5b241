"""Random circuits with every kind of instruction, and a comparison of what two circuits do."""

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.library import (
    CCXGate,
    CHGate,
    PermutationGate,
    QFTGate,
    get_standard_gate_name_mapping,
)
from qiskit.quantum_info import Operator, random_clifford, random_statevector, random_unitary

STANDARD = {
    name: gate
    for name, gate in get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits
}
COMMON = ["h", "s", "x", "cx", "cx", "cz", "t", "t", "tdg", "tdg", "ccx", "ccz"]


def t_count(circuit):
    counts = circuit.count_ops()
    return counts.get("t", 0) + counts.get("tdg", 0)


def clifford_t_circuit(qubits, gates, seed, names=COMMON):
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(qubits)
    for name in rng.choice([n for n in names if STANDARD[n].num_qubits <= qubits], gates):
        circuit.append(
            STANDARD[name], rng.permutation(qubits)[: STANDARD[name].num_qubits].tolist()
        )
    return circuit


def mixed_circuit(seed, gates=60, share=0.25):
    """Clifford+T gates on five qubits, with that share of anything else between them."""
    rng = np.random.default_rng(seed)
    bits = ClassicalRegister(3, "bits")
    circuit = QuantumCircuit(QuantumRegister(2, "a"), QuantumRegister(3, "b"), bits, name="mixed")
    circuit.metadata = {"seed": seed}
    angle = Parameter("angle")
    circuit.global_phase = angle / 3 + 0.1
    flag = circuit.add_var("flag", False)
    for instruction in clifford_t_circuit(5, gates, seed).data:
        circuit.append(instruction.operation, [q._index for q in instruction.qubits])
        if rng.random() < share:
            _append_other(circuit, rng, angle, flag)
    circuit.measure([4, 0], [0, 1])
    return circuit


def _append_other(circuit, rng, angle, flag):
    on, bit = rng.permutation(5).tolist(), int(rng.integers(3))
    body = clifford_t_circuit(2, 4, rng)
    match rng.integers(18):
        case 0:
            circuit.measure(on[0], bit)
        case 1:
            circuit.reset(on[0])
        case 2:
            circuit.barrier(on[: rng.integers(1, 6)])
        case 3:
            circuit.delay(16, on[0])
        case 4:
            circuit.if_else((circuit.clbits[bit], 1), body, body.inverse(), on[:2], [])
        case 5:
            circuit.for_loop(range(2), None, body, on[:2], [])
        case 6:
            circuit.store(flag, expr.lift(circuit.clbits[bit]))
        case 7:
            circuit.unitary(random_unitary(4, seed=rng), on[:2])
        case 8:
            body.global_phase = 0.7
            circuit.append(body.to_gate(), on[:2])
        case 9:
            circuit.append(CCXGate(ctrl_state=1), on[:3])
            circuit.append(CHGate(ctrl_state=0), on[2:4])
        case 10:
            circuit.append(random_clifford(2, seed=rng), on[:2])
            circuit.append(PermutationGate([1, 2, 0]), on[2:])
        case 11:
            circuit.append(QFTGate(2), on[:2])
            circuit.mcx(on[:4], on[4], ctrl_state=5)
        case 12:
            circuit.box(body, on[:2], [])
        case _:
            gate = STANDARD[rng.choice(sorted(STANDARD))]
            angles = [np.pi / 4 * rng.integers(-8, 9), np.pi / 2, rng.random(), 2 * angle]
            chosen = [angles[rng.integers(4)] for _ in gate.params]
            circuit.append(gate.base_class(*chosen), on[: gate.num_qubits])


def _branch(circuit, outcomes, rng):
    """The classical record and unnormalized state on one branch, from a random input.

    ``outcomes`` has them by qubit and turn; those that it lacks are drawn and added.
    """
    circuit = circuit.assign_parameters(dict.fromkeys(circuit.parameters, 0.37))
    state = random_statevector(2**circuit.num_qubits, seed=0) * np.exp(1j * circuit.global_phase)
    values, turns, stored = {}, [0] * circuit.num_qubits, []
    for instruction in circuit.data:
        operation, on = (
            instruction.operation,
            [circuit.find_bit(q).index for q in instruction.qubits],
        )
        if operation.name in ("measure", "reset"):
            turns[on[0]] += 1
            weights = state.probabilities(on)
            drawn = int(rng.random() * weights.sum() < weights[1])
            outcome = outcomes.setdefault((on[0], turns[on[0]]), drawn)
            kraus = np.zeros((2, 2))
            kraus[outcome * (operation.name == "measure"), outcome] = 1
            state = state.evolve(Operator(kraus), on)
            values |= dict.fromkeys(instruction.clbits, outcome)
        elif operation.name == "store":
            stored.append(values.get(getattr(operation.rvalue, "var", None), 0))
        elif operation.name == "if_else":
            state = state.evolve(operation.blocks[1 - values.get(operation.condition[0], 0)], on)
        elif operation.name in ("for_loop", "box"):
            for _ in range(1 + (operation.name == "for_loop")):
                state = state.evolve(operation.blocks[0], on)
        elif operation.name not in ("barrier", "delay"):
            state = state.evolve(Operator(operation), on)
    return (values, stored), state.data


def assert_same_action(circuit, other):
    rng = np.random.default_rng(0)
    for _ in range(2):
        outcomes = {}
        record, state = _branch(circuit, outcomes, rng)
        other_record, other_state = _branch(other, outcomes, rng)
        assert record == other_record
        assert np.linalg.norm(state - other_state) < 1e-9 * np.linalg.norm(state)
