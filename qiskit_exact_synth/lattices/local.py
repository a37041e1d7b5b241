"""A lattice at the prime ``xi``: residues, the steps up and down, and its local isometry class.

A lattice is given by its Gram matrix, and a step is the matrix that multiplies its basis.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np

from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.rings.ring import Integers, Ring

Line = tuple[int, ...]
"""A vector over the residue field whose first non-zero entry is 1."""

JordanType = tuple[tuple[int, int, int], ...]


@cache
def xi_power(ring: Ring, exponent: int) -> ExactMatrix:
    """``xi ** exponent``."""
    return ExactMatrix.xi(ring) ** exponent


def residues(matrix: ExactMatrix, power: int = 0) -> Integers:
    """``matrix / xi^power`` modulo ``xi``, for a matrix whose valuation is at least that."""
    ring = matrix.ring
    scaled = matrix * xi_power(ring, -power) if power else matrix
    values = np.tensordot(ring.to_local[0], scaled.numerators, 1)
    return np.asarray(values * pow(scaled.denominator, -1, ring.prime) % ring.prime, dtype=int)


def lines(prime: int, size: int) -> Iterator[Line]:
    """All lines of a space over the residue field."""
    for zeros in reversed(range(size)):
        for rest in product(range(prime), repeat=size - zeros - 1):
            yield (*[0] * zeros, 1, *rest)


def line_of(vector: Integers, prime: int) -> Line:
    """The line through a vector of residues that is not zero."""
    leading = int(vector[vector.nonzero()[0][0]])
    return tuple((vector * pow(leading, -1, prime) % prime).tolist())


def step_down(ring: Ring, functional: Sequence[int]) -> ExactMatrix:
    """To the maximal sublattice on which a :data:`Line` of functionals vanishes modulo ``xi``."""
    pivot = functional.index(1)
    step = ExactMatrix.identity(ring, len(functional)).numerators
    step[0, pivot] = [-value for value in functional]
    step[:, pivot, pivot] = ring.xi
    return ExactMatrix(ring, step)


def step_up(ring: Ring, vector: Sequence[int]) -> ExactMatrix:
    """To the minimal superlattice that holds ``vector / xi``, for a :data:`Line` of vectors."""
    inverse = xi_power(ring, -1)
    step = ExactMatrix.identity(ring, len(vector)).numerators * inverse.denominator
    step[:, :, vector.index(1)] = inverse.numerators[:, 0] * np.array(vector, dtype=object)
    return ExactMatrix(ring, step, inverse.denominator)


def norm_generators(gram: ExactMatrix) -> ExactMatrix:
    """Entries that generate the norm: the ``<b_j, b_j>`` and the traces of the scale."""
    ring = gram.ring
    multiples = (gram * ExactMatrix.scalar(ring, ring.theta_power(k)) for k in range(2))
    diagonal = gram * ExactMatrix.identity(ring, gram.shape[0])
    return ExactMatrix.block([[diagonal, *(m + m.conjugate() for m in multiples)]])


def why_not_hyperbolic(gram: ExactMatrix) -> str | None:
    """What keeps the lattice from being a scaled hyperbolic one at a prime above 2, if anything.

    By the paper's isometry theorems it is one if it is modular, has the least norm that its scale
    allows, and lies in a hyperbolic space.
    """
    ring, size, scale = gram.ring, gram.shape[0], gram.valuation()
    if size % 2:
        return f"its rank, {size}, is odd"
    if gram.inverse().valuation() != -scale:
        return "it is not modular there"
    # The least norm is 2 s over a real field. Over a cyclotomic one the different is xi^2.
    least = scale + ring.degree if ring.is_real else 2 * (scale // 2 + 1)
    if (norm := norm_generators(gram).valuation()) != least:
        return f"its scale is xi^{scale} and its norm xi^{norm} there, in place of xi^{least}"
    # Over a real field that norm forces a hyperbolic space. Over a cyclotomic one, (-1)^(size / 2)
    # must be a local norm, and by the product formula -1 is one if the real degree is even.
    if not ring.is_real and size // 2 * (ring.degree // 2) % 2:
        return f"the space of dimension {size} over {ring.name} is not hyperbolic there"
    return None


def jordan_type(gram: ExactMatrix) -> JordanType:
    """Scale, rank and discriminant of each Jordan component at the prime above 3.

    These decide local isometry at an odd ramified prime (Jacobowitz). A component of odd scale is
    hyperbolic, and its discriminant is given as 1.
    """
    ring = gram.ring
    components: dict[int, tuple[int, int]] = {}
    while True:
        scale, size = gram.valuation(), gram.shape[0]
        units = residues(gram, scale)
        pivots = units.diagonal().nonzero()[0][:1].tolist()
        if not pivots:
            pivots = np.argwhere(units)[0].tolist()
            if scale % 2 == 0:  # the sum of the two vectors has a norm of that valuation
                shear = np.eye(size, dtype=int)
                shear[pivots[0], pivots[1]] = 1
                step = ExactMatrix.from_integers(ring, shear)
                gram = step.adjoint() @ gram @ step
                continue
        rank, discriminant = components.get(scale, (0, 1))
        if scale % 2 == 0:
            discriminant = discriminant * int(units[pivots[0], pivots[0]]) % ring.prime
        components[scale] = rank + len(pivots), discriminant
        rest = [j for j in range(size) if j not in pivots]
        if not rest:
            return tuple((s, *component) for s, component in components.items())
        cross = gram[pivots, rest]
        gram = gram[rest, rest] - cross.adjoint() @ gram[pivots, pivots].inverse() @ cross
