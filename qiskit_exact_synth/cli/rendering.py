"""A result as a drawing, OpenQASM or JSON."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.exceptions import QiskitError

from qiskit_exact_synth.circuits.reading import read
from qiskit_exact_synth.errors import InvalidOperatorError
from qiskit_exact_synth.result import SynthesisResult
from qiskit_exact_synth.search.rewriting.program import t_count

_LONGEST_DRAWING = 2000  # gates
_WIDEST_DRAWING = 100  # qubits


@dataclass(frozen=True)
class Outcome:
    """What the command found.

    Attributes:
        summary: One line for a person.
        report: The same as plain data.
        circuit: ``None`` for a qutrit, which has ``factors`` instead.
        factors: Named matrices whose product, left to right, is the operator.
    """

    summary: str
    report: dict[str, Any]
    circuit: QuantumCircuit | None
    factors: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of_synthesis(cls, result: SynthesisResult) -> Outcome:
        """From the synthesis of an operator."""
        summary = (
            f"{result.gate_set}: {'T-depth' if result.objective == 'depth' else 'cost'} "
            f"{result.cost}, lower bound {result.lower_bound}"
            + ", optimal" * result.optimal
            + f", {result.ancillas} ancilla{'s' * (result.ancillas > 1)}" * (result.ancillas > 0)
            + f", {result.distance:.2g} from the input" * (result.distance > 1e-12)
            + ", timed out" * result.timed_out
        )
        if result.circuit is not None:
            return cls(summary, result.report, result.circuit)
        factors = zip([*result.labels(), "clifford"], result.matrices(), strict=True)
        return cls(summary, result.report, None, tuple(factors))

    @classmethod
    def of_resynthesis(cls, before: QuantumCircuit, after: QuantumCircuit) -> Outcome:
        """From the rewriting of a whole circuit."""
        old, new = _t_count(before), _t_count(after)
        report = {
            "cost": new,
            "cost_before": old,
            "gate_set": "clifford+t",
            "method": "resynthesis",
        }
        return cls(f"T-count {new}, from {old}", report, after)


def rendered(outcome: Outcome, form: str, columns: int) -> tuple[str, str | None]:
    """The text in that format, and a note on what the format loses, if anything."""
    circuit = outcome.circuit
    if form == "json":
        return json.dumps(_document(outcome)) + "\n", None
    if form == "text":
        return f"{_picture(outcome, columns)}\n{outcome.summary}\n", None
    if circuit is None:
        raise InvalidOperatorError("OpenQASM has no qutrits. Use --format text or --format json.")
    if form == "qasm3":
        return f"{_qasm3(circuit)}// {outcome.summary}\n", None
    try:
        program = qasm2.dumps(circuit)
    except QiskitError as error:
        raise InvalidOperatorError(
            f"OpenQASM 2 cannot hold this circuit: {error.message}. Use --format qasm3."
        ) from None
    note = None
    if phase := _phase(circuit):
        note = (
            f"OpenQASM 2 has no global phase: the operator is exp(i*{phase}) times this circuit, "
            "as Qiskit reads it. OpenQASM 3 and JSON keep the phase."
        )
    return f"{program}\n// {outcome.summary}\n" + (f"// {note}\n" if note else ""), note


def _phase(circuit: QuantumCircuit) -> str | None:
    """The global phase as OpenQASM writes angles, unless it is zero."""
    phase = circuit.global_phase
    if not isinstance(phase, float):
        return f"({phase})"
    sixteenths = round(16 * phase / math.pi)
    if abs(phase - sixteenths * math.pi / 16) > 1e-14:
        return repr(phase)
    common = math.gcd(sixteenths, 16)
    top, bottom = sixteenths % 32 // common, 16 // common
    return f"{top}*pi/{bottom}".removeprefix("1*").removesuffix("/1") if top else None


def _qasm3(circuit: QuantumCircuit) -> str:
    """Qiskit's exporter drops global phases, also that in its definition of ``sxdg``."""
    plain = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.name == "sxdg" and instruction.is_standard_gate():
            for gate in plain.h, plain.sdg, plain.h:
                gate(*instruction.qubits)
        else:
            plain.append(instruction)
    phase = _phase(circuit)
    return str(qasm3.dumps(plain)) + (f"gphase({phase});\n" if phase else "")


def _picture(outcome: Outcome, columns: int) -> str:
    circuit = outcome.circuit
    if circuit is None:
        matrices = (f"{name}\n{np.round(matrix, 6) + 0.0}" for name, matrix in outcome.factors)
        return "\n".join(["The operator is the product, left to right, of:", *matrices])
    if len(circuit) > _LONGEST_DRAWING or circuit.num_qubits > _WIDEST_DRAWING:
        counts = ", ".join(f"{count} {name}" for name, count in circuit.count_ops().items())
        return f"Too large to draw: {counts}. Use --format qasm3 to get the circuit."
    drawing = circuit.draw("text", fold=columns)
    drawing.encoding = "utf-8"  # not that of standard output, which may lack the boxes
    return str(drawing)


def _document(outcome: Outcome) -> dict[str, Any]:
    circuit = outcome.circuit
    if circuit is None:
        factors = [
            {"name": name, "matrix": np.stack([matrix.real, matrix.imag], axis=-1).tolist()}
            for name, matrix in outcome.factors
        ]
        return {**outcome.report, "factors": factors}
    gates = [
        {
            "name": instruction.name,
            "qubits": [circuit.find_bit(qubit).index for qubit in instruction.qubits],
            "params": [_plain(parameter) for parameter in instruction.params],
        }
        for instruction in circuit.data
    ]
    return {
        **outcome.report,
        "qubits": circuit.num_qubits,
        "global_phase": _plain(circuit.global_phase),
        "gates": gates,
        "qasm3": _qasm3(circuit),
    }


def _plain(parameter: object) -> float | str | None:
    """An angle or its formula. The body of a branch or loop is left to the OpenQASM."""
    if isinstance(parameter, int | float):
        return parameter
    return None if isinstance(parameter, QuantumCircuit) else str(parameter)


def _t_count(circuit: QuantumCircuit) -> int:
    """The T gates of a circuit whose Clifford+T gates, such as ``ccx``, are written out."""
    return t_count(read(circuit, ()).program)
