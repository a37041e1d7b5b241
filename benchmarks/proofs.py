"""Proved optima, the paper's A* and best-first search, and T-depth, beside the paper's times.

Each proof runs in a process of its own, so that its peak memory is its own.
"""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks import operators as ops
from benchmarks.report import duration, peak_megabytes, print_table, timed_warm
from qiskit_exact_synth import SearchLimitError, synthesize

# The paper's seconds are for its A* with a weighted heuristic, on 24 cores, which proves nothing.
PROOFS = {
    "CS": (ops.controlled(ops.S), "clifford+t", 0.02),
    "AND": (ops.AND, "clifford+t", 156.07),
    "Toffoli": (ops.TOFFOLI, "clifford+t", 40.66),
    "CCZ": (ops.CCZ, "clifford+cs", 18.02),
    "12 random T, 2 qubits": (ops.random_operator(2, 12, 0), "clifford+t", None),
    "8 random T, 3 qubits": (ops.random_operator(3, 8, 0), "clifford+t", None),
}
BEST_FIRST = ["clifford+cs", "real_clifford+ch", "clifford+t+tt+ct", "real_clifford+ty+csy+cty"]


def proof_cells(name: str, method: str) -> list[object]:
    """The cost, or the bound reached, with the time and the memory of the process."""
    matrix, gate_set, _ = PROOFS[name]

    def outcome() -> str:
        try:
            return str(synthesize(matrix, gate_set=gate_set, method=method).cost)
        except SearchLimitError as error:
            return f"gave up at {error.lower_bound}"

    cost, seconds = timed_warm(outcome, 1)
    return [cost, duration(seconds), f"{peak_megabytes()} MB"]


def proof_rows() -> Iterator[list[object]]:
    """Each operator by ``optimal`` and by ``astar``."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for name, (_, gate_set, theirs) in PROOFS.items():
            runs = [pool.submit(proof_cells, name, method) for method in ("optimal", "astar")]
            optimal, astar = (run.result() for run in runs)
            yield [name, gate_set, *optimal, *astar[:2], theirs and duration(theirs)]


def best_first_rows() -> Iterator[list[object]]:
    """Random words on two qubits, over the four gate sets for which the search is proved to end."""
    for gate_set in BEST_FIRST:
        for count in 100, 1000:
            operator = ops.random_operator(2, count, 0, gate_set)
            call = partial(synthesize, operator, gate_set=gate_set, method="best_first")
            result, seconds = timed_warm(call, 1)
            yield [gate_set, count, result.coordinates()[0], result.cost, duration(seconds)]


def depth_rows() -> Iterator[list[object]]:
    """Layers of T gates, beside those of the circuit with the fewest T gates."""
    for name in "Toffoli", "full adder", "CCH":
        matrix = ops.UNITARIES[name]
        result, seconds = timed_warm(partial(synthesize, matrix, objective="depth"), 1)
        plain = synthesize(matrix).circuit.depth(lambda op: op.name in ("t", "tdg"))
        t_gates = len(result.word.generators)
        yield [name, plain, result.cost, result.lower_bound, t_gates, duration(seconds)]


def main() -> None:
    """Print the tables."""
    header = ["Operator", "Gate set", "`optimal`", "Time", "Memory", "`astar`", "Time", "Paper"]
    print_table(header, proof_rows(), "Proofs")
    header = ["Gate set", "Planted", "Coordinates", "Found", "Time"]
    print_table(header, best_first_rows(), "Best-first search")
    header = ["Operator", "Layers by count", "By depth", "Bound", "T", "Time"]
    print_table(header, depth_rows(), "T-depth")


if __name__ == "__main__":
    main()
