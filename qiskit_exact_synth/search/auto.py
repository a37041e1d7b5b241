"""``method="auto"`` on qubits: the guided search, then structure, then a complete method."""

from __future__ import annotations

from qiskit_exact_synth.gate_sets.gate_set import GateSet
from qiskit_exact_synth.gate_sets.generators import Word
from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.search.budget import Budget
from qiskit_exact_synth.search.guided import guided_search
from qiskit_exact_synth.search.shortening import shorten


def auto_search(
    operator: ExactMatrix, gate_set: GateSet, budget: Budget, least: int, ancillas: int
) -> tuple[Word, str]:
    """A finished word on ``least`` to ``ancillas`` clean qubits, and the method that found it."""
    padded = operator.padded(operator.shape[0] << least)
    found = guided_search(padded, gate_set, budget, lower_bound=budget.lower_bound)
    if found.finished:
        return found.word, "guided"
    from qiskit_exact_synth.search.completion import complete

    word = complete(operator, gate_set, budget, ancillas=ancillas, start=found.word)
    return shorten(word, gate_set, budget), "completion"
