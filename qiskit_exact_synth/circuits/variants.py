"""Rewriting the last gates of a word so that its remainder is close to the identity.

T, CS and CCZ are products of T rotations about all products of their axes. Another basis or other
signs for the axes only reverse some of those rotations, and ``T(P) = T(-P) S(P)`` up to a phase.
So the search's choice among them is arbitrary, and the remainder makes up for it at a cost in
two-qubit gates. This descent makes the choice again.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qiskit_exact_synth.circuits.lowering import Conjugate
from qiskit_exact_synth.gate_sets.paulis import Pauli

_REACH = 16  # gates further from the remainder than this hardly bear on it
_NAMES = ("t", "cs", "csdg", "ccz")


def simplified(
    gates: Sequence[Conjugate], xs: list[Pauli], zs: list[Pauli]
) -> tuple[list[Conjugate], list[Pauli], list[Pauli]]:
    """Gates and a remainder with the same product up to a phase, and lighter Paulis."""
    gates, rows, inputs = list(gates), xs + zs, len(xs)
    if len(zs) == 1:
        return gates, xs, zs
    improved = True
    while improved:
        improved = False
        for j in reversed(range(max(0, len(gates) - _REACH), len(gates))):
            tail = gates[j:]
            best = _weight(tail, rows, inputs)
            for variant in _variants(gates[j]):
                trial, moved = [variant, *tail[1:]], rows
                for axis in _rotations(gates[j]) - _rotations(variant):
                    trial[1:] = [_conjugated(gate, axis) for gate in trial[1:]]
                    moved = _turned(moved, axis)
                if (weight := _weight(trial, moved, inputs)) < best:
                    best, choice, improved = weight, (trial, moved), True
            if best < _weight(tail, rows, inputs):
                gates[j:], rows = choice
    return gates, rows[:inputs], rows[inputs:]


def _variants(gate: Conjugate) -> Iterator[Conjugate]:
    """The gate with any signs, on the same axes or with one multiplied by another."""
    if gate.name not in _NAMES:
        return
    size = range(len(gate.axes))
    bases = [gate.axes] + [
        tuple(p.times(gate.axes[k]) if i == j else p for i, p in enumerate(gate.axes))
        for j, k in itertools.permutations(size, 2)
    ]
    names = ("cs", "csdg") if len(size) == 2 else (gate.name,)
    for name, basis, flips in itertools.product(names, bases, range(1 << len(size))):
        axes = tuple(-p if flips >> j & 1 else p for j, p in enumerate(basis))
        if (name, axes) != (gate.name, gate.axes):
            yield replace(gate, name=name, axes=axes)


def _rotations(gate: Conjugate) -> set[Pauli]:
    """The axes of the T rotations whose product is the gate."""
    rotations: list[Pauli] = []
    for axis in gate.axes:
        rotations += [axis, *(-p.times(axis) for p in rotations)]
    return {-p if gate.name == "csdg" else p for p in rotations}


def _turned(paulis: Sequence[Pauli], axis: Pauli) -> list[Pauli]:
    """Conjugated by ``S(axis)``."""
    return [p if p.commutes(axis) else p.times(axis) for p in paulis]


def _conjugated(gate: Conjugate, axis: Pauli) -> Conjugate:
    if all(map(axis.commutes, gate.axes)):
        return gate
    return Conjugate(gate.name, gate.qubits, gate.places, tuple(_turned(gate.axes, axis)))


def _weight(gates: Sequence[Conjugate], rows: list[Pauli], inputs: int) -> int:
    """The qubits that axes and stabilizers act on, and that inputs' images stray to."""
    paulis = [*(axis for gate in gates for axis in gate.axes), *rows[2 * inputs :]]
    total = 2 * sum((p.x | p.z).bit_count() for p in paulis)
    for j, (x, z) in enumerate(zip(rows[:inputs], rows[inputs:], strict=False)):
        for support in (x.x | x.z, z.x | z.z, (x.x ^ z.x) | (x.z ^ z.z)):
            total += (support ^ 1 << j).bit_count()
    return total
