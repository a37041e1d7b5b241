"""The Qiskit plugins and passes."""
