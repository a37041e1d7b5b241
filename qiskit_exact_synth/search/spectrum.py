"""The channel denominator and the stabilizer nullity of an isometry on qubits, without kernels.

Both are read from ``R[P, Q] = tr(P V Q V^dagger) / columns``. Up to signs these are the expectation
values of the Paulis in the Choi state of ``V``, which is its entries taken as one vector.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from qiskit_exact_synth.gate_sets.monomials import walsh_matrix
from qiskit_exact_synth.rings.matrix import ExactMatrix

MAX_EXACT_ENTRIES = 256
"""Entries of an isometry up to which :func:`channel_exponent` looks at all of ``R``."""

_SAMPLED_SHIFTS = 16
_TOLERANCE = 1e-8  # the rounding error of a coefficient is below 1e-10 on 7 qubits


def channel_exponent(isometry: ExactMatrix) -> int:
    """The least power of ``xi`` that clears ``R``; for a large isometry, a sample of ``R``.

    Machine words suffice at any depth: some entry of the isometry's numerator is not divisible by
    2, so the numerators of ``R`` that matter are far from zero modulo ``2^64``.
    """
    ring, size = isometry.ring, isometry.shape[0] * isometry.shape[1]
    state = (isometry.numerators.reshape(ring.degree, size) % (1 << 64)).astype(np.uint64)
    shifts = np.arange(size)
    if size > MAX_EXACT_ENTRIES:
        shifts = np.append(np.random.default_rng(0).choice(size, _SAMPLED_SHIFTS), 0)
    to_local, conjugation = ring.to_local.astype(int), ring.conjugation.astype(int)
    table = np.einsum("lk,ijk,im->lmj", to_local, ring.products, conjugation)
    factors = table.astype(np.uint64) @ state
    shifted = state[:, np.arange(size)[:, None] ^ shifts]
    values = np.einsum("lma,max->lax", factors, shifted)
    walsh_transform(values)
    masks = np.bitwise_or.reduce(values.reshape(ring.degree, -1), axis=1).tolist()
    least = min(ring.integer_valuation(mask) + j for j, mask in enumerate(masks) if mask)
    return ring.integer_valuation(isometry.denominator**2 * isometry.shape[1]) - least


def walsh_transform(values: NDArray[np.generic]) -> None:
    """In place, along the middle axis of three."""
    planes, size, _ = values.shape
    for level in range(size.bit_length() - 1):
        pairs = values.reshape(planes, 1 << level, 2, -1)
        low, high = pairs[:, :, 0], pairs[:, :, 1]
        difference = np.subtract(low, high)
        np.add(low, high, out=low)
        high[...] = difference


def nullity(isometry: ExactMatrix) -> int:
    """The stabilizer nullity: outputs plus inputs, less the bits to count the rows with a 1 or -1.

    A row passes if its product with a fixed random vector is close to an entry of that vector. Each
    row with a 1 or -1 does, so the result is never too high, and it is too low only if as many
    other rows pass by chance.
    """
    rows, columns = isometry.shape
    matrix = isometry.to_numpy()
    probe, weights = _probe(columns)
    image = matrix @ probe @ matrix.conj().T
    indices = np.arange(rows)
    diagonals = image[indices[:, None], indices[:, None] ^ indices]
    products = np.abs(walsh_matrix(rows) @ diagonals).ravel() / columns
    above = np.searchsorted(weights, products + _TOLERANCE)
    passed = int(np.count_nonzero(above > np.searchsorted(weights, products - _TOLERANCE)))
    return max(0, (rows * columns).bit_length() - passed.bit_length())


@cache
def _probe(size: int) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    """A sum of all Paulis with random positive weights, and those weights in order."""
    weights = np.random.default_rng(size).uniform(1, 2, (size, size))
    indices = np.arange(size)
    phases = 1j ** np.bitwise_count(indices[:, None] & indices)
    probe = np.empty((size, size), dtype=complex)
    probe[indices[:, None] ^ indices, indices[:, None]] = walsh_matrix(size) @ (weights * phases)
    return probe, np.sort(weights, axis=None)
