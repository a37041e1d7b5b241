"""What a fresh process pays: compilation, imports, memory, and a ``transpile`` without us."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from statistics import median

from benchmarks.report import duration, print_table, timed

_SCRIPT = """
import json, resource, sys
import numpy as np
from qiskit import QuantumCircuit, transpile
circuit = QuantumCircuit(3)
circuit.unitary(np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]], [0, 1, 2])
transpile(circuit, basis_gates=["h", "s", "sdg", "x", "z", "cx", "t", "tdg"],
          unitary_synthesis_method={method!r})
print(json.dumps({{
    "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10,
    "loaded": [name for name in ("numba", "sympy", "flint") if name in sys.modules],
}}))
"""
_IMPORTS = """
import time
from importlib.metadata import entry_points
import qiskit.transpiler.preset_passmanagers
ours = [point for point in entry_points(name="exact_lattice")]
ours += [point for point in entry_points(group="qiskit.synthesis") if "exact_lattice" in point.name]
start = time.perf_counter()
for point in ours:
    point.load()()
print(time.perf_counter() - start)
"""
_REPEATS = 5


def _python(script: str, cache: str) -> str:
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command = [sys.executable, "-c", script]
    return subprocess.run(command, env=environment, capture_output=True, check=True).stdout.decode()


def _row(name: str, method: str, cache: str, repeats: int) -> list[object]:
    script = _SCRIPT.format(method=method)
    printed, seconds = timed(lambda: _python(script, cache), repeats)
    facts = json.loads(printed)
    loaded = ", ".join(facts["loaded"]) or "none"
    return [name, duration(seconds), f"{facts['megabytes']} MB", loaded]


def main() -> None:
    """Print the table."""
    with tempfile.TemporaryDirectory() as cache:
        runs = [
            ("Our plugin, compiling its kernels", "exact_lattice", cache, 1),
            ("Our plugin, later", "exact_lattice", cache, _REPEATS),
            ("Qiskit's default", "default", cache, _REPEATS),
        ]
        header = ["A process that transpiles a Toffoli", "Time", "Peak memory", "Loaded"]
        print_table(header, (_row(*run) for run in runs))
        added = median(float(_python(_IMPORTS, cache)) for _ in range(_REPEATS))
    print(f"Loading our plugins adds {duration(added)} to the first transpile of a process.")


if __name__ == "__main__":
    main()
