from fractions import Fraction

import numpy as np
import pytest
import sympy
from qiskit.circuit.library import CPhaseGate, CSGate, TGate
from qiskit.quantum_info import random_clifford
from sympy.matrices.normalforms import invariant_factors

from qiskit_exact_synth import InvalidOperatorError, NotExactError
from qiskit_exact_synth.lattices import HermitianLattice, Ideal, barnes_wall, is_isometric
from qiskit_exact_synth.lattices.smith import coordinates, weakly_majorizes
from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.rings.ring import RINGS, Z_I, Z
from tests.lattices.samples import random_matrix, rebased, reflection, walk
from tests.support import random_t_word


@pytest.mark.parametrize("ring", RINGS)
def test_equality_ignores_the_basis(ring):
    lattice = HermitianLattice(random_matrix(ring, 3, 1))
    other = rebased(lattice, 2)
    assert lattice.basis != other.basis
    assert lattice == other and hash(lattice) == hash(other)
    doubled = HermitianLattice(lattice.basis * 2)
    assert doubled != lattice and doubled <= lattice and not lattice <= doubled
    assert (lattice.scale(), lattice.norm()) == (other.scale(), other.norm())


@pytest.mark.parametrize("ring", RINGS)
def test_the_dual_pairs_perfectly_and_follows_a_unitary(ring):
    lattice, unitary = HermitianLattice(random_matrix(ring, 2, 3)), reflection(ring, 2, 4)
    pairing = lattice.dual().basis.adjoint() @ rebased(lattice, 0).basis
    assert pairing.is_integral() and pairing.inverse().is_integral()
    assert lattice.dual().dual() == lattice
    assert lattice.transformed(unitary).dual() == lattice.dual().transformed(unitary)


@pytest.mark.parametrize("ring", ["Z", "Z[i]", "Z[sqrt2]", "Z[zeta8]", "Z[zeta3]"])
def test_the_norm_is_generated_by_the_lengths_of_vectors(ring):
    for lattice in (barnes_wall(ring, 2), HermitianLattice(random_matrix(ring, 3, 5))):
        vectors = [lattice.basis @ random_matrix(ring, lattice.dimension, k) for k in range(12)]
        identity = ExactMatrix.identity(lattice.ring, lattice.dimension)
        lengths = ExactMatrix.block([[v.adjoint() @ v * identity for v in vectors]])
        assert lattice.norm() == Ideal(lengths)


@pytest.mark.parametrize(
    ("ring", "hyperbolic"),
    [
        ("Z", [3]),
        ("Z[i]", [2, 3, 4]),
        ("Z[sqrt2]", [2, 3, 4]),
        ("Z[2cos(pi/8)]", [2, 3, 4]),
        ("Z[zeta8]", [1, 2, 3, 4]),
        ("Z[zeta16]", [1, 2, 3, 4]),
    ],
)
def test_hyperbolic_lattices_are_those_of_the_papers_table(ring, hyperbolic):
    assert [n for n in range(1, 5) if barnes_wall(ring, n).is_hyperbolic()] == hyperbolic


def test_modularity():
    assert barnes_wall("Z[zeta32]", 1).is_modular()
    assert HermitianLattice([[3, 0], [0, 3]], "Z[i]").is_modular()
    assert not HermitianLattice([[3, 0], [0, 1]], "Z[i]").is_modular()
    assert not barnes_wall("Z[zeta3]", 1).is_modular()


@pytest.mark.parametrize("seed", range(4))
def test_invariant_factors_over_z_are_sympys(seed):
    rows = (np.random.default_rng(seed).integers(-4, 5, (4, 4)) * [1, 2, 6, 18]).tolist()
    expected = invariant_factors(sympy.Matrix(rows))
    found = HermitianLattice(np.eye(4), "Z").invariant_factors(HermitianLattice(rows, "Z"))
    assert found == [Ideal(ExactMatrix.from_integers(Z, int(k))) for k in expected]


def test_invariant_factors_tell_conjugate_primes_apart():
    whole = HermitianLattice(np.eye(2), "Z[i]")
    split, repeated = ([[2 + 1j, 0], [0, last]] for last in (2 - 1j, 2 + 1j))
    one, five, prime = (Ideal(ExactMatrix.scalar(Z_I, c)) for c in ([1, 0], [5, 0], [2, 1]))
    assert whole.invariant_factors(rebased(HermitianLattice(split, "Z[i]"), 0)) == [one, five]
    assert whole.invariant_factors(HermitianLattice(repeated, "Z[i]")) == [prime, prime]


def test_coordinates_are_those_of_the_synthesis():
    lattice, unitary = barnes_wall("Z[zeta8]", 2), random_t_word(2, 12, seed=1).matrix()
    assert lattice.coordinates(lattice.transformed(unitary)) == coordinates(unitary) != (0, 0)


def test_coordinates_are_symmetric_and_obey_the_triangle_inequality():
    a, b, c = (walk(barnes_wall("Z[i]", 2), 4, seed) for seed in range(3))
    assert a.coordinates(b) == b.coordinates(a) != (0, 0)
    assert weakly_majorizes(np.add(a.coordinates(c), c.coordinates(b)), a.coordinates(b))


def test_unitaries_in_floats_are_recognised():
    lattice = barnes_wall("Z[zeta8]", 2)
    gates = [np.kron(np.eye(2), TGate()) * np.exp(0.3j), CSGate(), CPhaseGate(np.pi / 4)]
    assert [lattice.coordinates(lattice.transformed(g)) for g in gates] == [(1, 1), (2, 0), (3, 0)]
    assert lattice.transformed(random_clifford(2, seed=1).to_matrix()) == lattice
    with pytest.raises(NotExactError):
        lattice.transformed(CPhaseGate(0.3))


def test_a_basis_may_hold_fractions_and_sympy_numbers():
    half_root = 1 / sympy.sqrt(2)
    assert HermitianLattice([[half_root, 0], [half_root, 1]], "Z[sqrt2]") == barnes_wall(
        "Z[sqrt2]", 1
    )
    assert HermitianLattice([[Fraction(1, 2)]], "Z").dual() == HermitianLattice([[2]], "Z")


@pytest.mark.parametrize(
    ("basis", "ring", "message"),
    [
        ([[1, 2], [2, 4]], "Z", "singular"),
        ([[1, 2], [2]], "Z", "shape"),
        ([[1, 2, 3], [2, 1, 0]], "Z", "shape"),
        ([[0.5, 0], [0, 1]], "Z", r"Entry \(0, 0\).*not an exact number"),
        ([[1, np.nan], [0, 1]], "Z", r"Entry \(0, 1\)"),
        ([[1]], None, "which ring"),
        ([[1]], "Q", "Unknown ring"),
        ([[sympy.sqrt(3)]], "Z[i]", "outside the field"),
        ([[sympy.I]], "Z[sqrt2]", "outside the field"),
        (np.eye(40), "Z[zeta32]", "past the limit"),
    ],
)
def test_a_bad_basis_is_refused(basis, ring, message):
    with pytest.raises((InvalidOperatorError, NotExactError), match=message):
        HermitianLattice(basis, ring)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: is_isometric(m, barnes_wall("Z[zeta8]", 2)), "different rings"),
        (lambda m: m.coordinates(barnes_wall("Z[i]", 3)), "different dimensions"),
        (lambda m: m.coordinates("a lattice"), "Expected a lattice"),
        (lambda m: m.coordinates(m.dual()), "do not pair off"),
        (lambda m: m.coordinates(m.transformed(reflection("Z[i]", 4, 0))), "other than xi"),
        (lambda m: m.transformed(2 * np.eye(4)), "not unitary"),
        (lambda m: m.transformed(np.eye(2)), "dimension 4"),
        (lambda m: m.transformed(TGate()), "dimension 4"),
        (lambda m: barnes_wall(m.ring, 0), "from 1 up"),
        (lambda m: barnes_wall(m.ring, 10**9), "past the limit"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(InvalidOperatorError, match=message):
        call(barnes_wall("Z[i]", 2))
