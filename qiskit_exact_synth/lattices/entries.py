"""The bases and unitaries that users give, as exact matrices."""

from __future__ import annotations

import reprlib
from numbers import Integral, Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qiskit_exact_synth.errors import InvalidOperatorError, NotExactError
from qiskit_exact_synth.rings.conversion import exact_isometry
from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.rings.ring import Ring

MAX_RANK = 512
"""The rank over Z of a lattice: its dimension times the degree of its ring."""

_ATOL = 1e-8  # between a unitary in floats and the exact one


def check_rank(dimension: int, ring: Ring) -> None:
    """Refuse a lattice past the limit."""
    if dimension * ring.degree > MAX_RANK:
        raise InvalidOperatorError(
            f"A lattice of dimension {dimension} over {ring.name} is past the limit of "
            f"{MAX_RANK // ring.degree} dimensions. Use fewer qubits or a smaller ring."
        )


def check_count(name: str, value: object) -> None:
    """Refuse all but a positive integer."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InvalidOperatorError(f"{name} is {reprlib.repr(value)}. Give an integer from 1 up.")


def square_matrix(matrix: object, ring: Ring, subject: str) -> ExactMatrix:
    """An ``ExactMatrix``, or rows of integers, fractions or SymPy numbers, over the field."""
    matrix = _as_array(matrix)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise InvalidOperatorError(
            f"The {subject} has the shape {matrix.shape}. Pass a square matrix with entries."
        )
    size = matrix.shape[0]
    check_rank(size, ring)
    exact = matrix if isinstance(matrix, ExactMatrix) else _exact(matrix.tolist(), ring, subject)
    if exact is not None:
        try:
            return exact.to_ring(ring)
        except ValueError:
            pass
    raise NotExactError(
        f"The {subject} has an entry outside the field of {ring.name}. Use a ring that holds it."
    )


def unitary_matrix(matrix: object, ring: Ring, size: int) -> ExactMatrix:
    """A unitary of that size over the ring's field.

    Floats are recognised up to a global phase. That leaves a root of unity open, which keeps every
    lattice.
    """
    matrix = _as_array(matrix)
    if matrix.shape != (size, size):
        raise InvalidOperatorError(
            f"The unitary has the shape {matrix.shape}, but the lattice has dimension {size}. "
            "Give a matrix on all qudits, with the identity on those that it leaves alone."
        )
    if isinstance(matrix, np.ndarray) and _is_rounded(matrix):
        matrix = exact_isometry(matrix, ring, _ATOL, explain=False).matrix
    unitary = square_matrix(matrix, ring, "unitary")
    if not unitary.is_isometry():
        raise InvalidOperatorError(
            "The matrix is not unitary: its columns are not orthonormal. For the image under "
            "another map, use HermitianLattice(matrix @ lattice.basis)."
        )
    return unitary


def _as_array(matrix: Any) -> ExactMatrix | NDArray[Any]:
    if isinstance(matrix, ExactMatrix | np.ndarray):
        return matrix
    return np.asarray(matrix.tolist() if hasattr(matrix, "tolist") else matrix, dtype=object)


def _is_rounded(matrix: NDArray[Any]) -> bool:
    """Whether an entry is a float other than a Gaussian integer."""
    floats = (entry for entry in matrix.ravel().tolist() if isinstance(entry, float | complex))
    return any(entry.real % 1 or entry.imag % 1 for entry in floats)


def _exact(rows: list[list[object]], ring: Ring, subject: str) -> ExactMatrix | None:
    import sympy

    from qiskit_exact_synth.rings.symbolic import from_sympy

    entries = []
    for index, entry in enumerate(entry for row in rows for entry in row):
        if isinstance(entry, Rational):
            entries.append(sympy.Rational(int(entry.numerator), int(entry.denominator)))
        elif isinstance(entry, float | complex) and entry.real % 1 == entry.imag % 1 == 0:
            entries.append(int(entry.real) + int(entry.imag) * sympy.I)
        elif isinstance(entry, sympy.Expr) and entry.is_number and not entry.has(sympy.Float):
            entries.append(entry)
        else:
            raise InvalidOperatorError(
                f"Entry {divmod(index, len(rows))} of the {subject} is {reprlib.repr(entry)}, "
                "which is not an exact number. Use integers, fractions or SymPy numbers."
            )
    reading = from_sympy(entries, (len(rows), len(rows)), ring)
    return reading.matrix if reading.whole else None
