"""Making a word cheaper without changing its operator."""

from __future__ import annotations

from qiskit_exact_synth.gate_sets.gate_set import GateSet
from qiskit_exact_synth.gate_sets.generators import Word
from qiskit_exact_synth.search.budget import Budget
from qiskit_exact_synth.search.rewriting.merging import merged
from qiskit_exact_synth.search.rewriting.optimization import optimized
from qiskit_exact_synth.search.rewriting.program import Item, t_count
from qiskit_exact_synth.search.rewriting.words import is_t, to_program, to_word, word_qubits

_WORK_FOR_EACH, _MOST_WORK = 10_000, 3_000_000


def merge_rotations(word: Word) -> Word:
    """The same operator, with every two T rotations about one axis merged where they can meet.

    The Cliffords that this leaves go into the remainder. It takes one pass over the word.
    """
    if not any(is_t(generator.gate) for generator in word.generators):
        return word
    return _cheaper(word, merged(to_program(word), word_qubits(word)))


def shorten(word: Word, gate_set: GateSet, budget: Budget, *, work: float | None = None) -> Word:
    """A word for the same operator that costs no more.

    Its T rotations are merged, commuting groups of them are reduced by TODD, and windows that act
    on few qubits are searched again. Its other generators stay, up to conjugation.

    Args:
        word: The word, finished or not.
        gate_set: The gate set that it is over.
        budget: The account that the work is charged to.
        work: The allowance at effort 1. By default it grows with the word, up to a few seconds.
    """
    if gate_set.group != "clifford" or not any(is_t(g.gate) for g in word.generators):
        return word
    word = merge_rotations(word)
    if work is None:
        work = min(_WORK_FOR_EACH * len(word.generators), _MOST_WORK)
    return _cheaper(word, optimized(to_program(word), word_qubits(word), budget, work))


def _cheaper(word: Word, program: list[Item]) -> Word:
    before = sum(is_t(generator.gate) for generator in word.generators)
    return to_word(program, word) if t_count(program) < before else word
