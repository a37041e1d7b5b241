"""The AND of two qubits, written to a third that starts at zero, with a proof of its cost."""

import numpy as np

from qiskit_exact_synth import synthesize

logical_and = np.eye(8)[:, [0b000, 0b001, 0b010, 0b111]]  # column j is the image of input j
result = synthesize(logical_and, method="optimal")
print(result)
print(result.circuit.draw("text", fold=100))
