"""What :func:`~qiskit_exact_synth.synthesize` returns."""

from __future__ import annotations

import cmath
import html
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import QuantumCircuit

from qiskit_exact_synth.gate_sets.generators import Word
from qiskit_exact_synth.lattices.bases import BasisChange
from qiskit_exact_synth.lattices.smith import coordinates

_LONGEST_DRAWING = 300  # gates
_REPORTED = (
    "cost", "lower_bound", "optimal", "gap", "gate_set", "objective", "method",
    "ancillas", "distance", "work", "timed_out",
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class SynthesisResult:
    """A verified circuit, what it costs, and what is proved about that cost.

    Attributes:
        circuit: Equal to the operator, global phase included. ``None`` for a qutrit.
        cost: The sum of the costs of the non-Clifford gates, or the number of layers of T gates.
        lower_bound: No circuit over this gate set, with the ancillas on offer, costs less.
        gate_set: The name of the gate set.
        objective: ``"count"`` or ``"depth"``.
        method: The method asked for. For ``"auto"``, the one that found the circuit:
            ``"cost_zero"``, ``"guided"``, ``"structured"``, ``"completion"`` or ``"best_first"``.
        ancillas: How many clean qubits the circuit adds.
        distance: The largest difference between an entry of the input and of the exact operator
            that it was recognised as; 0 for exact input.
        work: The work that the search counted, in units of about a microsecond.
        timed_out: Whether ``timeout`` cut the search short.
        seconds: How long the call took.
        word: The generators of non-zero cost and the cost-zero remainder, in exact arithmetic.
        phase: The operator is ``exp(i phase)`` times the word.
    """

    circuit: QuantumCircuit | None
    cost: float
    lower_bound: float
    gate_set: str
    objective: str
    method: str
    ancillas: int
    distance: float
    work: int
    timed_out: bool
    seconds: float
    word: Word
    phase: float

    @property
    def optimal(self) -> bool:
        """Whether the cost is proved to be the least possible."""
        return self.lower_bound == self.cost

    @property
    def gap(self) -> float:
        """How far the cost lies above the lower bound."""
        return self.cost - self.lower_bound

    @property
    def report(self) -> dict[str, Any]:
        """The plain data that the circuit carries as ``metadata["exact_synth"]``."""
        return {name: getattr(self, name) for name in _REPORTED}

    def labels(self) -> list[str]:
        """A name for each generator of the word: its gate, and on qubits the Paulis it acts about."""
        qudits = self._qudits()
        return [
            f"{g.gate.name}({', '.join(axis.label(qudits) for axis in g.axes)})".removesuffix("()")
            for g in self.word.generators
        ]

    def matrices(self) -> list[NDArray[np.complex128]]:
        """Matrices whose product, left to right, is the operator.

        There is one for each generator, then the cost-zero remainder times the global phase.
        """
        ring, qudits = self.word.remainder.ring, self._qudits()
        factors = [g.matrix(ring, qudits).to_numpy() for g in self.word.generators]
        return [*factors, cmath.exp(1j * self.phase) * self.word.remainder.to_numpy()]

    def coordinates(self) -> list[tuple[int, ...]]:
        """The lattice coordinates of each vertex on the word's path, from the operator to zero."""
        vertices = [self.word.remainder]
        for generator in reversed(self.word.generators):
            vertices.append(generator.apply(vertices[-1]))
        return [coordinates(vertex) for vertex in reversed(vertices)]

    def __repr__(self) -> str:
        return f"<SynthesisResult over {self.gate_set}: {self._summary()}>"

    def _repr_html_(self) -> str:
        if self.circuit is None:
            picture = " ".join(
                [*self.labels()[:_LONGEST_DRAWING], "..."][: len(self.word.generators)]
            )
        elif len(self.circuit) > _LONGEST_DRAWING:
            picture = ", ".join(f"{n} {name}" for name, n in self.circuit.count_ops().items())
        else:
            picture = str(self.circuit.draw("text", fold=-1))
        return (
            f"<p><b>{html.escape(self.gate_set)}</b>: {html.escape(self._summary())}</p>"
            '<pre style="line-height: 1.1; white-space: pre; overflow-x: auto">'
            f"{html.escape(picture)}</pre>"
        )

    def _summary(self) -> str:
        parts = [
            f"{'depth' if self.objective == 'depth' else 'cost'} {self.cost}",
            "optimal" if self.optimal else f"lower bound {self.lower_bound}",
            *[f"{self.ancillas} ancilla{'s' * (self.ancillas > 1)}"] * (self.ancillas > 0),
            f"method {self.method}",
            *["timed out"] * self.timed_out,
        ]
        return ", ".join(parts)

    def _qudits(self) -> int:
        return BasisChange(self.word.remainder.ring).qudits(self.word.remainder.shape[0])
