"""Making a word cheaper without changing its operator."""

from __future__ import annotations

from qiskit_exact_synth.gate_sets.gate_set import GateSet
from qiskit_exact_synth.gate_sets.generators import Word
from qiskit_exact_synth.search.budget import Budget
from qiskit_exact_synth.search.rewriting.merging import merged
from qiskit_exact_synth.search.rewriting.program import t_count
from qiskit_exact_synth.search.rewriting.words import is_t, to_program, to_word, word_qubits


def merge_rotations(word: Word) -> Word:
    """The same operator, with every two T rotations about one axis merged where they can meet.

    The Cliffords that this leaves go into the remainder. It takes one pass over the word.
    """
    if not any(is_t(generator.gate) for generator in word.generators):
        return word
    program = to_program(word)
    shorter = merged(program, word_qubits(word))
    return to_word(shorter, word) if t_count(shorter) < t_count(program) else word


def shorten(word: Word, gate_set: GateSet, budget: Budget, *, work: float | None = None) -> Word:
    """A word for the same operator that costs no more."""
    return merge_rotations(word) if gate_set.group == "clifford" else word
