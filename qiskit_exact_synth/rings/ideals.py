"""Greatest common divisors, and with them the removal of an exact global phase."""

from __future__ import annotations

import flint
import numpy as np

from qiskit_exact_synth.rings.matrix import ExactMatrix, from_flint
from qiskit_exact_synth.rings.ring import Ring


def is_over_ring(matrix: ExactMatrix) -> bool:
    """Whether the entries lie in the xi-ring: no other prime divides their denominator."""
    ring, denominator = matrix.ring, matrix.denominator
    return ring.prime ** (ring.integer_valuation(denominator) // ring.degree) == denominator  # type: ignore[no-any-return]


def isometry_on_line(matrix: ExactMatrix, ring: Ring) -> ExactMatrix | None:
    """The isometry over the xi-ring that is a complex multiple of the matrix, if there is one.

    The matrix may lie over a larger field. The answer is unique up to a root of unity.

    >>> from qiskit_exact_synth.rings.ring import Z_I
    >>> state = ExactMatrix(Z_I, [[[3], [-4]], [[4], [3]]])  # (3 + 4i) (1, i)
    >>> abs(isometry_on_line(state, Z_I).to_numpy().ravel()).round(4)
    array([0.7071, 0.7071])
    """
    if not matrix:
        return None
    row = int(matrix.numerators[:, :, 0].any(axis=0).argmax())
    column = matrix[:, 0]
    if not column:
        return None
    # For an isometry V and any multiple M of it, this is V times the conjugate of one entry of V.
    try:
        scaled = (matrix * (column[row, 0].conjugate() / (column.adjoint() @ column))).to_ring(ring)
    except ValueError:
        return None
    divisor = _divisor_of_norm(scaled[:, 0], scaled[row, 0]) if is_over_ring(scaled) else None
    if divisor is None:
        return None
    isometry = scaled / divisor
    return isometry if is_over_ring(isometry) and isometry.is_isometry() else None


def _divisor_of_norm(entries: ExactMatrix, norm: ExactMatrix) -> ExactMatrix | None:
    """The greatest common divisor ``g`` of a column's entries with ``g conj(g) = norm``, if any.

    Under the form ``Tr(x conj(x) / norm)`` the ideal ``g O`` is a copy of ``O``, whose shortest
    vectors are the roots of unity. Lattice reduction therefore finds ``g``, with its unit fixed.
    """
    ring = entries.ring
    surplus = norm.valuation() // 2 - entries.valuation()  # xi is a unit of the xi-ring
    entries = entries * ExactMatrix.xi(ring) ** surplus
    spanning = flint.fmpz_mat(entries.transpose().integer_matrix().T.tolist())
    basis = from_flint(spanning.hnf())[: ring.degree]
    ideal = ExactMatrix(ring, basis.T[:, None, :], entries.denominator)
    products = ideal.adjoint() @ ideal / norm
    gram = np.tensordot(ring.products.trace(axis1=1, axis2=2).astype(object), products.numerators, 1)
    change = flint.fmpz_mat(gram.tolist()).lll(transform=True, rep="gram", gram="exact")[1]
    reduced = ideal @ ExactMatrix.from_integers(ring, from_flint(change).T)
    shortest = (reduced[0, j] for j in range(ring.degree))
    return next((g for g in shortest if g * g.conjugate() == norm), None)
