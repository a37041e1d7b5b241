"""Every form of input, as an exact isometry over a ring times a global phase."""

from __future__ import annotations

from qiskit.circuit import Instruction, QuantumCircuit
from qiskit.quantum_info import Operator, Statevector

from qiskit_exact_synth.rings.conversion import check_qubits, exact_isometry
from qiskit_exact_synth.rings.recognition import ExactOperator
from qiskit_exact_synth.rings.ring import Ring

__all__ = ["ExactOperator", "to_exact"]


def to_exact(operator: object, ring: Ring, atol: float, *, explain: bool = True) -> ExactOperator:
    """The operator as ``exp(i phase)`` times an exact isometry over the ring."""
    if isinstance(operator, QuantumCircuit | Instruction):
        check_qubits(operator.num_qubits)
        operator = Operator(operator)
    if isinstance(operator, Operator | Statevector):
        operator = operator.data
    return exact_isometry(operator, ring, atol, explain=explain)
