"""The key and the coordinates of a vertex."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from qiskit_exact_synth.lattices.bases import BasisChange
from qiskit_exact_synth.lattices.hermite import vertex_key
from qiskit_exact_synth.lattices.smith import coordinates, weakly_majorizes
from tests.support import between_cliffords, random_clifford, random_word

seeds = st.integers(0, 10_000)
shapes = st.sampled_from(
    [
        ("clifford+t", 1),
        ("clifford+t", 2),
        ("clifford+t", 3),
        ("clifford+cs", 2),
        ("clifford+t+sqrt_t", 2),
        ("real_clifford+ch", 2),
    ]
)


@given(shapes, st.integers(0, 8), st.integers(0, 3), seeds)
def test_the_key_is_equal_exactly_on_cosets(shape, count, more, seed):
    first = random_word(*shape, count, seed).matrix()
    free = random_clifford(first.ring, shape[1], seed)
    assert vertex_key(first @ free) == vertex_key(first)
    quotient = random_word(*shape, more, seed + 1).matrix() @ free
    is_free = BasisChange(first.ring).is_integral(quotient)
    assert (vertex_key(first @ quotient) == vertex_key(first)) == is_free


@given(shapes, st.integers(0, 12), st.integers(0, 3), seeds)
def test_coordinates_ignore_cliffords(shape, count, inputs, seed):
    operator = random_word(*shape, count, seed, min(inputs, shape[1])).matrix()
    assert coordinates(between_cliffords(operator, seed)) == coordinates(operator)


@given(shapes, st.integers(0, 12), st.integers(0, 12), seeds)
def test_the_coordinates_of_a_product_are_majorized_by_the_sum(shape, count, more, seed):
    first, second = (random_word(*shape, n, seed + n).matrix() for n in (count, more))
    total = np.add(coordinates(first), coordinates(second))
    assert weakly_majorizes(total, coordinates(first @ second))
    assert coordinates(first.adjoint()) == coordinates(first)
