"""A circuit as OpenQASM, with the global phases that Qiskit's exporters drop."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.exceptions import QiskitError

from qiskit_exact_synth.errors import InvalidOperatorError


def to_qasm2(circuit: QuantumCircuit) -> tuple[str, str | None]:
    """The program, and the global phase that it lacks, if any."""
    try:
        program = qasm2.dumps(circuit)
    except QiskitError as error:
        raise _unwritable(error, 2, "qasm3") from None
    included = {gate.name for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS}
    return f"{program}\n", _angle(_dropped_phase(circuit, included))


def to_qasm3(circuit: QuantumCircuit) -> str:
    """The program, which ends with the global phase."""
    plain = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.name == "sxdg" and instruction.is_standard_gate():  # not in stdgates.inc
            for gate in plain.h, plain.sdg, plain.h:
                gate(*instruction.qubits)
        else:
            plain.append(instruction)
    try:
        program = qasm3.dumps(plain)
    except QiskitError as error:
        raise _unwritable(error, 3, "qasm2") from None
    phase = _angle(_dropped_phase(plain, {"u", *(gate.name for gate in qasm3.STDGATES_INC_GATES)}))
    return f"{program}gphase({phase});\n" if phase else str(program)


def _dropped_phase(circuit: QuantumCircuit, included: Collection[str]) -> Any:
    """The circuit's phase, and those of the definitions that are written out for its gates."""
    phase = circuit.global_phase
    for instruction in circuit.data:
        if instruction.name not in included or not instruction.is_standard_gate():
            definition = getattr(instruction.operation, "definition", None)
            phase += 0.0 if definition is None else _dropped_phase(definition, included)
    return phase


def _angle(phase: Any) -> str | None:
    """As OpenQASM writes angles, unless it is zero."""
    if not isinstance(phase, float):
        return f"({phase})"
    sixteenths = round(16 * phase / math.pi)
    if abs(phase - sixteenths * math.pi / 16) > 1e-14:
        return repr(phase)
    common = math.gcd(sixteenths, 16)
    top, bottom = sixteenths % 32 // common, 16 // common
    return f"{top}*pi/{bottom}".removeprefix("1*").removesuffix("/1") if top else None


def _unwritable(error: QiskitError, version: int, other: str) -> InvalidOperatorError:
    return InvalidOperatorError(
        f"OpenQASM {version} cannot hold this circuit: {error.message.rstrip('.')}. "
        f"Use --format {other}."
    )
