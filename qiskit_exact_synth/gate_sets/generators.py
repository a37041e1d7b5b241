"""Gates of non-zero cost, their conjugates by the cost-zero group, and words in those."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from qiskit_exact_synth.gate_sets.paulis import Pauli
from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.rings.ring import Z_I, Z_ZETA8, Ring, common_ring


@dataclass(frozen=True, eq=False)
class NativeGate:
    """A gate of non-zero cost.

    Attributes:
        name: Its name in the gate set; an inverse that is a gate of its own ends in ``dg``.
        matrix: Its matrix on its own qudits, in Qiskit's bit order.
        cost: What one use costs.
        axes: Independent Paulis on its own qubits, in whose products the matrix can be written.
    """

    name: str
    matrix: ExactMatrix
    cost: float
    axes: tuple[Pauli, ...]

    @cached_property
    def expansion(self) -> tuple[ExactMatrix, ...]:
        """Scalars ``c_s`` with ``matrix = sum_s c_s prod_(j in s) axes[j]``, ``s`` a bit mask."""
        size = self.matrix.shape[0]
        matrix = self.matrix.to_ring(with_i(self.matrix.ring))
        products = _products(self.axes, ExactMatrix.identity(matrix.ring, size))
        overlaps = (product.adjoint() @ matrix for product in products)
        return tuple(
            ExactMatrix.scalar(m.ring, m.numerators.trace(axis1=1, axis2=2), m.denominator * size)
            for m in overlaps
        )


@dataclass(frozen=True)
class Generator:
    """``C g C^-1`` for a native gate ``g`` and a cost-zero unitary ``C``.

    Attributes:
        gate: The native gate ``g``.
        axes: The images ``C P C^-1`` of the gate's axes, which fix the conjugate on qubits.
        conjugator: ``C`` itself, for a qutrit, which has no axes.
    """

    gate: NativeGate
    axes: tuple[Pauli, ...]
    conjugator: ExactMatrix | None = None

    def apply(self, operator: ExactMatrix, *, inverse: bool = False) -> ExactMatrix:
        """``self @ operator``, or the inverse of this generator times the operator."""
        if self.conjugator is not None:
            gate = self.gate.matrix.adjoint() if inverse else self.gate.matrix
            conjugate = self.conjugator @ gate.to_ring(operator.ring) @ self.conjugator.adjoint()
            return conjugate @ operator
        ring = with_i(operator.ring)
        products = _products(self.axes, operator.to_ring(ring), reverse=inverse)
        total = products[0] * 0
        for coefficient, product in zip(self.gate.expansion, products, strict=True):
            if coefficient:
                factor = coefficient.conjugate() if inverse else coefficient
                total += factor.to_ring(ring) * product
        return total.to_ring(operator.ring)

    def matrix(self, ring: Ring, qudits: int) -> ExactMatrix:
        """Its matrix on that many qudits."""
        return self.apply(ExactMatrix.identity(ring, ring.prime**qudits))


@dataclass(frozen=True)
class Word:
    """The operator ``generators[0] @ ... @ generators[-1] @ remainder``.

    The word is finished when the remainder is a cost-zero isometry.
    """

    generators: tuple[Generator, ...]
    remainder: ExactMatrix

    @property
    def cost(self) -> float:
        """The sum of the generators' costs."""
        return sum(generator.gate.cost for generator in self.generators)

    def matrix(self) -> ExactMatrix:
        """The word, multiplied out."""
        product = self.remainder
        for generator in reversed(self.generators):
            product = generator.apply(product)
        return product

    def extended(self, generators: tuple[Generator, ...]) -> Word:
        """The same operator, with these generators taken off the left of the remainder."""
        remainder = self.remainder
        for generator in generators:
            remainder = generator.apply(remainder, inverse=True)
        return Word(self.generators + generators, remainder)


def with_i(ring: Ring) -> Ring:
    """The least ring that holds this one and the matrices of all Paulis."""
    larger = common_ring(ring, Z_I)
    if larger is None:
        raise ValueError(f"{ring.name} is no ring for qubits.")
    return larger


def _products(
    axes: tuple[Pauli, ...], operator: ExactMatrix, reverse: bool = False
) -> list[ExactMatrix]:
    """For each subset of the axes, their product times the operator; axis 0 acts first."""
    products = {0: operator}
    for j in reversed(range(len(axes))) if reverse else range(len(axes)):
        products |= {s | 1 << j: axes[j].apply(product) for s, product in products.items()}
    return [products[s] for s in range(len(products))]


T_GATE = NativeGate(
    "t",
    ExactMatrix(Z_ZETA8, [[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 0]] * 2, [[0, 0]] * 2]),
    1,
    (Pauli(0, 1),),
)


def t_rotation(axis: Pauli) -> Generator:
    """``T(P) = (I + P)/2 + omega (I - P)/2``. ``T(-P)`` is ``omega`` times its inverse."""
    return Generator(T_GATE, (axis,))
