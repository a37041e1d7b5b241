"""The unitary synthesis plugin ``exact_lattice``.

Qiskit imports this module whether or not the plugin is chosen, so the rest is loaded on first use.
"""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis
from qiskit.transpiler.passes.synthesis.plugin import UnitarySynthesisPlugin

if TYPE_CHECKING:
    from qiskit_exact_synth.rings.grid import Complexes
    from qiskit_exact_synth.transpiler.request import Request

_UNSPECIFIED: dict[str, Any] = {
    "basis_gates": set(),
    "natural_direction": None,
    "pulse_optimize": None,
    "target": None,
}


class ExactUnitarySynthesis(UnitarySynthesisPlugin):  # type: ignore[misc]
    """``transpile(circuit, unitary_synthesis_method="exact_lattice")``.

    The keys of ``unitary_synthesis_plugin_config`` are the options of
    :func:`~qiskit_exact_synth.synthesize`, and ``fallback``. Unless it is given, the gate set is
    inferred from the basis. A gate goes to Qiskit's default synthesis if it has no exact circuit,
    or only a dearer one. With ``{"fallback": False}`` every gate is exact, or an error is raised.

    >>> from qiskit.circuit.library import CCXGate
    >>> dag = ExactUnitarySynthesis().run(CCXGate().to_matrix(), basis_gates={"h", "s", "cx", "cs"})
    >>> dag.count_ops()["cs"]
    3
    """

    # Gates past our limits come here too, so that the log or an error can say so.
    max_qubits = min_qubits = supported_bases = None
    supports_basis_gates = supports_target = supports_coupling_map = True
    supports_natural_direction = supports_pulse_optimize = True  # for the default synthesis
    supports_gate_lengths = supports_gate_errors = False

    _request: Request | None = None

    def run(self, unitary: Complexes, **options: Any) -> DAGCircuit | None:
        """The circuit of a unitary matrix; ``None`` where Qiskit too would leave the gate."""
        from qiskit_exact_synth.transpiler.basis import Basis
        from qiskit_exact_synth.transpiler.request import Request

        qubits = list(range(len(unitary).bit_length() - 1))
        options = {**_UNSPECIFIED, "coupling_map": (None, qubits), **options}
        options["basis_gates"] = set(options["basis_gates"] or ())
        target, config = options["target"], options.pop("config", None)
        names = options["basis_gates"] if target is None else target.operation_names
        basis = Basis(frozenset(names), coupled=options["coupling_map"][0] is not None)
        renewed = Request if self._request is None else self._request.renewed
        self._request = renewed({} if config is None else config, basis)

        @cache
        def default() -> DAGCircuit | None:
            try:
                return DefaultUnitarySynthesis().run(unitary, **options)
            except QiskitError:  # no decomposer suits the basis; Qiskit's pass then skips the gate
                return None

        def rival() -> QuantumCircuit | None:
            return None if default() is None else dag_to_circuit(default())

        circuit = self._request.circuit(unitary, rival)
        # Returning None would not do: over Clifford+T, Qiskit does not fall back by itself.
        return default() if circuit is None else circuit_to_dag(circuit)
