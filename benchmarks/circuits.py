"""Whole circuits: ``resynthesize`` beside PyZX's ``full_reduce``, and its growth with size.

python -m benchmarks.circuits                  generated circuits, then the scaling
python -m benchmarks.circuits FOLDER a.qasm    your own OpenQASM 2 files
"""

from __future__ import annotations

import argparse
import random
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from qiskit import QiskitError, QuantumCircuit, qasm2, transpile

from benchmarks.report import duration, peak_megabytes, print_table, timed
from qiskit_exact_synth import resynthesize

_BASIS = ["h", "s", "sdg", "x", "z", "cx", "t", "tdg"]


def toffoli_ladder(controls: int) -> QuantumCircuit:
    """A NOT with many controls, computed along a chain of clean ancillas."""
    chain = QuantumCircuit(2 * controls - 1)
    for j in range(controls - 2):
        chain.ccx(2 * j, 2 * j + 1, 2 * j + 2)
    circuit = chain.copy()
    circuit.ccx(*range(2 * controls - 4, 2 * controls - 1))
    return circuit.compose(chain.inverse())


def ripple_adder(bits: int) -> QuantumCircuit:
    """In-place addition: majorities ripple the carry up, and the sums are made on the way down."""
    circuit = QuantumCircuit(2 * bits + 2)
    places = [range(2 * j, 2 * j + 3) for j in range(bits)]
    for carry, b, a in places:
        circuit.cx(a, [b, carry])
        circuit.ccx(carry, b, a)
    circuit.cx(2 * bits, 2 * bits + 1)
    for carry, b, a in reversed(places):
        circuit.ccx(carry, b, a)
        circuit.cx([a, carry], [carry, b])
    return circuit


def field_multiplier(degree: int, middle: int) -> QuantumCircuit:
    """The product of two polynomials over GF(2), modulo ``x^degree + x^middle + 1``."""
    circuit = QuantumCircuit(3 * degree)
    result = list(range(2 * degree, 3 * degree))
    for power in reversed(range(2 * degree - 1)):  # Horner's rule on the product's coefficients
        result = [result[-1], *result[:-1]]
        if power < degree - 1:
            circuit.cx(result[0], result[middle])
        for j in range(max(0, power - degree + 1), min(power, degree - 1) + 1):
            circuit.ccx(j, degree + power - j, result[0])
    return circuit


def random_circuit(names: str, qubits: int, gates: int) -> QuantumCircuit:
    """That many gates, drawn evenly from some names."""
    rng, circuit = random.Random(gates), QuantumCircuit(qubits)
    for name in rng.choices(names.split(), k=gates):
        getattr(circuit, name)(*rng.sample(range(qubits), name.count("c") + 1))
    return circuit


reversible = partial(random_circuit, "x cx cx ccx")
clifford_t = partial(random_circuit, "h s cx cx cx t t tdg")


def generated() -> Iterator[tuple[str, QuantumCircuit]]:
    """Circuits of the kinds on which T-count optimizers are usually compared."""
    yield "NOT with 6 controls", toffoli_ladder(6)
    yield from ((f"{bits}-bit adder", ripple_adder(bits)) for bits in (4, 8))
    for degree, middle in (3, 1), (5, 2), (7, 1):
        yield f"GF(2^{degree}) multiplier", field_multiplier(degree, middle)
    for qubits, gates in (4, 60), (6, 60), (10, 100):
        yield f"{gates} random reversible gates", reversible(qubits, gates)
    for qubits, gates in (4, 400), (8, 600):
        yield f"{gates} random Clifford+T gates", clifford_t(qubits, gates)


def loaded(paths: list[Path]) -> Iterator[tuple[str, QuantumCircuit]]:
    """The circuits in these files and folders."""
    for path in paths:
        for file in sorted(path.glob("*.qasm")) if path.is_dir() else [path]:
            yield file.stem, QuantumCircuit.from_qasm_file(str(file))


def counts(circuit: QuantumCircuit) -> list[int]:
    """The T gates and the two-qubit gates, of which a swap takes three."""
    names = circuit.count_ops()
    pairs = sum(names.get(name, 0) for name in ("cx", "cy", "cz")) + 3 * names.get("swap", 0)
    return [names.get("t", 0) + names.get("tdg", 0), pairs]


def with_pyzx(circuit: QuantumCircuit) -> list[int]:
    """The counts after ``full_reduce``, extraction and PyZX's own peephole pass."""
    import pyzx

    graph = pyzx.Circuit.from_qasm(qasm2.dumps(circuit)).to_graph()
    pyzx.full_reduce(graph)
    result = pyzx.basic_optimization(pyzx.extract_circuit(graph).to_basic_gates()).to_basic_gates()
    return [result.tcount(), result.twoqubitcount()]


def comparison(circuits: list[tuple[str, QuantumCircuit]], effort: float) -> Iterator[list[object]]:
    """A row for each circuit, and their sums. PyZX is given only unitary circuits."""
    totals: list[float | None] = [0] * 8
    for name, circuit in circuits:
        written = transpile(circuit, basis_gates=_BASIS, optimization_level=0)
        peer: list[float | None] = [None] * 3
        if find_spec("pyzx") and set(written.count_ops()) <= set(_BASIS):
            theirs, seconds = timed(partial(with_pyzx, written))
            peer = [*theirs, seconds]
        ours, seconds = timed(partial(resynthesize, circuit, effort=effort))
        if set(ours.count_ops()) - {*_BASIS, "y", "sx", "sxdg", "cy", "cz", "swap"}:
            ours = transpile(ours, basis_gates=_BASIS, optimization_level=0)
        row = [*counts(written), *peer, *counts(ours), seconds]
        totals = [None if None in pair else sum(pair) for pair in zip(totals, row, strict=True)]
        yield [name, circuit.num_qubits, *_cells(row)]
    yield ["Sum", None, *_cells(totals)]


def _cells(row: list[float | None]) -> list[object]:
    return [duration(x) if j in (4, 7) and x is not None else x for j, x in enumerate(row)]


def scaling(effort: float) -> Iterator[list[object]]:
    """Time and peak memory at a size and at ten times it, each in a process of its own."""
    families: list[tuple[str, Callable[[int], QuantumCircuit], int]] = [
        ("adder", ripple_adder, 30),
        ("random reversible", partial(reversible, 10), 300),
        ("random Clifford+T", partial(clifford_t, 20), 2000),
    ]
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for name, family, size in families:
            for circuit in family(size), family(10 * size):
                written = counts(transpile(circuit, basis_gates=_BASIS, optimization_level=0))
                ours = pool.submit(_measured, circuit, effort).result()
                yield [name, circuit.num_qubits, len(circuit), *written, *ours]


def _measured(circuit: QuantumCircuit, effort: float) -> list[object]:
    resynthesize(reversible(4, 20))  # loads the kernels
    result, seconds = timed(partial(resynthesize, circuit, effort=effort))
    return [*counts(result), duration(seconds), f"{peak_megabytes()} MB"]


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("paths", nargs="*", type=Path, help="OpenQASM 2 files, or folders of them")
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--only", choices=["comparison", "scaling"], help="print one table")
    arguments = parser.parse_args()
    try:
        circuits = list(loaded(arguments.paths) if arguments.paths else generated())
    except (OSError, QiskitError) as error:
        parser.error(f"cannot read a circuit: {error}")
    if not circuits:
        parser.error("these folders hold no .qasm file")
    resynthesize(reversible(4, 20))  # loads the kernels
    if arguments.only != "scaling":
        header = ["Circuit", "Qubits", "T", "2q", "PyZX T", "PyZX 2q", "PyZX time"]
        title = "Whole circuits" + (
            "" if find_spec("pyzx") else " (pip install pyzx for its columns)"
        )
        rows = comparison(circuits, arguments.effort)
        print_table([*header, "Our T", "Our 2q", "Our time"], rows, title)
    if arguments.only == "scaling" or not (arguments.only or arguments.paths):
        header = ["Circuit", "Qubits", "Gates", "T", "2q", "Our T", "Our 2q", "Time", "Memory"]
        print_table(header, scaling(arguments.effort), "Ten times the gates")


if __name__ == "__main__":
    main()
