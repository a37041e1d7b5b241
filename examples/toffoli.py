"""A Toffoli gate, given as a matrix, through Qiskit's default synthesis and through ours."""

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator

circuit = QuantumCircuit(3)
circuit.unitary(np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]], [0, 1, 2])

for method in "default", "exact_lattice":
    out = transpile(
        circuit,
        basis_gates=["h", "s", "sdg", "x", "z", "cx", "t", "tdg"],
        unitary_synthesis_method=method,
        seed_transpiler=1,
    )
    counts = out.count_ops()
    error = np.abs(Operator.from_circuit(out).data - Operator(circuit).data).max()
    t_count = counts.get("t", 0) + counts.get("tdg", 0)
    print(f"{method}: {t_count} T, {counts['cx']} CX, largest error {error:.0e}")
print(out.draw("text", fold=100))
