"""Lattices and unitaries that the tests of lattices share."""

import numpy as np

from qiskit_exact_synth.lattices import HermitianLattice
from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.rings.ring import get_ring

# ring and qubits: the smallest hyperbolic Barnes-Wall lattice of each kind
HYPERBOLIC = [("Z[zeta8]", 1), ("Z[zeta16]", 1), ("Z[i]", 2), ("Z[sqrt2]", 2), ("Z[zeta8]", 2)]


def random_matrix(ring, size, seed, spread=2):
    """An integral matrix with small random coefficients."""
    ring, rng = get_ring(ring), np.random.default_rng(seed)
    return ExactMatrix(ring, rng.integers(-spread, spread + 1, (ring.degree, size, size)).tolist())


def rebased(lattice, seed):
    """The same lattice on a random other basis."""
    ring, size = lattice.ring, lattice.dimension
    identity = ExactMatrix.identity(ring, size)
    above = ExactMatrix.from_integers(ring, np.triu(np.ones((size, size), int), 1))
    upper, lower = (identity + random_matrix(ring, size, seed + k, 1) * above for k in (0, 1))
    return HermitianLattice(lattice.basis @ upper @ lower.transpose())


def walk(lattice, steps, seed):
    """The end of a random chain of neighbours."""
    rng = np.random.default_rng(seed)
    for _ in range(steps):
        neighbours = list(lattice.neighbours())
        lattice = neighbours[rng.integers(len(neighbours))]
    return lattice


def reflection(ring, size, seed):
    """A unitary over the field, with any primes in its denominator."""
    vector = random_matrix(ring, size, seed)[:, 0]
    projector = vector @ vector.adjoint() / (vector.adjoint() @ vector)
    return ExactMatrix.identity(get_ring(ring), size) - 2 * projector
