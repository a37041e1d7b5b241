"""Lowering the T-count of a circuit on any number of qubits, by exact local rewrites."""
