"""Generator words to Qiskit circuits, and back."""
