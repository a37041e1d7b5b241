"""Operators on up to four qubits, beside Qiskit's default synthesis of the same matrices.

Times are medians of whole warm calls: ``synthesize``, then ``transpile`` with our plugin, then
``transpile`` without it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from statistics import geometric_mean

from qiskit.circuit.library import CCXGate

from benchmarks.operators import CONTROLLED, ISOMETRIES, UNITARIES, Matrix, random_operator
from benchmarks.peer import t_count, transpiled, two_qubit_count
from benchmarks.report import duration, print_table, timed_warm
from qiskit_exact_synth import synthesize

_HEADER = [
    "Operator", "Qubits", "T", "Bound", "CX", "Time", "In `transpile`",
    "Qiskit: T", "CX", "Time",
]  # fmt: skip
_REPEATS = 5


def _rows(
    operators: Mapping[str, Matrix], ratios: list[float], ancillas: int = 0
) -> Iterator[list[object]]:
    for name, matrix in operators.items():
        ours, seconds = timed_warm(partial(synthesize, matrix, ancillas=ancillas), _REPEATS)
        theirs, their_seconds = timed_warm(partial(transpiled, matrix), _REPEATS)
        plugin = None
        if matrix.shape == (len(matrix),) * 2 and not ancillas:
            plugin = duration(timed_warm(partial(transpiled, matrix, "exact_lattice"), _REPEATS)[1])
        qubits = len(matrix).bit_length() - 1
        if qubits >= 3:
            ratios.append(seconds / their_seconds)
        yield [
            name, f"{qubits} + {ours.ancillas}" if ours.ancillas else qubits,
            ours.cost, ours.lower_bound, two_qubit_count(ours.circuit), duration(seconds), plugin,
            t_count(theirs), two_qubit_count(theirs), duration(their_seconds),
        ]  # fmt: skip


def main() -> None:
    """Print the tables."""
    ratios: list[float] = []
    unitaries = {**UNITARIES, "Toffoli, target on the high qubit": CCXGate().to_matrix()}
    print_table(_HEADER, _rows(unitaries, ratios), "Unitaries")
    print(f"On 3 and 4 qubits: {geometric_mean(ratios):.2f} of Qiskit's time, by geometric mean.\n")
    print_table(_HEADER, _rows(ISOMETRIES, []), "States and isometries")
    shapes = (1, 40), (2, 20), (3, 20), (4, 20)
    random = {f"{count} random T on {n}": random_operator(n, count, 0) for n, count in shapes}
    print_table(_HEADER, _rows(random, []), "Random words")
    print_table(_HEADER, _rows(CONTROLLED, [], 1), "Controlled gates, with one ancilla on offer")


if __name__ == "__main__":
    main()
