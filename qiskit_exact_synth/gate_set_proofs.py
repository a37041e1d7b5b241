"""The proofs of :mod:`qiskit_exact_synth.lattices`, for a gate set or its name."""

from __future__ import annotations

from qiskit_exact_synth.gate_sets.gate_set import GateSet
from qiskit_exact_synth.gate_sets.registry import resolve_gate_set
from qiskit_exact_synth.lattices.lattice import HermitianLattice, barnes_wall
from qiskit_exact_synth.lattices.orbits import MAX_LATTICES
from qiskit_exact_synth.lattices.reduction import MAX_DEPTH, Termination, prove_termination
from qiskit_exact_synth.lattices.unitary_group import MAX_STEPS, Generation, prove_generation
from qiskit_exact_synth.rings.matrix import ExactMatrix


def lattice_and_gates(
    gate_set: str | GateSet, qudits: int
) -> tuple[HermitianLattice, list[ExactMatrix]]:
    """The Barnes-Wall lattice over the gate set's ring, and the gates that fit, on its space."""
    resolved = resolve_gate_set(gate_set)
    lattice = barnes_wall(resolved.ring, qudits)
    matrices = (gate.matrix.to_ring(lattice.ring) for gate in resolved.gates)
    return lattice, [
        ExactMatrix.identity(lattice.ring, lattice.dimension // matrix.shape[0]).kron(matrix)
        for matrix in matrices
        if matrix.shape[0] <= lattice.dimension
    ]


def prove_best_first(
    gate_set: str | GateSet, qudits: int, *, depth: int = MAX_DEPTH, limit: int = MAX_LATTICES
) -> Termination:
    """Whether the paper's Algorithm 1 ends on every unitary over the gate set's ring.

    This is :func:`~qiskit_exact_synth.lattices.prove_termination` on the Barnes-Wall lattice.

    >>> prove_best_first("clifford+cs", 2).reason
    'Proved: the search ends, by the Box Lemma with a = (1, 1).'
    """
    return prove_termination(*lattice_and_gates(gate_set, qudits), depth=depth, limit=limit)


def generates_unitary_group(
    gate_set: str | GateSet, qudits: int, *, steps: int = MAX_STEPS
) -> Generation:
    """Whether every unitary over the gate set's ring has a circuit without ancillas.

    This is :func:`~qiskit_exact_synth.lattices.prove_generation` on the Barnes-Wall lattice.

    >>> [generates_unitary_group("clifford+t", qubits).generates for qubits in (1, 2)]
    [True, False]
    """
    return prove_generation(*lattice_and_gates(gate_set, qudits), steps=steps)
