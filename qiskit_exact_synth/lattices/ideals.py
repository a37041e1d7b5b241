"""Fractional ideals, and the invariant factors of a matrix at every prime."""

from __future__ import annotations

from collections.abc import Iterator

import flint
import numpy as np

from qiskit_exact_synth.lattices.local import xi_power
from qiskit_exact_synth.lattices.smith import invariant_valuations
from qiskit_exact_synth.rings.matrix import ExactMatrix, from_flint
from qiskit_exact_synth.rings.ring import Ring


class Ideal:
    """The fractional ideal that the entries of a non-zero matrix generate.

    >>> from qiskit_exact_synth.rings.ring import Z_I
    >>> ideal = Ideal(ExactMatrix.from_integers(Z_I, [[6, 10]]))
    >>> ideal, ideal.valuation()
    (Ideal(xi^2), 2)

    Attributes:
        basis: A row that holds its basis over Z, in Hermite normal form.
    """

    def __init__(self, generators: ExactMatrix) -> None:
        ring = generators.ring
        entries = sorted(set(map(tuple, generators.numerators.reshape(ring.degree, -1).T)))
        row = ExactMatrix(ring, np.array(entries, dtype=object).T[:, None])
        self.basis = ExactMatrix(ring, from_flint(_span(row)).T[:, None], generators.denominator)

    def valuation(self) -> int:
        """The power of ``xi`` in it."""
        return self.basis.valuation()

    def is_power_of_xi(self) -> bool:
        """Whether no other prime divides it."""
        return self == Ideal(xi_power(self.basis.ring, self.valuation()))

    def __mul__(self, other: Ideal) -> Ideal:
        return Ideal(self.basis.kron(other.basis))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ideal) and self.basis == other.basis

    def __hash__(self) -> int:
        return hash(self.basis)

    def __repr__(self) -> str:
        power = self.valuation()
        if self.is_power_of_xi():
            return f"Ideal(xi^{power})"
        rest = self * Ideal(xi_power(self.basis.ring, -power))
        index = flint.fmpz_mat(rest.basis.numerators[:, 0].tolist()).det()
        norm = flint.fmpq(index, rest.basis.denominator**self.basis.ring.degree)
        return f"Ideal(xi^{power} times an ideal of norm {norm})"


def invariant_factors(matrix: ExactMatrix) -> list[Ideal]:
    """The ideals on the diagonal of an invertible matrix's Smith form; each divides the next."""
    ring, size = matrix.ring, matrix.shape[0]
    integral = matrix * matrix.denominator
    factors = [
        Ideal(xi_power(ring, power) / matrix.denominator)
        for power in invariant_valuations(integral)
    ]
    exponent = integral.inverse().denominator
    exponent //= ring.prime ** (ring.integer_valuation(exponent) // ring.degree)
    identity = ExactMatrix.identity(ring, size)
    for prime, residues in _primes_dividing(ring, exponent):
        # The cokernel modulo prime^k is larger than modulo prime^(k - 1) by one residue field for
        # each factor that prime^k divides.
        power, previous = prime, 1
        while True:
            order = _span(ExactMatrix.block([[integral, identity.kron(power.basis)]])).det()
            if order == previous:
                break
            count = next(k for k in range(1, size + 1) if previous * residues**k == order)
            factors[-count:] = [factor * prime for factor in factors[-count:]]
            power, previous = power * prime, int(order)
    return factors


def _primes_dividing(ring: Ring, number: int) -> Iterator[tuple[Ideal, int]]:
    """Each prime ideal above a factor of the number, by Dedekind's theorem, and its norm."""
    for rational, _ in flint.fmpz(number).factor():
        polynomial = flint.fmpz_mod_poly_ctx(rational)([*ring.polynomial, 1])
        for factor, _ in polynomial.factor()[1]:
            value = sum(int(c) * ring.theta_power(k) for k, c in enumerate(factor.coeffs()))
            pair = [ExactMatrix.scalar(ring, value), ExactMatrix.from_integers(ring, int(rational))]
            yield Ideal(ExactMatrix.block([pair])), int(rational) ** factor.degree()


def _span(columns: ExactMatrix) -> flint.fmpz_mat:
    """The Hermite basis over Z of the module of full rank that the numerators' columns span."""
    rank = columns.shape[0] * columns.ring.degree
    return flint.fmpz_mat(flint.fmpz_mat(columns.integer_matrix().T.tolist()).hnf().tolist()[:rank])
