"""The high-level synthesis plugins ``exact_lattice`` for ``StatePreparation`` and ``Isometry``.

Qiskit imports this module in every ``transpile``, so the rest is loaded on first use.
"""

from __future__ import annotations

from itertools import takewhile
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit import transpile
from qiskit.circuit import Instruction, Operation, QuantumCircuit
from qiskit.circuit.library import Isometry, StatePreparation
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from qiskit_exact_synth.errors import InvalidOperatorError
from qiskit_exact_synth.limits import MAX_QUBITS, MAX_QUBITS_WITH_ANCILLAS

if TYPE_CHECKING:
    from qiskit_exact_synth.rings.grid import Complexes
    from qiskit_exact_synth.transpiler.request import Request

_QISKIT_KEYS = ("input_qubits", "hls_data", "qubit_tracker", "num_clean_ancillas")


class ExactIsometrySynthesis(HighLevelSynthesisPlugin):  # type: ignore[misc]
    """``HLSConfig(state_preparation=["exact_lattice"], isometry=["exact_lattice"])``.

    Its options are those of :class:`~qiskit_exact_synth.transpiler.unitary.ExactUnitarySynthesis`.
    It uses the clean qubits that Qiskit offers, at most ``ancillas`` of them if that is given.

    Such an instruction says what becomes of qubits that start at zero. On a qubit that Qiskit does
    not know to be zero it acts as its ``definition`` does, and so does the circuit returned here.
    """

    _request: Request | None = None

    def run(
        self,
        high_level_object: Operation,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        qubits: list[int] | None = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """The exact circuit, or ``None`` to have Qiskit use the instruction's definition."""
        from qiskit_exact_synth.transpiler.basis import Basis
        from qiskit_exact_synth.transpiler.request import Request

        gate, config = high_level_object, _own_options(options)
        names = () if target is None else target.operation_names
        names = names or getattr(options.get("hls_data"), "device_insts", ())
        basis = Basis(frozenset(names), coupled=coupling_map is not None)
        renewed = Request if self._request is None else self._request.renewed
        self._request = request = renewed(config, basis)
        matrix = _matrix(gate)
        if matrix is None:
            return None

        width, inputs = (size.bit_length() - 1 for size in matrix.shape)
        zeros = range(inputs, width + getattr(gate, "num_ancillas_zero", 0))
        clean = _clean_qubits(options)
        if clean.issuperset(zeros):
            wires = list(range(zeros.stop))
        elif gate.num_qubits > MAX_QUBITS:
            message = (
                f"Its {gate.num_qubits} qubits are past the limit of {MAX_QUBITS}, as they are not "
                "known to be zero. Reset them first."
            )
            request.decline(gate.num_qubits, InvalidOperatorError(message))
            return None
        else:
            width = gate.num_qubits
            matrix, wires = _as_defined(gate, clean.intersection(zeros))

        if qubits is None or coupling_map is None:  # after routing, others may be out of reach
            offered = min(options.get("num_clean_ancillas", 0), MAX_QUBITS_WITH_ANCILLAS)
            wires += range(gate.num_qubits, gate.num_qubits + offered)
        ancillas = min(len(wires) - width, config.get("ancillas", len(wires)))
        found = request.circuit(matrix, lambda: _unrolled(gate), ancillas)
        if found is None:
            return None
        wires = wires[: found.num_qubits]
        return QuantumCircuit(max(gate.num_qubits, max(wires) + 1)).compose(found, wires)


def _own_options(options: dict[str, Any]) -> dict[str, Any]:
    """Qiskit appends its keys to the user's, and each release may have more of them."""
    from qiskit_exact_synth.options import Options

    users = set(takewhile(lambda key: key not in _QISKIT_KEYS, options))
    return {key: value for key, value in options.items() if key in users or hasattr(Options, key)}


def _matrix(gate: Operation) -> Complexes | None:
    """``None`` for a label or an index, whose definition is in Clifford gates already."""
    if isinstance(gate, Isometry) and gate.name == "isometry" and gate.num_qubits:
        return np.asarray(gate.params[0], dtype=complex)
    is_state = isinstance(gate, StatePreparation) and gate.name == "state_preparation"
    if is_state and len(gate.params) > 1 and not isinstance(gate.params[0], str):
        return np.array(gate.params, dtype=complex)[:, None]
    return None


def _clean_qubits(options: dict[str, Any]) -> set[int]:
    """Those of the instruction's qubits that Qiskit knows to be zero."""
    tracker = options.get("qubit_tracker")
    if tracker is None:
        return set()
    return {i for i, qubit in enumerate(options["input_qubits"]) if tracker.is_qubit_clean(qubit)}


def _as_defined(gate: Instruction, clean: set[int]) -> tuple[Complexes, list[int]]:
    """The definition as an isometry from the qubits that are not clean, and its order of qubits."""
    wires = sorted(range(gate.num_qubits), key=clean.__contains__)
    circuit = QuantumCircuit(gate.num_qubits).compose(gate.definition, np.argsort(wires).tolist())
    return Operator(circuit).data[:, : 1 << (gate.num_qubits - len(clean))], wires


def _unrolled(gate: Instruction) -> QuantumCircuit:
    return transpile(
        gate.definition, basis_gates=["u", "cx"], optimization_level=1, qubits_initially_zero=False
    )
