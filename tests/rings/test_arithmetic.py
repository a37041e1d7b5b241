"""Rings and exact matrices against SymPy's polynomials."""

import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_exact_synth.errors import InvalidOperatorError
from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.rings.ring import RINGS, Z_I, Z_ZETA3, Z_ZETA8, get_ring, is_subring

X = sympy.Symbol("x")
every_ring = pytest.mark.parametrize("ring", RINGS.values(), ids=RINGS)
seeded = settings(max_examples=8, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 2**32)
sizes = st.sampled_from([2, 26, 28, 31, 62, 64, 200])  # bits, around where words would overflow


def random_matrix(ring, shape, bits, seed):
    rng = np.random.default_rng(seed)
    count = ring.degree * shape[0] * shape[1]
    values = [int.from_bytes(rng.bytes(32)) % 2 ** (bits + 1) - 2**bits for _ in range(count)]
    numerators = np.array(values, dtype=object).reshape(ring.degree, *shape)
    return ExactMatrix(ring, numerators, int(rng.choice([1, 2, 3, 12])))


def modulus(ring):
    return sympy.Poly([1, *ring.polynomial[::-1]], X, domain="QQ")


def entry(matrix, row=0, column=0):
    coefficients = matrix.numerators[::-1, row, column].tolist()
    return sympy.Poly(coefficients, X, domain="QQ").quo_ground(matrix.denominator)


def norm(scalar):
    return abs(modulus(scalar.ring).resultant(entry(scalar)))


@every_ring
def test_theta_is_a_root_of_the_irreducible_polynomial(ring):
    theta = sum(np.exp(2j * np.pi * e / ring.conductor) for e in ring.exponents)
    assert modulus(ring).is_irreducible
    assert abs(np.polyval([1, *ring.polynomial[::-1]], theta)) < 1e-12
    assert np.allclose(ring.embeddings[0], theta ** np.arange(ring.degree))


@every_ring
def test_xi_generates_the_ramified_prime(ring):
    xi = ExactMatrix.xi(ring)
    unit = xi**ring.degree / ring.prime
    assert norm(xi) == ring.prime
    assert unit.is_integral() and norm(unit) == 1


@every_ring
def test_roots_of_unity(ring):
    for turns in range(-1, ring.roots_of_unity + 1):
        expected = np.exp(2j * np.pi * turns / ring.roots_of_unity)
        assert np.allclose(ExactMatrix.root_of_unity(ring, turns).to_numpy(), expected)


@every_ring
@seeded
@given(sizes, seeds)
def test_entrywise_arithmetic(ring, bits, seed):
    a, b = (random_matrix(ring, (1, 1), bits, [seed, k]) for k in range(2))
    assert entry(a + b) == entry(a) + entry(b)
    assert entry(a - b) == entry(a) - entry(b)
    assert entry(a * b) == (entry(a) * entry(b)).rem(modulus(ring))
    assert entry(a**3) == (entry(a) ** 3).rem(modulus(ring))
    if b:
        assert (entry(a / b) * entry(b)).rem(modulus(ring)) == entry(a)


@every_ring
@seeded
@given(sizes, seeds, st.sampled_from([1, 2, 5]))
def test_products(ring, bits, seed, size):
    a, b = (random_matrix(ring, (size, size), bits, [seed, k]) for k in range(2))
    i, j = np.random.default_rng(seed).integers(size, size=2)
    expected = sum(entry(a, i, k) * entry(b, k, j) for k in range(size))
    assert entry(a @ b, i, j) == expected.rem(modulus(ring))
    expected = entry(a, i, j) * entry(b, j, 0)
    assert entry(a.kron(b[:, 0]), i * size + j, j) == expected.rem(modulus(ring))


@every_ring
@pytest.mark.parametrize("bits", range(24, 33))
def test_the_largest_products_do_not_overflow(ring, bits):
    a = ExactMatrix(ring, np.full((ring.degree, 1, 2), 2**bits - 1, dtype=object))
    assert entry(a @ a.transpose()) == (2 * entry(a) ** 2).rem(modulus(ring))


@every_ring
@seeded
@given(seeds)
def test_adjoint_and_inverse(ring, seed):
    a = random_matrix(ring, (2, 2), 8, seed)
    assert np.allclose(a.adjoint().to_numpy(), a.to_numpy().conj().T)
    assert a @ a.inverse() == ExactMatrix.identity(ring, 2)


@every_ring
@seeded
@given(seeds, st.integers(-9, 9))
def test_the_valuation_is_that_of_the_norm(ring, seed, power):
    a = (random_matrix(ring, (1, 1), 8, seed) or ExactMatrix.xi(ring)) * ExactMatrix.xi(
        ring
    ) ** power
    assert a.valuation() == sympy.multiplicity(ring.prime, norm(a))


@every_ring
def test_subrings_keep_their_values(ring):
    a = random_matrix(ring, (2, 2), 8, 0)
    for large in (other for other in RINGS.values() if is_subring(ring, other)):
        assert np.allclose(a.to_ring(large).to_numpy(), a.to_numpy())
        assert a.to_ring(large).to_ring(ring) == a


def test_rings_do_not_mix():
    zeta = ExactMatrix.root_of_unity(Z_ZETA8, 1)
    for ring in Z_I, Z_ZETA3:
        with pytest.raises(ValueError, match="outside"):
            zeta.to_ring(ring)
    with pytest.raises(TypeError, match="do not mix"):
        zeta * ExactMatrix.xi(Z_I)


def test_each_ring_exists_once():
    assert pickle.loads(pickle.dumps(Z_ZETA8)) is get_ring("Z[zeta8]")
    with pytest.raises(InvalidOperatorError, match=r"Z\[zeta7\].*Z\[zeta8\]"):
        get_ring("Z[zeta7]")
