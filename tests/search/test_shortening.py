import pytest

from qiskit_exact_synth.gate_sets.generators import Word
from qiskit_exact_synth.search.shortening import merge_rotations
from tests.support import random_t_word


@pytest.mark.parametrize("qubits", [1, 2, 3])
@pytest.mark.parametrize("seed", range(8))
def test_merging_keeps_the_operator_and_leaves_nothing_to_merge(qubits, seed):
    word = random_t_word(qubits, 40, seed, inputs=seed % (qubits + 1))
    short = merge_rotations(word)
    assert short.matrix() == word.matrix()
    assert short.cost <= word.cost
    assert merge_rotations(short).cost == short.cost


def test_a_word_followed_by_its_inverse_vanishes():
    word = random_t_word(3, 30, 0)
    back = tuple(g for g in reversed(word.generators) for _ in range(7))
    assert merge_rotations(Word(word.generators + back, word.remainder)) == Word((), word.remainder)
