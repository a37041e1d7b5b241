"""A gate set as data: a cost-zero group, a ring, and gates with their costs."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from functools import partial
from numbers import Real
from typing import Any

from qiskit_exact_synth.errors import InvalidOperatorError, NotExactError
from qiskit_exact_synth.gate_sets.cosets import equivalent
from qiskit_exact_synth.gate_sets.generators import NativeGate
from qiskit_exact_synth.gate_sets.library import NAMED_GATES, native_gate
from qiskit_exact_synth.rings.matrix import ExactMatrix
from qiskit_exact_synth.rings.ring import RINGS, Z_I, Z_SQRT2, Z_ZETA3, Ring, common_ring

GROUPS = {"clifford": Z_I, "real_clifford": Z_SQRT2, "qutrit_clifford": Z_ZETA3}
"""The cost-zero groups, each with the least ring in which it has the basis change property."""


class GateSet:
    def __init__(self, gates, *, costs=None, group="clifford", name=None):
        matrices = {g: NAMED_GATES[g]() for g in gates}
        self.group = group
        self.name = name or "+".join([group, *matrices])
        self.ring = common_ring(GROUPS[group], *(m.ring for m in matrices.values()))
        out = []
        for g, m in matrices.items():
            gate = native_gate(g, m, (costs or {}).get(g, 1))
            inverse = native_gate(g + "dg", m.adjoint(), gate.cost)
            out += [gate] if equivalent(gate, inverse, self.ring) else [gate, inverse]
        self.gates = tuple(out)
